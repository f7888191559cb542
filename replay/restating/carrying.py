"""What a new carry carries, and the links that follow from it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paasche.domain.batches import Mask
from paasche.domain.events import Entry, Event, Fact
from paasche.domain.policy import TOLERANCE_BP
from paasche.projections.facts import Facts
from paasche.replay.correcting.causes import is_undone, kinds_of, reach
from paasche.replay.correcting.comparison import ratio
from paasche.replay.correcting.counterfactual import Corrections, as_known_at, entries_since
from paasche.replay.restating.assessment import Assessment
from paasche.replay.restating.differences import Compared, Difference, distance_bp
from paasche.replay.restating.links import Carry, Linked, Links


class Carried(NamedTuple):
    positions: tuple[int, ...]
    # The difference's recorded series, with their new links.
    series: list[Compared]
    # Whether it adds to the part of the links that is never worked out again.
    keeps_a_link: bool = False
    told_at: int | None = None


def carried(links: Links, assessment: Assessment) -> Carried:
    """The fewest corrections without which the record is as it was last settled.

    What no correction explains, such as an error of method, goes into a link that is kept.
    """
    difference, error = assessment.difference, assessment.error
    assert error
    calculable, candidates = [], list(dict.fromkeys(_candidates(links, assessment)))
    for positions in candidates:
        if (series := _relinked(links, difference, positions)) is None:
            continue
        calculable.append(Carried(positions, series))
        if "method" in error.kinds:
            break
        if not any(_is_unexplained(each).any() for each in series):
            return _as_told(links, difference, positions, candidates[-1]) or calculable[-1]
    positions, series, *_ = calculable[0] if calculable else Carried((), difference.recorded_series)
    relinked = []
    for each in series:
        rest = np.where(_is_unexplained(each), ratio(each.published.settled, each.corrected), 1.0)
        kept = each.linked.kept
        if kept is None:
            kept = links.record.kept_links_on(links.index, each.published_in, each.published.days)
        linked = each.linked._replace(links=each.linked.links * rest, kept=kept * rest)
        relinked.append(replace(each, linked=linked))
    return Carried(positions, relinked, keeps_a_link=True)


def _candidates(links: Links, assessment: Assessment) -> Iterator[tuple[int, ...]]:
    """A fact that is carried is never judged again for those days, so the narrowest come first."""
    record, calculation, facts = links.record, links.calculation, links.calculation.facts
    assert assessment.error
    last_day = int(assessment.difference.published_days[-1])
    since = entries_since(calculation, record.agreed_at(links.index))
    backdated = [entry for entry in since if reach(facts, entry) <= last_day]
    in_causes = [entry for entry in backdated if entry.commit in assessment.causes]
    of_its_kinds = [e for e in in_causes if kinds_of(facts, e) & assessment.error.kinds]
    # One that takes back a catch-up that is still to be made is as it was published.
    told_from = as_known_at(calculation, record.last_calculated_at(links.index))
    lasting = [e for e in of_its_kinds if not is_undone(e, told_from, calculation, last_day)]
    agreed_at = record.agreed_at(links.index)
    for entries in (lasting, of_its_kinds, in_causes, backdated):
        # A fact goes back to what was agreed, not to a value that it had only on the way.
        stated = (
            each
            for entry in entries
            for each in facts.versions(_with_reversals(facts, entry, agreed_at))
        )
        yield tuple(sorted({each.position for each in stated if each.commit > agreed_at}))


def _with_reversals(facts: Facts, entry: Entry[Event], agreed_at: int) -> Entry[Event]:
    """The fact's latest version, if that has put one of the entry's terms back as was agreed."""
    if not isinstance(fact := entry.event, Fact):
        return entry
    agreed = next((each.event for each in facts.versions(entry) if each.commit <= agreed_at), None)
    latest = facts.standing(type(fact), *fact.key)
    if not (latest and isinstance(agreed, Fact)):
        return entry
    was, became, now = (each.terms() for each in (agreed, fact, latest.event))
    is_put_back = any(became.get(name) != was.get(name) == now.get(name) for name in was | became)
    return latest if is_put_back else entry


def _as_told(
    links: Links, difference: Difference, fewest: tuple[int, ...], every: tuple[int, ...]
) -> Carried | None:
    """Clients never saw the values that were to be caught up, so no link leads to those.

    A correction that moves nothing beside those values may move a level beside the ones that
    clients saw. Then `every` correction is carried, or that move would show as a jump.
    """
    told_at = _told_before_a_catch_up(links)
    if not (told_at and (narrow := _relinked(links, difference, fewest, told_at))):
        return None
    if every != fewest and (wide := _relinked(links, difference, every, told_at)):
        gaps = (distance_bp(a.corrected, b.corrected) for a, b in zip(narrow, wide, strict=True))
        if any((each >= TOLERANCE_BP).any() for each in gaps):
            return Carried(every, wide, told_at=told_at)
    return Carried(fewest, narrow, told_at=told_at)


def _told_before_a_catch_up(links: Links) -> int | None:
    """The commit from whose facts levels were last told, if a catch-up is still to be made."""
    decisions = links.record.decisions(links.index)
    restated = (each.commit for each in decisions if each.event.decision == "restate")
    told_at = max([links.record.last_calculated_at(links.index), *restated])
    since = {each.event.decision for each in decisions if each.commit > told_at}
    return told_at if since - {"carry"} else None


def _relinked(
    links: Links, difference: Difference, positions: tuple[int, ...], told_at: int | None = None
) -> list[Compared] | None:
    """None if the levels cannot be calculated without these corrections."""
    corrections = Corrections(positions, int(difference.published_days[-1]), told_at)
    carry = Carry(None, corrections, difference.takeover)
    proposed, series = links.with_carry(carry), []
    for each in difference.recorded_series:
        linked: Linked = proposed.on(each.currency, each.published.days, each.published_in)
        if linked.incalculable == carry:
            return None
        series.append(replace(each, linked=linked))
    return series


def _is_unexplained(series: Compared) -> Mask:
    """The levels that a link could mend, and that are neither as published nor as last settled."""
    linkable = (series.published.settled > 0) & (series.corrected > 0)
    return linkable & (series.unjudged_bp >= TOLERANCE_BP)

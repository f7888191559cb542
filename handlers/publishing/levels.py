"""Publishing levels."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from paasche.domain.batches import Mask
from paasche.domain.refusal import Fault, Refused
from paasche.handlers.committing import Decision, Head
from paasche.handlers.publishing.gates import Inspection, findings_on, is_accepted
from paasche.handlers.publishing.gates.inspection import DAYS_OF_HISTORY
from paasche.handlers.publishing.gates.unjudged import undecided
from paasche.handlers.publishing.judging import link_warnings
from paasche.handlers.publishing.recording import Block, publications, settlements
from paasche.projections.controls import controls_of
from paasche.projections.market.dates import date_of
from paasche.replay.correcting.comparison import NOISE_BP
from paasche.replay.restating.added_days import errors_left_standing, in_line_with
from paasche.replay.restating.differences import Difference, compared
from paasche.replay.restating.links import Links


def decide_publish(head: Head, through: dt.date, indexes: Sequence[str]) -> Decision[list[Block]]:
    """Without four eyes the gates only warn, but an unjudged difference always stops it."""
    calculation, inspection = head.calculation, Inspection(head)
    names = [
        calculation.index(name).id for name in dict.fromkeys(indexes or calculation.every_index)
    ]
    lasts = {name: last_publishable(head, name, through) for name in names}
    gates_bind, faults, warnings = controls_of(head.facts).four_eyes, [], []
    for name, last in lasts.items():
        days = calculation.levels(name).days
        if len(coming := days[(days > head.today.toordinal()) & (days <= last.toordinal())]):
            faults.append(
                f"{name} has a level dated {date_of(coming[0])}, which is after today. Withdraw "
                "the closes of that day, or give an earlier --through."
            )
            continue
        new = inspection.of(name, last, None if gates_bind else DAYS_OF_HISTORY)
        if not new.days:
            faults += (each.text for each in undecided(inspection, name, last.toordinal()))
        for gate, finding in findings_on(new):
            if is_accepted(new, gate, finding):
                continue
            if gate == "unjudged":
                faults.append(finding.text)
            elif gates_bind:
                faults.append(f"{name} is held by the gate {gate}. {finding.text}")
            else:
                warnings.append(f"The gate {gate} would hold {name}. {finding.text}")
        if ((last.toordinal() < days) & (days <= through.toordinal())).any():
            warnings.append(f"{name} is held back after {last}: its rules publish a day later.")
    if faults:
        remedy = " `paasche close-day` accepts a gate, and goes on with the rest." * gates_bind
        raise Refused(map(Fault, faults), f"Nothing was published.{remedy}")
    decision = publishing(inspection, lasts)
    decision.warnings[:0] = warnings
    return decision


def last_publishable(head: Head, index: str, through: dt.date) -> dt.date:
    rulebook = head.calculation.rulebook(head.calculation.index(index).rulebook)
    return min(through, rulebook.last_publishable(head.today))


def publishing(inspection: Inspection, lasts: Mapping[str, dt.date]) -> Decision[list[Block]]:
    """Each index's unpublished days up to its last. Whoever calls has looked at the gates."""
    head, decision = inspection.head, Decision([], list[Block]())
    # By whether they lie within the published history, and whether a difference is unjudged.
    groups: dict[tuple[bool, bool], list[Block]] = defaultdict(list)
    for name, last in lasts.items():
        difference = inspection.difference(name)
        is_unjudged = any(undecided(inspection, name, last.toordinal()))
        relinks = difference is not None and not is_unjudged and _needs_relinking(head, difference)
        new = list(_unpublished(head, name, last, difference, relinks))
        if difference and relinks and new:
            decision.drafts += settlements(name, difference.recorded_series)
            decision.warnings += link_warnings(difference)
        for block, missed in new:
            decision.result.append(block)
            groups[True, is_unjudged].append(block.only(missed))
            groups[False, is_unjudged].append(block.only(~missed))
            if missed.any() and block.currency == head.calculation.index(name).currency:
                decision.warnings.append(
                    f"{name} has gained days within its published history, the first on "
                    f"{date_of(block.days[0])}. They are published too."
                )
    for (is_late, is_unjudged), blocks in groups.items():
        decision.drafts += publications(
            blocks, head.number, restatement=is_late, despite_difference=is_unjudged
        )
    return decision


def _needs_relinking(head: Head, difference: Difference) -> bool:
    """A correction can move a link, or change the currency, and leave no figure to judge."""
    moves = any((each.link_move_bp > NOISE_BP).any() for each in difference.series)
    return moves or bool(difference.takeover) or head.record.settled_by_edition_1(difference.index)


def _unpublished(
    head: Head, index: str, last: dt.date, difference: Difference | None, relinks: bool
) -> Iterator[tuple[Block, Mask]]:
    """Each currency's new days, and which of them lie within its published history."""
    links = Links(head.record, head.calculation, index)
    known = {each.currency: each for each in difference.recorded_series} if difference else {}
    for currency in head.calculation.index(index).published_currencies:
        levels = head.calculation.levels(index, currency)
        series = known.get(currency) or compared(links, currency, currency)
        published = series.published
        new = (levels.days <= last.toordinal()) & ~np.isin(levels.days, published.days)
        if not new.any():
            continue
        days, calculated = levels.days[new], levels.returns()[new]
        if relinks:
            linked = links.on(currency, days, series.published_in).links
        else:
            linked = links.to_publish(currency, days)
        as_published = in_line_with(
            published, errors_left_standing(series), days, calculated * linked
        )
        block = Block(
            index, currency, days, as_published, calculated, linked, levels.market_cap[new]
        )
        yield block, days < published.days.max(initial=0)

"""Must we restate? The published record against the facts as now known."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from paasche.domain.batches import Floats, Integers
from paasche.domain.policy import TOLERANCE_BP, Error, Outcome, Policy
from paasche.projections.calculation import Calculation
from paasche.projections.market import date_of
from paasche.projections.record import Published, Record
from paasche.replay.causes import Cause, Window, trace
from paasche.replay.cluster import Runner, here
from paasche.replay.comparison import gap_bp, standing_on
from paasche.replay.knowledge import Knowledge

# Impact is rounded to this many places of a basis point, so that an error of exactly 50 bp is not
# judged by how binary fractions happen to fall.
_PLACES = 7


class Compared(NamedTuple):
    currency: str
    published: Published
    now: Floats
    # What `now` is measured from, with no link in it.
    reference: Floats
    gap_bp: Floats


@dataclass(frozen=True)
class Difference:
    """How far an index's record is from the facts, beyond what has been settled already."""

    index: str
    series: list[Compared]
    days: Integers
    impact_bp: float

    @cached_property
    def published_days(self) -> Integers:
        return np.unique(np.concatenate([each.published.days for each in self.series]))

    @property
    def age_days(self) -> int:
        return int((self.published_days > self.days[0]).sum())


@dataclass(frozen=True)
class Assessment:
    difference: Difference
    error: Error | None
    causes: tuple[int, ...]
    decision: Outcome
    rule: str


def difference_of(record: Record, calculation: Calculation, index: str) -> Difference:
    series = [_compared(record, calculation, index, each) for each in record.currencies[index]]
    affected = [s.published.days[np.nonzero(s.gap_bp >= TOLERANCE_BP)[0]] for s in series]
    impact = max(float(each.gap_bp.max(initial=0)) for each in series)
    return Difference(index, series, np.unique(np.concatenate(affected)), impact)


def _compared(record: Record, calculation: Calculation, index: str, currency: str) -> Compared:
    """A level is measured from where it was last settled, so that nothing is judged twice.

    If the facts have since come nearer to what was published, it is measured from that instead.
    """
    published = record.published(index, currency)
    now = standing_on(calculation, index, currency, published.days)
    told, accepted = published.levels / published.links, published.accepted
    if np.array_equal(accepted, now):
        return Compared(currency, published, now, accepted, np.broadcast_to(0.0, now.shape))
    from_told, from_accepted = (np.abs(gap_bp(each, now)) for each in (told, accepted))
    # Settling that a level had gone blank says nothing of the figure that later fills it.
    nearer = (from_told < from_accepted) | (np.isnan(accepted) & ~np.isnan(now))
    gap = np.where(nearer, from_told, from_accepted).round(_PLACES)
    return Compared(currency, published, now, np.where(nearer, told, accepted), gap)


def unjudged(record: Record, calculation: Calculation, indexes: Iterable[str]) -> list[Difference]:
    published = (index for index in indexes if index in record.currencies)
    differences = (difference_of(record, calculation, index) for index in published)
    return [each for each in differences if len(each.days)]


def assess(
    knowledge: Knowledge, commit: int, policy: Policy, indexes: Iterable[str], run: Runner = here
) -> list[Assessment]:
    return run(partial(_assess, policy), knowledge, commit, list(indexes))


def _assess(
    policy: Policy, knowledge: Knowledge, commit: int, indexes: Iterable[str]
) -> list[Assessment]:
    record, calculation = knowledge.record(commit), knowledge.calculation(commit)
    differences = [difference_of(record, calculation, index) for index in indexes]
    windows = {
        each.index: Window(
            record.agreed_at(each.index), int(each.days[-1]), record.currencies[each.index]
        )
        for each in differences
        if len(each.days)
    }
    causes, found = trace(knowledge, windows, commit), []
    for each in differences:
        if each.index not in windows:
            found.append(Assessment(each, None, (), "none", f"under {TOLERANCE_BP} bp"))
            continue
        culprits = _since_last_agreed(knowledge, record, each.index, causes[each.index])
        kinds = frozenset().union(*(cause.kinds for cause in culprits))
        first, last = date_of(each.days[0]), date_of(each.published_days[-1])
        error = Error(each.impact_bp, first, last, each.age_days, kinds)
        rule, commits = policy.judge(error), tuple(cause.commit for cause in culprits)
        found.append(Assessment(each, error, commits, rule.decision, rule.name))
    return found


def _since_last_agreed(
    knowledge: Knowledge, record: Record, index: str, causes: list[Cause]
) -> list[Cause]:
    """A commit that took a judged correction back left nothing to judge, and so is no cause."""
    for place in reversed(range(1, len(causes))) if record.judgements(index) else ():
        if not unjudged(record, knowledge.calculation(causes[place - 1].commit), [index]):
            return causes[place:]
    return causes

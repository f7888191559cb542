"""Which commits changed an index's past, and with what kind of fact."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np

from paasche.domain.actions.capital import Buyback, Offering
from paasche.domain.batches import Batch, Integers
from paasche.domain.events import Entry, Event, Fact, FactWithdrawn
from paasche.domain.policy import ErrorKind
from paasche.domain.reference import SecurityDescribed
from paasche.domain.refusal import Refused
from paasche.projections.calculation import Calculation
from paasche.projections.facts import Facts
from paasche.projections.market.dates import FOREVER
from paasche.projections.reach import day_of
from paasche.replay.known_at.knowledge import Knowledge

_KINDS: dict[str, ErrorKind] = {
    "prices": "price",
    "fx": "rate",
    "forwards": "rate",
    "tax": "tax",
    "actions": "action",
    "members": "membership",
    "targets": "membership",
    "decisions": "membership",
    "indexes": "definition",
}
_KINDS_IN_A_LIST: dict[str, ErrorKind] = {
    "change": "membership",
    "shares": "shares",
    "free_float": "float",
    "capping_factor": "membership",
    "previous": "action",
    "close": "price",
}


class Effect(NamedTuple):
    """The days on which two states give different figures, and the largest difference."""

    days: Integers
    size_bp: float


class Enquiry(NamedTuple):
    """The commits after `since`, as they bear on an index's figures up to day `until`."""

    since: int
    until: int
    effect: Callable[[Calculation, Calculation], Effect]
    # A smaller effect than this is no cause, unless there is no other.
    least_bp: float = 0.0
    # Whether the figures differ for a reason that is in no commit, so that all may be innocent.
    has_other_cause: bool = False


class Cause(NamedTuple):
    commit: int
    kinds: frozenset[ErrorKind]
    # None if it is the only commit that could have had one, or if one side cannot be calculated.
    effect: Effect | None


def versions(facts: Facts, entry: Entry[Event]) -> list[Fact]:
    """The fact that an entry states, and the one that it replaces."""
    event = entry.event
    earlier = getattr(event, "supersedes", None)
    both = [event, facts.at(earlier).event] if earlier else [event]
    return [each for each in both if isinstance(each, Fact)]


def reach(facts: Facts, entry: Entry[Event]) -> int:
    """The earliest day that an entry could bear on. A carry may keep any earlier version's date."""
    if isinstance(entry.event, Batch):
        return int(entry.event.days.min())
    if not facts.subject(entry).is_calculated:
        return FOREVER
    stated = (each.event for each in facts.versions(entry) if isinstance(each.event, Fact))
    return min((day_of(each) - each.reaches_back for each in stated), default=0)


def trace(
    knowledge: Knowledge, enquiries: Mapping[str, Enquiry], through: int
) -> dict[str, list[Cause]]:
    """For indexes whose levels are known to have changed, the commits that changed them."""
    now = knowledge.calculation(through)
    facts = now.facts
    since = min((enquiry.since for enquiry in enquiries.values()), default=through)
    facts.window.require_commits_after(since)
    suspects: dict[int, dict[str, list[Entry[Event]]]] = defaultdict(dict)
    for commit, group in groupby(knowledge.entries(since, through), key=lambda each: each.commit):
        reaches = [(reach(facts, entry), entry) for entry in group]
        for index, enquiry in enquiries.items():
            if commit > enquiry.since and (
                past := [e for day, e in reaches if day <= enquiry.until]
            ):
                suspects[commit][index] = past
    if len(suspects) > 1:
        _acquit_the_undone(knowledge, enquiries, now, suspects)
    counts = Counter(index for by_index in suspects.values() for index in by_index)

    causes: dict[str, list[Cause]] = {index: [] for index in enquiries}
    for commit, by_index in suspects.items():
        trials = _Trials(knowledge, commit, facts)
        for index, entries in by_index.items():
            enquiry = enquiries[index]
            is_certain = counts[index] == 1 and not enquiry.has_other_cause
            effect = None if is_certain else trials.effect(enquiry)
            if _reaches(effect, 0.0):
                causes[index].append(Cause(commit, trials.kinds(enquiry, entries), effect))
    for index, enquiry in enquiries.items():
        large = [each for each in causes[index] if _reaches(each.effect, enquiry.least_bp)]
        if large or enquiry.has_other_cause:
            causes[index] = large
    return causes


def _reaches(effect: Effect | None, least_bp: float) -> bool:
    return effect is None or (len(effect.days) > 0 and effect.size_bp >= least_bp)


def _acquit_the_undone(
    knowledge: Knowledge,
    enquiries: Mapping[str, Enquiry],
    now: Calculation,
    suspects: dict[int, dict[str, list[Entry[Event]]]],
) -> None:
    """A change that was made and then taken back is no part of the difference."""
    for since in sorted({enquiry.since for enquiry in enquiries.values()}):
        then, undone = knowledge.calculation(since), dict[tuple[int, int], bool]()
        for by_index in suspects.values():
            for index in [each for each in by_index if enquiries[each].since == since]:
                until, lasting = enquiries[index].until, []
                for entry in by_index.pop(index):
                    if (key := (entry.position, until)) not in undone:
                        undone[key] = is_undone(entry, then, now, until)
                    if not undone[key]:
                        lasting.append(entry)
                if lasting:
                    by_index[index] = lasting


def is_undone(entry: Entry[Event], then: Calculation, now: Calculation, until: int) -> bool:
    """Whether what an entry changed stands now as it stood then."""
    if isinstance(batch := entry.event, Batch):
        days, series, _ = batch.places().astype(np.int64)
        past = days <= until
        old, new = (
            state.market.panel(batch.table).lookup(
                batch.measures[0], batch.series_names, series[past], days[past]
            )
            for state in (then, now)
        )
        return np.array_equal(old, new, equal_nan=True)
    fact = now.facts.subject(entry)
    first, last = (state.facts.standing(type(fact), *fact.key) for state in (then, now))
    return first.event.states_the_same_as(last.event) if first and last else first is last


class _Trials:
    """One commit, applied whole and a kind at a time."""

    def __init__(self, knowledge: Knowledge, commit: int, facts: Facts) -> None:
        self.knowledge, self.commit, self.facts = knowledge, commit, facts
        self._alone: dict[frozenset[ErrorKind], Calculation] = {}

    def effect(self, enquiry: Enquiry, after: Calculation | None = None) -> Effect | None:
        before = self.knowledge.calculation(self.commit - 1)
        try:
            return enquiry.effect(before, after or self.knowledge.calculation(self.commit))
        except (Refused, KeyError):
            return None  # One side lacks the index, or what it needs: that is a change.

    def kinds(self, enquiry: Enquiry, entries: list[Entry[Event]]) -> frozenset[ErrorKind]:
        groups = {kinds_of(self.facts, entry) for entry in entries}
        if len(groups) > 1:
            effects = {each: self.effect(enquiry, self._with_only(each)) for each in groups}
            large = {each for each in groups if _reaches(effects[each], enquiry.least_bp)}
            groups = large or {each for each in groups if _reaches(effects[each], 0.0)} or groups
        return frozenset().union(*groups)

    def _with_only(self, kinds: frozenset[ErrorKind]) -> Calculation:
        if kinds not in self._alone:
            before = self.knowledge.calculation(self.commit - 1)
            known = before.market.master.column
            entries = [
                entry
                for entry in self.knowledge.entries(self.commit - 1, self.commit)
                if kinds_of(self.facts, entry) == kinds
                or (
                    isinstance(entry.event, SecurityDescribed) and entry.event.security not in known
                )
            ]
            self._alone[kinds] = Calculation(before.facts.extended(entries))
        return self._alone[kinds]


def kinds_of(facts: Facts, entry: Entry[Event]) -> frozenset[ErrorKind]:
    if isinstance(entry.event, Batch):
        return frozenset({_KINDS[entry.event.table]})
    return frozenset(_fact_kinds(versions(facts, entry), type(entry.event) is FactWithdrawn))


def _fact_kinds(stated: list[Fact], withdrawn: bool) -> Iterator[ErrorKind]:
    new = {} if withdrawn else stated[0].terms()
    old = stated[-1].terms() if withdrawn or len(stated) > 1 else {}
    changed = {name for name in new | old if new.get(name) != old.get(name)}
    table = stated[0].table
    if table == "shares":
        if "shares" in changed:
            yield "shares"
        if changed - {"shares", "date", "security"}:
            yield "float"
    elif table == "snapshots":
        yield from (kind for term, kind in _KINDS_IN_A_LIST.items() if term in changed)
    elif table == "lists":
        return  # What it changed is in the rows beside it.
    elif table == "indexes" and changed == {"members"}:
        yield "membership"
    elif all(isinstance(each, Offering | Buyback) for each in stated):
        yield "shares"
    else:
        yield _KINDS.get(table, "reference")

"""Today's facts, with some corrections left out."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from paasche.domain.batches import Batch
from paasche.domain.events import Entry, Event, Fact, FactWithdrawn, Key
from paasche.domain.governance import BusinessDaysRecorded
from paasche.domain.reference import SecurityDescribed
from paasche.domain.targets import TargetSet
from paasche.projections.calculation import Calculation
from paasche.projections.facts import Facts
from paasche.projections.market.panel import Panel
from paasche.replay.correcting.undoing import undone


class Corrections(NamedTuple):
    """Entries of the log by position, as far as they bear on the days up to `last_day`."""

    positions: tuple[int, ...]
    last_day: int
    # If given, the terms that they changed go back to this commit, and not to just before them.
    told_at: int | None = None


class TargetList(NamedTuple):
    index_id: str
    day: date


# The indexes of a family share their carries, so each of these states is calculated only once.
_derived: WeakKeyDictionary[Calculation, dict[Corrections | int, Calculation]] = WeakKeyDictionary()


def without(calculation: Calculation, corrections: Corrections) -> Calculation:
    """Each term that they changed is as it was before the first of them, whatever came later."""
    if not corrections.positions:
        return calculation
    known = _derived.setdefault(calculation, {})
    if corrections not in known:
        facts = calculation.facts
        before = facts.at(min(corrections.positions)).commit - 1
        facts.window.require_commits_after(corrections.told_at or before)
        reversals = _reversals(facts, corrections)
        known[corrections] = Calculation(facts.extended(reversals))
    return known[corrections]


def as_known_at(calculation: Calculation, commit: int) -> Calculation:
    """Without any later commit. It needs no log, so it also serves a state that is not stored."""
    calculation.facts.window.require_commits_after(commit)
    entries, count = calculation.facts.entries, _entries_by(calculation, commit)
    if count == len(entries):
        return calculation
    known = _derived.setdefault(calculation, {})
    if commit not in known:
        known[commit] = Calculation(Facts(calculation.facts.window).including(entries[:count]))
    return known[commit]


def entries_since(calculation: Calculation, commit: int) -> Sequence[Entry[Event]]:
    """What later commits stated. Business days are only noted, and cause no difference."""
    calculation.facts.window.require_commits_after(commit)
    later = calculation.facts.entries[_entries_by(calculation, commit) :]
    return [entry for entry in later if type(entry.event) is not BusinessDaysRecorded]


def _entries_by(calculation: Calculation, commit: int) -> int:
    return bisect_right(calculation.facts.entries, commit, key=attrgetter("commit"))


def _reversals(facts: Facts, corrections: Corrections) -> Iterator[Entry[Event]]:
    by_fact: dict[tuple[str, Key], list[Entry[Event]]] = defaultdict(list)
    by_list: dict[TargetList, list[int]] = defaultdict(list)
    for position in sorted({*corrections.positions} - _introductions(facts), reverse=True):
        entry = facts.at(position)
        if isinstance(entry.event, Batch):
            yield from _earlier_cells(facts, position, entry.event, corrections)
        elif isinstance(fact := facts.subject(entry), TargetSet):
            by_list[TargetList(fact.index, fact.date)].append(entry.commit)
        else:
            by_fact[fact.table, fact.key].append(entry)
    for name, entries in by_fact.items():
        latest = facts.last_word(*name)
        assert latest
        yield _earlier_terms(facts, entries[-1], entries[0], latest, corrections.told_at)
    for listed, rows in _target_rows(facts, by_list).items():
        yield from _earlier_targets(facts, rows, by_list[listed], corrections.told_at)


def _earlier_terms(
    facts: Facts, first: Entry[Event], last: Entry[Event], latest: Entry[Event], told_at: int | None
) -> Entry[Event]:
    """`first` and `last` are the corrections of one fact that are left out."""
    replaced = getattr(first.event, "supersedes", None)
    earlier = facts.at(replaced) if replaced else None
    shown = earlier
    if told_at:
        shown = next((each for each in facts.versions(first) if each.commit <= told_at), None)
    told, before, after, now = (
        each.event if each and isinstance(each.event, Fact) else None
        for each in (shown, earlier, last, latest)
    )
    fact = undone(before, after, now, told)
    if fact is now:
        return latest
    if shown and fact is told:
        return shown
    if fact is None:
        return _withdrawal(latest)
    # As if the later correction had been made to the earlier fact.
    supersedes = shown.position if shown else None
    return latest._replace(event=fact.model_copy(update={"supersedes": supersedes}))


def _target_rows(
    facts: Facts, lists: Collection[TargetList]
) -> dict[TargetList, list[Entry[Event]]]:
    """Every row that the log has stated or withdrawn in each, oldest first."""
    found: dict[TargetList, dict[int, Entry[Event]]] = {name: {} for name in lists}
    for entry, fact in facts.statements() if lists else ():
        if isinstance(fact, TargetSet) and entry.position > 0:
            found.get(TargetList(fact.index, fact.date), {})[entry.position] = entry
    return {name: [rows[position] for position in sorted(rows)] for name, rows in found.items()}


def _earlier_targets(
    facts: Facts, versions: Sequence[Entry[Event]], commits: Sequence[int], told_at: int | None
) -> Iterator[Entry[Event]]:
    """A date's list is one term, since rows from two of its versions would not sum to 1."""

    def listed_at(commit: int) -> dict[Key, Entry[Event]]:
        rows = {facts.subject(row).key: row for row in versions if row.commit <= commit}
        return {key: row for key, row in rows.items() if isinstance(row.event, Fact)}

    def terms(rows: dict[Key, Entry[Event]]) -> dict[Key, object]:
        return {key: facts.subject(row).terms() for key, row in rows.items()}

    before, after = listed_at(min(commits) - 1), listed_at(max(commits))
    told = listed_at(told_at) if told_at else before
    keys = dict.fromkeys(facts.subject(row).key for row in versions)
    now = {key: row for key in keys if (row := facts.standing(TargetSet, *key))}
    is_withdrawn_since = after and not now
    if is_withdrawn_since or terms(after) in (terms(before), terms(told)):
        return
    yield from (_withdrawal(row) for key, row in now.items() if key not in told)
    yield from told.values()


def _introductions(facts: Facts) -> set[int]:
    """The position of each security's first description.

    That changes no level by itself, and later facts may name the security, so it always stays.
    """
    first: dict[str, int] = {}
    for entry in facts.entries:
        if isinstance(entry.event, SecurityDescribed):
            first.setdefault(entry.event.security, entry.position)
    return set(first.values())


def _earlier_cells(
    facts: Facts, position: int, batch: Batch, corrections: Corrections
) -> Iterator[Entry[Event]]:
    days, series, _ = batch.places().astype(np.int64)
    kind, names, wanted = type(batch), batch.series_names, days <= corrections.last_day
    stored = [each for each in facts.batches(kind) if each.position > 0]
    source = [each for each in stored if each.position < position]
    if told_at := corrections.told_at:
        first, last = min(corrections.positions), max(corrections.positions)
        source = [each for each in stored if each.commit <= told_at]
        told, before, after = (
            Panel(batches, names).lookup(batch.measures[0], names, series, days)
            for batches in (
                source,
                [each for each in stored if each.position < first],
                [each for each in stored if each.position <= last],
            )
        )
        for earlier in (told, before):
            wanted &= ~np.isclose(earlier, after, rtol=0, atol=0, equal_nan=True)
    days, series = days[wanted], series[wanted]
    if len(days):
        panel = Panel(source, names)
        values = {each: panel.lookup(each, names, series, days) for each in batch.measures}
        yield _unstored(position, kind.of(names, series, days, values))


def _withdrawal(entry: Entry[Event]) -> Entry[Event]:
    return _unstored(entry.position, FactWithdrawn(supersedes=entry.position))


def _unstored(reversed_position: int, event: Event) -> Entry[Event]:
    """Its position is negative, so that it hides no entry of the log."""
    return Entry(-reversed_position, 0, 0, event)

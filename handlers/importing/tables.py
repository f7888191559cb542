"""An import: any number of tables, as one commit or not at all."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from paasche.domain.batches import Batch, ClosesRecorded
from paasche.domain.calendar import FOREVER
from paasche.domain.catalogue import BATCH_TABLES
from paasche.domain.events import Fact
from paasche.domain.indexes import IndexDefined
from paasche.domain.reference import SecurityDescribed
from paasche.domain.refusal import Fault, Refused
from paasche.domain.values import Kind
from paasche.handlers.committing import Decision, Head, stating
from paasche.handlers.dismissing import import_warnings
from paasche.handlers.importing.column_changes import Cells, new_batches
from paasche.handlers.importing.identifiers import Directory, resolve
from paasche.handlers.importing.message_securities import identify
from paasche.handlers.importing.messages import follow_messages
from paasche.handlers.importing.row_changes import new_facts
from paasche.handlers.importing.snapshots import ListImport
from paasche.handlers.importing.submission import Submission
from paasche.handlers.importing.targets import dropped_targets
from paasche.handlers.importing.unadjusting import unadjust
from paasche.handlers.importing.unadjusting.late_actions import adjusted_twice
from paasche.handlers.importing.warnings import row_warnings
from paasche.handlers.pinning import pinned_closes
from paasche.handlers.soundness import Names, calculation_faults, structure_faults
from paasche.projections.calculation import Calculation
from paasche.projections.checks import LOOK_BACK
from paasche.store.log import Draft

Tally = Counter[tuple[str, str]]

NOTHING_IMPORTED = "Nothing was imported."


def decide_import(
    head: Head, submission: Submission, correct: bool, strict: bool = False
) -> Decision[Tally]:
    # A retry must start from the reader's findings, not from those of the attempt before.
    found = replace(
        submission,
        faults=list(submission.faults),
        warnings=list(submission.warnings),
        damaged=set(submission.damaged),
        rejected=set(submission.rejected),
    )
    found.facts = [*found.facts, *_strangers(head, found)]
    directory = Directory(head.facts, found.facts)
    identify(directory, found)
    resolve(directory, found)
    tally: Tally = Counter()
    rows, names = _sound_rows(head, found)
    rows, drafts = follow_messages(head, found, rows, correct, tally)
    rows = unadjust(head.facts, rows, found)
    drafts += [
        stating(head.facts, fact) for fact in new_facts(head.facts, found, rows, correct, tally)
    ]
    drafts += dropped_targets(head.calculation.market, rows) if correct else ()
    relisted = {part.index for part in found.columns if part.index}
    drafts += _lists(head, found, names, correct, tally)
    drafts += map(Draft, _batches(head, found, names, correct, tally))
    drafts += list(pinned_closes(head, drafts, relisted)) if correct else ()
    after = head.after(drafts) if drafts else None
    if after:
        broken = list(structure_faults(after))
        faults = broken or calculation_faults(head, after, found.damaged)
        # Closes that could not be put back have been refused for that already.
        twice = () if broken or "prices" in found.damaged else adjusted_twice(after)
        found.faults += _placed([*faults, *twice], drafts)
    if found.faults:
        raise Refused(found.faults, NOTHING_IMPORTED)
    warnings = [*found.warnings, *(_new_warnings(after, drafts) if after else ())]
    warnings += import_warnings(head, after, strict, found.doubts)
    corrects = any(count for (_, outcome), count in tally.items() if outcome == "corrected")
    return Decision(drafts, tally, after, warnings, is_correction=correct and corrects)


def first_day_needed(submission: Submission) -> int:
    """As far as its closes tell, which are compared with those of the month before."""
    closes = (part.days for part in submission.columns if part.kind is ClosesRecorded)
    return max(
        min((int(days.min()) for days in closes if len(days)), default=FOREVER) - LOOK_BACK, 0
    )


def _sound_rows(head: Head, found: Submission) -> tuple[list[Fact], Names]:
    """The rows that are possible in themselves and name only what exists."""

    def reject(fact: Fact, objections: list[str]) -> None:
        found.faults += map(fact.fault, objections)
        found.damaged.add(fact.table)
        if isinstance(fact, SecurityDescribed | IndexDefined):
            found.rejected.add(fact.key[0])

    rows = found.facts
    objections = [list(fact.objections()) for fact in rows]
    while True:
        names = Names(head.facts, rows)
        sound = []
        for fact, against in zip(rows, objections, strict=True):
            if (unknown := names.unknown(fact)) or against:
                fresh = [
                    names.complaint(*each) for each in unknown if not found.accounts_for(*each)
                ]
                reject(fact, against + fresh)
            else:
                sound.append(fact)
        # Setting an index aside leaves its children and its members' rows without it.
        if len(sound) == len(rows):
            return sound, names
        rows, objections = sound, [[] for _ in sound]


def _strangers(head: Head, found: Submission) -> Iterable[SecurityDescribed]:
    if not found.introduced:
        return ()
    directory = Directory(head.facts, found.facts)
    unknown = (e for e in found.introduced if not directory.candidates(e.security, FOREVER - 1))
    return {each.security: each for each in reversed(list(unknown))}.values()


def _lists(
    head: Head, found: Submission, names: Names, correct: bool, tally: Tally
) -> Iterator[Draft]:
    """What daily lists change. Their closes join the import's others."""
    lists = [part for part in found.columns if part.index and len(part.days)]
    found.columns = [part for part in found.columns if not part.index]
    for index in sorted({part.index or "" for part in lists}):
        cells = Cells.of([part for part in lists if part.index == index])
        if index not in names.known[Kind.INDEX]:
            if not found.accounts_for(Kind.INDEX, index):
                found.reject("snapshots", cells.fault(0, names.complaint(Kind.INDEX, index)))
        elif _of_known_securities(found, cells, names) is cells:
            own = ListImport(head.calculation.market, found, index, cells)
            own.check(correct, tally)
            stated = [part for part in found.columns if part.kind is ClosesRecorded and part.names]
            found.columns += own.closes(stated, may_correct=correct)
            yield from own.drafts()


def _batches(
    head: Head, found: Submission, names: Names, correct: bool, tally: Tally
) -> Iterator[Batch]:
    market = head.calculation.market
    for kind in BATCH_TABLES.values():
        if parts := [part for part in found.columns if part.kind is kind and len(part.days)]:
            cells = Cells.of(parts)
            if kind is ClosesRecorded:
                cells = _of_known_securities(found, cells, names)
            yield from new_batches(market.panel(kind.table), found, cells, correct, tally)


def _of_known_securities(found: Submission, cells: Cells, names: Names) -> Cells:
    known = np.array([name in names.known[Kind.SECURITY] for name in cells.names])
    strays = np.flatnonzero(~known[cells.series])
    unknown, firsts, counts = np.unique(cells.series[strays], return_index=True, return_counts=True)
    for series, place, rows in zip(unknown, strays[firsts], counts, strict=True):
        if not found.accounts_for(Kind.SECURITY, name := cells.names[series]):
            more = f" It is on {rows:,} rows." if rows > 1 else ""
            found.reject("prices", cells.fault(place, names.complaint(Kind.SECURITY, name) + more))
    return cells if known.all() else cells.only(known[cells.series])


def _places(drafts: list[Draft]) -> set[tuple[str | None, int | None]]:
    return {(d.event.file, d.event.row) for d in drafts if isinstance(d.event, Fact)}


def _placed(faults: Iterable[Fault], drafts: list[Draft]) -> Iterator[Fault]:
    """New rows can show up a fault in an old one, whose file the user is not looking at."""
    places = _places(drafts)
    for fault in faults:
        is_old = fault.file and (fault.file, fault.row) not in places
        note = " (That row is from an earlier import.)" if is_old else ""
        yield fault._replace(message=fault.message + note)


def _new_warnings(after: Calculation, drafts: list[Draft]) -> Iterator[str]:
    yield from map(str, row_warnings(after, [draft.event for draft in drafts]))
    places = _places(drafts)
    for name in after.indexes:
        for warning in after.holdings(name).warnings:
            if (warning.file, warning.row) in places:
                yield str(warning)

"""The checks' warnings, against what people have said about them."""

import datetime as dt

import polars as pl

from paasche.domain.dismissals import WarningDismissed, WarningReopened
from paasche.domain.events import Entry
from paasche.projections.checks import suspicions
from paasche.projections.checks.suspicion import Suspicion, placed
from paasche.projections.market import date_of
from paasche.projections.record import Record
from paasche.projections.tables import frame
from paasche.replay.knowledge import Knowledge


class Dismissals:
    """The last word on each warning, where that is a dismissal."""

    def __init__(self, record: Record) -> None:
        self.standing: dict[str, Entry[WarningDismissed]] = {}
        for position, commit, version, event in record.entries:
            if isinstance(event, WarningDismissed):
                self.standing[event.warning] = Entry(position, commit, version, event)
            elif isinstance(event, WarningReopened):
                self.standing.pop(event.warning, None)

    def of(self, suspicion: Suspicion) -> Entry[WarningDismissed] | None:
        entry = self.standing.get(suspicion.id)
        return entry if entry and entry.event.figures == suspicion.figures else None


def warnings_at(knowledge: Knowledge, commit: int) -> pl.DataFrame:
    """Every warning that the facts raise, by date."""
    calculation, dismissals = knowledge.calculation(commit), Dismissals(knowledge.record(commit))
    found, rows = sorted(suspicions(calculation), key=lambda each: each.day), []
    for each, fault in zip(found, placed(calculation.market, found), strict=True):
        status: tuple[object, ...] = ("open", None, None, None)
        if entry := dismissals.of(each):
            stamp = knowledge.commit(entry.commit)
            status = ("dismissed", entry.commit, stamp.actor, stamp.reason)
        rows.append((each.id, date_of(each.day), each.subject, each.check.value, *fault, *status))
    what = {"id": str, "date": dt.date, "security": str, "check": str, "message": str}
    return frame(rows, **what, file=str, row=int, status=str, commit=int, actor=str, reason=str)

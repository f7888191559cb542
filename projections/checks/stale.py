"""Prices that are repeated: one security's for days, or a whole day's."""

from collections.abc import Iterator

import numpy as np

from paasche.domain.batches import ClosesRecorded
from paasche.domain.values import figure
from paasche.projections.checks.closes import Closes
from paasche.projections.checks.habits import Habits
from paasche.projections.checks.warning import Cell, Check, DataWarning, fingerprint
from paasche.projections.market.dates import date_of
from paasche.projections.market.panel import runs
from paasche.projections.securities.timeline import Timeline

_FEWEST_FOR_A_MARKET = 10
_SHARE_OF_A_MARKET = 0.9


def repeated_closes(closes: Closes, habits: Habits, since: int) -> Iterator[DataWarning]:
    for run in (each for each in habits.stale_runs if each.last >= since):
        last = closes.at((closes.timeline.row_from(run.last), run.column))
        message = (
            f"{last.security} has {run.closes:,} closes running of {figure(last.close)}, allowing "
            f"for any action, repeated from {date_of(run.first_repeat)} to {date_of(last.day)}. "
            "The price looks stale. Check the source, or record a suspension."
        )
        yield DataWarning(
            Check.STALE,
            last.security,
            run.first_repeat,
            message,
            fingerprint(last.close),
            last.cell,
            run.raised,
            until=run.last,
        )


def repeated_days(timeline: Timeline, since: int) -> Iterator[DataWarning]:
    traded, closing = timeline.traded[:-1], timeline.closing[:-1]
    repeats = np.zeros_like(traded)
    repeats[1:] = traded[1:] & (closing[1:] == closing[:-1])
    same, priced = repeats.sum(axis=1), traded.sum(axis=1)
    for row, stop in runs((same >= _FEWEST_FOR_A_MARKET) & (same >= priced * _SHARE_OF_A_MARKET)):
        day, last = int(timeline.days[row]), int(timeline.days[stop - 1])
        if last < since:
            continue
        timeline.window.require(int(timeline.days[row - 1]))
        message = (
            f"{same[row]:,} of the {priced[row]:,} closes on {date_of(day)} are the same as the "
            "day before's. The prices look stale. Check that an old file was not sent again, and "
            "that the market was open."
        )
        cell = Cell(ClosesRecorded.table, timeline.securities[repeats[row].argmax()], day)
        figures = fingerprint(same[row], priced[row])
        yield DataWarning(Check.STALE, None, day, message, figures, cell, day, until=last)

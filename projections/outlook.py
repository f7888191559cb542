"""The days after the last close, so that the coming opens can be worked out like any other."""

import datetime as dt

import numpy as np

from paasche.domain.indexes import Index
from paasche.projections.calculation import Calculation
from paasche.projections.holdings import Holdings
from paasche.projections.market import date_of

# Long enough to hold a week of business days after any exchange's longest holiday.
_SEARCHED = dt.timedelta(days=30)


class Outlook(Calculation):
    """Every index has at least `count` days after `day`. On those to come, prices stand still."""

    def __init__(self, known: Calculation, day: dt.date, count: int) -> None:
        super().__init__(known.facts)
        self.market, self.library, self.indexes = known.market, known.library, known.indexes
        self._known, self._day, self._count = known, day, count

    def holdings(self, name: str, rulebook: str | None = None) -> Holdings:
        known = self._known.holdings(name, rulebook)
        return super().holdings(name, rulebook) if self._lacking(known) else known

    def _top_holdings(self, index: Index, rulebook: str) -> Holdings:
        known = self._known.holdings(index.id, rulebook)
        days = np.append(known.timeline.days, self._coming(known)[: self._lacking(known)])
        top = None if self.rulebook(rulebook).follows_reports else index
        return self._kept(index, rulebook, self._timeline(rulebook, days, top))

    def _lacking(self, known: Holdings) -> int:
        later = int((known.timeline.days > self._day.toordinal()).sum())
        return max(self._count - later, 0) if known.rows else 0

    def _coming(self, known: Holdings) -> list[int]:
        """The weekdays on which a member's exchange is open. One with no calendar always is."""
        timeline = known.timeline
        first = date_of(timeline.days[-1] + 1)
        exchanges = {
            self.library.attributes(timeline.securities[each], first).get("exchange", "")
            for each in np.flatnonzero(known.factors_at(known.rows[-1]))
        }
        days = {
            day.toordinal()
            for exchange in exchanges or {""}
            for day in self.library.sessions(exchange, first, first + _SEARCHED)
            if day.weekday() < 5
        }
        return sorted(days)

"""The facts that rulebooks look things up in."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TypeVar, cast

import numpy as np

from paasche.domain.batches import Integers
from paasche.domain.events import Fact
from paasche.domain.governance import HolidayDeclared
from paasche.projections.market import Market, date_of, is_weekday

F = TypeVar("F", bound=Fact)

# Market identifier codes that the calendar library knows by another.
_CALENDARS = {
    **dict.fromkeys(("XNAS", "XNGS", "XNMS", "ARCX"), "XNYS"),
    "AIMX": "XLON",
    "XATH": "ASEX",
    "XJPX": "XTKS",
    "XSHE": "XSHG",
    "XNSE": "XBOM",
    "MISX": "XMOS",
    "XVTX": "XSWX",
    "XKOS": "XKRX",
    "MTAA": "XMIL",
    "ALXP": "XPAR",
}
_EPOCH = dt.date(1970, 1, 1).toordinal()


class Library:
    def __init__(self, market: Market) -> None:
        self._market = market
        self._tables: dict[str, dict[str | None, list[Fact]]] = {}

    def attributes(self, security: str, day: dt.date) -> Mapping[str, str]:
        return self._market.register.attributes(security, day.toordinal())

    def records(self, kind: type[F], security: str | None = None) -> Sequence[F]:
        if kind.table not in self._tables:
            rows = [entry.event for entry in self._market.facts.current(kind)]
            rows.sort(key=lambda row: (row.effective or dt.date.min, row.label))
            table: dict[str | None, list[Fact]] = defaultdict(list)
            for row in rows:
                table[getattr(row, "security", "")].append(row)
            self._tables[kind.table] = {**table, None: list(rows)}
        return cast(list[F], self._tables[kind.table].get(security, []))

    def first_close(self, security: str, since: dt.date = dt.date.min) -> dt.date | None:
        market = self._market
        start = np.searchsorted(market.prices.days, since.toordinal())
        traded = market.traded[start:, market.register.column[security]]
        return date_of(market.prices.days[start + traded.argmax()]) if traded.any() else None

    def sessions(self, exchange: str, first: dt.date, last: dt.date) -> list[dt.date]:
        days = self.business_days(exchange, first, last)
        span = np.arange(first.toordinal(), last.toordinal() + 1)
        days = (
            self.with_exceptions(exchange, span[is_weekday(span)], first, last)
            if days is None
            else days
        )
        return [date_of(day) for day in days]

    def business_days(self, exchange: str, first: dt.date, last: dt.date) -> Integers | None:
        """None where the library has no calendar for that exchange and those years."""
        code = _CALENDARS.get(exchange.upper(), exchange.upper())
        years = [_sessions(code, year) for year in range(first.year, last.year + 1)] if code else []
        known = [each for each in years if each is not None]
        if not known or len(known) < len(years):
            return None
        return self.with_exceptions(exchange, np.concatenate(known), first, last)

    def with_exceptions(
        self, exchange: str, days: Integers, first: dt.date, last: dt.date
    ) -> Integers:
        for each in self.records(HolidayDeclared):
            if each.exchange.upper() == exchange.upper():
                change = np.setdiff1d if each.closed else np.union1d
                days = change(days, [each.date.toordinal()])
        return days[(days >= first.toordinal()) & (days <= last.toordinal())]


def _sessions(code: str, year: int) -> Integers | None:
    # A calendar costs about as much to build for one year as for eight.
    block = _calendar(code, year - year % 8, year - year % 8 + 7)
    block = _calendar(code, year, year) if block is None else block
    if block is None:
        return None
    return block[
        (block >= dt.date(year, 1, 1).toordinal()) & (block <= dt.date(year, 12, 31).toordinal())
    ]


@cache
def _calendar(code: str, first_year: int, last_year: int) -> Integers | None:
    import exchange_calendars  # It brings pandas, so only what needs holidays pays for it.

    try:
        calendar = exchange_calendars.get_calendar(
            code, f"{first_year}-01-01", f"{last_year}-12-31"
        )
    except (exchange_calendars.errors.CalendarError, ValueError):
        return None
    return np.asarray(calendar.sessions.to_numpy("datetime64[D]").astype(np.int64) + _EPOCH)

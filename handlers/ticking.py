"""Ticks move live levels. They are kept in memory only; a change of status is an event."""

import datetime as dt
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from math import isnan
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from paasche.domain.batches import Floats
from paasche.domain.codes import MINOR_UNITS, currency_code
from paasche.domain.indexes import Index, opening_hours
from paasche.domain.refusal import Fault, Refused
from paasche.domain.service import Status, StatusChanged
from paasche.domain.values import percent
from paasche.handlers.committing import Decision, Head
from paasche.projections.calculation import Calculation
from paasche.projections.intraday import StartOfDay
from paasche.projections.market import date_of
from paasche.store.log import Draft

LONDON = "Europe/London"

_DAYS_KEPT = 3
_LARGEST = 1e18


class Live(NamedTuple):
    name: str
    time: dt.datetime | None
    status: Status
    levels: Floats
    previous_close: float


@dataclass
class Session:
    """One day's latest ticks, and each index's last good levels."""

    prices: dict[str, float] = field(default_factory=dict)
    quotes: dict[str, float] = field(default_factory=dict)
    good: dict[str, Floats] = field(default_factory=dict)
    time: dt.datetime | None = None


class Floor:
    """The live state of one process."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.sessions: dict[dt.date, Session] = {}
        self._opened: tuple[Calculation, dt.date, StartOfDay] | None = None

    def keep(self, day: dt.date, session: Session) -> None:
        self.sessions.pop(day, None)
        self.sessions[day] = session
        if len(self.sessions) > _DAYS_KEPT:
            del self.sessions[next(iter(self.sessions))]

    def start_of(self, calculation: Calculation, day: dt.date) -> StartOfDay:
        if not (self._opened and self._opened[0] is calculation and self._opened[1] == day):
            self._opened = calculation, day, StartOfDay(calculation, day)
        return self._opened[2]


def in_london(moment: dt.datetime | None) -> dt.datetime:
    """Now, by default. A time with no offset is London's."""
    zone = ZoneInfo(LONDON)
    moment = moment or dt.datetime.now(zone)
    if not 1900 <= moment.year <= 2199:
        raise Refused(f"{moment.year} is out of range. Give a time from 1900 to 2199.")
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)


def is_open(index: Index, moment: dt.datetime) -> bool:
    start, end = opening_hours(index.hours or "") or (dt.time.min, dt.time.max)
    return moment.weekday() < 5 and start <= moment.time().replace(second=0, microsecond=0) <= end


def decide_ticks(
    head: Head,
    floor: Floor,
    prices: Mapping[str, float],
    rates: Mapping[str, float],
    moment: dt.datetime,
) -> Decision[Session]:
    calculation, day = head.calculation, moment.date()
    _check(calculation, prices, rates, day)
    old = floor.sessions.get(day) or Session()
    if old.time and moment < old.time:
        raise Refused(
            f"These ticks are older than those of {old.time.isoformat()}. Send them in order."
        )
    quotes = {
        pair: rate for pair, rate in old.quotes.items() if f"{pair[4:]}/{pair[:3]}" not in rates
    }
    session = Session(old.prices | dict(prices), quotes | dict(rates), dict(old.good), moment)
    start, changes = floor.start_of(calculation, day), []
    levels, opening = start.levels(session.prices, session.quotes), None
    statuses = head.knowledge.service(head.number).statuses
    for name, now in levels.items():
        index, last = calculation.index(name), statuses.get(name)
        standing = last.status if last and last.day == day else "closed"
        if name not in session.good:
            opening = opening or start.levels({}, {})
            session.good[name] = _recorded(last) if last and last.day == day else opening[name]
        good = session.good[name]
        move = now[0] / good[0] - 1 if good[0] else 0.0
        status, cause = standing, ""
        if standing == "held":
            continue
        if not is_open(index, moment):
            status, cause = "closed", "outside its hours"
        elif round(abs(move), 12) > float(index.hold_limit):
            status, cause = (
                "held",
                f"a move of {percent(move)} is past its limit of {percent(index.hold_limit)}",
            )
        else:
            session.good[name] = now
            status, cause = ("firm", "within its hours") if standing == "closed" else (standing, "")
        if status != standing:
            changes.append(_change(name, day, status, session.good[name], cause))
    return Decision(changes, session)


def decide_status(
    head: Head, floor: Floor, name: str, status: str, day: dt.date, reason: str
) -> Decision[Session]:
    """A person holds an index, marks it indicative, or makes it firm, which releases it."""
    allowed: dict[str, Status] = {"firm": "firm", "held": "held", "indicative": "indicative"}
    if status not in allowed:
        raise Refused(f"{status} is not a status that a person sets. Use {', '.join(allowed)}.")
    _check(head.calculation, {}, {}, day)
    old = floor.sessions.get(day) or Session()
    session = Session(old.prices, old.quotes, dict(old.good), old.time)
    now = (
        floor.start_of(head.calculation, day)
        .levels(old.prices, old.quotes)
        .get(head.calculation.index(name).id)
    )
    if now is None:
        raise Refused(f"{name} is not running on {day}.")
    last = head.knowledge.service(head.number).statuses.get(name)
    if last and (last.day, last.status) == (day, status):
        return Decision([], session)
    session.good[name] = session.good.get(name, now) if status == "held" else now
    return Decision([_change(name, day, allowed[status], session.good[name], reason)], session)


def live(head: Head, floor: Floor, day: dt.date, now: dt.datetime) -> Iterator[Live]:
    """Without ticks for a day, each index is closed at its last level."""
    session, statuses = (
        floor.sessions.get(day) or Session(),
        head.knowledge.service(head.number).statuses,
    )
    for name, index in head.calculation.indexes.items():
        levels, last = head.calculation.levels(name), statuses.get(name)
        before = levels.returns()[levels.days < day.toordinal()]
        if not len(before):
            continue
        status: Status = "closed"
        shown = levels.returns()[levels.days <= day.toordinal()][-1]
        if last and last.day == day:
            status, shown = last.status, session.good.get(name, _recorded(last))
            if status != "held" and not is_open(
                index, now if now.date() == day else session.time or now
            ):
                status = "closed"
        yield Live(name, session.time, status, shown, float(before[-1, 0]))


def _check(
    calculation: Calculation, prices: Mapping[str, float], rates: Mapping[str, float], day: dt.date
) -> None:
    faults, last = [], date_of(calculation.market.days.max(initial=1))
    if day.weekday() > 4 or day < last:
        faults.append(f"{day} is not open for ticks. Give a weekday from {last} on.")
    known = set(calculation.market.register.listed)
    faults += (
        f"{each} is not a known security. Use its id." for each in prices if each not in known
    )
    for pair in rates:
        codes = pair.split("/")
        if (
            len(set(codes)) != 2
            or len(codes) != 2
            or any(currency_code(e) != e or e in MINOR_UNITS for e in codes)
        ):
            faults.append(f"{pair} is not a pair of currencies. Write it as EUR/USD.")
    ticks = (*prices.items(), *rates.items())
    faults += (
        f"{name} is {value}. Give a number above 0."
        for name, value in ticks
        if not 1 / _LARGEST < value < _LARGEST
    )
    if faults:
        raise Refused(map(Fault, faults), "No tick was taken.")


def _change(name: str, day: dt.date, status: Status, levels: Floats, cause: str) -> Draft:
    capital, total, net = levels.tolist()
    stated = (capital, total, None if isnan(net) else net)
    return Draft(StatusChanged(index=name, day=day, status=status, levels=stated, cause=cause))


def _recorded(change: StatusChanged) -> Floats:
    return np.array(change.levels, float)

"""A calculation as a rulebook sees it when it decides something for one date."""

import datetime as dt
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod

import numpy as np

from paasche.domain.actions import Action
from paasche.domain.actions.endings import Ending, Takeover
from paasche.domain.batches import Integers
from paasche.domain.calendar import WEEK
from paasche.domain.companies import Listed
from paasche.domain.decisions import ChangesDecided, Override
from paasche.domain.effects import Leave, MergeInto, Position, Reprice, Restate, Scale, Spawn
from paasche.domain.reviewing import Departure, Merger, Trading, ValueTraded, halted_since
from paasche.domain.values import Money
from paasche.projections.calculation import Calculation
from paasche.projections.checks.dates import last_sound_day
from paasche.projections.indexes.weighting import units_as_of
from paasche.projections.market.dates import date_of, months_of
from paasche.projections.securities import share_counts as counts
from paasche.projections.securities.histories import factor_of
from paasche.projections.securities.timeline import Moment, Move, Phase, Timeline
from paasche.reviews.mergers import mergers_of


class ReviewData:
    """It shows an index as it stands at the open of `day`, just before that day's decisions."""

    def __init__(
        self,
        calculation: Calculation,
        index: str,
        day: dt.date,
        overrides: Sequence[Override] = (),
        phase: Phase = Phase.DECISIONS,
    ) -> None:
        self.calculation, self.day, self.overrides = calculation, day, overrides
        self.holdings = calculation.holdings(index)
        self.index, self.timeline = self.holdings.index, self.holdings.timeline
        self.when = Moment(day.toordinal(), phase, -1)
        days = calculation.market.days
        self.first_day = date_of(days[0] if len(days) else 1)
        self.last_day = date_of(last_sound_day(calculation))

    @property
    def decisions(self) -> list[ChangesDecided]:
        return [entry.event for entry in self.calculation.decisions.get(self.index.id, ())]

    @cached_property
    def market_timeline(self) -> Timeline:
        return self.calculation.timeline(calendar=self.index.calendar)

    @cached_property
    def months(self) -> Integers:
        """Those in which the ledger has a close."""
        market = self.calculation.market
        return np.unique(months_of(market.prices.days[market.traded.any(axis=1)]))

    @cached_property
    def factors(self) -> dict[str, float]:
        """The members, with their capping factors. Temporary lines go with their company."""
        self.timeline.window.require_all()
        changes = self.holdings.changes
        last = {
            e.column: e.after
            for e in changes[: bisect_left(changes, self.when, key=lambda e: e.when)]
        }
        names, lines = self.timeline.securities, self.timeline.temporary
        return {
            names[each]: last[each] for each in sorted(last) if last[each] and each not in lines
        }

    @cached_property
    def companies(self) -> dict[str, "Company"]:
        self.timeline.window.require_all()
        master = self.calculation.market.master
        columns = ((name, master.column[name]) for name in master.listed)
        return {s: Company(self, s, c) for s, c in columns if c not in self.timeline.temporary}

    @cached_property
    def memories(self) -> dict[str, dict[str, str]]:
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for decided in self.decisions:
            for ruling in decided.rulings if decided.date < self.day else ():
                found[ruling.security] |= ruling.memory or {}
        return found

    @cached_property
    def joinings(self) -> dict[int, Moment]:
        return {
            e.column: e.when for e in self.holdings.changes if not e.before and e.when < self.when
        }

    def members(self, day: dt.date) -> list[tuple[float, Mapping[str, str]]]:
        holdings = self.holdings
        self.timeline.window.require_all()
        if not holdings.rows:
            return []
        row = min(
            max(self.timeline.row_until(day.toordinal()), holdings.rows.start), holdings.rows[-1]
        )
        timeline, columns = self.timeline, np.flatnonzero(holdings.factors_at(row)).tolist()
        # A size threshold is of the investable value, however the index is weighted or capped.
        values = timeline.market_values[row, 1] * holdings.rates()[row, timeline.currency[row]]
        when = Moment(int(timeline.days[row]), Phase.CLOSE)
        return [(values[each], holdings.classes_at(each, when)) for each in columns]

    def mergers(self, since: dt.date) -> list[Merger]:
        return mergers_of(self.holdings, since)

    def before(self, day: dt.date) -> "ReviewData":
        return ReviewData(self.calculation, self.index.id, day, self.overrides)


@dataclass(eq=False)
class Company:
    data: ReviewData
    security: str
    column: int

    @property
    def member(self) -> bool:
        return self.security in self.data.factors

    @property
    def joined(self) -> dt.date | None:
        return date_of(max(self.data.joinings[self.column].day, 1)) if self.member else None

    @property
    def spun_off(self) -> bool:
        return any(type(move.effect) is Spawn for move in self._joining_births)

    def spun_off_from(self, after: dt.date) -> str | None:
        for move in self._moves[len(self._until(after)) :]:
            if type(move.effect) is Spawn and move.source is not None:
                return self.data.timeline.securities[move.source]
        return None

    @property
    def born_of_member(self) -> bool:
        return bool(self._joining_births)

    @property
    def _joining_births(self) -> list[Move]:
        joining = self.data.joinings.get(self.column) if self.member else None
        return [move for move in self._moves if move.when == joining and move.is_birth]

    @cached_property
    def ended(self) -> Departure | None:
        ends = [move for move in self._departures if move.effect != Leave(still_trades=True)]
        return _departure(ends[-1]) if ends else None

    @property
    def gone(self) -> bool:
        if self.ended is None or self.member:
            return False
        reference, (day, cause) = self.data.calculation.reference, self.ended
        again = reference.first_close(self.security, day + dt.timedelta(1))
        if again is None or again >= self.data.day:
            return True
        # A write-off is the index's doing, and a bid that states what it left did not take all.
        if not isinstance(cause, Ending) or (
            isinstance(cause, Takeover) and (cause.remaining_float or cause.acceptance)
        ):
            return False
        return all(each.date < day for each in reference.records(Listed, self.security))

    @cached_property
    def halted_since(self) -> dt.date | None:
        return halted_since(self.data.calculation.reference, self.security, self.data.day)

    def left_after(self, day: dt.date) -> Departure | None:
        later = [move for move in self._departures if move.when.day > day.toordinal()]
        return _departure(later[-1]) if later else None

    @property
    def classes(self) -> Mapping[str, str]:
        return self.data.holdings.classes_at(self.column, self.data.when)

    @property
    def attributes(self) -> Mapping[str, str]:
        return self.data.holdings.attributes_at(self.column, self.data.when)

    @property
    def memory(self) -> Mapping[str, str]:
        return self.data.memories.get(self.security, {})

    def position(self, day: dt.date) -> Position:
        moves = self._until(day)
        return moves[-1].position if moves else self.data.timeline.first_position(self.column)

    def float_from_event(self, day: dt.date) -> Fraction | None:
        earlier = (e for e in self.data.decisions if e.is_review and e.date < self.data.day)
        since = max((each.counted_on.toordinal() for each in earlier), default=0)
        for move in reversed(self._until(self.data.day)):
            effect, fact = move.effect, move.entry.event
            if move.when.day <= since or type(effect) is not Restate or not effect.investability:
                continue
            # A float that waited for its shares goes by its ex-date.
            if (effect.as_of or date_of(move.when.day)) > day:
                continue
            if isinstance(fact, ChangesDecided) and fact.is_review and fact.date < self.data.day:
                return None  # It read a newer float than any that came before it.
            # A tender short of control sets one too, but only until the review.
            is_tender = isinstance(fact, Takeover) and fact.security == self.security
            if isinstance(fact, Action) and not is_tender:
                return effect.free_float
        return None

    def counted(self, day: dt.date) -> Position:
        later = self._moves[len(self._until(day)) :]
        births = [move for move in later if move.is_birth]
        return births[-1].position if births else self.position(day)

    def rolled(self, shares: Fraction, counted_on: dt.date, day: dt.date) -> Fraction:
        return counts.rolled(self._until(day), shares, counted_on.toordinal())

    def per_share(self, first: dt.date, last: dt.date) -> float:
        """What restates a per-share figure of one day in the shares of a later one."""
        return prod(move.per_share for move in self._until(last)[len(self._until(first)) :])

    def units_as_of(self, day: dt.date) -> float:
        return units_as_of(self.data.timeline, self.column, self.data.when, day.toordinal())

    def price(self, day: dt.date, currency: str) -> float | None:
        # The whole market's days: a candidate may trade when no member does.
        timeline = self.data.market_timeline
        if (row := timeline.row_until(day.toordinal())) < 0:
            return None
        quoted = timeline.currencies[timeline.currency[row, self.column]]
        close, market = timeline.closing[row, self.column], self.data.calculation.market
        if np.isnan(close) and market.first_close(self.column) == day.toordinal():
            # A first close at a weekend reaches the timeline only on the Monday.
            close = market.closes[np.searchsorted(market.prices.days, day.toordinal()), self.column]
        price = close * self._rate(quoted, currency, day)
        return None if np.isnan(price) else float(price)

    def adjusted_price(self, day: dt.date, currency: str) -> float | None:
        """A day's close and rate, restated for every action since."""
        quoted = self.position(day).currency
        price = self.price(day, quoted)
        for move in self._moves[len(self._until(day)) :]:
            effect, old = move.effect, quoted
            quoted = move.position.currency
            if type(effect) is Spawn:
                parent = self.data.timeline.moves_of[move.source or 0][0].position.currency
                price = float(move.price_after or self._worth(effect.price, parent, quoted, day))
            elif type(effect) is MergeInto and effect.is_new:
                price = self._founding_price(move, price, day)
            elif type(effect) is Reprice and price is None:
                price = None if move.price_after is None else float(move.price_after)
            elif type(effect) is Reprice and price is not None:
                # An action whose previous close is still to come is applied to this one.
                plus = self._worth(effect.plus, old, quoted, day) if effect.plus else 0.0
                factor = factor_of(move)
                price = price * float(factor) if factor else price * float(effect.times) + plus
        if price is None:  # It had not traded by then, so its last close must serve.
            price = self.price(self.data.day - dt.timedelta(1), quoted)
        value = (np.nan if price is None else price) * self._rate(quoted, currency, day)
        return None if np.isnan(value) else value

    def _founding_price(self, move: Move, so_far: float | None, day: dt.date) -> float | None:
        """A successor's price: as it joined, or as its target's close on a day makes it."""
        assert isinstance(move.effect, MergeInto) and move.source is not None
        if move.price_after is not None or so_far is not None:
            return so_far if move.price_after is None else float(move.price_after)
        target = self.data.companies[self.data.timeline.securities[move.source]]
        quoted, own = target.position(self.data.day).currency, move.position.currency
        if (price := target.adjusted_price(day, own)) is None:
            return None
        return max(price - self._worth(move.effect.cash, quoted, own, day), 0) / move.effect.ratio

    def trading(self, first: dt.date, last: dt.date) -> Trading:
        market = self.data.calculation.market
        own = market.prices.days[market.traded[:, self.column]]
        start, end = (
            max(first.toordinal(), own.min(initial=2**31)),
            min(last, self.data.last_day).toordinal(),
        )
        days = own[(own >= start) & (own <= end)]
        if start <= end:
            days = np.union1d(days, self._sessions(date_of(start), date_of(end)))
        for halted, resumed in market.suspensions.get(self.security, ()):
            days = days[(days < halted) | (days >= resumed)]
        volumes, traded = np.zeros(len(days)), np.isin(days, own)
        volumes[~np.isin(months_of(days), self.data.months)] = np.nan
        volumes[traded] = market.prices.grid("volume")[
            np.searchsorted(market.prices.days, days[traded]), self.column
        ]
        moves = self._until(last)
        steps = np.searchsorted([move.when.day for move in moves], days, "right")
        shares = np.array([np.nan, *(float(move.position.issued or np.nan) for move in moves)])
        ratios = [float(e.ratio) if type(e := m.effect) is Scale else 1 for m in moves]
        return Trading(days, volumes, shares[steps], np.cumprod([1.0, *ratios], dtype=float)[steps])

    @property
    def unrecorded_until(self) -> dt.date | None:
        reference = self.data.calculation.reference
        first = reference.first_close(self.security)
        if first is None or self.born_of_member:
            return None
        if any(each.date >= first - WEEK for each in reference.records(Listed, self.security)):
            return None
        # An index does not open with a company that is not yet listed.
        is_older = (
            self.security in (self.data.index.members or ()) or first <= self.data.first_day + WEEK
        )
        return first if is_older or reference.records(Listed, self.security) else None

    def value_traded(self, first: dt.date, last: dt.date, currency: str) -> ValueTraded:
        market, timeline = self.data.calculation.market, self.data.market_timeline
        rows = slice(
            *np.searchsorted(market.prices.days, [first.toordinal(), last.toordinal() + 1])
        )
        values = market.closes[rows, self.column] * market.prices.grid("volume")[rows, self.column]
        without_volume = int((market.traded[rows, self.column] & np.isnan(values)).sum())
        days, values = market.prices.days[rows][~np.isnan(values)], values[~np.isnan(values)]
        quoted = timeline.currency[np.searchsorted(timeline.days, days), self.column]
        for place in np.unique(quoted):
            # A day with no trades needs no rate.
            own = (quoted == place) & (values > 0)
            values[own] *= market.rates.between(timeline.currencies[place], currency, days[own])
        without_rate = int(np.isnan(values).sum())
        amount = float(np.nansum(values)) if len(values) > without_rate else None
        return ValueTraded(amount, without_volume, without_rate)

    def dividends(self, first: dt.date, last: dt.date) -> float:
        return self.data.market_timeline.dividends_per_share(
            self.column, first.toordinal(), last.toordinal()
        )

    def _sessions(self, first: dt.date, last: dt.date) -> Integers:
        """Its exchange's business days, else those that its neighbours' closes show."""
        market, reference = self.data.calculation.market, self.data.calculation.reference
        own = reference.attributes(self.security, last)
        exchange = own.get("exchange", "")
        if (days := reference.business_days(exchange, first, last)) is not None:
            return days
        name = "exchange" if exchange else "country"
        near = [
            reference.attributes(each, last).get(name) == own[name] for each in market.securities
        ]
        closes = market.prices.days[market.traded[:, near].any(axis=1)]
        return reference.sessions_shown(exchange, closes, first, last)

    def _rate(self, source: str, target: str, day: dt.date) -> float:
        return (
            1.0
            if source == target
            else self.data.calculation.market.rates.on(source, target, day.toordinal())
        )

    def _worth(self, money: Money, own: str, target: str, day: dt.date) -> float:
        return float(money.amount) * self._rate(money.currency or own, target, day)

    @cached_property
    def _moves(self) -> list[Move]:
        return self.data.timeline.moves_before(self.column, self.data.when)

    @cached_property
    def _departures(self) -> list[Move]:
        return self.data.timeline.departures(self.column, self.data.day.toordinal())

    def _until(self, day: dt.date) -> list[Move]:
        return self._moves[
            : bisect_left(self._moves, day.toordinal() + 1, key=lambda m: m.when.day)
        ]


def _departure(move: Move) -> Departure:
    return Departure(date_of(move.when.day), move.entry.event)

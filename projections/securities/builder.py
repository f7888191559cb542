"""Every security's price and share counts, part of the way through its history.

Facts are applied one at a time, in date order. This holds what they have done so far, and which
fact is in hand. A rulebook reads it to treat that fact, and `effects/` then changes it.
"""

import datetime as dt
import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import count, takewhile
from math import prod
from typing import Any, NamedTuple

import numpy as np

from paasche.domain.actions import Action
from paasche.domain.actions.distributions import SpinOff
from paasche.domain.codes import pair_in_words
from paasche.domain.effects import (
    Effect,
    Impossible,
    Leave,
    Position,
    Reprice,
    Restate,
    Scale,
    Spawn,
    Treatment,
    Weighing,
)
from paasche.domain.events import Entry, Fact
from paasche.domain.refusal import Fault
from paasche.domain.rulebooks.base import AnyRulebook
from paasche.domain.values import ONE, ZERO, Money, exact
from paasche.projections.market.data import Market
from paasche.projections.market.dates import FOREVER, date_of, is_weekday, next_weekday
from paasche.projections.market.named_members import last_admitted
from paasche.projections.securities.dividends import Dividends
from paasche.projections.securities.prices import Prices
from paasche.projections.securities.share_counts import ShareCounts
from paasche.projections.securities.timeline import (
    CalculationDays,
    FinalClose,
    Moment,
    Move,
    Phase,
    Timeline,
)


class Step(NamedTuple):
    """One fact's turn with one security."""

    day: int
    phase: Phase
    column: int
    entry: Any
    # Effects that were decided earlier, or what decides them from the entry.
    treat: Treatment | Callable[[Any], Treatment | None]


class Deferred(NamedTuple):
    when: Moment
    step: Step


class TemporaryLines(NamedTuple):
    """The nil-paid and call lines of one rights issue."""

    entry: Entry[Fact]
    rule: str
    columns: list[int]


class AwaitedFloat(NamedTuple):
    """A float that an action has left, and that indexes have yet to take in."""

    column: int
    # The action's place in the log, and its ex-date.
    fact: int
    day: int
    free_float: Fraction
    # The company's float before it.
    replaced: Fraction


class JoiningPrice(NamedTuple):
    """An addition's price, which stands in one index for the market's until the next close."""

    day: int
    # What the market's price is above it.
    discount: Fraction


class SecurityWarning(NamedTuple):
    column: int
    fault: Fault
    # A security whose first close, whenever it comes, answers it.
    until_close_of: int | None = None


class TimelineBuilder:
    def __init__(
        self,
        market: Market,
        calendar: CalculationDays,
        rulebook: AnyRulebook,
        variant: str | None,
        closes: Mapping[int, float] | None,
        base_day: int,
        is_notional: bool,
    ) -> None:
        self.is_notional = is_notional
        # Up to its base date an index has no past to protect, so every fact counts at once.
        self.base_day = base_day
        self.market, self.calendar, self.rulebook, self.variant = (
            market,
            calendar,
            rulebook,
            variant,
        )
        self.days, self.column_of = calendar.days, market.master.column
        self.prices = Prices(market, np.array(self.days, np.int64), closes)
        self.counts, self.dividends = ShareCounts(), Dividends()
        self.first_currencies = [
            market.master.profiles[each][0].attributes["currency"] for each in market.securities
        ]
        held = ONE if is_notional else None
        self.positions = [Position(None, ONE, held, ONE, each) for each in self.first_currencies]
        self.moves: list[Move] = []
        # What is handed on from before the window. `moves_of` begins with these.
        self.earlier_moves: list[Move] = []
        self.moves_of: dict[int, list[Move]] = defaultdict(list)
        # Spin-offs and successors, by the company that they come out of.
        self.births: dict[int, list[Move]] = defaultdict(list)
        self.final_closes: list[FinalClose] = []
        self.faults: list[tuple[int, Fault]] = []
        self.warnings: list[SecurityWarning] = []
        self.deferred: list[Deferred] = []
        # The oldest first.
        self.awaited_floats: list[AwaitedFloat] = []
        # Each of these is by security.
        self.lines: dict[int, TemporaryLines] = {}
        self.exchanged_by: dict[int, Entry[Fact]] = {}
        self.founded_at_row: dict[int, int] = {}
        self.investability_dated: dict[int, int] = {}
        self.weighings: dict[int, Weighing] = {}
        self.joining_prices: dict[int, JoiningPrice] = {}
        # By target and bidder.
        self.stakes: dict[tuple[int, str], Fraction] = {}
        self.turns = count(1)
        # The days and securities of the index's additions.
        self.additions: list[tuple[int, str]] = []
        # The step in hand.
        self.day = self.row = self.column = 0
        self.phase, self.rule = Phase.LAST_CLOSE, ""
        self.entry: Entry[Fact]

    def begin(self, step: Step) -> None:
        if step.day != self.day:
            self.day, self.row = step.day, bisect_left(self.days, step.day)
        self.phase, self.column, self.entry = step.phase, step.column, step.entry

    def timeline(self) -> Timeline:
        return Timeline(
            self.market,
            self.calendar,
            self.market.securities,
            self.prices.both,
            self.prices.traded,
            self.prices.reopened,
            self.first_currencies,
            self.earlier_moves,
            self.moves,
            dict(self.moves_of),
            self.dividends.payments(),
            self.final_closes,
            self.faults,
            [(each.column, each.fault) for each in self.standing_warnings()],
            is_notional=self.is_notional,
        )

    def standing_warnings(self) -> list[SecurityWarning]:
        return [
            each
            for each in self.warnings
            if each.until_close_of is None or not self.market.first_close(each.until_close_of)
        ]

    # What a treatment may read of the security in hand.

    @property
    def position(self) -> Position:
        return self.positions[self.column]

    @property
    def price(self) -> Fraction | None:
        return None if self.is_ahead else self.prices.previous_close(self.row, self.column)

    @property
    def joining_discount(self) -> Fraction:
        return self.discount_of(self.column, self.day)

    @property
    def suspended(self) -> bool:
        return self.market.suspended_until(self.column, self.day) is not None

    @property
    def is_after_last_close(self) -> bool:
        return self.row == len(self.days)

    def stake_of(self, bidder: str) -> Fraction:
        return self.stakes.get((self.column, bidder), ZERO)

    def had_price(self, security: str, before: dt.date) -> bool:
        column = self.column_of[security]
        if (self.market.first_close(column) or FOREVER) < before.toordinal():
            return True
        return any(type(move.effect) is Spawn for move in self.moves_of[column])

    def is_member(self, security: str) -> bool:
        column, day = self.column_of[security], date_of(self.day)
        moves = self.moves_of.get(column, ())
        if not ((moves or self.is_notional) and self.had_price(security, day)):
            return False
        admitted = last_admitted(self.market, security, day)
        joined = [each.when.day for each in moves if each.is_birth]
        joined += [admitted.toordinal()] if admitted else []
        left = [each.when.day for each in moves if type(each.effect) is Leave]
        return bool(joined) and max(joined) > max(left, default=0)

    def position_of(self, security: str) -> Position:
        return self.positions[self.column_of[security]]

    def close_of(self, security: str) -> Money | None:
        if (column := self.column_of.get(security)) is None or self.is_ahead:
            return None
        close = self.market_close(column)
        currency = self.positions[column].currency
        own = None if currency == self.position.currency else currency
        return Money(close, own) if close else None

    def actions_of_the_day(self) -> list[Action]:
        return self.market.actions_on.get((self.market.securities[self.column], self.day), [])

    def unexplained_fall(self) -> Fraction:
        fall = ZERO
        for move in takewhile(lambda each: each.when.day == self.day, reversed(self.moves)):
            is_own = move.column == self.column and isinstance(move.entry.event, SpinOff)
            if is_own and type(move.effect) is Reprice and move.price_before and move.price_after:
                fall += move.price_before - move.price_after
                fall += self.worth(move.effect.plus) if move.effect.plus else ZERO
        return fall

    def income_going_ex(self, kind: type[Fact] = Fact) -> Fraction:
        """For each share, in its own currency: what is earned at this open and is still in P."""
        paid = (e for e in self.dividends.going_ex(self.row, self.column) if e.reinvested)
        own = (Money(exact(e.amount), e.currency) for e in paid if isinstance(e.entry.event, kind))
        return sum((self.worth_if_known(e, self.position.currency) or ZERO for e in own), ZERO)

    def growth_today(self) -> Fraction:
        moves = reversed(self.moves_of.get(self.column, ()))
        today = takewhile(lambda each: each.when.day == self.day, moves)
        return prod((each.effect.ratio for each in today if type(each.effect) is Scale), start=ONE)

    def worth(self, money: Money, currency: str | None = None) -> Fraction:
        return self.converted(money, currency, self.days[self.row - 1] if self.row else self.day)

    def worth_if_known(self, money: Money, currency: str) -> Fraction | None:
        try:
            return self.worth(money, currency)
        except Impossible:
            return None

    # For effects.

    def market_close(self, column: int) -> Fraction | None:
        """The adjusted last close. Nobody else deals at an addition's price, so it is not that."""
        close = self.prices.last_close(self.row, column, self.day)
        if close is None or (joined := self.joining_prices.get(column)) is None:
            return close
        if not self.has_closed(column, joined.day, self.day):
            return max(close + joined.discount, ZERO)
        if bisect_left(self.days, joined.day) == self.row:
            return self.prices.close_since(self.row, column, self.day)
        return close

    def discount_of(self, column: int, before: int) -> Fraction:
        """What the market's price is above a joining price that no close has replaced."""
        joined = self.joining_prices.get(column)
        is_carried = joined and not self.has_closed(column, joined.day, before)
        return joined.discount if joined and is_carried else ZERO

    def has_closed(self, column: int, since: int, before: int) -> bool:
        return (self.market.first_close(column, since) or FOREVER) < before

    def converted(self, money: Money, currency: str | None, day: int) -> Fraction:
        source, target = (each or self.position.currency for each in (money.currency, currency))
        if source == target or not money.amount:
            return money.amount
        if np.isnan(rate := self.market.rates.on(source, target, day)):
            pair = pair_in_words(source, target)
            raise Impossible(
                f"needs a rate from {pair} on or before {date_of(day)}. Add one to fx.csv."
            )
        return money.amount * exact(rate)

    @property
    def is_ahead(self) -> bool:
        """Whether closes and rates are still to come before this fact takes effect."""
        if not self.days:
            return True
        return self.day > next_weekday(self.days[-1]) and not self.calendar.prices_stand

    def session_from(self, day: int) -> int:
        """The first day from this one that the calendar allows a level on."""
        return day if self.calendar.name == "trading" or is_weekday(day) else next_weekday(day)

    def is_dealt_in(self, row: int, column: int) -> bool:
        """Whether an addition or an action names a security at an open."""
        security = self.market.securities[column]
        days = [day for day, added in self.additions if added == security]
        for action in (entry.event for entry in self.market.actions):
            if security in (action.security, getattr(action, "other", None)):
                days.append(action.ex_date.toordinal())
        return any(bisect_left(self.days, day) == row for day in days)

    def row_with_level(self, day: int) -> int:
        row = bisect_left(self.days, day)
        while row < len(self.days) and self.days[row] in self.calendar.interim:
            row += 1
        return row

    def about_the_fact(self, text: str) -> Fault:
        fact = self.entry.event
        title = fact.title if isinstance(fact, Action) else fact.label
        return fact.fault(f"{title} on {date_of(self.day)} {text}")

    def warn(self, text: str, until_close_of: int | None = None) -> None:
        self.warnings.append(
            SecurityWarning(self.column, self.about_the_fact(text), until_close_of)
        )

    def record(
        self,
        effect: Effect,
        position: Position,
        before: Fraction | None = None,
        after: Fraction | None = None,
        other: int | None = None,
        gap: float = 0.0,
    ) -> None:
        """A move of the security in hand, or of an `other` that its fact bears on."""
        column, source = (self.column, None) if other is None else (other, self.column)
        self.positions[column] = position
        where = (Moment(self.day, self.phase, next(self.turns)), self.row, column)
        move = Move(*where, self.entry, self.rule, effect, position, before, after, source, gap)
        self.moves.append(move)
        self.moves_of[column].append(move)
        if source is not None and move.is_birth:
            self.births[source].append(move)
        # Nil-paid and call lines stand for shares to come, so they keep step with the company.
        for line in self.lines[column].columns if column in self.lines else ():
            held, weight = position.in_lines or None, position.investability
            in_step = self.positions[line]._replace(held=held, investability=weight)
            if in_step != self.positions[line]:
                self.record(Restate(held=held, investability=weight), in_step, other=line)

    def defer(self, step: Step, *, jumps_queue: bool = False) -> None:
        turn = next(self.turns) * (-1 if jumps_queue else 1)
        heapq.heappush(self.deferred, Deferred(Moment(step.day, step.phase, turn), step))

    def defer_effects(self, day: int, effects: tuple[Effect, ...]) -> None:
        treatment = Treatment(self.rule, effects)
        phase = Phase.LAST_CLOSE if day > self.day else self.phase
        self.defer(Step(day, phase, self.column, self.entry, treatment))

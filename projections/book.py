"""Every security's standing as a walk goes by, and how each effect changes it."""

import datetime as dt
import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count, dropwhile
from math import prod
from typing import Any

import numpy as np

from paasche.domain import effects as fx
from paasche.domain.actions import Action
from paasche.domain.batches import Integers
from paasche.domain.codes import major_unit
from paasche.domain.effects import Position, Treatment
from paasche.domain.events import Entry, Fact
from paasche.domain.refusal import Fault
from paasche.domain.reviewing import as_decimal
from paasche.domain.values import ONE, Money, exact, figure
from paasche.projections.market import FOREVER, Market, date_of, next_weekday
from paasche.projections.prices import Prices
from paasche.projections.timeline import Move, Payment, Phase, Timeline

# A day, a phase, a security's column, the fact, and what decides its treatment.
Step = tuple[int, int, int, Any, Callable[[Any], Treatment | None]]


class Impossible(Exception):
    """The fact being applied cannot be; the text completes a sentence about it."""


class Book:
    """It is also the `Standing` that treatments read: the security of the step in hand."""

    def __init__(self, market: Market, days: Integers, variant: str | None) -> None:
        self.market, self.variant = market, variant
        self.days: list[int] = days.tolist()
        self.prices = Prices(market, days)
        self.first_currencies = [
            market.register.profiles[each][0].attributes["currency"] for each in market.securities
        ]
        self.positions = [Position(None, ONE, None, ONE, each) for each in self.first_currencies]
        self.moves: list[Move] = []
        self.moves_of: dict[int, list[Move]] = defaultdict(list)
        self.payments: list[Payment] = []
        self.faults: list[tuple[int, Fault]] = []
        self.doubts: list[tuple[int, Fault]] = []
        self.waiting: list[tuple[int, int, int, Step]] = []
        self._exchanged: dict[int, Entry[Fact]] = {}
        self._tick = count()
        self.day = self.phase = self.row = self.column = 0
        self.rule = ""
        self.entry: Entry[Fact]

    def take(self, step: Step) -> None:
        day, self.phase, self.column, self.entry, decide = step
        if day != self.day:
            self.day, self.row = day, bisect_left(self.days, day)
        try:
            if treatment := decide(self.entry):
                self.rule, effects, doubt = treatment
                for effect in effects:
                    _APPLY[type(effect)](self, effect)
                if doubt:
                    self.doubts.append((self.column, self._remark(doubt)))
        except Impossible as impossible:
            self.faults.append((step[2], self._remark(str(impossible))))

    def timeline(self) -> Timeline:
        return Timeline(
            self.market,
            np.array(self.days, np.int64),
            self.market.securities,
            self.prices.both,
            self.prices.traded,
            self.first_currencies,
            self.moves,
            dict(self.moves_of),
            self.payments,
            self.faults,
            self.doubts,
        )

    def payments_at_this_open(self) -> Iterator[int]:
        """The places in `payments` of this security's, last first."""
        for place in range(len(self.payments) - 1, -1, -1):
            if (paid := self.payments[place]).row != self.row:
                break
            if paid.column == self.column:
                yield place

    # What a treatment may read.

    @property
    def position(self) -> Position:
        return self.positions[self.column]

    @property
    def price(self) -> Fraction | None:
        return None if self._is_ahead else self.prices.previous_close(self.row, self.column)

    @property
    def suspended(self) -> bool:
        return self._suspension_end() is not None

    @property
    def resumes_on(self) -> dt.date | None:
        end = self._suspension_end()
        return None if end is None or end == FOREVER else date_of(end)

    def worth(self, money: Money, currency: str | None = None) -> Fraction:
        return self._converted(money, currency, self.days[self.row - 1] if self.row else self.day)

    def worth_if_known(self, money: Money, currency: str) -> Fraction | None:
        try:
            return self.worth(money, currency)
        except Impossible:
            return None

    def _suspension_end(self) -> int | None:
        spans = self.market.suspensions.get(self.market.securities[self.column], ())
        return next((end for start, end in spans if start <= self.day < end), None)

    def _converted(self, money: Money, currency: str | None, day: int) -> Fraction:
        source, target = (each or self.position.currency for each in (money.currency, currency))
        if source == target or not money.amount:
            return money.amount
        if np.isnan(rate := self.market.rates.on(source, target, day)):
            pair = f"{major_unit(source)[0]} to {major_unit(target)[0]}"
            raise Impossible(
                f"needs a rate from {pair} on or before {date_of(day)}. Add one to fx.csv."
            )
        return money.amount * exact(rate)

    @property
    def _is_ahead(self) -> bool:
        """Whether closes and rates are still to come before this fact takes effect."""
        return not self.days or self.day > next_weekday(self.days[-1])

    def _remark(self, text: str) -> Fault:
        fact = self.entry.event
        title = fact.title if isinstance(fact, Action) else fact.label
        return fact.fault(f"{title} on {date_of(self.day)} {text}")

    # The effects.

    def _record(
        self,
        effect: fx.Effect,
        position: Position,
        before: Fraction | None = None,
        after: Fraction | None = None,
        other: int | None = None,
    ) -> None:
        column, source = (self.column, None) if other is None else (other, self.column)
        self.positions[column] = position
        when = (self.day, self.phase, next(self._tick))
        move = Move(
            when, self.row, column, self.entry, self.rule, effect, position, before, after, source
        )
        self.moves.append(move)
        self.moves_of[column].append(move)

    def _reprice(self, effect: fx.Reprice) -> None:
        before, after = self.price, None
        if effect.reference:
            after = effect.reference.amount
        elif before is not None:
            after = before * effect.times + (self.worth(effect.plus) if effect.plus else 0)
            # A security that has been written off is at zero already, and may stay there.
            after = after if before else before
            if before and after <= 0:
                raise Impossible(
                    f"would take its previous close of {figure(before)} to {figure(after)}. "
                    "Check the terms, their currency and the close."
                )
        if before is not None and after is not None:
            self.prices.open_at(self.row, self.column, after)
        currency = effect.currency or self.position.currency
        self._record(effect, self.position._replace(currency=currency), before, after)

    def _scale(self, effect: fx.Scale) -> None:
        self._recount(effect, lambda shares: shares * effect.ratio)
        for place in self.payments_at_this_open() if effect.held else ():
            paid = self.payments[place]
            self.payments[place] = paid._replace(amount=paid.amount / effect.ratio)

    def _issue(self, effect: fx.Issue) -> None:
        if not effect.issued:  # The shares may have been split while they waited for notice.
            moves = self.moves_of[self.column]
            since = dropwhile(lambda move: move.entry is not self.entry, moves)
            ratios = (e.ratio for move in since if type(e := move.effect) is fx.Scale and e.held)
            effect = effect._replace(shares=prod(ratios, start=effect.shares))
        self._recount(effect, lambda shares: shares + effect.shares)

    def _recount(
        self, effect: fx.Scale | fx.Issue, changed: Callable[[Fraction], Fraction]
    ) -> None:
        issued, free_float, held, investability, currency = self.position
        issued = changed(issued) if effect.issued and issued else issued
        held = changed(held) if effect.held and held else held
        if (left := min((n for n in (issued, held) if n is not None), default=ONE)) <= 0:
            raise Impossible(f"would leave {figure(left)} shares. Check it against shares.csv.")
        self._record(effect, Position(issued, free_float, held, investability, currency))

    def _restate(self, effect: fx.Restate) -> None:
        old = self.positions[self.column]
        new = Position(
            old.issued if effect.issued is None else effect.issued,
            old.free_float if effect.free_float is None else effect.free_float,
            old.held if effect.held is None else effect.held,
            old.investability if effect.investability is None else effect.investability,
            old.currency,
        )
        self._record(effect, new)

    def _income(self, effect: fx.Income) -> None:
        amount, currency, reinvested = effect
        currency = currency or self.positions[self.column].currency
        if self.phase == Phase.LAST_CLOSE and (declared := self.entry.event.effective):
            # It was declared on the shares of its ex-date, which may have multiplied since.
            moves = (m for m in self.moves_of[self.column] if m.when[0] >= declared.toordinal())
            ratios = (m.effect.ratio for m in moves if type(m.effect) is fx.Scale and m.effect.held)
            amount = as_decimal(Fraction(amount) / prod(ratios))
        self.payments.append(
            Payment(self.row, self.column, float(amount), currency, reinvested, self.entry)
        )

    def _spawn(self, effect: fx.Spawn) -> None:
        register, parent = self.market.register, self.position
        other = register.column[effect.other]
        own = parent if effect.other in register.lines else self.positions[other]
        price = None if self._is_ahead else self.worth(effect.price, own.currency)
        if price is not None:
            self.prices.open_at(self.row, other, price)
            if effect.tracks:
                self.prices.track(self.row, other, self.column)
        issued = parent.issued * effect.ratio if parent.issued else own.issued
        held = parent.held * effect.ratio if parent.held else own.held
        position = Position(issued, parent.free_float, held, parent.investability, own.currency)
        self._record(effect, position, None, price, other)

    def _exchange(self, effect: fx.Exchange) -> None:
        other = self.market.register.column[effect.other]
        target, bidder = self.position, self.positions[other]
        earlier = self._exchanged.setdefault(self.column, self.entry)
        if earlier is not self.entry and not self._traded_since(earlier):
            raise Impossible(
                f"exchanges shares that {earlier.event.label} has exchanged already. Keep one."
            )
        if bidder.issued is None:
            return
        if target.issued is None:
            raise Impossible(
                f"issues {effect.other} for shares that are not known. Add them to shares.csv."
            )
        gained = target.issued * effect.ratio
        held = bidder.held + gained if bidder.held else None
        grown = bidder._replace(issued=bidder.issued + gained, held=held)
        self._record(fx.Issue(gained), grown, other=other)

    def _traded_since(self, entry: Entry[Fact]) -> bool:
        start = bisect_left(self.days, (entry.event.effective or dt.date.min).toordinal() + 1)
        return bool(self.prices.traded[start : self.row, self.column].any())

    def _close_at(self, effect: fx.CloseAt) -> None:
        if self.row == len(self.days):
            return
        day = self.days[self.row]
        price = self._converted(effect.price, None, day)
        if effect.other:
            other = self.market.register.column[effect.other]
            if np.isnan(close := self.prices.closing[self.row, other]):
                raise Impossible(f"is valued at a close of {effect.other}. Add one to prices.csv.")
            paper = Money(exact(close) * effect.ratio, self.positions[other].currency)
            price += self._converted(paper, None, day)
        self.prices.close_at(self.row, self.column, float(price))
        self._record(effect, self.position, self.price, price)

    def _leave(self, effect: fx.Leave) -> None:
        self._record(effect, self.position)

    def _on(self, effect: fx.On) -> None:
        own, self.column = self.column, self.market.register.column[effect.other]
        for each in effect.effects:
            _APPLY[type(each)](self, each)
        self.column = own

    def _after_close(self, effect: fx.AfterClose) -> None:
        day = max(effect.day.toordinal(), self.day)
        row = bisect_left(self.days, day)
        self._wait((self.days[row] if row < len(self.days) else day) + 1, effect.effects)

    def _at_open(self, effect: fx.AtOpen) -> None:
        self._wait(max(effect.day.toordinal(), self.day), effect.effects)

    def _wait(self, day: int, effects: tuple[fx.Effect, ...]) -> None:
        treatment = Treatment(self.rule, effects)
        phase = Phase.LAST_CLOSE if day > self.day else self.phase
        step: Step = (day, phase, self.column, self.entry, lambda _: treatment)
        heapq.heappush(self.waiting, (day, phase, next(self._tick), step))


_APPLY: dict[type, Callable[[Book, Any], None]] = {
    fx.Reprice: Book._reprice,
    fx.Scale: Book._scale,
    fx.Issue: Book._issue,
    fx.Restate: Book._restate,
    fx.Income: Book._income,
    fx.Spawn: Book._spawn,
    fx.Exchange: Book._exchange,
    fx.CloseAt: Book._close_at,
    fx.Leave: Book._leave,
    fx.On: Book._on,
    fx.AfterClose: Book._after_close,
    fx.AtOpen: Book._at_open,
}

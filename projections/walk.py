"""One pass through the sparse facts in date order, applying a rulebook's treatment of each."""

import datetime as dt
import heapq
from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import count, pairwise
from operator import itemgetter
from typing import Any

import numpy as np

from paasche.domain import effects as fx
from paasche.domain.actions import Action
from paasche.domain.batches import Integers, Mask
from paasche.domain.codes import major_unit
from paasche.domain.effects import Position, Treatment
from paasche.domain.events import Entry, Fact
from paasche.domain.indexes import Index, MembershipChanged
from paasche.domain.reference import SecurityDescribed, SharesReported
from paasche.domain.refusal import Fault
from paasche.domain.rulebooks.base import Rulebook, at_once
from paasche.domain.values import ONE, Money, exact, figure
from paasche.projections.market import FOREVER, Market, date_of, is_weekday, next_weekday
from paasche.projections.prices import Prices
from paasche.projections.timeline import Move, Payment, Phase, Timeline

# A day, a phase, a security's column, the fact, and what decides its treatment.
Step = tuple[int, int, int, Any, Callable[[Any], Treatment | None]]


class Impossible(Exception):
    """The fact being applied cannot be; the text completes a sentence about it."""


class Walk:
    """It is also the `Standing` that treatments read: the security of the step in hand."""

    def __init__(
        self, market: Market, rulebook: Rulebook, days: Integers, top: Index | None, held: Mask
    ) -> None:
        self.market, self.rulebook, self.top, self.held = market, rulebook, top, held
        self.days: list[int] = days.tolist()
        self.prices = Prices(market, days)
        self.securities = list(market.securities)
        self.first_currencies = [
            market.register.profiles[each][0].attributes["currency"] for each in self.securities
        ]
        self.positions = [Position(None, ONE, None, ONE, each) for each in self.first_currencies]
        self.moves: list[Move] = []
        self.payments: list[Payment] = []
        self.faults: list[Fault] = []
        self.waiting: list[tuple[int, int, int, Step]] = []
        self.tick = count()
        self.base_day = top.base_date.toordinal() if top else 0
        self.day = self.phase = self.row = self.column = 0
        self.rule = ""
        self.entry: Entry[Fact]

    def timeline(self) -> Timeline:
        waiting, take = self.waiting, self._take
        for step in sorted(self._steps(), key=itemgetter(0, 1)):
            while waiting and waiting[0][:2] <= step[:2]:
                take(heapq.heappop(waiting)[3])
            take(step)
        while waiting:
            take(heapq.heappop(waiting)[3])
        return Timeline(
            self.market,
            np.array(self.days, np.int64),
            self.securities,
            self.prices.opening,
            self.prices.closing,
            self.prices.traded,
            self.first_currencies,
            self.moves,
            self.payments,
            self.faults,
        )

    # What a treatment may read.

    @property
    def position(self) -> Position:
        return self.positions[self.column]

    @property
    def price(self) -> Fraction | None:
        return None if self._is_ahead else self.prices.previous_close(self.row, self.column)

    @property
    def attributes(self) -> Mapping[str, str]:
        return self.market.register.attributes(self.securities[self.column], self.day)

    @property
    def suspended(self) -> bool:
        return self._suspension_end() is not None

    @property
    def resumes_on(self) -> dt.date | None:
        end = self._suspension_end()
        return None if end is None or end == FOREVER else date_of(end)

    def worth(self, money: Money, currency: str | None = None) -> Fraction:
        return self._converted(money, currency, self.days[self.row - 1] if self.row else self.day)

    def _suspension_end(self) -> int | None:
        spans = self.market.suspensions.get(self.securities[self.column], ())
        return next((end for start, end in spans if start <= self.day < end), None)

    def _converted(self, money: Money, currency: str | None, day: int) -> Fraction:
        source, target = (
            money.currency or self.position.currency,
            currency or self.position.currency,
        )
        if source == target or not money.amount:
            return money.amount
        if np.isnan(rate := self.market.rates.on(source, target, day)):
            pair = f"{major_unit(source)[0]} to {major_unit(target)[0]}"
            raise Impossible(
                f"needs a rate from {pair} on or before {date_of(day)}. Add one to fx.csv."
            )
        return money.amount * exact(rate)

    # The steps, and how each is decided.

    def _steps(self) -> Iterator[Step]:
        market, column = self.market, self.market.register.column
        act, report = self._treat_action, self._treat_report
        for entry in market.actions:
            action = entry.event
            yield action.ex_date.toordinal(), Phase.ACTIONS, column[action.security], entry, act
        for row in sorted(market.facts.current(SharesReported), key=lambda e: e.event.security):
            yield row.event.date.toordinal(), Phase.REPORTS, column[row.event.security], row, report
        for security, profiles in market.register.profiles.items():
            described = [
                each for each in profiles if isinstance(each.entry.event, SecurityDescribed)
            ]
            quoted = [each for each in described if getattr(each.entry.event, "currency", None)]
            for before, after in pairwise(quoted):
                if after.attributes["currency"] != before.attributes["currency"]:
                    yield after.day, Phase.ATTRIBUTES, column[security], after.entry, self._requote
        for added in market.membership_rows.get(self.top.id, ()) if self.top else ():
            if (change := added.event).change == "add":
                day = change.date.toordinal()
                yield day, Phase.DECISIONS, column[change.security], added, self._catch_up
        for day, place, close in self.prices.off_day_closes(self.held):
            yield day, Phase.CLOSE, place, close, self._note_close

    def _treat_action(self, entry: Entry[Action]) -> Treatment:
        if self.day <= self.base_day and (effects := entry.event.effects(self)):
            return Treatment("before the base date", effects)
        return self.rulebook.treat(entry.event, self)

    def _treat_report(self, entry: Entry[SharesReported]) -> Treatment:
        if self.day <= self.base_day:
            return at_once(entry.event)
        return self.rulebook.take_report(entry.event, self)

    def _requote(self, entry: Entry[SecurityDescribed]) -> Treatment | None:
        currency = entry.event.currency
        if currency == self.position.currency:
            return None
        rate = ONE if self.price is None else self.worth(Money(ONE), currency)
        change = fx.Reprice(f"{{P}} x {figure(rate)}", rate, currency=currency)
        return Treatment("a new quotation currency", (change,))

    def _catch_up(self, entry: Entry[MembershipChanged]) -> Treatment:
        latest = fx.Restate(held=self.position.issued, investability=self.position.free_float)
        return Treatment("an addition joins with its reported shares and float", (latest,))

    def _note_close(self, close: float) -> None:
        self.prices.note_off_day_close(self.row, self.column, self.day, close)
        if is_weekday(np.array(self.day)):
            # A non-member joins at this close, which is already ex any dividend dated before it.
            for place in self._payments_at_this_open():
                del self.payments[place]

    def _payments_at_this_open(self) -> Iterator[int]:
        """The places in `payments` of this security's, last first."""
        for place in range(len(self.payments) - 1, -1, -1):
            if (paid := self.payments[place]).row != self.row:
                break
            if paid.column == self.column:
                yield place

    def _take(self, step: Step) -> None:
        day, self.phase, self.column, self.entry, decide = step
        if day != self.day:
            self.day, self.row = day, bisect_left(self.days, day)
        try:
            if treatment := decide(self.entry):
                self.rule = treatment.rule
                for effect in treatment.effects:
                    _APPLY[type(effect)](self, effect)
        except Impossible as impossible:
            self._object(str(impossible))

    def _object(self, objection: str) -> None:
        fact = self.entry.event
        title = fact.title if isinstance(fact, Action) else fact.label
        self.faults.append(fact.fault(f"{title} on {date_of(self.day)} {objection}"))

    @property
    def _is_ahead(self) -> bool:
        """Whether closes and rates are still to come before this fact takes effect."""
        return not self.days or self.day > next_weekday(self.days[-1])

    # The effects.

    def _record(
        self,
        effect: fx.Effect,
        position: Position,
        prices: tuple[Fraction | None, Fraction | None] = (None, None),
        column: int | None = None,
    ) -> None:
        source = None if column is None else self.column
        column = self.column if column is None else column
        self.positions[column] = position
        when = (self.day, self.phase, next(self.tick))
        self.moves.append(
            Move(when, self.row, column, self.entry, self.rule, effect, position, *prices, source)
        )

    def _reprice(self, effect: fx.Reprice) -> None:
        before, after = self.price, None
        if effect.reference:
            after = effect.reference.amount
        elif before is not None:
            after = before * effect.times + (self.worth(effect.plus) if effect.plus else 0)
            if after <= 0:
                raise Impossible(
                    f"would take its previous close of {figure(before)} to {figure(after)}. "
                    "Check the terms, their currency and the close."
                )
        if before is not None and after is not None:
            self.prices.open_at(self.row, self.column, after)
        currency = effect.currency or self.position.currency
        self._record(effect, self.position._replace(currency=currency), (before, after))

    def _scale(self, effect: fx.Scale) -> None:
        self._recount(effect, lambda shares: shares * effect.ratio)
        for place in self._payments_at_this_open() if effect.held else ():
            paid = self.payments[place]
            self.payments[place] = paid._replace(amount=paid.amount / effect.ratio)

    def _issue(self, effect: fx.Issue) -> None:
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
        currency = effect.currency or self.positions[self.column].currency
        self.payments.append(
            Payment(self.row, self.column, float(effect.amount), currency, effect[2], self.entry)
        )

    def _spawn(self, effect: fx.Spawn) -> None:
        other = self.market.register.column[effect.other]
        parent, own = self.position, self.positions[other]
        price = None if self._is_ahead else self.worth(effect.price, own.currency)
        if price is not None:
            self.prices.open_at(self.row, other, price)
        issued = parent.issued * effect.ratio if parent.issued else own.issued
        held = parent.held * effect.ratio if parent.held else own.held
        position = Position(issued, parent.free_float, held, parent.investability, own.currency)
        self._record(effect, position, (None, price), other)

    def _exchange(self, effect: fx.Exchange) -> None:
        other = self.market.register.column[effect.other]
        target, bidder = self.position, self.positions[other]
        if bidder.issued is None:
            return
        if target.issued is None:
            raise Impossible(
                f"issues {effect.other} for shares that are not known. Add them to shares.csv."
            )
        gained = target.issued * effect.ratio
        held = bidder.held + gained if bidder.held else None
        self._record(
            effect, bidder._replace(issued=bidder.issued + gained, held=held), column=other
        )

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
        self._record(effect, self.position, (self.price, price))

    def _leave(self, effect: fx.Leave) -> None:
        self._record(effect, self.position)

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
        heapq.heappush(self.waiting, (day, phase, next(self.tick), step))


_APPLY: dict[type, Callable[[Walk, Any], None]] = {
    fx.Reprice: Walk._reprice,
    fx.Scale: Walk._scale,
    fx.Issue: Walk._issue,
    fx.Restate: Walk._restate,
    fx.Income: Walk._income,
    fx.Spawn: Walk._spawn,
    fx.Exchange: Walk._exchange,
    fx.CloseAt: Walk._close_at,
    fx.Leave: Walk._leave,
    fx.AfterClose: Walk._after_close,
    fx.AtOpen: Walk._at_open,
}

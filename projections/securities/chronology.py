"""Every security's facts in date order, each with its rulebook's treatment.

Closes are dense, and are laid out as a matrix beforehand. Actions, share reports and review
decisions are sparse, and each depends on those before it, so they are gone through one by one.
"""

import heapq
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain, pairwise
from operator import attrgetter
from typing import NamedTuple

from paasche.domain.actions import Action
from paasche.domain.actions.terms_in_context import per_current_share, with_free_float
from paasche.domain.batches import Mask
from paasche.domain.decisions import ChangesDecided, Ruling
from paasche.domain.effects import Effect, JoinAt, On, Reprice, Restate, Treatment
from paasche.domain.events import Entry, Fact
from paasche.domain.indexes import Index, IndexDefined, MembershipChanged
from paasche.domain.reference import SecurityDescribed, SharesReported
from paasche.domain.rulebooks.base import AnyRulebook, at_once
from paasche.domain.values import ONE, Money, figure
from paasche.projections.market.data import Market
from paasche.projections.market.dates import date_of, next_weekday
from paasche.projections.reach import day_of
from paasche.projections.securities.builder import Step, TimelineBuilder
from paasche.projections.securities.decided_counts import DecidedCounts
from paasche.projections.securities.effects import take
from paasche.projections.securities.effects.prices import leave_at, take_off_day_close
from paasche.projections.securities.listed import ListSteps, of_action
from paasche.projections.securities.resuming import TimelineState, resume, state_of
from paasche.projections.securities.timeline import CalculationDays, Phase, Timeline

_timing = attrgetter("day", "phase")


class Family(NamedTuple):
    """A top index whose own decisions set the shares and float that it and its children use."""

    top: Index
    decisions: Sequence[Entry[ChangesDecided]]
    decided_at: Mapping[int, int]
    # The log positions of rows that add what is a member already.
    needless_additions: frozenset[int] = frozenset()
    # Those of actions by which a company that already trades joins in a member's place.
    successions: frozenset[int] = frozenset()


class OwnPrices(NamedTuple):
    """What makes one top index's prices and counts differ from the market's."""

    rows: Sequence[Entry[MembershipChanged]] = ()
    # The index, if it follows a provider's daily lists.
    listed: Index | None = None
    # Whether it needs no share counts.
    is_notional: bool = False


class Chronology:
    def __init__(
        self,
        market: Market,
        rulebook: AnyRulebook,
        days: CalculationDays,
        family: Family | None,
        opening: TimelineState | None,
        own: OwnPrices,
    ) -> None:
        self.priced_rows, self.listed = own.rows, own.listed
        self.base_day = family.top.base_date.toordinal() if family else 0
        self.market, self.rulebook, self.family = market, rulebook, family
        variant, closes = (
            family.top.variant if family else None,
            opening.closes if opening else None,
        )
        self.builder = TimelineBuilder(
            market, days, rulebook, variant, closes, self.base_day, own.is_notional
        )
        self.builder.additions += self._additions()
        if opening:
            resume(self.builder, opening)
        self.column = market.master.column

    def timeline(self, held: Mask) -> Timeline:
        """`held` marks the securities whose closes between calculation days matter."""
        builder, deferred, window = self.builder, self.builder.deferred, self.market.facts.window
        every = chain(self._steps(held), self._count_steps(), self._priced_steps())
        steps = (each for each in every if window.has(each.day))
        for step in sorted(steps, key=_timing):
            while deferred and _timing(deferred[0].step) <= _timing(step):
                take(builder, heapq.heappop(deferred).step)
            take(builder, step)
        while deferred and deferred[0].step.day <= window.end:
            take(builder, heapq.heappop(deferred).step)
        timeline = builder.timeline()
        timeline.closing_state = state_of(builder) if window.is_bounded else None
        return timeline

    def _steps(self, held: Mask) -> Iterator[Step]:
        market, column = self.market, self.column
        act = self._treat_action
        for entry in market.actions:
            day, security = entry.event.ex_date.toordinal(), entry.event.security
            yield Step(day, Phase.ACTIONS, column[security], entry, act)
        for security in market.master.listed:
            profiles = market.master.profiles[security]
            described = [e for e in profiles if isinstance(e.entry.event, SecurityDescribed)]
            quoted = [each for each in described if getattr(each.entry.event, "currency", None)]
            for old, new in pairwise(quoted):
                if new.attributes["currency"] != old.attributes["currency"]:
                    yield Step(
                        new.day, Phase.ATTRIBUTES, column[security], new.entry, self._requote
                    )
        take_close = partial(take_off_day_close, self.builder)
        for close in self.builder.prices.off_day_closes(held):
            yield Step(close.day, Phase.OFF_DAY_CLOSE, close.column, close, take_close)

    def _count_steps(self) -> Iterator[Step]:
        market, column, report = self.market, self.column, self._treat_report
        if index := self.listed:
            yield from ListSteps(self.builder, market.lists[index.id], index.base_date.toordinal())
            return
        for row in market.reports:
            day, security = row.event.date.toordinal(), row.event.security
            yield Step(day, Phase.REPORTS, column[security], row, report)
        for kind in self.rulebook.also_reads:
            for other in sorted(market.facts.current(kind), key=lambda each: each.event.label):
                if not market.facts.window.has(day_of(other.event)):
                    continue
                stated = self.rulebook.as_report(other.event)
                day, read = stated.date.toordinal(), partial(self._treat_as, stated)
                yield Step(day, Phase.REPORTS, column[stated.security], other, read)
        yield from self._family_steps()

    def _family_steps(self) -> Iterator[Step]:
        if self.family is None:
            return
        top, column = self.family.top, self.column
        defined = self.market.facts.standing(IndexDefined, top.id)
        for security in top.members or ():
            yield Step(self.base_day, Phase.DECISIONS, column[security], defined, self._join)
        for added in self.market.membership_rows.get(top.id, ()):
            change = added.event
            if change.change == "add" and added.position not in self.family.needless_additions:
                day = max(change.date.toordinal(), self.base_day)
                yield Step(day, Phase.DECISIONS, column[change.security], added, self._join)
        for ending in self.market.actions if self.family.successions else ():
            if ending.position in self.family.successions:
                day, successor = ending.event.ex_date.toordinal(), vars(ending.event)["other"]
                yield Step(day, Phase.REPORTS, column[successor], ending, self._join)
        for entry in self.family.decisions:
            # It is of no one security.
            yield Step(entry.event.date.toordinal(), Phase.DECISIONS, 0, entry, self._take_note)
            for ruling in entry.event.counts:
                day, follow = entry.event.date.toordinal(), partial(self._follow, ruling)
                yield Step(day, Phase.DECISIONS, column[ruling.security], entry, follow)

    def _additions(self) -> Iterator[tuple[int, str]]:
        """Only a removal's price asks for them."""
        for index in {entry.event.index for entry in self.priced_rows}:
            rows = (entry.event for entry in self.market.membership_rows.get(index, ()))
            yield from ((e.date.toordinal(), e.security) for e in rows if e.change == "add")
        for entry in self.family.decisions if self.family and self.priced_rows else ():
            day = entry.event.date.toordinal()
            yield from ((day, e.security) for e in entry.event.rulings if e.change == "add")

    def _priced_steps(self) -> Iterator[Step]:
        interim = self.builder.calendar.interim
        days = [day for day in self.builder.days if day not in interim]
        for entry in self.priced_rows:
            row, column = entry.event, self.column[entry.event.security]
            day, price = row.date.toordinal(), Fraction(row.price or 0)
            if row.change == "add":
                joins = Treatment("an addition at a given price", (JoinAt(price),))
                yield Step(day, Phase.REMOVALS, column, entry, joins)
            # Until the closes reach its date, the day before it is still to come.
            elif (place := bisect_left(days, day)) and day <= next_weekday(days[-1]):
                final = partial(leave_at, self.builder, price)
                yield Step(days[place - 1], Phase.CLOSE, column, entry, final)

    def _treat_action(self, entry: Entry[Action]) -> Treatment:
        builder, action = self.builder, entry.event
        if action.basis:
            action = per_current_share(action, builder.growth_today())
        if builder.day <= self.base_day and (effects := action.effects(builder)):
            treatment = Treatment("before the base date", effects)
        else:
            treatment = self.rulebook.treat(action, builder)
        if self.listed:
            return of_action(treatment)
        if action.free_float is None:
            return treatment
        return treatment._replace(effects=with_free_float(action, builder, treatment.effects))

    def _treat_report(self, entry: Entry[SharesReported]) -> Treatment:
        return self._treat_as(entry.event, entry)

    def _treat_as(self, report: SharesReported, entry: Entry[Fact]) -> Treatment:
        if self.builder.day <= self.base_day:
            return at_once(report)
        return self.rulebook.take_report(report, self.builder)

    def _requote(self, entry: Entry[SecurityDescribed]) -> Treatment | None:
        builder, currency = self.builder, entry.event.currency
        if currency == builder.position.currency:
            return None
        rate = ONE if builder.price is None else builder.worth(Money(ONE), currency)
        change = Reprice(f"{{P}} x {figure(rate)}", rate, currency=currency)
        return Treatment("a new quotation currency", (change,))

    def _join(self, _: Entry[Fact]) -> Treatment | None:
        """A member that no decision adds takes its latest shares, and its rulebook's float."""
        builder, position = self.builder, self.builder.position
        security = self.market.securities[builder.column]
        weight = self.rulebook.investability(security, date_of(builder.day), position.free_float)
        if weighing := self.rulebook.weighing(security, date_of(builder.day), position.free_float):
            builder.weighings[builder.column] = weighing
        if builder.day <= self.base_day and weight == position.investability:
            return None
        latest = Restate(held=position.issued, investability=weight)
        return Treatment("an addition joins with its reported shares and float", (latest,))

    def _take_note(self, entry: Entry[ChangesDecided]) -> None:
        """What a decision settles even where it leaves a member's weight as it is."""
        builder, decided = self.builder, entry.event
        for ruling in decided.rulings:
            if ruling.memory and (made := self.rulebook.weighing_in(ruling.memory, decided.date)):
                builder.weighings[self.column[ruling.security]] = made
        if decided.is_review:
            builder.awaited_floats[:] = [
                each
                for each in builder.awaited_floats
                if not self._decided.read_a_newer_float(
                    decided, each.day, each.free_float, builder.moves_of[each.column]
                )
            ]

    def _follow(self, ruling: Ruling, entry: Entry[ChangesDecided]) -> Treatment:
        builder, decided = self.builder, entry.event
        moves = builder.moves_of[builder.column]
        counts = self._decided.now(ruling, entry, moves)
        effects: list[Effect] = [counts]
        # A spin-off or a successor that the decision knew nothing of takes its part of the change.
        for birth in builder.births[builder.column]:
            name = self.market.securities[birth.column]
            is_counted = any(each.security == name for each in decided.counts)
            if self._decided.is_unforeseen(birth, entry) and not is_counted:
                own = builder.moves_of[birth.column]
                effects.append(On(name, (self._decided.passed_on(birth, moves, own, counts),)))
        return Treatment(ruling.rule, tuple(effects))

    @cached_property
    def _decided(self) -> DecidedCounts:
        return DecidedCounts(self.market.facts, self.family.decided_at if self.family else {})

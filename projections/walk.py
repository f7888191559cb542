"""One pass through the sparse facts in date order, applying a rulebook's treatment of each."""

import heapq
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from paasche.domain.actions import Action
from paasche.domain.batches import Integers, Mask
from paasche.domain.decisions import ChangesDecided, Ruling
from paasche.domain.effects import Issue, On, Reprice, Restate, Scale, Spawn, Treatment
from paasche.domain.events import Entry, Fact
from paasche.domain.indexes import Index, MembershipChanged
from paasche.domain.reference import SecurityDescribed, SharesReported
from paasche.domain.rulebooks.base import AnyRulebook, at_once
from paasche.domain.values import ONE, Money, figure
from paasche.projections.book import Book, Step
from paasche.projections.counts import awaited, rolled
from paasche.projections.market import Market, is_weekday
from paasche.projections.timeline import Phase, Timeline


class Family(NamedTuple):
    """A top index whose own decisions set the shares and float that it and its children use."""

    top: Index
    decisions: Sequence[Entry[ChangesDecided]]


class Walk:
    def __init__(
        self, market: Market, rulebook: AnyRulebook, days: Integers, family: Family | None
    ) -> None:
        self.market, self.rulebook, self.family = market, rulebook, family
        self.book = Book(market, days, family.top.variant if family else None)
        self.column = market.register.column
        # Up to its base date an index has no past to protect, so every fact counts at once.
        self.base_day = family.top.base_date.toordinal() if family else 0

    def timeline(self, held: Mask) -> Timeline:
        """`held` marks the securities whose closes between calculation days matter."""
        waiting, take = self.book.waiting, self.book.take
        for step in sorted([*self._steps(held), *self._family_steps()], key=itemgetter(0, 1)):
            while waiting and waiting[0][:2] <= step[:2]:
                take(heapq.heappop(waiting)[3])
            take(step)
        while waiting:
            take(heapq.heappop(waiting)[3])
        return self.book.timeline()

    def _steps(self, held: Mask) -> Iterator[Step]:
        market, column = self.market, self.column
        act, report = self._treat_action, self._treat_report
        for entry in market.actions:
            action = entry.event
            yield action.ex_date.toordinal(), Phase.ACTIONS, column[action.security], entry, act
        for row in market.reports:
            yield row.event.date.toordinal(), Phase.REPORTS, column[row.event.security], row, report
        for kind in self.rulebook.also_reads:
            for other in sorted(market.facts.current(kind), key=lambda each: each.event.label):
                stated = self.rulebook.as_report(other.event)
                read = partial(self._treat_as, stated)
                yield stated.date.toordinal(), Phase.REPORTS, column[stated.security], other, read
        for security in market.register.listed:
            profiles = market.register.profiles[security]
            described = [e for e in profiles if isinstance(e.entry.event, SecurityDescribed)]
            quoted = [each for each in described if getattr(each.entry.event, "currency", None)]
            for before, after in pairwise(quoted):
                if after.attributes["currency"] != before.attributes["currency"]:
                    yield after.day, Phase.ATTRIBUTES, column[security], after.entry, self._requote
        for day, place, close in self.book.prices.off_day_closes(held):
            yield day, Phase.CLOSE, place, close, self._note_close

    def _family_steps(self) -> Iterator[Step]:
        if self.family is None:
            return
        for added in self.market.membership_rows.get(self.family.top.id, ()):
            if (change := added.event).change == "add":
                place = self.column[change.security]
                yield change.date.toordinal(), Phase.DECISIONS, place, added, self._catch_up
        for entry in self.family.decisions:
            for ruling in entry.event.counts:
                day, place = entry.event.date.toordinal(), self.column[ruling.security]
                yield day, Phase.DECISIONS, place, entry, partial(self._follow, ruling)

    def _treat_action(self, entry: Entry[Action]) -> Treatment:
        book = self.book
        if book.day <= self.base_day and (effects := entry.event.effects(book)):
            return Treatment("before the base date", effects)
        return self.rulebook.treat(entry.event, book)

    def _treat_report(self, entry: Entry[SharesReported]) -> Treatment:
        return self._treat_as(entry.event, entry)

    def _treat_as(self, report: SharesReported, entry: Entry[Fact]) -> Treatment:
        if self.book.day <= self.base_day:
            return at_once(report)
        return self.rulebook.take_report(report, self.book)

    def _requote(self, entry: Entry[SecurityDescribed]) -> Treatment | None:
        book, currency = self.book, entry.event.currency
        if currency == book.position.currency:
            return None
        rate = ONE if book.price is None else book.worth(Money(ONE), currency)
        change = Reprice(f"{{P}} x {figure(rate)}", rate, currency=currency)
        return Treatment("a new quotation currency", (change,))

    def _catch_up(self, entry: Entry[MembershipChanged]) -> Treatment:
        issued, free_float = self.book.position[:2]
        latest = Restate(
            held=issued and self._taken_in(issued, self.book.day), investability=free_float
        )
        return Treatment("an addition joins with its reported shares and float", (latest,))

    def _follow(self, ruling: Ruling, entry: Entry[ChangesDecided]) -> Treatment:
        book, held = self.book, None
        if ruling.shares is not None:
            counted_on = entry.event.counted_on.toordinal()
            held = self._taken_in(
                rolled(book.moves_of[book.column], Fraction(ruling.shares), counted_on), counted_on
            )
        weight = None if ruling.investability is None else Fraction(ruling.investability)
        counts = Restate(held=held, investability=weight)
        return Treatment(ruling.rule, (counts, *self._lines_following(counts)))

    def _lines_following(self, counts: Restate) -> Iterator[On]:
        """Nil-paid and call lines stand for shares to come, so they keep step with the company."""
        book, before = self.book, self.book.position.held
        if awaited(book.moves_of[book.column]) == 1 or not before:
            return
        for move in book.moves:
            line = move.effect
            if move.source == book.column and type(line) is Spawn and line.temporary:
                own = book.positions[move.column].held
                held = own and counts.held and own * counts.held / before
                yield On(line.other, (counts._replace(held=held),))

    def _taken_in(self, issued: Fraction, counted_on: int) -> Fraction:
        """New shares that the rulebook will add later must not be counted now as well."""
        book, moves = self.book, self.book.moves_of[self.book.column]
        for *_, (_, _, column, entry, decide) in book.waiting:
            day = entry.event.effective.toordinal()
            if column == book.column and day <= counted_on and (later := decide(entry)):
                offered = (each.shares for each in later.effects if type(each) is Issue)
                issued -= sum(
                    rolled([m for m in moves if type(m.effect) is Scale], n, day) for n in offered
                )
        return issued / awaited(moves)

    def _note_close(self, close: float) -> None:
        book = self.book
        book.prices.note_off_day_close(book.row, book.column, book.day, close)
        if is_weekday(np.array(book.day)):
            # A non-member joins at this close, which is already ex any dividend dated before it.
            for place in book.payments_at_this_open():
                del book.payments[place]

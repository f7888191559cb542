"""Every number, as a pure function of the facts. Each part is worked out once, when asked for."""

import copy
import datetime as dt
from collections.abc import Iterable, Set
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar, get_args

import numpy as np

from paasche.domain.batches import Mask
from paasche.domain.catalogue import UNCALCULATED
from paasche.domain.decisions import ChangesDecided
from paasche.domain.events import Entry, Event, Fact, FactWithdrawn
from paasche.domain.indexes import LOCAL, Calendar, Index
from paasche.domain.publication import series_name
from paasche.domain.refusal import Refused
from paasche.domain.rulebooks import rulebook_named
from paasche.domain.rulebooks.base import AnyRulebook
from paasche.projections.definitions import Definitions
from paasche.projections.facts import Facts, collector_paused
from paasche.projections.indexes import resuming
from paasche.projections.indexes.calculation_days import index_days, market_days
from paasche.projections.indexes.holdings import Holdings, unvalued
from paasche.projections.indexes.levels import Levels, Totals, levels_of, totals_of
from paasche.projections.indexes.membership import Membership
from paasche.projections.market.data import Market
from paasche.projections.market.dates import date_of
from paasche.projections.market.reference_data import ReferenceData
from paasche.projections.overlays.levels import OverlayLevels, OverlayState, converted, overlaid
from paasche.projections.securities.chronology import Chronology, Family, OwnPrices
from paasche.projections.securities.timeline import CalculationDays, Timeline


class _TimelineKey(NamedTuple):
    rulebook: str
    days: CalculationDays
    held: bytes | None
    # The top index whose own counts it has, if any.
    name: str | None = None
    needless_additions: frozenset[int] = frozenset()
    successions: frozenset[int] = frozenset()
    # The identity of the state that it starts from.
    priced: tuple[int, ...] = ()
    is_notional: bool = False
    opening: int = 0


class _HoldingsKey(NamedTuple):
    name: str
    rulebook: str
    calendar: Calendar


class _LevelsKey(NamedTuple):
    name: str
    currency: str


class _Stage(NamedTuple):
    """One step of the calculation. A checkpoint keeps its state under this name."""

    kind: str
    rulebook: str
    calendar: Calendar
    owner: str
    # On the market's days, and not yet on the index's own.
    first_pass: bool = False

    def __str__(self) -> str:
        days = "market" if self.first_pass else "own"
        return f"{days} {self.kind} {self.rulebook} {self.calendar} {self.owner}"


_Key = TypeVar("_Key", _TimelineKey, _HoldingsKey, _LevelsKey)
_Part = TypeVar("_Part")
_AS_THE_MARKET = OwnPrices()


class Calculation(Definitions):
    def __init__(self, facts: Facts, *, prices_stand: bool = False) -> None:
        super().__init__(facts)
        self._prices_stand = prices_stand
        self._rulebooks: dict[str, AnyRulebook] = {}
        self._timelines: dict[_TimelineKey, Timeline] = {}
        self._holdings: dict[_HoldingsKey, Holdings] = {}
        self._totals: dict[str, Totals] = {}
        self._levels: dict[_LevelsKey, Levels] = {}
        self._histories: dict[_LevelsKey, Levels] = {}
        self._baskets: dict[str, Holdings] = {}
        self._overlaid: dict[_LevelsKey, OverlayLevels] = {}
        # Where the window has an end: each stage, by the name of the state that it hands on.
        self.stages: dict[str, Timeline | Holdings] = {}

    @cached_property
    def market(self) -> Market:
        return Market(self.facts)

    @cached_property
    def reference(self) -> ReferenceData:
        return ReferenceData(self.market, self.facts)

    @cached_property
    def decisions(self) -> dict[str, list[Entry[ChangesDecided]]]:
        """By index, in the order that they take effect."""
        found: dict[str, list[Entry[ChangesDecided]]] = {}
        for entry in sorted(
            self.facts.current(ChangesDecided), key=lambda e: (e.event.date, e.event.occasion)
        ):
            found.setdefault(entry.event.index, []).append(entry)
        return found

    @cached_property
    def decided_at(self) -> dict[int, int]:
        """By each decision's place in the log, where it was first taken: a revert repeats one."""
        return {
            entry.position: min(
                each.position
                for each in self.facts.versions(entry)
                if each is entry
                or (isinstance(each.event, Fact) and each.event.states_the_same_as(entry.event))
            )
            for entry in self.facts.current(ChangesDecided)
        }

    def extended(self, entries: Iterable[Entry[Event]]) -> "Calculation":
        """With more events. If they are only decisions, all that they cannot touch is kept."""
        new = [entry for entry in entries if type(entry.event) not in UNCALCULATED]
        if not new:
            return self
        after = Calculation(self.facts.extended(new), prices_stand=self._prices_stand)
        changed, recounted = set(), set()
        for entry in new:
            subject = after.facts.subject(entry)
            if not isinstance(subject, ChangesDecided):
                return after
            changed.add(subject.index)
            if _recounts(self.facts.standing(ChangesDecided, *subject.key), entry, subject):
                recounted.add(subject.index)
        stale = {index.id for index in self.descendants(changed)}
        after.market, after.reference, after.indexes = self.market, self.reference, self.indexes
        after._rulebooks = self._rulebooks
        after._timelines = _without(self._timelines, recounted)
        after._holdings = _without(self._holdings, stale)
        after._levels = _without(self._levels, stale)
        after._totals = {name: e for name, e in self._totals.copy().items() if name not in stale}
        return after

    def with_business_days(self, entries: Iterable[Entry[Event]]) -> "Calculation":
        """With a record of the business days that it has used, which changes no figure."""
        after: Calculation = copy.copy(self)
        after.facts = self.facts.extended(entries)
        after.reference, after._rulebooks = ReferenceData(self.market, after.facts), {}
        return after

    def supposing(self, *events: Event) -> "Calculation":
        """With events that are in no commit."""
        last = self.facts.entries[-1].position if self.facts.entries else 0
        return self.extended(Entry(last + n, 0, 0, event) for n, event in enumerate(events, 1))

    def looking_to(self, index: str, day: dt.date) -> "Calculation":
        """For a decision ahead of its date: the actions until then count at the last closes."""
        days = self.holdings(index).timeline.days
        last = date_of(days[-1]) if len(days) else day
        if self._prices_stand or not any(
            last < e.event.ex_date <= day for e in self.market.actions
        ):
            return self
        ahead = Calculation(self.facts, prices_stand=True)
        ahead.market, ahead.reference, ahead.indexes = self.market, self.reference, self.indexes
        return ahead

    def before_deciding(self, decided: ChangesDecided) -> "Calculation":
        """Without a decision, or any in its family that takes effect as late or later."""
        family = self.descendants({self.index(decided.index).top})
        later = (
            e
            for index in family
            for e in self.decisions.get(index.id, ())
            if e.event.date >= decided.date
        )
        return self.supposing(*(FactWithdrawn(supersedes=entry.position) for entry in later))

    def basket(self, name: str) -> Holdings:
        """The holdings behind any index's levels, over its own life and in its own currency."""
        if name not in self.overlays:
            return self.holdings(name)
        if name not in self._baskets:
            index, *_, holder = self.beneath(name)
            self._baskets[name] = replace(self.holdings(holder.id), index=index)
        return self._baskets[name]

    def rulebook(self, name: str) -> AnyRulebook:
        if name not in self._rulebooks:
            self._rulebooks[name] = rulebook_named(name)(self.reference)
        return self._rulebooks[name]

    @property
    def last_day(self) -> int:
        """The last day that has a close, and on which some index could be calculated."""
        return max(self._market_days[self.calendar].days[-1:], default=1)

    def timeline(self, rulebook: str = "plain", calendar: Calendar | None = None) -> Timeline:
        """Every security on every day that any of them trades, apart from any index."""
        return self._timeline(rulebook, self._market_days[calendar or self.calendar], None)

    def holdings(
        self, name: str, rulebook: str | None = None, calendar: Calendar | None = None
    ) -> Holdings:
        """A child's rulebook and calendar go for the parents that it draws on too."""
        index = self.with_members(name)
        rulebook, calendar = rulebook or index.rulebook, calendar or index.calendar
        key = _HoldingsKey(name, rulebook, calendar)
        # A loop, since a chain of parents may be longer than Python's stack is deep.
        below: list[Index] = []
        while key not in self._holdings and index.parent:
            below.append(index)
            index = self.index(index.parent)
            key = key._replace(name=index.id)
        if key not in self._holdings:
            self._holdings[key] = self._top_holdings(index, rulebook, calendar)
        holdings = self._holdings[key]
        for child in reversed(below):
            holdings = self._members_of(child, rulebook, holdings.timeline, parent=holdings)
            self._holdings[key._replace(name=child.id)] = holdings
        return holdings

    def levels(self, name: str, currency: str | None = None) -> Levels:
        """From the base date, wherever the window starts."""
        levels, window = self.levels_in_window(name, currency), self.facts.window
        if not (window.outside and self.basket(name).is_resumed):
            return levels
        key = _LevelsKey(name, currency or self.index(name).currency)
        if key not in self._histories:
            self._histories[key] = levels.after(window.outside.levels(series_name(*key)))
        return self._histories[key]

    def levels_in_window(self, name: str, currency: str | None = None) -> Levels:
        levels = self.chained(name, currency)
        if name in self.overlays:
            return levels
        interim = self.holdings(name).timeline.calendar.interim
        return levels.without(interim) if interim else levels

    def chained(self, name: str, currency: str | None = None) -> Levels:
        """A level for each of the index's rows, interim days among them."""
        index = self.index(name)
        if index.underlying:
            return self.overlaid(name, currency)
        key = _LevelsKey(name, currency or index.currency)
        if key not in self._levels:
            reinvest = index.reinvest or self.rulebook(index.rulebook).reinvest
            so_far = self.market.opening.part(f"levels {series_name(*key)}")
            holdings, totals = self.holdings(name), self.totals(name)
            self._levels[key] = levels_of(holdings, totals, key.currency, reinvest, so_far or ())
        return self._levels[key]

    def overlaid(self, name: str, currency: str | None = None) -> OverlayLevels:
        """The levels of an index on an index, which has no interim days."""
        key = _LevelsKey(name, currency or self.index(name).currency)
        if key not in self._overlaid:
            # From the bottom up, since a chain may be longer than Python's stack is deep.
            chain = self.beneath(name)[:-1]
            is_local = key.currency == LOCAL
            for index in reversed(chain):
                own = _LevelsKey(index.id, LOCAL if is_local else index.currency)
                self._overlaid[own] = self._overlaid.get(own) or self._overlay(index, own.currency)
            self._overlaid[key] = self._overlaid.get(key) or self._overlay(chain[0], key.currency)
        return self._overlaid[key]

    def _overlay(self, index: Index, currency: str) -> OverlayLevels:
        assert index.underlying
        basket = self.basket(index.id)
        # A checkpoint that lacks the series has none of its earlier levels either.
        opening = self.market.opening.part(f"levels {series_name(index.id, currency)}")
        if currency == index.currency or (currency == LOCAL and index.hedge is None):
            underlying = self.levels_in_window(index.underlying, currency)
            return overlaid(basket, underlying, opening or OverlayState())
        return converted(basket, self.overlaid(index.id), currency)

    def totals(self, name: str) -> Totals:
        if name not in self._totals:
            holdings = self.holdings(name)
            if faults := [*holdings.impossible, *holdings.faults, *unvalued(holdings)]:
                raise Refused(faults)
            self._totals[name] = totals_of(holdings)
        return self._totals[name]

    @cached_property
    def _market_days(self) -> dict[Calendar, CalculationDays]:
        return {name: market_days(self.market, name) for name in get_args(Calendar)}

    def _top_holdings(self, index: Index, rulebook: str, calendar: Calendar) -> Holdings:
        """Members decide the calculation days, and those decide at which open a fact applies.

        So members are found on the whole market's days first. Only if the index's own days turn
        out to differ is the timeline made again.
        """
        first, family = self._market_days[calendar], self._family(index, rulebook)
        notional = OwnPrices(is_notional=index.holds_units and not family)
        timeline = self._timeline(rulebook, first, family, priced=notional)
        holdings = self._members_of(index, rulebook, timeline, first_pass=True)
        days = index_days(holdings) if holdings.rows else first
        is_recounted = family and (holdings.needless_additions or holdings.successions)
        priced = self._own_prices(holdings)
        # The first pass serves for the second only if both start from the same state.
        own = _Stage("timeline", rulebook, calendar, index.id)
        members, opening = own._replace(kind="members"), self.market.opening.part
        passes = {
            str(own): str(own._replace(owner=_first_owner(family, notional), first_pass=True)),
            str(members): str(members._replace(first_pass=True)),
        }
        start_alike = all(opening(a) is opening(b) for a, b in passes.items())
        if days == first and start_alike and not (is_recounted or priced.rows or priced.listed):
            self.stages |= {a: self.stages[b] for a, b in passes.items() if b in self.stages}
            return holdings
        ever = np.zeros(len(timeline.securities), bool)
        ever[list(holdings.ever_members)] = True
        family = self._family(index, rulebook, holdings)
        return self._members_of(
            index, rulebook, self._timeline(rulebook, days, family, index, ever, priced)
        )

    def _own_prices(self, holdings: Holdings) -> OwnPrices:
        index = holdings.index
        listed = index if index.id in self.market.lists else None
        return OwnPrices(holdings.priced_rows, listed, holdings.timeline.is_notional)

    def _family(self, top: Index, rulebook: str, known: Holdings | None = None) -> Family | None:
        if rulebook_named(rulebook).follows_reports or top.id in self.market.lists:
            return None
        found = (known.needless_additions, known.successions) if known else ()
        return Family(top, self.decisions.get(top.id, []), self.decided_at, *map(frozenset, found))

    def _members_of(
        self,
        index: Index,
        rulebook: str,
        timeline: Timeline,
        *,
        parent: Holdings | None = None,
        first_pass: bool = False,
    ) -> Holdings:
        name = str(_Stage("members", rulebook, timeline.calendar.name, index.id, first_pass))
        membership = Membership(index, timeline, parent, self.rulebook(rulebook), self.decided_at)
        if opening := self.market.opening.part(name):
            resuming.resume(membership, opening)
        holdings = membership.through(self.decisions.get(index.id, []))
        if self.facts.window.is_bounded:
            holdings.closing_state, self.stages[name] = resuming.state_of(membership), holdings
        return holdings

    def _timeline(
        self,
        rulebook: str,
        days: CalculationDays,
        family: Family | None,
        top: Index | None = None,
        held: Mask | None = None,
        priced: OwnPrices = _AS_THE_MARKET,
    ) -> Timeline:
        """With a `top` index, the days are its own. Without, they are the market's."""
        owner = top.id if top else _first_owner(family, priced)
        name = str(_Stage("timeline", rulebook, days.name, owner, first_pass=top is None))
        opening = self.market.opening.part(name)
        key = _TimelineKey(
            rulebook, days, None if held is None else held.tobytes(), opening=id(opening)
        )
        positions = tuple(entry.position for entry in priced.rows)
        key = key._replace(priced=positions, is_notional=priced.is_notional)
        if priced.listed:
            key = key._replace(name=priced.listed.id)
        if family:
            key = key._replace(name=family.top.id, needless_additions=family.needless_additions)
            key = key._replace(successions=family.successions)
        if key not in self._timelines:
            wanted = np.ones(len(self.market.securities), bool) if held is None else held
            with collector_paused():
                own_days = days._replace(prices_stand=self._prices_stand)
                chronology = Chronology(
                    self.market, self.rulebook(rulebook), own_days, family, opening, priced
                )
                self._timelines[key] = chronology.timeline(wanted)
        if self.facts.window.is_bounded:
            self.stages[name] = self._timelines[key]
        return self._timelines[key]


def _first_owner(family: Family | None, own: OwnPrices) -> str:
    """Who shares a timeline of the market's days. No index's id has a slash."""
    return family.top.id if family else "/notional" * own.is_notional


def _without(parts: dict[_Key, _Part], indexes: Set[str]) -> dict[_Key, _Part]:
    # Copied first, because another thread may be adding to them.
    return {key: part for key, part in parts.copy().items() if key.name not in indexes}


def _recounts(
    old: Entry[ChangesDecided] | None, new: Entry[Event], subject: ChangesDecided
) -> bool:
    """Whether a decision changes a timeline, which takes shares, float and cuts from it."""
    before = old.event.counts_and_memories if old else []
    # A timeline cites its entries, so only one that is in no commit can stand in for another.
    if old and old.commit == new.commit == 0 and new.event is subject:
        moved = (old.event.date, old.event.counted_on) != (subject.date, subject.counted_on)
        return moved or before != subject.counts_and_memories
    return subject.is_review or bool(before or subject.counts_and_memories)

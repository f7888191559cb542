"""Every number, as a pure function of the facts. Each part is worked out once, when asked for."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from paasche.domain.batches import Integers, Mask
from paasche.domain.indexes import Index, IndexDefined
from paasche.domain.refusal import Fault, Refused, suggestion
from paasche.domain.rulebooks import rulebook_named
from paasche.domain.rulebooks.base import Rulebook
from paasche.projections.facts import Facts
from paasche.projections.holdings import Holdings, Keeper
from paasche.projections.levels import Levels, Totals, levels_of, totals_of
from paasche.projections.market import Market, date_of
from paasche.projections.timeline import Timeline
from paasche.projections.walk import Walk


class Calculation:
    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self._timelines: dict[object, Timeline] = {}
        self._holdings: dict[tuple[str, str], Holdings] = {}
        self._totals: dict[str, Totals] = {}
        self._levels: dict[tuple[str, str], Levels] = {}

    @cached_property
    def market(self) -> Market:
        return Market(self.facts)

    @cached_property
    def indexes(self) -> dict[str, Index]:
        """Every index, each parent before its children."""
        waiting = sorted(
            (entry.event for entry in self.facts.current(IndexDefined)), key=lambda d: d.id
        )
        indexes: dict[str, Index] = {}
        while ready := [d for d in waiting if d.parent is None or d.parent in indexes]:
            indexes |= {d.id: Index.resolved(d, indexes.get(d.parent or "")) for d in ready}
            waiting = [each for each in waiting if each.id not in indexes]
        return indexes

    def index(self, name: str) -> Index:
        if name not in self.indexes:
            raise Refused(
                f"There is no index {name}.{suggestion(name, self.indexes)} "
                "`paasche indexes` lists them."
            )
        return self.indexes[name]

    def rulebook(self, name: str) -> Rulebook:
        return rulebook_named(name)()

    def timeline(self, rulebook: str = "plain") -> Timeline:
        """Every security on every day that any of them trades, apart from any index."""
        return self._timeline(rulebook, self.market.days, None)

    def holdings(self, name: str, rulebook: str | None = None) -> Holdings:
        index = self.index(name)
        key = (name, rulebook or index.rulebook)
        if key not in self._holdings:
            if index.parent is None:
                self._holdings[key] = self._top_holdings(index, key[1])
            else:
                parent = self.holdings(index.parent, key[1])
                self._holdings[key] = Keeper(index, parent.timeline, parent).fold()
        return self._holdings[key]

    def levels(self, name: str, currency: str | None = None) -> Levels:
        index = self.index(name)
        key = (name, currency or index.currency)
        if key not in self._levels:
            holdings = self.holdings(name)
            if name not in self._totals:
                if faults := [*holdings.timeline.faults, *holdings.faults, *unvalued(holdings)]:
                    raise Refused(faults)
                self._totals[name] = totals_of(holdings)
            reinvest = index.reinvest or self.rulebook(index.rulebook).reinvest
            self._levels[key] = levels_of(holdings, self._totals[name], key[1], reinvest)
        return self._levels[key]

    def _top_holdings(self, index: Index, rulebook: str) -> Holdings:
        """Members decide the calculation days, and those decide at which open a fact applies.

        So members are found on the whole market's days first. Only if the index's own days turn
        out to differ is the walk made again.
        """
        market, base_day = self.market, index.base_date.toordinal()
        top = None if rulebook_named(rulebook).follows_reports else index
        holdings = Keeper(index, self._timeline(rulebook, market.days, top), None).fold()
        if not holdings.rows:
            return holdings
        days = np.union1d(market.days[_calculation_days(holdings)], [base_day])
        if np.array_equal(days, market.days):
            return holdings
        ever = np.zeros(len(holdings.timeline.securities), bool)
        ever[[change.column for change in holdings.changes]] = True
        return Keeper(index, self._timeline(rulebook, days, top, ever), None).fold()

    def _timeline(
        self, rulebook: str, days: Integers, top: Index | None, held: Mask | None = None
    ) -> Timeline:
        key = (rulebook, days.tobytes(), top and top.id, None if held is None else held.tobytes())
        if key not in self._timelines:
            everything = np.ones(len(self.market.securities), bool)
            wanted = everything if held is None else held[: len(everything)]
            walk = Walk(self.market, self.rulebook(rulebook), days, top, wanted)
            self._timelines[key] = walk.timeline()
        return self._timelines[key]


def _calculation_days(holdings: Holdings) -> Mask:
    """The market's days up to the base date, and those after it on which a member has a close."""
    timeline, market = holdings.timeline, holdings.timeline.market
    traded = market.traded[np.searchsorted(market.prices.days, timeline.days)]
    members = holdings.factors[:, : traded.shape[1]] > 0
    held = members[holdings.run_of(np.arange(len(traded))).clip(0)]
    early = timeline.days <= holdings.index.base_date.toordinal()
    return np.asarray(early | (traded & held).any(axis=1) | ~held.any(axis=1))


def unvalued(holdings: Holdings) -> Iterator[Fault]:
    """Members that have no price or no shares when they join."""
    timeline, index, rows = holdings.timeline, holdings.index, holdings.rows
    for change in holdings.changes:
        row, column = max(change.row, rows.start), change.column
        if change.before or row not in rows or not holdings.factors_at(row)[column]:
            continue
        member = f"{timeline.securities[column]} is a member of {index.id} on"
        member += f" {max(date_of(timeline.days[row]), index.base_date)}"
        fault = change.entry.event.fault
        if row == rows.start and np.isnan(timeline.closing[row, column]):
            yield fault(f"{member} but has no price by then. Add its close to prices.csv.")
        if row > rows.start and np.isnan(timeline.opening[row, column]):
            yield fault(
                f"{member} but has no earlier price to join at. Add a close to prices.csv, or "
                "date the addition after its first close."
            )
        if index.weighting != "price" and np.isnan(timeline.held[row, column]):
            yield fault(f"{member} but has no shares by then. Add them to shares.csv.")

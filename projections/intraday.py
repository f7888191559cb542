"""Levels during a day, from the state at its open and the latest prices and rates."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from paasche.domain.batches import ClosesRecorded, Floats, RatesRecorded
from paasche.domain.effects import CloseAt, Spawn
from paasche.domain.events import Entry
from paasche.projections.calculation import Calculation
from paasche.projections.holdings import Holdings
from paasche.projections.levels import growth
from paasche.projections.panel import Panel
from paasche.projections.rates import Rates
from paasche.projections.timeline import Timeline


class StartOfDay:
    """The ordinary calculation, made to take in a day whose closes are still to come.

    So the open has every action, review and carried rate that the day's close will have.
    """

    def __init__(self, calculation: Calculation, day: dt.date) -> None:
        self.day, market = day.toordinal(), calculation.market
        names = market.securities
        every = np.arange(len(names))
        self._closed = ~np.isnan(
            market.prices.lookup("close", names, every, np.full(len(names), self.day))
        )
        # Any close makes a calculation day; its value is never used.
        columns = np.unique(
            [
                c
                for i in calculation.indexes.values()
                if not i.parent
                for c in _trading(calculation.holdings(i.id))
            ]
        ).astype(np.int64)
        columns = columns[~self._closed[columns]]
        days, ones = np.full(len(columns), self.day), {"close": np.ones(len(columns))}
        stand_ins = [ClosesRecorded.of(names, columns, days, ones)] if len(columns) else []
        self.calculation = calculation.supposing(*stand_ins)

    def levels(self, prices: Mapping[str, float], quotes: Mapping[str, float]) -> dict[str, Floats]:
        """Each running index's three return types, in its own currency."""
        calculation, found = self.calculation, {}
        batches = list(calculation.facts.batches(RatesRecorded))
        if quotes:
            series, values = np.arange(len(quotes)), {"rate": np.array(list(quotes.values()))}
            batch = RatesRecorded.of(list(quotes), series, np.full(len(quotes), self.day), values)
            batches.append(Entry(0, 0, 0, batch))
        panel, crossed, priced = Panel(batches), dict[str | None, Rates](), dict[Timeline, Floats]()
        for name, index in calculation.indexes.items():
            holdings = calculation.holdings(name)
            timeline, row = holdings.timeline, holdings.timeline.row_until(self.day)
            if row not in holdings.rows or index.base_date.toordinal() >= self.day:
                continue
            if index.fixing not in crossed:
                crossed[index.fixing] = Rates(panel, index.fixing)
            rates = crossed[index.fixing]
            if timeline.days[row] != self.day:
                found[name] = calculation.levels(name).returns()[row - holdings.rows.start]
                continue
            if timeline not in priced:
                priced[timeline] = self._prices(timeline, row, prices, rates)
            found[name] = self._level(holdings, row, priced[timeline], rates)
        return found

    def _prices(
        self, timeline: Timeline, row: int, ticks: Mapping[str, float], rates: Rates
    ) -> Floats:
        prices: Floats = np.where(self._closed, timeline.closing[row], timeline.opening[row])
        for security, price in ticks.items():
            spans = timeline.market.suspensions.get(security, ())
            if not any(start <= self.day < end for start, end in spans):
                prices[timeline.column[security]] = price

        def worth(amount: float, source: str, column: int) -> float:
            target = timeline.currencies[timeline.currency[row, column]]
            return amount and amount * rates.on(source or target, target, self.day)

        for move in timeline.moves:
            effect, column = move.effect, move.column
            if type(effect) is CloseAt and move.row == row:
                prices[column] = worth(
                    float(effect.price.amount), effect.price.currency or "", column
                )
                if effect.other:
                    other = timeline.column[effect.other]
                    quoted = timeline.currencies[timeline.currency[row, other]]
                    prices[column] += worth(prices[other] * float(effect.ratio), quoted, column)
            elif (
                type(effect) is Spawn
                and effect.tracks
                and move.row <= row
                and move.source is not None
            ):
                cost = timeline.opening[move.row, move.source] - timeline.opening[move.row, column]
                prices[column] = max(prices[move.source] - cost, 0.0)
        return prices

    def _level(self, holdings: Holdings, row: int, prices: Floats, rates: Rates) -> Floats:
        index, timeline, place = holdings.index, holdings.timeline, row - holdings.rows.start
        levels, totals = self.calculation.levels(index.id), self.calculation.totals(index.id)
        now = np.nan_to_num(
            [rates.on(each, index.currency, self.day) for each in timeline.currencies]
        )
        before, factors = np.nan_to_num(holdings.rates()[row - 1]), holdings.factors_at(row)
        values = prices * holdings.units(row) * factors * now[timeline.currency[row]]
        paid_at = before if levels.reinvest == "open" else now
        income, tax = totals.income[place] @ paid_at, totals.tax[place] @ paid_at
        opening, closing = (
            np.full(3, totals.opening[place] @ before),
            np.full(3, values[factors > 0].sum()),
        )
        cash = np.array([0.0, income, income - tax])
        return np.asarray(
            levels.returns()[place - 1] * growth(opening, closing, cash, levels.reinvest)
        )


def _trading(holdings: Holdings) -> list[int]:
    """The members that had a close of their own on the index's last day."""
    if not holdings.rows:
        return []
    last = holdings.rows[-1]
    members = holdings.factors_at(last) > 0
    traded = members & holdings.timeline.traded[last]
    return list(np.flatnonzero(traded if traded.any() else members))

"""Opening and closing prices on a run of calculation days, carried over gaps and adjusted."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from paasche.domain.batches import Floats, Integers, Mask
from paasche.domain.values import exact
from paasche.projections.market import Market, is_weekday
from paasche.projections.panel import carry_forward


class Prices:
    """`opening[t]` is the adjusted previous close. A last row follows the last day."""

    def __init__(self, market: Market, days: Integers) -> None:
        self._market, self._days = market, days
        on_days = np.isin(market.prices.days, days)
        self._off_days = np.flatnonzero(~on_days)
        # One block holds both: fresh memory costs more here than the arithmetic does.
        self.both: Floats = np.full((len(days) + 1, 2, len(market.securities)), np.nan)
        self.opening, self.closing = self.both[:, 0], self.both[:, 1]
        closes = market.closes if on_days.all() else market.closes[on_days]
        self.closing[np.searchsorted(days, market.prices.days[on_days])] = closes
        self.traded: Mask = ~np.isnan(self.closing)
        carry_forward(self.closing)
        for row in range(len(days)):  # Row by row, NumPy need not copy the block first.
            self.opening[row + 1] = self.closing[row]
        self._exact: dict[tuple[int, int], Fraction] = {}
        self._weekend: dict[tuple[int, int], float] = {}
        self._final: set[tuple[int, int]] = set()

    def off_day_closes(self, wanted: Mask) -> Iterator[tuple[int, int, float]]:
        """The day, column and value of closes between calculation days that could matter."""
        market = self._market
        for place in self._off_days:
            day = market.prices.days[place]
            row = np.searchsorted(self._days, day)
            needed = market.traded[place] & wanted
            if not is_weekday(day):
                needed &= ~self.traded[row] | np.isnan(self.opening[row])
            for column in np.flatnonzero(needed):
                yield int(day), int(column), float(market.closes[place, column])

    def note_off_day_close(self, row: int, column: int, day: int, close: float) -> None:
        if (row, column) in self._final:
            return
        if (day - 1) % 7 < 5 or np.isnan(self.opening[row, column]):
            # Only a non-member trades on a weekday that is not a calculation day.
            self._weekend.pop((row, column), None)
            self.open_at(row, column, exact(close))
        else:
            # A member's weekend move must still count in the next day's return.
            self._weekend[row, column] = close
            self._carry(row, column, close)

    def previous_close(self, row: int, column: int) -> Fraction | None:
        price = self.opening[row, column]
        return None if np.isnan(price) else self._exact.get((row, column)) or exact(price)

    def open_at(self, row: int, column: int, price: Fraction) -> None:
        carried = value = float(price)
        if (row, column) in self._weekend:
            self._weekend[row, column] *= value / self.opening[row, column]
            carried = self._weekend[row, column]
        self.opening[row, column] = value
        self._exact[row, column] = price
        if (row, column) not in self._final:
            self._carry(row, column, carried)

    def track(self, row: int, column: int, leader: int) -> None:
        """From this open on, keep the same distance below another security's price."""
        distance = self.opening[row, leader] - self.opening[row, column]
        self.closing[row:, column] = np.maximum(self.closing[row:, leader] - distance, 0.0)
        self.opening[row + 1 :, column] = self.closing[row:-1, column]

    def close_at(self, row: int, column: int, price: float) -> None:
        self._final.add((row, column))
        self.traded[row, column] = False
        self._carry(row, column, price)

    def _carry(self, row: int, column: int, price: float) -> None:
        later = self.traded[row:, column]
        end = row + int(later.argmax()) if later.any() else len(self.traded)
        self.closing[row:end, column] = price
        self.opening[row + 1 : end + 1, column] = price

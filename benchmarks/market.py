"""A job's market as matrices of days by securities."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# A country, its currency, and how many of that one dollar buys at first.
MARKETS = (("US", "USD", 1.0), ("DE", "EUR", 0.9), ("GB", "GBP", 0.8), ("JP", "JPY", 110.0))
TAX = 0.15
BASE_VALUE = 1000


@dataclass(frozen=True)
class Market:
    dates: NDArray[np.datetime64]
    closes: Floats
    # In issue after the day's open, and whether a row of shares.csv says so that day.
    shares: Floats
    reported: Mask
    # Per share as they stood before the day's split.
    dividends: Floats
    # Two for one.
    splits: Mask
    # By security: its free float, and its place in MARKETS.
    floats: Floats
    homes: NDArray[np.intp]
    # Days by MARKETS, per dollar.
    rates: Floats

    @property
    def ratios(self) -> Floats:
        return np.where(self.splits, 2.0, 1.0)

    def during(self, days: slice) -> "Market":
        daily = ("dates", "closes", "shares", "reported", "dividends", "splits", "rates")
        return replace(self, **{name: getattr(self, name)[days] for name in daily})


def review_days(dates: NDArray[np.datetime64]) -> Mask:
    """The second weekday of February, May, August and November."""
    months = dates.astype("datetime64[M]")
    second = np.busday_offset(months.astype("datetime64[D]"), 1, roll="forward")
    return np.asarray((dates == second) & (months.astype(int) % 3 == 1))

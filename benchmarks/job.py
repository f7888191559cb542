"""A seeded index job of any size, as the files that `paasche import` reads."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

INDEX = "ALL"
FIRST_DAY = "2010-01-04"
MARKETS = (("US", "USD", 1.0), ("DE", "EUR", 0.9), ("GB", "GBP", 0.8), ("JP", "JPY", 110.0))

Cells = tuple[NDArray[np.intp], NDArray[np.intp]]


@dataclass(frozen=True)
class Job:
    securities: int = 500
    days: int = 2520
    dividends: int = 20_000
    share_updates: int = 20_000
    splits: int = 50
    seed: int = 1

    def __str__(self) -> str:
        return (
            f"{self.securities:,} securities x {self.days:,} days, {self.dividends:,} dividends, "
            f"{self.share_updates:,} share updates, {self.splits:,} splits"
        )

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in self.tables().items():
            table.write_csv(folder / f"{name}.csv")
        members = ", ".join(f'"{name}"' for name in self._names())
        (folder / "indexes.toml").write_text(
            f'[index.{INDEX}]\nname = "Every security"\nbase_date = {FIRST_DAY}\n'
            f'base_value = 1000\ncurrency = "USD"\nmembers = [{members}]\n'
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        random = np.random.default_rng(self.seed)
        names = pl.Series(self._names())
        dates = pl.Series(np.busday_offset(FIRST_DAY, np.arange(self.days)))
        shape = (self.days, self.securities)

        def rows(cells: Cells, date: str = "date", **columns: object) -> pl.DataFrame:
            day, security = cells
            return pl.DataFrame({date: dates[day], "security": names[security], **columns})

        splits = self._scatter(random, self.splits)
        dividends = self._scatter(random, self.dividends)
        updates = self._scatter(random, self.share_updates)
        opening = (np.zeros(self.securities, np.intp), np.arange(self.securities))
        reports = (np.append(opening[0], updates[0]), np.append(opening[1], updates[1]))

        split_so_far = np.ones(shape)
        split_so_far[splits] = 2
        split_so_far = split_so_far.cumprod(axis=0)
        growth = np.exp(random.normal(0.0002, 0.012, shape).cumsum(axis=0))
        closes = (random.uniform(50, 200, self.securities) * growth / split_so_far).round(4)
        issued = np.exp(random.normal(0, 0.001, shape).cumsum(axis=0))
        shares = (random.uniform(1e7, 1e9, self.securities) * issued * split_so_far).astype(int)

        every_day, every_security = np.indices(shape).reshape(2, -1)
        amounts = (closes[dividends] / 100).round(4)
        floats = random.uniform(0.5, 1, self.securities).round(2)
        return {
            "securities": self._securities(),
            "prices": rows((every_day, every_security), close=closes.ravel()),
            "shares": rows(reports, shares=shares[reports], free_float=floats[reports[1]]),
            "actions": pl.concat(
                [
                    rows(dividends, "ex_date", type="dividend", amount=amounts),
                    rows(splits, "ex_date", type="split", new=2, old=1),
                ],
                how="diagonal",
            ),
            "fx": pl.concat(_rates(random, dates, code, rate) for _, code, rate in MARKETS[1:]),
            "tax": pl.DataFrame(
                {"date": FIRST_DAY, "country": [market[0] for market in MARKETS], "rate": 0.15}
            ),
        }

    def _names(self) -> list[str]:
        return [f"S{number:05}" for number in range(self.securities)]

    def _securities(self) -> pl.DataFrame:
        rows = [
            (name, f"Company {name}", *MARKETS[number % len(MARKETS)][:2])
            for number, name in enumerate(self._names())
        ]
        return pl.DataFrame(rows, ["security", "name", "country", "currency"], orient="row")

    def _scatter(self, random: np.random.Generator, count: int) -> Cells:
        """Distinct (day, security) pairs after the base date, in date order."""
        cells = np.sort(random.choice((self.days - 1) * self.securities, count, replace=False))
        return cells // self.securities + 1, cells % self.securities


def _rates(random: np.random.Generator, dates: pl.Series, quote: str, first: float) -> pl.DataFrame:
    rates = first * np.exp(random.normal(0, 0.004, len(dates)).cumsum())
    return pl.DataFrame({"date": dates, "base": "USD", "quote": quote, "rate": rates.round(6)})

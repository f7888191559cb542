"""A seeded index job of any size, as the files that `paasche import` reads."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.family import FEWEST_SECURITIES, INDEX, SECTORS, children
from benchmarks.market import BASE_VALUE, MARKETS, TAX, Market, Mask, review_days

__all__ = ["FIRST_DAY", "INDEX", "JOB_A", "JOB_B", "MARKETS", "Job", "daily_tables"]

FIRST_DAY = "2010-01-04"
_QUARTER = 65


@dataclass(frozen=True)
class Job:
    securities: int = 500
    days: int = 2520
    # So many on random days; None gives every security one a quarter.
    dividends: int | None = 20_000
    share_updates: int | None = 20_000
    splits: int = 50
    seed: int = 1
    first_day: str = FIRST_DAY
    # How many of MARKETS the securities are quoted in, and the indexes are calculated in.
    markets: int = len(MARKETS)
    currencies: int = 1
    indexes: int = 1

    def __str__(self) -> str:
        dividends, updates = (
            "quarterly" if count is None else f"{count:,}"
            for count in (self.dividends, self.share_updates)
        )
        family = f"{self.indexes} indexes x {self.currencies} currencies, " * (self.indexes > 1)
        return (
            f"{family}{self.securities:,} securities x {self.days:,} days, {dividends} dividends, "
            f"{updates} share updates, {self.splits:,} splits"
        )

    def scaled(self, scale: float) -> "Job":
        """With `scale` times the securities, and as many times the days."""
        return replace(
            self,
            securities=max(round(self.securities * scale), FEWEST_SECURITIES),
            days=max(round(self.days * scale), _QUARTER),
            splits=max(round(self.splits * scale**2), 2),
        )

    def widened(self, times: int) -> "Job":
        return replace(self, securities=self.securities * times, splits=self.splits * times)

    @property
    def names(self) -> list[str]:
        return [f"S{number:05}" for number in range(self.securities)]

    @property
    def series(self) -> list[tuple[str, str]]:
        """Each index in each of its currencies."""
        indexes = [INDEX, *(child.id for child in children(self.indexes - 1))]
        return [(index, code) for index in indexes for _, code, _ in MARKETS[: self.currencies]]

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in self.tables().items():
            table.write_csv(folder / f"{name}.csv")
        (folder / "indexes.toml").write_text(self.definitions())

    def definitions(self) -> str:
        others = [code for _, code, _ in MARKETS[1 : self.currencies]]
        parent = (
            f'[index.{INDEX}]\nname = "Every security"\nbase_date = {self.first_day}\n'
            f'base_value = {BASE_VALUE}\ncurrency = "USD"\nmembers = {json.dumps(self.names)}\n'
        ) + f"currencies = {json.dumps(others)}\n" * bool(others)
        return "\n".join([parent, *(each.definition() for each in children(self.indexes - 1))])

    def tables(self) -> dict[str, pl.DataFrame]:
        return self.standing_tables() | daily_tables(self.market(), pl.Series(self.names))

    def standing_tables(self) -> dict[str, pl.DataFrame]:
        markets = MARKETS[: self.markets]
        rows = [
            (name, f"Company {name}", *markets[number % len(markets)][:2], sector)
            for number, name in enumerate(self.names)
            for sector in [SECTORS[number // len(markets) % len(SECTORS)]]
        ]
        columns = ["security", "name", "country", "currency", "sector"]
        tax = {"date": self.first_day, "country": [each[0] for each in markets], "rate": TAX}
        return {"securities": pl.DataFrame(rows, columns, orient="row"), "tax": pl.DataFrame(tax)}

    def market(self) -> Market:
        return self._market().during(slice(self.days))

    def next_day(self) -> Market:
        return self._market().during(slice(self.days, None))

    def _market(self) -> Market:
        random = np.random.default_rng(self.seed)
        dates = np.busday_offset(np.datetime64(self.first_day), np.arange(self.days + 1))
        day, security = np.ogrid[: len(dates), : self.securities]
        shape = (len(dates), self.securities)

        splits = self._scatter(random, self.splits)
        paying = (day > 0) & (day % _QUARTER == security % _QUARTER)
        if self.dividends is not None:
            paying = self._scatter(random, self.dividends)
        reported = np.broadcast_to(review_days(dates)[:, None], shape)
        if self.share_updates is not None:
            reported = self._scatter(random, self.share_updates)
        reported = reported | (day == 0)

        split_so_far = 2.0 ** splits.cumsum(axis=0)
        growth = np.exp(random.normal(0.0002, 0.012, shape).cumsum(axis=0))
        closes = (random.uniform(50, 200, self.securities) * growth / split_so_far).round(4)
        issued = np.exp(random.normal(0, 0.001, shape).cumsum(axis=0))
        issued = (random.uniform(1e7, 1e9, self.securities) * issued).round()
        last_report = np.maximum.accumulate(np.where(reported, day, 0), axis=0)
        moves = np.exp(random.normal(0, 0.004, (len(dates), self.markets)).cumsum(axis=0))
        moves[:, 0] = 1
        return Market(
            dates=dates,
            closes=closes,
            shares=issued[last_report, security] * split_so_far,
            reported=reported,
            dividends=np.where(paying, (closes / 100).round(4), 0),
            splits=splits,
            floats=random.uniform(0.5, 1, self.securities).round(2),
            homes=np.arange(self.securities) % self.markets,
            rates=(moves * [first for _, _, first in MARKETS[: self.markets]]).round(6),
        )

    def _scatter(self, random: np.random.Generator, count: int) -> Mask:
        """Distinct cells after the base date, and within the job's days."""
        cells = np.zeros((self.days + 1, self.securities), bool)
        chosen = random.choice((self.days - 1) * self.securities, count, replace=False)
        cells.flat[chosen + self.securities] = True
        return cells


JOB_A = Job(dividends=None, share_updates=None, markets=1)
JOB_B = replace(
    JOB_A, days=5218, splits=100, first_day="2004-01-05", markets=4, currencies=4, indexes=150
)


def daily_tables(market: Market, names: pl.Series) -> dict[str, pl.DataFrame]:
    """The dated tables, leaving out any that has no rows."""
    dates = pl.Series(market.dates)

    def rows(cells: Mask, date: str = "date", **columns: object) -> pl.DataFrame:
        day, security = cells.nonzero()
        table = pl.DataFrame({date: dates[day], "security": names[security]})
        return table.with_columns(**{name: pl.lit(value) for name, value in columns.items()})

    reported, paying = market.reported, market.dividends > 0
    dividends = rows(paying, "ex_date", type="dividend", amount=market.dividends[paying])
    splits = rows(market.splits, "ex_date", type="split", new=2, old=1)
    floats = market.floats[reported.nonzero()[1]]
    day, quote = np.indices(market.rates[:, 1:].shape).reshape(2, -1)
    codes = pl.Series([code for _, code, _ in MARKETS[1:]])
    rates = {"base": "USD", "quote": codes[quote], "rate": market.rates[:, 1:].ravel()}
    tables = {
        "prices": rows(np.ones_like(paying), close=market.closes.ravel()),
        "shares": rows(reported, shares=market.shares[reported].astype(int), free_float=floats),
        "actions": pl.concat([dividends, splits], how="diagonal"),
        "fx": pl.DataFrame({"date": dates[day], **rates}),
    }
    return {name: table for name, table in tables.items() if table.height}

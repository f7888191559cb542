"""Plays a scenario into a ledger, and reads it through the public API."""

from datetime import date
from functools import cached_property
from typing import NamedTuple

import paasche
from tests.laws.scenario import Approval, FastEntries, Import, Scenario
from tests.support.history import Tables


class Level(NamedTuple):
    date: date
    capital: float
    total_return: float
    net_return: float
    market_cap: float


class Holding(NamedTuple):
    price: float
    shares: float
    investability: float
    capping_factor: float
    weight: float

    @property
    def units(self) -> float:
        return self.shares * self.investability * self.capping_factor


Holdings = dict[str, Holding]


def _holdings(frame) -> Holdings:
    columns = [frame[name].to_list() for name in ("security", *Holding._fields)]
    return {security: Holding(*figures) for security, *figures in zip(*columns, strict=True)}


def company_of(line: str) -> str:
    """A nil-paid or call line is named for its rights issue, whose id starts with the company."""
    return line.partition("-")[0]


class Run:
    """Several laws ask for the same tables, so each is read once."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.world = scenario, scenario.world
        self.warnings: list[str] = []
        self.ledger = paasche.open(":memory:", on_notice=self.warnings.append)
        self.printed: dict[Approval, paasche.Review] = {}
        for step in scenario.steps:
            match step:
                case Import():
                    self.import_(scenario.tables(step))
                case Approval(top, review):
                    self.printed[step] = self.ledger.review(top, str(review), approve=True)
                case FastEntries():
                    self.ledger.due(approve=True)

    def import_(self, tables: Tables) -> None:
        self.ledger.import_({name: text.encode() for name, text in tables.files().items()})
        self._levels, self._closes, self._opens, self._decided = {}, {}, {}, {}

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *_) -> None:
        self.ledger.close()
        if "every_session" in vars(self):
            self.every_session.ledger.close()

    @cached_property
    def every_session(self) -> "Run":
        """The same history under the trading calendar, for what is held over a weekend."""
        return Run(self.scenario.with_every_session_calculated())

    def levels(self, index: str) -> list[Level]:
        if index not in self._levels:
            frame = self.ledger.levels(index)
            columns = [frame[name].to_list() for name in Level._fields]
            self._levels[index] = [Level(*row) for row in zip(*columns, strict=True)]
        return self._levels[index]

    def decided(self, top: str) -> list[tuple[str, date]]:
        """The occasion of each recorded decision, and the day that it takes effect."""
        if top not in self._decided:
            self._decided[top] = self.ledger.reviews(top).select("review", "effective").rows()
        return self._decided[top]

    def day_before(self, index: str, day: date) -> date:
        return max(level.date for level in self.levels(index) if level.date < day)

    def day_from(self, index: str, day: date) -> date:
        return min(level.date for level in self.levels(index) if level.date >= day)

    def at_close(self, index: str, day: date) -> Holdings:
        if (index, day) not in self._closes:
            self._closes[index, day] = _holdings(self.ledger.weights(index, day))
        return self._closes[index, day]

    def at_open(self, index: str, day: date) -> Holdings:
        """The `open` file for a calculation day, which goes out at the close before."""
        if (index, day) not in self._opens:
            files = self.ledger.export(self.day_before(index, day), index, file="open")
            table = files.tables["open"]
            assert set(table["date"]) <= {day}, f"the open file of {index} is not dated {day}"
            self._opens[index, day] = _holdings(table)
        return self._opens[index, day]

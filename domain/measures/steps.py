"""The few kinds of step that every reconciliation is made of."""

from enum import Enum
from typing import NamedTuple


class Sign(Enum):
    """What a line's sign should be. Amounts are signed as they add into their table."""

    EITHER = 0
    ADDS = 1
    DEDUCTS = -1


class Line(NamedTuple):
    """An amount from the report, added to the running sum."""

    name: str
    label: str
    sign: Sign = Sign.EITHER


class Memo(NamedTuple):
    """A figure from the report that is added to nothing, such as a share count."""

    name: str
    label: str
    sign: Sign = Sign.ADDS


class OwnLines(NamedTuple):
    """Any number of lines that the company names itself."""


class Brought(NamedTuple):
    """An earlier total, added to the running sum."""

    name: str
    label: str
    times: int = 1


class Total(NamedTuple):
    """The running sum so far."""

    name: str
    label: str
    is_measure: bool = True


class Ratio(NamedTuple):
    name: str
    label: str
    over: str
    under: str
    # Amounts are in the report's unit, but shares are counted one by one.
    per_share: bool = False


Step = Line | Memo | OwnLines | Brought | Total | Ratio


class Sum(NamedTuple):
    """Steps that share a running sum. With `only_with`, they wait for one of those lines."""

    steps: tuple[Step, ...]
    only_with: tuple[str, ...] = ()


class Table(NamedTuple):
    name: str
    sums: tuple[Sum, ...]
    builds_on: str | None = None
    # Whether it may be given again for each sector or region, as `table.segment.line`.
    has_segments: bool = False

    @property
    def steps(self) -> list[Step]:
        return [step for each in self.sums for step in each.steps]

    @property
    def lines(self) -> dict[str, Line | Memo]:
        return {step.name: step for step in self.steps if isinstance(step, Line | Memo)}

    @property
    def has_own_lines(self) -> bool:
        return any(isinstance(step, OwnLines) for step in self.steps)

    @property
    def measures(self) -> list[Total | Ratio]:
        return [
            step
            for step in self.steps
            if isinstance(step, Ratio) or (isinstance(step, Total) and step.is_measure)
        ]

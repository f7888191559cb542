"""An explanation as bars that lead from one close to another."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import polars as pl

from paasche.formats import prose

_MOST_BARS = 10


class Bar(NamedTuple):
    kind: Literal["total", "rise", "fall"]
    label: str
    figure: str
    start: float
    end: float
    # The row of `explain` that the bar stands for. A close, or the sum of the rest, has none.
    cause: dict[str, Any] | None = None


@dataclass(frozen=True)
class Explanation:
    """Of a security's weight; or, with no security, of the capital level."""

    index: str
    security: str | None
    dates: tuple[dt.date, dt.date]
    ends: tuple[float, float]
    causes: pl.DataFrame
    story: list[str]

    @property
    def title(self) -> str:
        if self.security is None:
            return f"Why did {self.index} move on {self.dates[1]}?"
        return f"Why did the weight of {self.security} in {self.index} change?"

    @property
    def unit(self) -> str:
        return "percentage points" if self.security else "index points"

    @cached_property
    def bars(self) -> list[Bar]:
        """Weights are in percent. Events come in the order that they happened, then the market."""
        scale, sign = (100, "%") if self.security else (1, "")
        before, after = (each * scale for each in self.ends)
        # At a level's open events move only the divisor, so they would be bars of no length.
        moving = self.causes if self.security else self.causes.filter(pl.col("event").is_null())
        top, summed = prose.largest(moving, _MOST_BARS)
        ordered = top.sort(pl.col("event").is_null(), "date", maintain_order=True)
        steps: list[tuple[str, float, dict[str, Any] | None]]
        steps = [(_label(row), row["change"], row) for row in ordered.iter_rows(named=True)]
        steps += [(row["cause"], row["change"], None) for row in summed[top.height :].to_dicts()]
        bars = [Bar("total", f"Close of {self.dates[0]}", f"{before:,.3f}{sign}", 0, before)]
        for label, change, cause in steps:
            start, step = bars[-1].end, change * scale
            kind: Literal["rise", "fall"] = "fall" if step < 0 else "rise"
            bars.append(Bar(kind, label, f"{step:+z,.3f}", start, start + step, cause))
        return [*bars, Bar("total", f"Close of {self.dates[1]}", f"{after:,.3f}{sign}", 0, after)]

    @property
    def axis(self) -> tuple[float, float]:
        """Close round the steps, which would be slivers beside bars that began at zero."""
        ends = [bar.end for bar in self.bars]
        span = max(ends) - min(ends) or max(ends) or 1
        return max(0, min(ends) - span / 4), max(ends) + span / 5

    @property
    def largest(self) -> Bar | None:
        known = (bar for bar in self.bars if bar.cause)
        return max(known, key=lambda bar: abs(bar.end - bar.start), default=None)


def _label(cause: dict[str, Any]) -> str:
    name = cause["cause"].replace("_", " ")
    if name == "price and currency":
        return str(cause["security"])
    if cause["event"] is None:
        return str(name.capitalize())
    what = f"{cause['security']} {name}" if cause["security"] else name.capitalize()
    return f"{what}, {cause['date']}"

"""One company's figures for one period, loose or as a fact in the log."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from paasche.domain.events import Fact
from paasche.domain.measures.tables import DISCLOSURES
from paasche.domain.values import Currency, SecurityId


@dataclass(frozen=True)
class Report:
    """What the measures are worked from. `figures` are named `table.line`."""

    figures: Mapping[str, Decimal]
    disclosures: Mapping[str, bool]
    unit: Decimal | None = None

    def lines(self, table: str) -> dict[str, Decimal]:
        """Those given for a table, or for one of its segments."""
        parts = ((name.rpartition("."), amount) for name, amount in self.figures.items())
        return {line: amount for (own, _, line), amount in parts if own == table}

    def segments(self, table: str) -> list[str]:
        paths = (name.split(".") for name in self.figures)
        return list(dict.fromkeys(p[1] for p in paths if p[0] == table and len(p) == 3))


class AccountsPublished(Fact):
    """A report's lines as the company gave them. Its measures follow, so they are not stored."""

    stored_as = "accounts-published"
    table = "accounts"
    identity = ("security", "period_end")

    security: SecurityId
    period_end: dt.date
    published: dt.date
    currency: Currency
    company: str | None = None
    unit: Decimal | None = None
    # For a report whose share counts already allow for a split that followed the period's end.
    shares_as_of: dt.date | None = None
    figures: dict[str, Decimal] = {}  # noqa: RUF012 (pydantic copies it)
    disclosures: dict[str, bool] = {}  # noqa: RUF012

    @property
    def effective(self) -> dt.date:
        return self.published

    @property
    def report(self) -> Report:
        return Report(self.figures, self.disclosures, self.unit)

    def terms(self) -> dict[str, Any]:
        """Line by line, so that a contradiction names only the lines that differ."""
        terms = super().terms()
        figures, disclosures = terms.pop("figures"), terms.pop("disclosures")
        return {**terms, **figures, **{f"{DISCLOSURES}.{k}": v for k, v in disclosures.items()}}

    def objections(self) -> Iterator[str]:
        if self.published < self.period_end:
            yield f"{self.security}'s report is published before its period ends. Check both dates."
        elif self.shares_as_of and not self.period_end <= self.shares_as_of <= self.published:
            yield f"shares_as_of is {self.shares_as_of}. Give a day from period_end to published."

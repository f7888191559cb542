"""Facts about securities and countries that are not corporate actions."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Self

from paasche.domain.codes import isin_objection
from paasche.domain.events import Fact
from paasche.domain.values import Country, Currency, Proportion, SecurityId


class SecurityDescribed(Fact):
    """A security's attributes from a date on. Its earliest row also covers all earlier time."""

    stored_as = "security-described"
    table = "securities"
    identity = ("security", "date")
    merges = True

    security: str
    date: dt.date | None = None
    name: str | None = None
    currency: Currency | None = None
    country: Country | None = None
    isin: str | None = None
    ticker: str | None = None
    exchange: str | None = None
    segment: str | None = None
    surveillance: str | None = None
    icb: str | None = None
    universe: bool | None = None
    legal_form: str | None = None
    share_class: str | None = None
    reit: bool | None = None
    # Lines of one company share this; only its primary listing counts under some rulebooks.
    company: str | None = None
    foreign_board_of: SecurityId | None = None
    # The user's own columns, which a child index can filter on.
    extras: dict[str, str] | None = None

    def terms(self) -> dict[str, Any]:
        terms = super().terms()
        extras: dict[str, str] = terms.pop("extras", {})
        return extras | terms

    def laid_over(self, known: Self) -> Self:
        given = {name: value for name, value in self if value is not None}
        extras = (known.extras or {}) | (self.extras or {})
        return known.model_copy(update=given | {"extras": extras or None})

    def objections(self) -> Iterator[str]:
        if self.isin and (objection := isin_objection(self.isin)):
            yield objection

    def attributes(self) -> dict[str, str]:
        """Every attribute as text, as filters compare them."""
        return {
            name: attribute_text(value)
            for name, value in self.terms().items()
            if name not in self.identity
        }


class SharesReported(Fact):
    """The position after that day's actions."""

    stored_as = "shares-reported"
    table = "shares"
    identity = ("security", "date")
    merges = True

    date: dt.date
    security: SecurityId
    shares: Decimal | None = None
    free_float: Proportion | None = None
    foreign_limit: Proportion | None = None
    foreign_holding: Proportion | None = None
    permission_limit: Proportion | None = None
    individual_limit: Proportion | None = None
    selective_limit: bool | None = None
    purchase_ban: bool | None = None
    nvdr_limit: Proportion | None = None
    nvdr_issued: Proportion | None = None

    def objections(self) -> Iterator[str]:
        if self.shares is not None and self.shares <= 0:
            yield f"{self.security} has {self.shares} shares. Give a number above 0."
        if len(self.terms()) == len(self.identity):
            yield f"the row for {self.security} states nothing. Give shares or a free float."


class TaxRateSet(Fact):
    """The tax that a country withholds from dividends paid abroad."""

    stored_as = "tax-rate-set"
    table = "tax"
    identity = ("country", "date")
    merges = True

    date: dt.date
    country: Country
    rate: Proportion
    reit_rate: Proportion | None = None


def attribute_text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)

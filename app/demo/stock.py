"""One listed share as the market sees it: the truth that the index has to reproduce."""

from dataclasses import dataclass
from datetime import date

from paasche.demo.companies import Company, Role
from paasche.demo.dice import Dice
from paasche.demo.exchanges import LAST_DAY, Exchange
from paasche.demo.script import DRIES_UP


@dataclass
class Stock:
    company: Company
    dice: Dice
    exchange: Exchange
    currency: str
    price: float
    shares: int
    free_float: float
    dividend_yield: float
    dividend_dates: list[date]
    suspended: bool = False

    @classmethod
    def listed(cls, company: Company, day: date, units_per_euro: float) -> "Stock":
        dice = Dice(company.security)
        price = round(dice.between(4, 60) * units_per_euro, 2)
        return cls(
            company=company,
            dice=dice,
            exchange=company.exchange,
            currency=company.exchange.currency,
            price=price,
            shares=round(company.size * 1000 * units_per_euro / price) * 1000,
            free_float=min(1.0, round(dice.between(0.5, 1.15), 2)),
            dividend_yield=dice.between(0.03, 0.055)
            if company.is_reit
            else dice.between(0.01, 0.035),
            dividend_dates=_dividend_dates(company, day, dice),
        )

    def rounded(self, money: float) -> float:
        """To the tick: whole yen, and hundredths of everything else."""
        return round(money, 0 if self.currency == "JPY" else 2)

    def trade(self, day: date, move: float) -> int:
        """Move the price by the market's move and some of its own; return the day's volume."""
        self.price = self.rounded(self.price * (1 + move + self.dice.move(0.009)))
        turnover = self.dice.between(0.001, 0.004)
        dried_up = day >= DRIES_UP.get(self.company.security, date.max)
        if dried_up or self.company.role is Role.THINLY_TRADED:
            turnover = 0 if self.dice.chance(0.3) else turnover / 200
        return round(self.shares * self.free_float * turnover)

    def drift(self) -> bool:
        """A quarter's staff options and stake sales; says whether there is anything to report."""
        before = self.shares, self.free_float
        if self.dice.chance(0.3):
            self.shares += round(self.shares * self.dice.between(0.001, 0.015))
        if self.dice.chance(0.1):
            self.free_float = min(1.0, round(self.free_float + self.dice.move(0.04), 2))
        return (self.shares, self.free_float) != before


def _dividend_dates(company: Company, listed: date, dice: Dice) -> list[date]:
    months_apart = 12 // company.exchange.dividends_a_year
    first_month = int(dice.between(3, 6)) % months_apart or months_apart
    day = int(dice.between(2, 25))
    dates = (
        date(year, month, day)
        for year in range(listed.year, LAST_DAY.year + 1)
        for month in range(first_month, 13, months_apart)
    )
    return [due for due in dates if due > listed]

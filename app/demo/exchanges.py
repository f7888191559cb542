"""Where the companies trade. The exchanges are real; holidays and tax rates are only lifelike."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from dateutil.easter import easter

FIRST_DAY = date(2016, 1, 4)
# The first review needs a record of trading, so the indexes start later than the market.
BASE_DATE = date(2016, 9, 30)
LAST_DAY = date(2018, 11, 16)


@dataclass(frozen=True)
class Exchange:
    mic: str
    country: str
    region: str
    currency: str
    withholding_tax: float
    dividends_a_year: int
    holidays: str  # month-day, besides New Year's Day
    closes_for_easter: bool = True

    @property
    def is_in_emea(self) -> bool:
        return self.region in ("Europe", "Africa")

    def is_open(self, weekday: date) -> bool:
        return weekday not in _holidays(self.mic, weekday.year)


EXCHANGES = {
    exchange.mic: exchange
    for exchange in (
        Exchange("XLON", "GB", "Europe", "GBX", 0.20, 2, "12-25 12-26"),
        Exchange("XETR", "DE", "Europe", "EUR", 0.26375, 1, "05-01 10-03 12-24 12-25 12-26 12-31"),
        Exchange("XPAR", "FR", "Europe", "EUR", 0.30, 1, "05-01 12-25 12-26"),
        Exchange("XAMS", "NL", "Europe", "EUR", 0.15, 2, "05-01 12-25 12-26"),
        Exchange("XMAD", "ES", "Europe", "EUR", 0.19, 1, "05-01 12-25 12-26"),
        Exchange("XSTO", "SE", "Europe", "SEK", 0.30, 1, "01-06 05-01 06-06 12-24 12-25 12-26"),
        Exchange("XSWX", "CH", "Europe", "CHF", 0.35, 1, "01-02 05-01 08-01 12-24 12-25 12-26"),
        Exchange("XJSE", "ZA", "Africa", "ZAR", 0.15, 2, "03-21 04-27 05-01 06-16 12-25 12-26"),
        Exchange("XTKS", "JP", "Asia", "JPY", 0.15315, 2, "01-02 01-03 05-03 05-04 12-31", False),
        Exchange("XHKG", "HK", "Asia", "HKD", 0.0, 2, "05-01 07-01 10-01 12-25 12-26"),
        Exchange("XSES", "SG", "Asia", "SGD", 0.10, 2, "05-01 08-09 12-25"),
        Exchange("XPHS", "PH", "Asia", "PHP", 0.30, 1, "05-01 06-12 11-30 12-25 12-30 12-31"),
        Exchange("XASX", "AU", "Asia", "AUD", 0.15, 2, "01-26 04-25 12-25 12-26"),
        Exchange("XNYS", "US", "Americas", "USD", 0.30, 4, "07-04 12-25", False),
        Exchange("XTSE", "CA", "Americas", "CAD", 0.25, 4, "07-01 12-25 12-26"),
        Exchange("BVMF", "BR", "Americas", "BRL", 0.0, 1, "04-21 05-01 09-07 10-12 11-15 12-25"),
    )
}

TAX_CHANGES = ((date(2017, 2, 22), "ZA", 0.20),)


def weekdays() -> list[date]:
    days = (FIRST_DAY + timedelta(n) for n in range((LAST_DAY - FIRST_DAY).days + 1))
    return [day for day in days if day.weekday() < 5]


@cache
def _holidays(mic: str, year: int) -> frozenset[date]:
    exchange = EXCHANGES[mic]
    days = {date.fromisoformat(f"{year}-{day}") for day in ["01-01", *exchange.holidays.split()]}
    if exchange.closes_for_easter:
        days |= {easter(year) - timedelta(2), easter(year) + timedelta(1)}
    return frozenset(days)

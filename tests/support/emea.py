"""A market whose companies pass every GPR screen, until a test says otherwise.

A company is French, with 10,000,000 shares at 10 dollars, all afloat. All its turnover is office
rent earned at home. There are closes only at month ends and around each review.
"""

from datetime import date, timedelta
from typing import Any

from tests.support.market import Daily, Market, weekdays


def _matters(day: date) -> bool:
    ahead = day + timedelta(3 if day.weekday() == 4 else 1)
    third_friday = day - timedelta((day.weekday() - 4) % 7)
    reviewed = day.month % 3 == 0 and day.weekday() in (0, 4) and 15 <= third_friday.day <= 21
    return ahead.month != day.month or reviewed


class Emea(Market):
    def __init__(self, history, first="2015-01-30", last="2016-03-21") -> None:
        super().__init__(history, first, last)
        self.index(rulebook="gpr", currency="USD", cap="none")

    def company(
        self,
        security: str,
        *,
        turnover: dict[str, float] | None = None,
        measure: str = "revenue",
        report: dict[str, Any] | None = None,
        **terms: Any,
    ) -> None:
        """`turnover` is by activity, sector and country, as in `{"rental office FR": 100}`."""
        usual = {"currency": "USD", "shares": 10_000_000, "reports": False}
        super().company(security, **usual | terms)
        about = {"security": security, "year_end": "2013-12-31"}
        published = {"published": "2014-03-31", "language": "en", "audited": True}
        self.row("reports", **about, **published | (report or {}))
        for name, amount in (turnover or {"rental office FR": 100}).items():
            line = dict(zip(("activity", "sector", "country"), name.split(), strict=False))
            self.row("report_lines", **about, measure=measure, amount=amount, **line)

    def trade(self, security, first, last, price: Daily = 10, volume: Daily = 10_000) -> None:
        for day in weekdays(first, last):
            if _matters(date.fromisoformat(day)):
                super().trade(security, day, day, price, volume)

    def amend(self, **settings: Any) -> None:
        dates = {"date": "2010-01-01", "published": "2009-01-01"}
        for setting, value in settings.items():
            self.row("amendments", **dates, rulebook="gpr", setting=setting, value=value)

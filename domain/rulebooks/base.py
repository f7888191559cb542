"""What a rulebook decides. The defaults are the plain rulebook's answers."""

import datetime as dt
from fractions import Fraction
from typing import ClassVar

from paasche.domain.actions import Action
from paasche.domain.effects import Restate, Standing, Treatment
from paasche.domain.indexes import Reinvestment
from paasche.domain.reference import SharesReported


class Rulebook:
    name: ClassVar[str]
    reinvest: ClassVar[Reinvestment] = "close"
    # Whether reported shares and float reach an index at once. If not, each top index has
    # counts of its own, which start from those known on its base date.
    follows_reports: ClassVar[bool] = True

    def treat(self, action: Action, before: Standing) -> Treatment:
        return Treatment(f"plain: {action.type}", action.effects(before))

    def take_report(self, report: SharesReported, before: Standing) -> Treatment:
        return at_once(report)

    def last_publishable(self, today: dt.date) -> dt.date:
        return dt.date.max


def at_once(report: SharesReported) -> Treatment:
    shares = None if report.shares is None else Fraction(report.shares)
    free_float = None if report.free_float is None else Fraction(report.free_float)
    return Treatment("plain: reported shares", (Restate(shares, free_float, shares, free_float),))

"""The Ground Rules of the FTSE EPRA/NAREIT Global Real Estate Index Series."""

import datetime as dt
from collections.abc import Iterator

from paasche.domain.actions import Action
from paasche.domain.calendar import Quarter, Schedule
from paasche.domain.effects import Standing, Treatment
from paasche.domain.reference import SharesReported
from paasche.domain.reviewing import Card, Desk, Due, Outcome
from paasche.domain.rulebooks.annual_reports import years
from paasche.domain.rulebooks.base import Rulebook, reported
from paasche.domain.rulebooks.ftse_epra import between, treatments
from paasche.domain.rulebooks.ftse_epra.candidate import Sitting
from paasche.domain.rulebooks.ftse_epra.classification import CLASS_NAMES, classes_of
from paasche.domain.rulebooks.ftse_epra.markets import AIM, Markets
from paasche.domain.rulebooks.ftse_epra.review import review
from paasche.domain.rulebooks.ftse_epra.rules import Rules

# The published calendar opens this window on the day that the one before closes, not the day after.
_PUBLISHED_IPO_FROM = {Quarter(2016, 3): dt.date(2015, 10, 27)}


class FtseEpra(Rulebook[Rules]):
    name = "ftse-epra"
    settings = Rules
    reinvest = "open"
    follows_reports = False
    screens = True
    variants = (AIM,)
    class_names = CLASS_NAMES

    def treat(self, action: Action, before: Standing) -> Treatment:
        return treatments.treat(action, before, self.rules(action.ex_date), self.reference)

    def take_report(self, report: SharesReported, before: Standing) -> Treatment:
        return Treatment("FTSE 5.7.1 C, 7.2: left for the review", (reported(report),))

    def classes(self, security: str, day: dt.date) -> dict[str, str]:
        listing = self.reference.attributes(security, day)
        year = next(iter(years(self.reference, security, day)), None)
        markets = Markets(self.reference, day)
        return classes_of(
            Card(security), listing, listing["country"], year, markets, self.rules(day)
        )

    def schedule(self, review: Quarter) -> Schedule:
        dates = super().schedule(review)
        return dates._replace(ipo_from=_PUBLISHED_IPO_FROM.get(review, dates.ipo_from))

    def review(self, desk: Desk, schedule: Schedule) -> Outcome:
        day = schedule.effective
        sitting = Sitting(
            self.reference,
            self.rules(day),
            # A country is reviewed in the class that it will have when the changes take effect.
            Markets(self.reference, day),
            desk.index.variant,
            desk.overrides,
            schedule.data_cutoff,
            schedule.icb_cutoff or schedule.data_cutoff,
            schedule.float_cutoff,
            day,
            schedule.review.number,
        )
        return review(desk, schedule, sitting)

    def due(self, desk: Desk, today: dt.date) -> Iterator[Due]:
        yield from between.fast_entries(desk, today, self.reference, self.rules)
        yield from between.write_offs(desk, today, self.reference, self.rules)

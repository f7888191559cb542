"""The Ground Rules of the FTSE EPRA/NAREIT Global Real Estate Index Series."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from paasche.domain.actions import Action
from paasche.domain.actions.distributions import SpinOff
from paasche.domain.actions.trading import Suspension
from paasche.domain.calendar import Quarter, Schedule
from paasche.domain.effects import Effect, NewFloat, Position, SecurityState, Treatment, Weighing
from paasche.domain.events import Fact
from paasche.domain.governance import RuleAmended
from paasche.domain.indexes import Index
from paasche.domain.reference import SecurityDescribed, SharesReported
from paasche.domain.reviewing import Due, Outcome, ReviewData, Screening, as_decimal, latest
from paasche.domain.rulebooks.annual_reports import years
from paasche.domain.rulebooks.base import Rulebook, reported
from paasche.domain.rulebooks.ftse_epra import (
    between,
    mergers,
    surveillance,
    treatments,
    vocabulary,
)
from paasche.domain.rulebooks.ftse_epra.candidate import WEIGHTING, ReviewContext
from paasche.domain.rulebooks.ftse_epra.classification import CLASS_NAMES, classes_of
from paasche.domain.rulebooks.ftse_epra.investability import (
    Access,
    Weighting,
    accounting_for,
    after_event,
    first_weighting,
    thai_lines,
    through_nvdrs,
)
from paasche.domain.rulebooks.ftse_epra.markets import AIM, NAME, Markets, classifications
from paasche.domain.rulebooks.ftse_epra.nationality import first_nationality
from paasche.domain.rulebooks.ftse_epra.review import review
from paasche.domain.rulebooks.ftse_epra.rules import Rules
from paasche.domain.rulebooks.words import Doubt
from paasche.domain.values import ONE

# The published calendar opens this window on the day that the one before closes, not the day after.
_PUBLISHED_IPO_FROM = {Quarter(2016, 3): dt.date(2015, 10, 27)}


class FtseEpra(Rulebook[Rules]):
    name = NAME
    settings = Rules
    reinvest = "open"
    follows_reports = False
    screens = True
    variants = (AIM,)
    class_names = CLASS_NAMES
    shipped_amendments = "amendments"

    def implied_amendments(self) -> Sequence[RuleAmended]:
        return classifications(self.reference)

    def doubts(self, listing: Mapping[str, str], day: dt.date) -> Iterator[Doubt]:
        return vocabulary.doubts(listing, Markets(self.reference, day), self.rules(day))

    def misfiled(self, index: Index, parent: Index, attributes: Mapping[str, str]) -> str | None:
        """Appendix 9 XI.IV e leaves out London listings. The other ex UK indexes go by country."""
        select = parent.select
        is_liquid_40 = select and select.count == 40 and len(set(select.rank_by)) == 2
        by_country = index.exclude.keys() == {"country"} and "GB" in index.exclude["country"]
        if not (is_liquid_40 and by_country and (exchange := attributes.get("exchange"))):
            return None
        if (exchange.upper() == "XLON") == (attributes.get("country") in index.exclude["country"]):
            return None
        return (
            "It excludes by nationality, and Appendix 9 XI.IV e by listing. For that rule, give it "
            'exclude = { exchange = ["XLON"] }, and import that with --correct.'
        )

    def treat(self, action: Action, before: SecurityState) -> Treatment:
        return treatments.treat(action, before, self.rules(action.ex_date), self.reference)

    def follow_up(self, fact: Fact, day: dt.date, before: SecurityState) -> tuple[Effect, ...]:
        assert isinstance(fact, SpinOff | Suspension)
        return treatments.follow_up(fact, day, self.rules(fact.ex_date), self.reference)

    def take_report(self, report: SharesReported, before: SecurityState) -> Treatment:
        return Treatment("FTSE 5.7.1 C, 7.2: left for the review", (reported(report),))

    def classes(self, security: str, day: dt.date) -> dict[str, str]:
        screening, issuer, rules = Screening(security), self._issuer(security, day), self.rules(day)
        listing = {
            **self.reference.attributes(issuer, day),
            **self.reference.attributes(security, day),
        }
        published, markets = years(self.reference, issuer, day), Markets(self.reference, day)
        home = listing["country"]
        country = first_nationality(screening, published, home, markets, rules) or home
        return classes_of(screening, listing, country, next(iter(published), None), markets, rules)

    def investability(self, security: str, day: dt.date, free_float: Fraction) -> Fraction:
        issuer, rules = self._issuer(security, day), self.rules(day)
        first, access = self._first_weighting(security, day, free_float)
        weight = max(first.weight(rules), Decimal(0))
        if issuer == security and access.nvdr_limit:
            described = self.reference.records(SecurityDescribed)
            has_board = any(each.foreign_board_of == security for each in described)
            lines = thai_lines(first.free_float, access, has_board, rules, is_held=True)
            weight = lines.local or weight
        return Fraction(weight)

    def weighing(self, security: str, day: dt.date, free_float: Fraction) -> Weighing:
        first, _ = self._first_weighting(security, day, free_float)
        return first.weighing(self.rules(day))

    def weighing_in(self, memory: Mapping[str, str], day: dt.date) -> Weighing | None:
        _, _, text = memory.get(WEIGHTING, "").partition(" ")
        return Weighting.recalled(text).weighing(self.rules(day)) if text else None

    def weighing_after(
        self, security: str, day: dt.date, before: Position, last: Weighing | None, event: NewFloat
    ) -> Weighing:
        rules = self.rules(day)
        first, access = self._first_weighting(security, day, before.free_float)
        # One that came out of another company has its own limit, and none of that one's cuts.
        last = last or first.weighing(rules)
        if access.nvdr_limit and self._issuer(security, day) == security:
            ceiling = self.investability(security, day, ONE)
            return after_event(through_nvdrs(before, last.free_float, ceiling, rules), event, rules)
        return after_event(accounting_for(before, last), event, rules)

    def _first_weighting(
        self, security: str, day: dt.date, free_float: Fraction
    ) -> tuple[Weighting, Access]:
        issuer, floated = self._issuer(security, day), as_decimal(free_float)
        reports = self.reference.records(SharesReported, issuer)
        if issuer != security and (issuers := latest(reports, "free_float", day)) is not None:
            floated = issuers
        access = Access.on(day, reports)
        return first_weighting(floated, access), access

    def _issuer(self, security: str, day: dt.date) -> str:
        """A foreign board line goes by its company's reports, float and limits."""
        return self.reference.attributes(security, day).get("foreign_board_of", security)

    def schedule(self, review: Quarter) -> Schedule:
        dates = super().schedule(review)
        return dates._replace(ipo_from=_PUBLISHED_IPO_FROM.get(review, dates.ipo_from))

    def review(self, data: ReviewData, schedule: Schedule) -> Outcome:
        day = schedule.effective
        context = ReviewContext(
            self.reference,
            self.rules(day),
            # A country is reviewed in the class that it will have when the changes take effect.
            Markets(self.reference, day),
            data.index.variant,
            data.overrides,
            schedule.data_cutoff,
            schedule.icb_cutoff or schedule.data_cutoff,
            schedule.float_cutoff,
            day,
            schedule.review.number,
        )
        return review(data, schedule, context)

    def due(self, data: ReviewData, today: dt.date) -> Iterator[Due]:
        yield from self.entries_due(data, today)
        yield from between.write_offs(data, today, self.reference, self.rules)

    def entries_due(
        self, data: ReviewData, today: dt.date, since: dt.date = dt.date.min
    ) -> Iterator[Due]:
        yield from between.fast_entries(data, today, self.reference, self.rules)
        yield from mergers.mergers_due(data, today, since, self.reference, self.rules)
        yield from surveillance.withdrawals(data, since, self.reference, self.schedule)

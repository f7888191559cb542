"""The construction and maintenance procedures of the GPR EMEA Top 30 Index."""

import datetime as dt
from collections.abc import Iterator, Mapping

from paasche.domain.actions import Action
from paasche.domain.actions.endings import WRITE_OFF
from paasche.domain.actions.trading import Suspension
from paasche.domain.calendar import DAY, Quarter, Schedule
from paasche.domain.capping import ONE_LARGE
from paasche.domain.companies import HoldingDisclosed
from paasche.domain.effects import Effect, FollowUp, Restate, SecurityState, Treatment
from paasche.domain.events import Fact
from paasche.domain.reference import SharesReported
from paasche.domain.reviewing import (
    Due,
    Outcome,
    ReviewData,
    Screening,
    halted_since,
    has_lasted,
    suspended_since,
)
from paasche.domain.rulebooks.base import Rulebook, reported
from paasche.domain.rulebooks.gpr import free_float, mergers, treatments
from paasche.domain.rulebooks.gpr.eligibility import CLASS_NAMES, screen
from paasche.domain.rulebooks.gpr.review import Reviewer, gresb_impact, schedule_of
from paasche.domain.rulebooks.gpr.rules import Rules
from paasche.domain.rulebooks.words import Doubt
from paasche.domain.values import ONE, percent


class Gpr(Rulebook[Rules]):
    name = "gpr"
    settings = Rules
    follows_reports = False
    screens = True
    cap = ONE_LARGE
    class_names = CLASS_NAMES
    also_reads = (HoldingDisclosed,)

    def doubts(self, listing: Mapping[str, str], day: dt.date) -> Iterator[Doubt]:
        exchange = listing.get("exchange")
        if exchange and self.rules(day).is_eligible(exchange) is None:
            yield Doubt("exchange", exchange, "exchanges or other_exchanges")

    def treat(self, action: Action, before: SecurityState) -> Treatment:
        return treatments.treat(action, before, self.rules(action.ex_date), self.reference)

    def as_report(self, fact: Fact) -> SharesReported:
        assert isinstance(fact, HoldingDisclosed)
        holders = self.reference.records(HoldingDisclosed, fact.security)
        floated = free_float.from_holders(holders, fact.date, self.rules(fact.date))
        return SharesReported(date=fact.date, security=fact.security, free_float=floated)

    def take_report(self, report: SharesReported, before: SecurityState) -> Treatment:
        counts = reported(report)
        if counts.free_float is None:
            return Treatment("GPR 4.10: left for the weighting", (counts,))
        day = free_float.implemented_on(report.date, self.rules(report.date))
        return Treatment("GPR 3.10", (counts, FollowUp(day)))

    def follow_up(self, fact: Fact, day: dt.date, before: SecurityState) -> tuple[Effect, ...]:
        if isinstance(fact, Suspension):
            return WRITE_OFF if has_lasted(self.reference, fact, day) else ()
        report = fact if isinstance(fact, SharesReported) else self.as_report(fact)
        if not halted_since(self.reference, report.security, day):
            return (Restate(investability=reported(report).free_float, as_of=report.date),)
        # Rule 5.5: a suspended member's weight stays, so its float waits until it trades.
        return () if before.is_after_last_close else (FollowUp(free_float.monthly_adjustment(day)),)

    def _last_float_report(self, security: str, day: dt.date) -> SharesReported | None:
        reports = [
            *self.reference.records(SharesReported, security),
            *map(self.as_report, self.reference.records(HoldingDisclosed, security)),
        ]
        stated = [each for each in reports if each.free_float is not None and each.date <= day]
        return max(reversed(stated), key=lambda each: each.date, default=None)

    def _float_day(self, security: str, reported_on: dt.date, last: dt.date) -> dt.date | None:
        """None if the member is still suspended after the `last` close."""
        day = free_float.implemented_on(reported_on, self.rules(reported_on))
        while halted_since(self.reference, security, day):
            if day > last:
                return None
            day = free_float.monthly_adjustment(day)
        return day

    def classes(self, security: str, day: dt.date) -> dict[str, str]:
        return screen(Screening(security), self.reference, day, ONE, [], self.rules(day))

    def schedule(self, review: Quarter) -> Schedule:
        return schedule_of(review)

    def review(self, data: ReviewData, schedule: Schedule) -> Outcome:
        return Reviewer(data, schedule, self.reference, self.rules(schedule.effective)).review()

    def tilts(self, data: ReviewData, schedule: Schedule) -> dict[str, float] | None:
        rules, day = self.rules(schedule.effective), schedule.capping_prices
        members = (
            name for name, company in data.companies.items() if company.member and rules.gresb
        )
        return {
            name: float(gresb_impact(Screening(name), self.reference, day, rules))
            for name in members
        }

    def due(self, data: ReviewData, today: dt.date) -> Iterator[Due]:
        yield from self._announcement(data, today)
        yield from self.entries_due(data, today)
        for name, company in data.companies.items():
            if not company.member:
                continue
            if since := suspended_since(self.reference, name, today):
                day = treatments.write_off_day(since, self.rules(since))
                yield Due(
                    day, name, "total loss", "5.5", f"suspended since {since}; needs no approval"
                )
            if (position := company.position(today)).free_float != position.investability:
                last = self._last_float_report(name, today)
                # An action's float comes in with the action, and not at a monthly adjustment.
                if last is None or reported(last).free_float != position.free_float:
                    continue
                if counts_on := self._float_day(name, last.date, data.last_day):
                    what = f"free float to {percent(position.free_float)}"
                    yield Due(counts_on, name, what, "3.10", "needs no approval")

    def entries_due(
        self, data: ReviewData, today: dt.date, since: dt.date = dt.date.min
    ) -> Iterator[Due]:
        return mergers.mergers_due(data, today, since, self.reference, self.rules)

    def _announcement(self, data: ReviewData, today: dt.date) -> Iterator[Due]:
        last = max((e.date for e in data.decisions if e.is_review), default=data.index.base_date)
        schedule = self.schedule(Quarter.after(last))
        if not schedule.committee:
            return
        reviewer = Reviewer(
            data.before(schedule.committee),
            schedule,
            self.reference,
            self.rules(schedule.effective),
        )
        if all(each.occasion != reviewer.announcement_name for each in data.decisions):
            ready = min(today, data.last_day) >= schedule.data_cutoff
            status = (
                "ready to approve" if ready else f"waits for the close of {schedule.data_cutoff}"
            )
            outcome = reviewer.announcement() if ready else None
            yield Due(schedule.committee, None, reviewer.announcement_name, "4.6", status, outcome)

    def last_publishable(self, today: dt.date) -> dt.date:
        """Rule 4.2: a day's value is published on the next trading day."""
        return today - max(today.weekday() - 3, 1) * DAY

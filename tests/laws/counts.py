"""The share counts that an index may hold after a review, worked out from the shares in issue."""

from collections import defaultdict
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from tests.laws.departures import OFFERS
from tests.laws.scenario import TOPS, Approval
from tests.laws.timetable import weekdays_after
from tests.laws.world import CountChange, World

FTSE_BUFFER = Fraction(1, 100)
FTSE_NOTICE_DAYS = 4
NEXT_REVIEW = date.max


class Lot(NamedTuple):
    """Shares that an index may hold from `allowed`, and must hold from `due`."""

    shares: Fraction
    allowed: date
    due: date


def due_date(change: CountChange, rulebook: str) -> date:
    """When the rulebook has taken a change in, at the latest."""
    terms, day = change.terms, change.day
    if change.type in OFFERS:
        # The bidder's shares are held once the target has left.
        if rulebook == "ftse-epra" and "announced" in terms:
            return weekdays_after(day, FTSE_NOTICE_DAYS)
        return weekdays_after(day, 0) + timedelta(1)
    if rulebook == "plain":
        return day
    if change.type == "report":
        return NEXT_REVIEW
    if rulebook == "ftse-epra":
        if change.type in ("offering", "buyback"):
            announced = terms.get("announced", date.min + timedelta(7))
            notice = weekdays_after(announced, FTSE_NOTICE_DAYS)
            return max(day, notice) if change.large else NEXT_REVIEW
        return NEXT_REVIEW if change.type == "scrip_dividend" and "amount" in terms else day
    if change.type == "rights":
        # GPR 5.10
        taken_in = day if terms.get("underwritten") else terms.get("first_trading_date")
        return weekdays_after(taken_in, 0) + timedelta(1) if taken_in else NEXT_REVIEW
    return NEXT_REVIEW if change.type == "buyback" and not terms["tender"] else day


class Counts:
    """Each company's shares on `day`, after a review.

    One that `joined` as an addition, or by a conversion, may have its shares of that date.
    An acquirer that has `entered` since the review has its own cut-off, the weekday before.
    """

    def __init__(
        self,
        world: World,
        approval: Approval,
        day: date,
        joined: dict[str, date],
        entered: dict[str, date],
    ) -> None:
        self.world, self.known_by, rulebook = world, approval.known_by, TOPS[approval.top]
        cutoff = approval.review.counted_on(rulebook)
        cutoffs = {security: weekdays_after(on, -1) for security, on in entered.items()}
        self.day, self.joined = day, joined
        self.lots: dict[str, list[Lot]] = defaultdict(list)
        for security, company in world.companies.items():
            first = next(each for each in world.days if security in each.shares)
            if not any(
                each.security == security and each.day <= first.date for each in world.count_changes
            ):
                self.lots[company.id] = [Lot(first.shares[security], date.min, date.min)]
        changes = [each for each in world.count_changes if each.day <= day]
        # The result of a rights issue brings in its shares, if they were waiting.
        self.results = {e.terms["original"]: e.day for e in changes if e.type == "rights_result"}
        # It waits with them, if they were left for a review.
        self.left_for_review: set[str] = set()
        for change in changes:
            self._apply(change, rulebook, cutoffs.get(change.security, cutoff))
        self.buffer = FTSE_BUFFER if rulebook == "ftse-epra" else Fraction(1, 10**9)

    def _apply(self, change: CountChange, rulebook: str, cutoff: date) -> None:
        due = due_date(change, rulebook)
        if change.type == "rights" and due == NEXT_REVIEW:
            self.left_for_review.add(change.terms["id"])
        elif change.type == "rights":
            if rulebook == "gpr":
                # They come in after a close, and their own day may have none.
                later = (
                    e.date for e in self.world.days if e.closed and e.date >= due - timedelta(1)
                )
                due = next(later, due) + timedelta(1)
            due = min(due, self.results.get(change.terms["id"], NEXT_REVIEW))
        elif change.type == "rights_result" and change.terms["original"] in self.left_for_review:
            due = NEXT_REVIEW
        is_counted = due == NEXT_REVIEW and change.day <= cutoff
        # A review that is not decided again need not take in rights that it knew nothing of.
        is_late = self.world.learnt_by(change.security, change.day) > self.known_by
        if is_counted and not (is_late and change.type in ("rights", "rights_result")):
            due = change.day
        allowed = NEXT_REVIEW if due == NEXT_REVIEW and not is_counted else change.day
        if change.large is None or change.day <= self.joined.get(change.security, date.min):
            allowed = change.day
        lots = self.lots[change.security]
        if change.source:
            # Whether shares that were waiting in one company still wait in the other is left open.
            lots += [
                Lot(lot.shares * change.ratio, change.day, max(lot.due, due))
                for lot in self.lots[change.source]
            ]
        elif change.shares:
            if change.type == "report":
                # A corrected count may be spread over the shares that are still to come.
                due = max([due, *(lot.due for lot in lots if lot.due != NEXT_REVIEW)])
            lots.append(Lot(change.shares, allowed, due))
        elif due == change.day:
            lots[:] = [lot._replace(shares=lot.shares * change.ratio) for lot in lots]
        else:
            lots += [
                Lot(lot.shares * (change.ratio - 1), max(lot.allowed, allowed), max(lot.due, due))
                for lot in lots
            ]

    def bounds(self, security: str) -> tuple[Fraction, Fraction]:
        """They are equal unless some shares are on their way in or out."""
        lots = self.lots[security]
        certain = sum(lot.shares for lot in lots if lot.due <= self.day)
        optional = [lot.shares for lot in lots if lot.allowed <= self.day < lot.due]
        least = certain + sum(each for each in optional if each < 0)
        if least <= 0:  # A buy-back of more than is held must be of shares that were waiting.
            optional = [lot.shares for lot in lots if self.day < lot.due]
        return least, certain + sum(each for each in optional if each > 0)

    def allows(self, security: str, shares: float) -> bool:
        least, most = self.bounds(security)
        return least * (1 - self.buffer) <= shares <= most * (1 + self.buffer)

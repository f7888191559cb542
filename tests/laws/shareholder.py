"""What becomes of the units of an index that follows no share counts, by the manual."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date, timedelta

from tests.laws.baskets import has_ended
from tests.laws.fund import INCOME
from tests.laws.world import Ending, Entitlement, World

KEEPING_VALUE = ("rights", "adjustment")
SPIN_OFFS = ("spin_off", "demerger")
# By security and ex-date: the previous close, as that date's actions have left it so far.
Prices = dict[tuple[str, date], float]


class Shareholder:
    """`unsure` holds those whose units hang on a convention, or on a count.

    `unpaid` gives the dividends that are still in the index's price of a security after a day.
    """

    def __init__(
        self, world: World, units: dict[str, float], unpaid: Callable[[str, date], float]
    ) -> None:
        self.world, self.units, self.unsure = world, defaultdict(float, units), set()
        self.unpaid = unpaid

    def hold(self, after: date, through: date, reinvesting: bool = False) -> None:
        """With `reinvesting`, whatever adjusts a price goes back into the same company."""
        actions = self.world.entitled(after, through)
        bids = [] if reinvesting else _bids_in_shares(self.world, after, through)
        prices: Prices = {}
        # A takeover follows the other actions of its date.
        for action in sorted([*actions, *bids], key=lambda each: each.day):
            if isinstance(action, Ending):
                self._pass_to_bidder(action, prices, actions)
                continue
            name, held = action.security, self.units[action.security]
            has_left = has_ended(self.world, name, action.day - timedelta(1))
            if action.type == "listing" or _is_income(action) or has_left:
                continue
            key = name, action.day
            price = prices.get(key) or self._previous_close(name, action.day)
            if action.other and not reinvesting:
                self._receive(action.other, held * action.receives, name)
            elif action.type in SPIN_OFFS and not reinvesting:
                self._receive_a_member(action)
            if action.type == "succession":
                continue
            prices[key] = _adjusted(price, action)
            if reinvesting or action.type in KEEPING_VALUE:
                self.units[name] *= price / prices[key]
                # A previous close may or may not be less what was paid since.
                if any(e.security == name and _leaves_the_close(e) for e in actions):
                    self.unsure.add(name)
            else:
                self.units[name] *= action.becomes
        for fact in self.world.rows("actions") if not reinvesting else ():
            self.unsure |= self._paid_in_members(fact.cells, after, through)

    def _receive(self, security: str, units: float, source: str) -> None:
        self.units[security] += units
        if source in self.unsure:
            self.unsure.add(security)

    def _receive_a_member(self, spin_off: Entitlement) -> None:
        """Shares of a listed company are kept only if it is held already."""
        rows = (fact.cells for fact in self.world.rows("actions"))
        terms = next(each for each in rows if each["id"] == spin_off.event)
        if self.units.get(terms["other"]):
            handed = self.units[spin_off.security] * terms["new"] / terms["old"]
            self._receive(terms["other"], handed, spin_off.security)

    def _pass_to_bidder(self, bid: Ending, prices: Prices, actions: list[Entitlement]) -> None:
        """A bidder that is held takes its target's value. So does any class in a conversion."""
        target, bidder = bid.security, bid.terms["other"]
        if not (self.units.get(target) and (self.units.get(bidder) or bid.type == "conversion")):
            return
        eve = self.world.at(bid.day - timedelta(1))

        def price(name: str) -> float:
            close = prices.get((name, bid.day), self._previous_close(name, bid.day))
            return close * eve.rates[eve.prices[name].currency]

        self._receive(bidder, self.units.pop(target) * price(target) / price(bidder), target)
        earlier = (e for e in actions if e.security in (target, bidder) and e.day <= bid.day)
        if any(map(_leaves_the_close, earlier)):
            self.unsure.add(bidder)

    def _previous_close(self, security: str, day: date) -> float:
        eve = day - timedelta(1)
        return self.world.at(eve).prices[security].amount + self.unpaid(security, eve)

    def _paid_in_members(self, action: dict, after: date, through: date) -> set[str]:
        """A bidder takes its target's value when that leaves, which may be some days later."""
        other = action.get("other")
        is_new = any(e.other == other and e.event == action["id"] for e in self.world.entitlements)
        if not other or is_new or action["type"] in ("distribution", "subscription_offer"):
            return set()
        recent = after - timedelta(4) < action["ex_date"] <= through
        return {other, action["security"]} if recent else set()


def _bids_in_shares(world: World, after: date, through: date) -> list[Ending]:
    """Those by a listed company, whose target leaves."""
    return [
        each
        for each in world.endings
        if after < each.day <= through and "other" in each.terms
        if each.type != "partial_takeover" and not each.into_successor
    ]


def _is_income(action: Entitlement) -> bool:
    return action.type in INCOME and action.cash is not None


def _leaves_the_close(action: Entitlement) -> bool:
    return _is_income(action) or action.is_spin_off_at_zero


def _adjusted(price: float, action: Entitlement) -> float:
    if action.subscription:
        return (price + action.receives * action.subscription.amount) / (1 + action.receives)
    given = action.receives * action.worth.amount if action.other else 0
    return (price - given - (action.cash.amount if action.cash else 0)) / action.becomes

"""The actions that a vendor may have adjusted for, and what each is called."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from paasche.domain.actions import Action
from paasche.domain.actions.base import ratio
from paasche.domain.actions.capital import Bonus, Rights, Split
from paasche.domain.actions.distributions import (
    Distribution,
    Dividend,
    ScripDividend,
    SpecialDividend,
    SpinOff,
)
from paasche.domain.events import Fact
from paasche.handlers.importing.identifiers import Directory
from paasche.projections.facts import Facts

WORDS = {"splits": "split", "spin_offs": "spin-off", "rights": "rights", "dividends": "dividend"}
# Vendors round a dividend that they have divided by a split.
SAME_AMOUNT = 1e-3


def cause_of(action: Action) -> str | None:
    """What a vendor who adjusts for this action would be said to adjust for."""
    if isinstance(action, ScripDividend):
        return "splits" if action.amount is None else "dividends"
    if isinstance(action, Split | Bonus):
        return "splits"
    if isinstance(action, Dividend | SpecialDividend):
        return "dividends"
    if isinstance(action, SpinOff | Distribution):
        return "spin_offs"
    return "rights" if isinstance(action, Rights) else None


def shares_for_one(action: Action) -> Fraction:
    assert isinstance(action, Split | Bonus | ScripDividend)
    return ratio(action.new, action.old) + (not isinstance(action, Split))


def adjusted_words(causes: Sequence[str]) -> str:
    """As in `split-adjusted, and for dividends too`."""
    first, *others = sorted(causes, key=list(WORDS).index)
    more = " and ".join(each.replace("_", "-") for each in others)
    return f"{WORDS[first]}-adjusted" + f", and for {more} too" * bool(more)


class VendorActions:
    """Each security's actions that a vendor may have adjusted for, in the order that they apply."""

    def __init__(self, facts: Facts, arriving: Sequence[Fact]) -> None:
        self._facts, self._arriving = facts, arriving
        actions = {e.event.id: e.event for e in facts.current(Action)}
        actions |= {each.id: each for each in arriving if isinstance(each, Action)}
        # No vendor has adjusted for an action that is still to come.
        self._own = by_security(e for e in actions.values() if e.ex_date <= dt.date.today())

    def of(self, security: str) -> list[Action]:
        return self._own.get(security, [])

    def splits_after(self, action: Action) -> list[Action]:
        """A split of the same day follows the cash, unless `order` says otherwise."""
        own = self.of(action.security)
        later = (each for each in own if turn(each) > turn(action))
        return [each for each in later if cause_of(each) == "splits"]

    def is_in_own_currency(self, action: Action) -> bool:
        if action.currency is None:
            return True
        own = self._directory.master.attributes(action.security, action.ex_date.toordinal())
        return action.currency == own.get("currency")

    @cached_property
    def _directory(self) -> Directory:
        return Directory(self._facts, self._arriving)


def turn(action: Action) -> tuple[dt.date, bool, int, int]:
    return action.ex_date, action.order is None, action.order or 0, action.turn()


def by_security(actions: Iterable[Action]) -> dict[str, list[Action]]:
    found = defaultdict(list)
    for action in sorted(filter(cause_of, actions), key=turn):
        found[action.security].append(action)
    return found

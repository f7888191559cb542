"""Actions that take a security out of its indexes."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal

from paasche.domain.actions.base import Action, Stage, ratio
from paasche.domain.effects import AfterClose, AtOpen, CloseAt, Effect, Exchange, Leave, Standing
from paasche.domain.values import ZERO, Money, Proportion, SecurityId


class Takeover(Action):
    """`amount` in cash and/or `new` shares of `other` for each `old`."""

    stored_as = "takeover-announced"
    type = "takeover"
    stage = Stage.TAKEOVER
    may_be_zero = frozenset({"price", "remaining_float", "acceptance"})

    amount: Decimal | None = None
    new: Decimal | None = None
    old: Decimal | None = None
    other: SecurityId | None = None
    price: Decimal | None = None
    tender: bool | None = None
    acceptance: Proportion | None = None
    remaining_float: Proportion | None = None

    def effects(self, before: Standing) -> tuple[Effect, ...]:
        final = None if self.price is None else CloseAt(self.money(self.price))
        return ending(self.ex_date, final, *self.share_exchange())

    def share_exchange(self) -> tuple[Exchange, ...]:
        if self.other and self.new and self.old:
            return (Exchange(self.other, ratio(self.new, self.old)),)
        return ()

    def offer(self) -> CloseAt:
        """A close at what the bidder pays for a share."""
        if self.price is not None:
            return CloseAt(self.money(self.price))
        cash = self.money(self.amount or Decimal(0))
        return next((CloseAt(cash, *paper) for paper in self.share_exchange()), CloseAt(cash))

    def conflicts(self) -> Iterator[str]:
        if self.new or self.old:
            yield from self.together("new", "old", "other")
        elif self.amount is None and self.price is None:
            yield "has no terms. Give amount for cash, or new, old and other for shares."


class Merger(Takeover):
    stored_as = "merger-announced"
    type = "merger"


class Acquisition(Takeover):
    stored_as = "acquisition-announced"
    type = "acquisition"


class Conversion(Action):
    """`old` shares become `new` of `other`, another class of the same company."""

    stored_as = "conversion-announced"
    type = "conversion"
    stage = Stage.TAKEOVER

    new: Decimal
    old: Decimal
    other: SecurityId

    def effects(self, before: Standing) -> tuple[Effect, ...]:
        return ending(self.ex_date, None, Exchange(self.other, ratio(self.new, self.old)))


class Delisting(Action):
    stored_as = "delisting-announced"
    type = "delisting"
    may_be_zero = frozenset({"price"})

    price: Decimal | None = None

    def effects(self, before: Standing) -> tuple[Effect, ...]:
        return ending(self.ex_date, None if self.price is None else CloseAt(self.money(self.price)))


class Bankruptcy(Action):
    stored_as = "bankruptcy-filed"
    type = "bankruptcy"
    may_be_zero = frozenset({"price"})

    price: Decimal | None = None

    def effects(self, before: Standing) -> tuple[Effect, ...]:
        return ending(self.ex_date, CloseAt(self.money(self.price or Decimal(0))))


def ending(day: dt.date, final: CloseAt | None, *on_leaving: Effect) -> tuple[Effect, ...]:
    """Leave at the last close, or after one more day that closes at the `final` price."""
    leaving = (Leave(), *on_leaving)
    return leaving if final is None else (final, AfterClose(day, leaving))


def write_off(day: dt.date) -> Effect:
    """Close at zero on a later day, and leave after it."""
    return AtOpen(day, ending(day, CloseAt(Money(ZERO))))

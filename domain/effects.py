"""The few things that any corporate action comes down to.

A rulebook turns an action into effects; the timeline applies effects and knows nothing of
action types or rulebooks. Each security has two share counts: those `issued` by the company, and
those `held` by indexes, which some rulebooks update later.
"""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from paasche.domain.values import ONE, ZERO, Money

if TYPE_CHECKING:
    from paasche.domain.actions import Action
    from paasche.domain.events import Fact


class Impossible(Exception):
    """The fact being applied cannot be; the text completes a sentence about it."""


class Position(NamedTuple):
    """A security's counts at one moment."""

    issued: Fraction | None
    free_float: Fraction
    held: Fraction | None
    investability: Fraction
    currency: str
    # Shares that are issued, and that indexes will add to `held` at a moment already set.
    awaited: Fraction = ZERO
    # Those of them for which indexes hold a nil-paid and a call line meanwhile.
    in_lines: Fraction = ZERO

    @property
    def units(self) -> Fraction:
        """The shares whose value an index holds, before capping."""
        if not self.held:
            return ZERO
        # A rebalance asks this of every member, and exact arithmetic is slow.
        held = self.held + self.in_lines if self.in_lines else self.held
        return held if self.investability == 1 else held * self.investability


class Weighing(NamedTuple):
    """What an investability was made from: the lower of a float and a limit, less a cut.

    The company's own float and limit may since have changed, in reports that wait for a review.
    """

    free_float: Fraction
    limit: Fraction
    cut: Fraction = ZERO

    @property
    def weight(self) -> Fraction:
        return max(min(self.free_float, self.limit) - self.cut, ZERO)


class Uptake(Enum):
    """When indexes come to hold new shares."""

    NOW = auto()
    LATER = auto()  # At the same fact's `TakeIn`.
    THROUGH_LINES = auto()  # The same, with temporary lines until then.
    AT_REVIEW = auto()


class SecurityState(Protocol):
    """What a treatment may read: the security as it stands just before the action."""

    @property
    def position(self) -> Position: ...

    @property
    def price(self) -> Fraction | None:
        """The previous close, as adjusted so far."""

    @property
    def joining_discount(self) -> Fraction:
        """What the market's price is above `price`, while that is an addition's own."""

    @property
    def suspended(self) -> bool: ...

    @property
    def is_after_last_close(self) -> bool:
        """Whether the ledger's closes stop before this day."""

    @property
    def variant(self) -> str | None:
        """The variant of its rulebook that the index follows."""

    def stake_of(self, bidder: str) -> Fraction:
        """The part of its shares that a company's earlier bids have bought."""

    def had_price(self, security: str, before: dt.date) -> bool:
        """Whether a security closed before a day, or has been valued as a spin-off."""

    def is_member(self, security: str) -> bool:
        """Whether any index held another security at the last close."""

    def position_of(self, security: str) -> Position:
        """Another security's counts."""

    def close_of(self, security: str) -> Money | None:
        """Another security's previous close."""

    def actions_of_the_day(self) -> "Sequence[Action]":
        """All of this security's that have this ex-date."""

    def income_going_ex(self, kind: "type[Fact]") -> Fraction:
        """What actions of one kind have paid as income at this open, and left in the price."""

    def growth_today(self) -> Fraction:
        """What each share that was held before this date's actions has become."""

    def unexplained_fall(self) -> Fraction:
        """What the day's spin-offs have taken off its price, less what they have handed out."""

    def worth(self, money: Money, currency: str | None = None) -> Fraction:
        """`money` at the previous day's rate, by default in the security's own currency."""

    def worth_if_known(self, money: Money, currency: str) -> Fraction | None:
        """The same, for a treatment that can do without a rate."""


class Reprice(NamedTuple):
    """The previous close P becomes `P x times + plus`, or `reference` if the exchange set one."""

    formula: str
    times: Fraction
    plus: Money | None = None
    reference: Money | None = None
    # The currency that the security is quoted in from now on, if that changes.
    currency: str | None = None


class Scale(NamedTuple):
    """Every holder's shares are multiplied."""

    ratio: Fraction
    uptake: Uptake = Uptake.NOW


class Issue(NamedTuple):
    """Shares are sold to, or bought from, the market."""

    shares: Fraction
    uptake: Uptake = Uptake.NOW


class TakeIn(NamedTuple):
    """Indexes take in the shares that this fact left awaited, and any lines for them end."""


class Restate(NamedTuple):
    """Counts are replaced. Those left as None stay as they are.

    A count is of all the shares, so whatever is still awaited is taken out of `held`.
    """

    issued: Fraction | None = None
    free_float: Fraction | None = None
    held: Fraction | None = None
    investability: Fraction | None = None
    # The date of an investability that has waited. It does not replace a newer one.
    as_of: dt.date | None = None


class Income(NamedTuple):
    """Cash for each share. If it is not `reinvested`, only its tax reaches the net index."""

    amount: Decimal
    currency: str | None
    reinvested: bool = True
    # A later day on which it reaches the index. It is still earned on the ex-date.
    booked_on: dt.date | None = None


class TrueUp(NamedTuple):
    """Whoever earned the dividend `original` gets `amount` more for each share."""

    original: str
    amount: Decimal


class TakeUp(NamedTuple):
    """The rights issue `original` has issued `shares`, whatever it offered."""

    original: str
    shares: Fraction


class NewFloat(NamedTuple):
    """An event leaves this free float. The rulebook says what indexes make of it."""

    free_float: Fraction
    # Whether a rulebook may pass over a small change.
    is_banded: bool = True


class AwaitFloat(NamedTuple):
    """The company has this free float now, and indexes wait for the same fact's `TakeInFloat`."""

    free_float: Fraction


class TakeInFloat(NamedTuple):
    """Indexes take in the float that this fact left awaited, unless they have a newer one."""


class HandOut(NamedTuple):
    """Holders receive `ratio` shares of `other` that exist already, and so add to its float."""

    other: str
    ratio: Fraction
    sets_float: bool = True


class Spawn(NamedTuple):
    """Holders receive `ratio` shares of `other`, which may join their indexes at `price`."""

    other: str
    ratio: Fraction
    price: Money
    joins: bool = True
    # A temporary line shares its company's fate in every index.
    temporary: bool = False
    # One that has no closes of its own moves with its company's price, but not below zero.
    tracks: bool = False
    # Whether it stands for shares, and so has a part in the dividends of the same open.
    nil_paid: bool = False


class Exchange(NamedTuple):
    """`other` issues `ratio` shares for each that it buys, to raise its part of all to `stake`."""

    other: str
    ratio: Fraction
    uptake: Uptake = Uptake.NOW
    stake: Fraction = ONE


class MergeInto(NamedTuple):
    """The security that has just left lives on in `other`, `ratio` shares for each, and `cash`."""

    other: str
    ratio: Fraction = ZERO
    cash: Money = Money(ZERO)
    # Whether `other` takes its place in the indexes that do not hold it yet.
    succeeds: bool = False
    # Whether `other` is a new company, whose price and shares come from this exchange.
    is_new: bool = False
    # Filled in once it is applied: the part of a holder's value that was not paid in cash.
    paper_part: Fraction = ONE


class CloseAt(NamedTuple):
    """The day's close is `price`, plus the close of `ratio` shares of `other`.

    `then` follows that close.
    """

    price: Money
    other: str | None = None
    ratio: Fraction = ZERO
    then: "tuple[Effect, ...]" = ()
    # What it may be raised by, towards the previous close.
    contingent: Money | None = None


class Reopen(NamedTuple):
    """The market's last close is the previous one again, once a removal's price has served."""

    price: Fraction


class JoinAt(NamedTuple):
    """An addition's `price` takes the place of its previous close."""

    price: Fraction


class Leave(NamedTuple):
    """The security leaves every index. Unless it `still_trades`, that is its end."""

    still_trades: bool = False


class On(NamedTuple):
    """Effects on another security."""

    other: str
    effects: "tuple[Effect, ...]"


class AfterClose(NamedTuple):
    """Effects that wait for the close of the first calculation day on or after `day`."""

    day: dt.date
    effects: "tuple[Effect, ...]"


class AtOpen(NamedTuple):
    """Effects that wait for the open of the first calculation day on or after `day`."""

    day: dt.date
    effects: "tuple[Effect, ...]"


class FollowUp(NamedTuple):
    """The rulebook takes up the same fact again on `day`, knowing what has happened by then."""

    day: dt.date


Effect: TypeAlias = (
    Reprice
    | Scale
    | Issue
    | TakeIn
    | Restate
    | Income
    | TrueUp
    | TakeUp
    | NewFloat
    | AwaitFloat
    | TakeInFloat
    | HandOut
    | JoinAt
    | Reopen
    | Spawn
    | Exchange
    | MergeInto
    | CloseAt
    | Leave
    | On
    | AfterClose
    | AtOpen
    | FollowUp
)


class Treatment(NamedTuple):
    """A rulebook's answer to one fact, and the rule that says so."""

    rule: str
    effects: tuple[Effect, ...] = ()
    # What a user should know about it, as the rest of a sentence about the fact.
    warning: str | None = None

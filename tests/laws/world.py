"""What really happened in a market, which the laws hold a ledger against.

Nothing here knows how an index is calculated. A price is the last close, less whatever a holder
has been given since.
"""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from tests.laws.timetable import Timetable

# Every country withholds the same, so that no law hangs on a company's nationality.
TAX = 0.25


class Money(NamedTuple):
    amount: float
    currency: str

    def times(self, factor: float) -> "Money":
        return Money(self.amount * factor, self.currency)


@dataclass(frozen=True)
class Fact:
    """A row of an input table, and the day on which the ledger's keeper learns it."""

    table: str
    cells: dict[str, Any]
    known: date

    @property
    def day(self) -> date:
        return self.cells.get("ex_date") or self.cells.get("date") or date.min


@dataclass
class Company:
    """A company as it stands, while its history is being drawn."""

    id: str
    country: str
    exchange: str
    currency: str
    price: float
    shares: Fraction
    free_float: float
    volume: int
    # An anchor never ends or is suspended, so that every index has something to hold.
    anchor: bool = False
    trades: bool = True
    has_closed: bool = False
    suspended: bool = False
    ended: bool = False
    bid_for: bool = False
    # The floats that FTSE may still have it at, since a new one can wait for notice or a review.
    floats_in_use: set[float] = field(default_factory=set)
    # What it has paid since its last close.
    unpriced_cash: list[float] = field(default_factory=list)
    # A spin-off that counts for nothing until it closes, which may be after its ex-date.
    at_zero: bool = False
    first_session: date = date.min
    # No fact about it is learnt before an earlier one.
    known: date = date.min


class Correction(NamedTuple):
    """What a dividend proves to be out by, for each share that earned it."""

    day: date
    cash: Money
    taxable: float


@dataclass(frozen=True)
class Entitlement:
    """What an action gives the holder of one share."""

    day: date
    security: str
    event: str
    type: str
    becomes: float = 1
    cash: Money | None = None
    pay_date: date | None = None
    # Rights to new shares, or shares of `other`: how many. Only shares have a `worth`.
    receives: float = 0
    worth: Money | None = None
    subscription: Money | None = None
    other: str | None = None
    taxable: float = 1
    # A special dividend of a tenth of the price or more.
    large: bool = False
    corrections: tuple[Correction, ...] = ()

    @property
    def is_spin_off_at_zero(self) -> bool:
        return bool(self.other and self.worth and not self.worth.amount)


@dataclass(frozen=True)
class Ending:
    day: date
    security: str
    type: str
    terms: dict[str, Any]
    currency: str
    suspended: bool
    previous_close: float
    into_successor: bool = False

    @property
    def is_partial(self) -> bool:
        return "remaining_float" in self.terms or self.type == "partial_takeover"


@dataclass
class Suspension:
    security: str
    start: date
    known: date
    resumed: date = date.max
    traded_again: date = date.max


@dataclass(frozen=True)
class CountChange:
    """A change to the shares in issue: by a `ratio`, by `shares`, or by a ratio of `source`'s."""

    day: date
    security: str
    type: str
    terms: dict[str, Any]
    ratio: Fraction = Fraction(1)
    shares: Fraction = Fraction(0)
    source: str | None = None
    # By FTSE's thresholds for offerings and buy-backs; None if it is too near them to say.
    large: bool | None = False


@dataclass(frozen=True)
class Day:
    """The market at the end of a day. `rates` are euros for one unit."""

    date: date
    prices: dict[str, Money]
    rates: dict[str, float]
    shares: dict[str, Fraction]
    floats: dict[str, float]
    closed: set[str]
    news: bool

    def worth(self, money: Money, currency: str) -> float:
        return money.amount * self.rates[money.currency] / self.rates[currency]


@dataclass
class World:
    timetable: Timetable
    # FTSE's weekdays, and GPR's months, from a suspension to its write-off.
    suspension_days: int
    suspension_months: int
    companies: dict[str, Company] = field(default_factory=dict)
    days: list[Day] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    entitlements: list[Entitlement] = field(default_factory=list)
    endings: list[Ending] = field(default_factory=list)
    suspensions: list[Suspension] = field(default_factory=list)
    count_changes: list[CountChange] = field(default_factory=list)
    untraded_spin_offs: dict[str, date] = field(default_factory=dict)

    def record(self, table: str, known: date = date.min, /, **cells: Any) -> None:
        self.facts.append(Fact(table, cells, known))

    def at(self, day: date) -> Day:
        return self.days[bisect_right(self.days, day, key=lambda each: each.date) - 1]

    def between(self, after: date, through: date) -> list[Day]:
        return [each for each in self.days if after < each.date <= through]

    def entitled(self, after: date, through: date) -> list[Entitlement]:
        return [each for each in self.entitlements if after < each.day <= through]

    def learnt_by(self, security: str, day: date) -> date:
        """When all of a company's actions up to a day are known."""
        own = (e for e in self.rows("actions") if e.cells["security"] == security and e.day <= day)
        return max((each.known for each in own), default=date.min)

    def rows(self, table: str) -> list[Fact]:
        return [fact for fact in self.facts if fact.table == table]

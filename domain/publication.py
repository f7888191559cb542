"""What the world was told, and what was decided when it proved wrong."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from paasche.domain.batches import Batch, Floats
from paasche.domain.events import Event
from paasche.domain.indexes import RETURN_TYPES
from paasche.domain.policy import ErrorKind, Outcome, Policy

CALCULATED = tuple(f"calculated_{each}" for each in RETURN_TYPES)
LINKS = tuple(f"link_{each}" for each in RETURN_TYPES)
# The part of a link that is never worked out again.
KEPT_LINKS = tuple(f"kept_link_{each}" for each in RETURN_TYPES)
MARKET_CAP, CALCULATED_MARKET_CAP = "market_cap", "calculated_market_cap"


class CurrencyChange(NamedTuple):
    before: str
    after: str


class LevelsPublished(Batch):
    """A series is `INDEX/CURRENCY`.

    After a carry, published levels are the calculated ones times a link. The batch then holds
    all three, so that a later error can be told from the one that was carried.
    """

    stored_as = "levels-published"
    table = "published"

    calculated_at: int
    # Whether its days lie within the history that was published already.
    restatement: bool = False
    # Set if it went out while a difference was unjudged, so that it shows no agreement.
    despite_difference: bool | None = None

    def values(self, measure: str) -> Floats:
        if measure == CALCULATED_MARKET_CAP:
            return super().values(MARKET_CAP)
        if LINKS[0] in self.measures:
            return super().values(measure)
        if measure in LINKS:
            return np.ones(self.size)
        return super().values(measure.removeprefix("calculated_"))


class DifferenceSettled(Batch):
    """The days that a decision covers: as they stood published, as now calculated, and links.

    With no decision beside it, a link has moved and no published figure has.
    """

    stored_as = "difference-settled"
    table = "settled"

    # Edition 1 left it out. It settled no market values, and never worked a link out again.
    index: str | None = None
    # After a change of currency: the one whose published history these series take over.
    continues: str | None = None


class DifferenceJudged(Event):
    stored_as = "difference-judged"

    index: str
    first_date: dt.date
    last_date: dt.date
    impact_bp: float
    age_days: int
    kinds: tuple[ErrorKind, ...]
    causes: tuple[int, ...]
    decision: Outcome
    rule: str
    policy: str
    calculated_at: int
    # By currency and return type: published over calculated, from now on. None changes nothing.
    links: dict[str, tuple[float, float, float]] | None = None
    # For a carry: the positions in the log of the corrections that its link undoes. Edition 1
    # left it out, and carried all that `causes` stated.
    carried: tuple[int, ...] | None = None
    # For a carry: the last day that had been published.
    carried_through: dt.date | None = None
    # For a carry while a catch-up was still to be made: the commit from whose facts levels were
    # last told. The link takes each term that `carried` changed as it was then.
    told_at: int | None = None
    # Given if the series in the new currency took over the history of the old one.
    currency_change: CurrencyChange | None = None
    notice: str


class PublicationWithdrawn(Event):
    """An index's levels from `first_date` on are unpublished again."""

    stored_as = "publication-withdrawn"

    index: str
    first_date: dt.date
    last_date: dt.date
    days: int


class PolicyAdopted(Event):
    stored_as = "policy-adopted"

    policy: Policy
    text: str


def series_name(index: str, currency: str) -> str:
    return f"{index}/{currency}"


PUBLICATION_EVENTS = (
    LevelsPublished,
    DifferenceSettled,
    DifferenceJudged,
    PublicationWithdrawn,
    PolicyAdopted,
)

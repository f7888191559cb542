"""What a rulebook decides. The defaults are the plain rulebook's answers."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, partial
from typing import ClassVar, Generic, TypeVar

from paasche.domain.actions import Action
from paasche.domain.calendar import Quarter, Schedule, quarterly_schedule
from paasche.domain.effects import (
    Effect,
    NewFloat,
    Position,
    Restate,
    SecurityState,
    Treatment,
    Weighing,
)
from paasche.domain.events import Fact
from paasche.domain.governance import RuleAmended
from paasche.domain.indexes import Index, Reinvestment
from paasche.domain.reference import SharesReported
from paasche.domain.reviewing import Due, Outcome, Reference, ReviewData
from paasche.domain.rulebooks.settings import Settings
from paasche.domain.rulebooks.words import Doubt
from paasche.domain.values import ONE

S = TypeVar("S", bound=Settings, covariant=True)


class Rulebook(Generic[S]):
    name: ClassVar[str]
    settings: type[S]
    reinvest: ClassVar[Reinvestment] = "close"
    # Whether reported shares and float reach an index at once. If not, each top index has
    # counts of its own, which start from those known on its base date.
    follows_reports: ClassVar[bool] = True
    # Whether a review screens securities, and so needs data up to its cut-off.
    screens: ClassVar[bool] = False
    # The cap of a top index that states none.
    cap: ClassVar[str | None] = None
    variants: ClassVar[tuple[str, ...]] = ()
    # The attributes that `classes` and reviews give to members, for children to filter on.
    class_names: ClassVar[tuple[str, ...]] = ()
    # The name by which `definitions` prints its later changes, if any are shipped.
    shipped_amendments: ClassVar[str | None] = None
    # Other tables whose rows it reads as reports of shares or float, through `as_report`.
    also_reads: ClassVar[tuple[type[Fact], ...]] = ()

    def __init__(self, reference: Reference) -> None:
        self.reference = reference
        self._in_force: dict[dt.date, S] = {}

    def rules(self, day: dt.date) -> S:
        if day not in self._in_force:
            self._in_force[day] = self._rules(day)
        return self._in_force[day]

    def _rules(self, day: dt.date) -> S:
        amendments, implied = self.amendments(), self.implied_amendments()
        starts = [*self.settings.changes, *(each.date for each in (*amendments, *implied))]
        start = max((each for each in starts if each <= day), default=dt.date.min)
        if start not in self._in_force:
            self._in_force[start] = self.settings.in_force(start, amendments, implied)
        return self._in_force[start]

    def amendments(self) -> list[RuleAmended]:
        return [each for each in self.reference.records(RuleAmended) if each.rulebook == self.name]

    def implied_amendments(self) -> Sequence[RuleAmended]:
        """What other tables than amendments.csv say of its lists."""
        return ()

    def doubts(self, listing: Mapping[str, str], day: dt.date) -> Iterator[Doubt]:
        """The codes and words of a security that none of its lists has."""
        return iter(())

    def misfiled(self, index: Index, parent: Index, attributes: Mapping[str, str]) -> str | None:
        """Why a child's filter answers otherwise than the rules for a member of its parent."""
        return None

    def treat(self, action: Action, before: SecurityState) -> Treatment:
        return Treatment(f"plain: {action.type}", action.effects(before))

    def as_report(self, fact: Fact) -> SharesReported:
        raise NotImplementedError(f"{self.name} lists {fact.table} in also_reads")

    def take_report(self, report: SharesReported, before: SecurityState) -> Treatment:
        return at_once(report)

    def follow_up(self, fact: Fact, day: dt.date, before: SecurityState) -> tuple[Effect, ...]:
        """For a fact whose treatment asked for a `FollowUp` on this day."""
        return ()

    def classes(self, security: str, day: dt.date) -> dict[str, str]:
        """The classes of a member that joins without a decision that gives it some."""
        return {}

    def investability(self, security: str, day: dt.date, free_float: Fraction) -> Fraction:
        """That of such a member, where reports do not reach an index at once."""
        return free_float

    def weighing(self, security: str, day: dt.date, free_float: Fraction) -> Weighing | None:
        """What that is made from, in a rulebook that has limits and cuts."""
        return None

    def weighing_in(self, memory: Mapping[str, str], day: dt.date) -> Weighing | None:
        """The same, where a decision has changed what it remembers of a member."""
        return None

    def weighing_after(
        self, security: str, day: dt.date, before: Position, last: Weighing | None, event: NewFloat
    ) -> Weighing:
        """That of a member whose float an event has changed."""
        return Weighing(event.free_float, ONE)

    def schedule(self, review: Quarter) -> Schedule:
        return quarterly_schedule(review, partial(self.reference.sessions, "XLON"))

    def review(self, data: ReviewData, schedule: Schedule) -> Outcome:
        version = self.rules(schedule.effective).version
        return Outcome(str(schedule.review), schedule.effective, schedule.float_cutoff, version)

    def tilts(self, data: ReviewData, schedule: Schedule) -> dict[str, float] | None:
        """What each member's value is multiplied by at a review, before any cap."""
        return None

    def due(self, data: ReviewData, today: dt.date) -> Iterator[Due]:
        """What the rules call for between reviews."""
        return iter(())

    def entries_due(
        self, data: ReviewData, today: dt.date, since: dt.date = dt.date.min
    ) -> Iterator[Due]:
        """Those of them that need a person's word. Whatever came before `since` may be left out."""
        return iter(())

    def last_publishable(self, today: dt.date) -> dt.date:
        return dt.date.max


AnyRulebook = Rulebook[Settings]


def at_once(report: SharesReported) -> Treatment:
    shares, free_float = _counts(report)
    return Treatment("plain: reported shares", (Restate(shares, free_float, shares, free_float),))


def reported(report: SharesReported) -> Restate:
    """A report as it changes the company's own counts, and no index's."""
    return Restate(*_counts(report))


def _counts(report: SharesReported) -> tuple[Fraction | None, Fraction | None]:
    # Replay spends more of its time here than anywhere, and this is Fraction's quickest door.
    shares = None if report.shares is None else Fraction(*report.shares.as_integer_ratio())
    return shares, _proportion(report.free_float)


@lru_cache(maxsize=4096)
def _proportion(number: Decimal | None) -> Fraction | None:
    return None if number is None else Fraction(number)

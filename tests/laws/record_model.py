"""What law 8 allows an index's published record to be, written from the rules and not the code.

The rules leave choices, such as whether a carry includes a fact that moved no level. A `Record` is
one reading of them. Each of its steps takes what the ledger did, fails if that reading forbids it,
and yields the readings that may follow. `Readings` fails when none is left.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress, product
from math import isclose
from typing import NamedTuple

from tests.laws.record_facts import (
    BASE_DATE,
    OWN,
    RETURN_TYPES,
    Amendment,
    Changes,
    Fact,
    Facts,
    Level,
    basis_points,
    calculated,
)

# No policy sees a difference under 0.01 bp. Close to that, either answer is taken.
UNSEEN_BP, SEEN_BP = 0.005, 0.02


class Point(NamedTuple):
    currency: str
    day: date

    def __repr__(self) -> str:
        return f"{self.day} ({self.currency})"


Levels = dict[Point, Level]


class Carry(NamedTuple):
    last_day: date
    as_published: Changes


class Verdict(NamedTuple):
    decision: str
    impact_bp: float
    # What is still readable in a currency that the index once had. A decision may reach it too.
    former_before: Levels
    former_after: Levels


class Broken(AssertionError):
    """The ledger did what this reading does not allow."""


def require(holds: bool, rule: str, **evidence) -> None:
    if not holds:
        raise Broken("\n  ".join([rule, *(f"{name}: {item}" for name, item in evidence.items())]))


def same(figure: float, other: float) -> bool:
    return isclose(figure, other, rel_tol=1e-9)


def gap(level: Level, reference: Level, figures=Level._fields) -> float:
    return max(basis_points(getattr(level, name), getattr(reference, name)) for name in figures)


def largest_gap(levels: Levels, reference: Levels) -> float:
    return max((gap(levels[p], level, RETURN_TYPES) for p, level in reference.items()), default=0)


@dataclass(frozen=True)
class Record:
    index: str
    published: Levels = field(default_factory=dict)
    # What each day should have been, when it was published or last judged.
    judged: Levels = field(default_factory=dict)
    carries: tuple[Carry, ...] = ()
    # The facts behind the last day's level, but for those that a carry has taken over.
    published_facts: Facts = field(default_factory=Facts)
    # Those known at the last publication or decision, and at the last decision.
    judged_facts: Facts = field(default_factory=Facts)
    decided_facts: Facts = field(default_factory=Facts)
    # Those of a publication since, even one that was withdrawn. It records any link that has moved.
    relinked_facts: Facts | None = None
    referred: bool = False

    @property
    def last_day(self) -> date:
        return max((point.day for point in self.published), default=date.min)

    def unlinked(self, facts: Facts, points) -> Levels:
        return {p: calculated(facts, self.index, p.currency)[p.day] for p in points}

    def linked(self, facts: Facts, points, links_from: Facts | None = None) -> Levels:
        """The law itself: calculated levels times each carry's link.

        A link is the level with this and all later carries' facts as published, over that with
        only the later ones' so, on the carry's last day or the day itself if that is earlier.
        """
        levels = self.unlinked(facts, points)
        later = links_from or facts
        for carry in reversed(self.carries):
            with_this = later.updated(carry.as_published)
            for currency in {point.currency for point in levels}:
                over, under = (calculated(f, self.index, currency) for f in (with_this, later))
                # A market value stays in today's currency, though the level is linked to another.
                valued_in = facts.setting(self.index, "currency") if currency == OWN else currency
                valued = calculated(with_this, self.index, valued_in)
                for point in [point for point in levels if point.currency == currency]:
                    day = min(point.day, carry.last_day)
                    level = Level(*map(_link, levels[point], over[day], under[day]))
                    value = valued[day] if day == point.day else levels[point]
                    levels[point] = level._replace(market_cap=value.market_cap)
            later = with_this
        return levels

    def moved(self, facts: Facts, since: Facts, through: date = date.max) -> float:
        """How far the calculated figures of published days have moved."""
        points = [point for point in self.published if point.day <= through]
        now, then = self.unlinked(facts, points), self.unlinked(since, points)
        return max((gap(now[point], then[point]) for point in points), default=0)

    def unjudged(self, levels: Levels, figures=RETURN_TYPES) -> float:
        """A second error is measured from the levels as last judged, or as published if nearer."""
        return max(
            (
                min(gap(level, self.published[p], [name]), gap(level, self.judged[p], [name]))
                for p, level in levels.items()
                for name in figures
            ),
            default=0,
        )

    def must_wait(self, facts: Facts) -> bool:
        if self.moved(facts, self.judged_facts) < SEEN_BP:
            return False
        levels, unlinked = self.linked(facts, self.published), self.unlinked(facts, self.published)
        wrong_divisor = min(self.unjudged(each, ["market_cap"]) for each in (levels, unlinked))
        return max(self.unjudged(levels), wrong_divisor) > SEEN_BP

    def may_wait(self, facts: Facts) -> bool:
        # A link that has changed may be put to a decision, though it moves no published level.
        recorded = filter(None, (self.decided_facts, self.relinked_facts))
        relinked = self.carries and any(self.moved(facts, each) > UNSEEN_BP for each in recorded)
        differs = self.unjudged(self.linked(facts, self.published), Level._fields) > UNSEEN_BP
        return bool(self.referred or relinked or differs)

    # Steps

    def blocked(self, facts: Facts) -> Iterator["Record"]:
        require(self.may_wait(facts), "Publication is blocked with nothing to judge")
        yield self

    def withdrawn(self, facts: Facts) -> Iterator["Record"]:
        yield replace(self, relinked_facts=facts)

    def nothing_to_judge(self, facts: Facts, shown: Levels) -> Iterator["Record"]:
        require(not self.must_wait(facts), "recalc misses a difference")
        self._require_standing(shown)
        yield self

    def publish(self, facts: Facts, shown: Levels) -> Iterator["Record"]:
        require(not self.must_wait(facts), "Published over an unjudged difference")
        self._require_standing(shown)
        right = self.linked(facts, shown)
        allowed = [right]
        # Links need be worked out only at a decision, so they may lag facts that moved no level.
        if self.carries:
            through = self.carries[-1].last_day
            if self.moved(facts, self.decided_facts, through) < SEEN_BP:
                allowed.append(self.linked(facts, shown, links_from=self.decided_facts))
        new = [point for point in shown if point not in self.published]
        last_day, unlinked = self.last_day, self.unlinked(facts, shown)
        for point in new:
            if point.day > last_day:
                require(
                    any(all(map(same, shown[point], levels[point])) for levels in allowed),
                    "A new level is not the calculated one times the links",
                    day=point,
                    published=shown[point],
                    right=right[point],
                )
            else:
                require(
                    any(self._no_spike(point, shown, each) for each in (*allowed, unlinked)),
                    "An added day is out of line with the days beside it",
                    day=point,
                    published=shown[point],
                    linked=right[point],
                )
        # A newly listed currency shows the last day anew. A day added before that does not.
        shows_the_facts = any(point.day >= last_day for point in new)
        yield replace(
            self,
            published=shown,
            judged={point: right[point] for point in new} | self.judged,
            published_facts=facts if shows_the_facts else self.published_facts,
            judged_facts=facts if new else self.judged_facts,
            decided_facts=self.decided_facts or facts,
            relinked_facts=facts,
            referred=False,
        )

    def decide(self, facts: Facts, shown: Levels, verdict: Verdict) -> Iterator["Record"]:
        decision, impact = verdict.decision, verdict.impact_bp
        require(self.may_wait(facts), "A difference was judged twice, or there is none")
        right = self.linked(facts, self.published)
        if decision == "restate":
            self._require_restated(facts, shown, right)
            seen = largest_gap(shown, self.published)
            former = largest_gap(verdict.former_after, verdict.former_before)
            self._require_impact(facts, shown, impact, max(seen, former), max(seen, former))
        else:
            currencies = {f.setting(self.index, "currency") for f in (facts, self.judged_facts)}
            # Levels that stand may have their market values given in the new currency.
            self._require_standing(shown, Level._fields if len(currencies) == 1 else RETURN_TYPES)
            require(shown.keys() == self.published.keys(), "A decision published a new day")
            # Levels that were judged in a currency since given up are no measure.
            currencies.add(self.decided_facts.setting(self.index, "currency"))
            references = [self.published, self.judged] if len(currencies) == 1 else [self.published]
            farthest = min(largest_gap(right, reference) for reference in references)
            former = largest_gap(self.linked(facts, verdict.former_before), verdict.former_before)
            self._require_impact(facts, shown, impact, self.unjudged(right), max(farthest, former))
        if decision == "refer":
            yield replace(self, referred=True)
            return
        settled = replace(
            self,
            published=shown,
            judged=self.linked(facts, shown),
            judged_facts=facts,
            decided_facts=facts,
            relinked_facts=None,
            referred=False,
        )
        if decision == "restate":
            yield replace(settled, published_facts=facts)
        if decision != "carry":
            yield settled
            return
        for as_published in self._carried_facts(facts):
            carried = replace(settled, carries=(*self.carries, Carry(self.last_day, as_published)))
            absorbed = self.published_facts.updated({f: facts.get(f) for f in as_published})
            yield replace(carried, judged=carried.linked(facts, shown), published_facts=absorbed)

    def _carried_facts(self, facts: Facts) -> Iterator[Changes]:
        """Each set of facts that a carry may be said to be of, with their published values."""
        last_day = self.last_day
        changed = [
            f for f in facts.differing(self.judged_facts) if (f.day or BASE_DATE) <= last_day
        ]
        # A correction that was caught up and taken back before any level showed it is no error.
        wrong = [fact for fact in changed if facts.get(fact) != self.published_facts.get(fact)]
        # One that was caught up and is corrected again is carried from the value that clients saw.
        # The value that was judged will do only where no level tells the two apart.
        told = {fact: self._as_told(fact, facts.get(fact)) for fact in wrong}
        judged = {f: Amendment.between(facts.get(f), self.judged_facts.get(f)) for f in wrong}
        sources = [(self.published_facts, told)]
        if self._same_levels(facts.updated(judged), facts.updated(told)):
            sources.append((self.judged_facts, judged))
        for source, whole in sources:
            as_a_whole = facts.updated(whole)
            for kept in product([True, False], repeat=len(wrong)):
                part = {fact: whole[fact] for fact in compress(wrong, kept)}
                if all(kept) or self._same_levels(facts.updated(part), as_a_whole):
                    yield part
                    # An inherited currency may be taken as it was, whatever the parent's becomes.
                    currency = source.setting(self.index, "currency")
                    if currency != facts.setting(self.index, "currency"):
                        yield part | {Fact("indexes", self.index, "currency"): currency}

    def _as_told(self, fact: Fact, now):
        """An action's other terms may have been caught up, and those are not carried."""
        told = Amendment.between(now, self.published_facts.get(fact))
        corrected = Amendment.between(now, self.judged_facts.get(fact))
        if isinstance(told, Amendment) and isinstance(corrected, Amendment):
            return Amendment({name: term for name, term in told.items() if name in corrected})
        return told

    def _same_levels(self, facts: Facts, other: Facts) -> bool:
        """An earlier carry can hide a fact, as by keeping its security out of the index."""
        return any(
            largest_gap(levels(facts, self.published), levels(other, self.published)) < SEEN_BP
            for levels in (self.unlinked, self.linked)
        )

    def _require_standing(self, shown: Levels, figures=Level._fields) -> None:
        for point, level in self.published.items():
            now = shown.get(point)
            require(
                now is not None and gap(now, level, figures) == 0,
                "A level changed with no restatement",
                day=point,
                was=level,
                now=now,
            )

    def _require_restated(self, facts: Facts, shown: Levels, right: Levels) -> None:
        require(self.published.keys() <= shown.keys(), "A restatement lost a day")
        unlinked, linked = self.unlinked(facts, shown), self.linked(facts, shown)
        as_judged = self.unlinked(self.judged_facts, self.published)
        for point, level in shown.items():
            if point not in self.published:
                require(
                    self._no_spike(point, shown, linked), "An added day is out of line", day=point
                )
                continue
            was, judged = self.published[point], self.judged[point]
            for name in Level._fields:
                now, *figures = (getattr(each, name) for each in (level, was, judged, right[point]))
                # The market value beside a linked level may be the carried one or today's.
                todays = name == "market_cap" and same(now, unlinked[point].market_cap)
                # One that was left standing may stay, if today's is still the one that was judged.
                stands = (
                    name == "market_cap"
                    and level == was
                    and gap(unlinked[point], as_judged[point], [name]) < SEEN_BP
                )
                require(
                    todays or stands or _is_mended(now, *figures),
                    f"A restated {name} is not the calculated one times the links",
                    day=point,
                    was=was,
                    now=level,
                    right=right[point],
                )

    def _require_impact(
        self, facts: Facts, shown: Levels, impact: float, least: float, most: float
    ) -> None:
        if least < SEEN_BP:
            # Where only a divisor is wrong, the figure may be the divisor's.
            most = max(most, self._divisor_gap(facts, shown))
        require(
            least - SEEN_BP <= impact <= max(least, most) + SEEN_BP,
            "The figure is not the change that clients see",
            figure=impact,
            change=least if same(least, most) else f"{least} to {most}",
        )

    def _divisor_gap(self, facts: Facts, shown: Levels) -> float:
        unlinked = self.unlinked(facts, self.published)
        return max(
            basis_points(valued.market_cap / level.capital, told.market_cap / told.capital)
            for point, linked in self.linked(facts, self.published).items()
            for level in (linked, shown[point])
            for valued in (level, linked, unlinked[point])
            for told in (self.published[point], self.judged[point])
        )

    def _no_spike(self, added: Point, shown: Levels, right: Levels) -> bool:
        """An added day is off its right level by no more and no less than the days beside it."""
        days = [point for point in self.published if point.currency == added.currency]
        if not days:
            # A newly listed currency has its linked levels, unless the day was left standing.
            own = Point(OWN, added.day)
            standing = gap(shown[own], right[own], RETURN_TYPES) > UNSEEN_BP
            return standing or gap(shown[added], right[added], RETURN_TYPES) < SEEN_BP
        beside = [
            max(point for point in days if point.day < added.day),
            min(point for point in days if point.day > added.day),
        ]
        slack = SEEN_BP / 10_000
        for name in RETURN_TYPES:
            own, *others = (
                getattr(shown[p], name) / getattr(right[p], name) for p in (added, *beside)
            )
            if not min(others) - slack <= own <= max(others) + slack:
                return False
        return True


def _link(figure: float, over: float, under: float) -> float:
    return figure * over / under


def _is_mended(now: float, was: float, judged: float, right: float) -> bool:
    """A restatement mends the new error. It may leave what an earlier decision left standing."""
    untouched = now == was and min(basis_points(right, was), basis_points(right, judged)) < SEEN_BP
    return untouched or same(now, right) or same(now, was * right / judged)


class Branch(NamedTuple):
    steps_taken: int
    records: Iterator[Record]


class Readings:
    """Follows one reading, and goes back for another only when the ledger contradicts it."""

    def __init__(self, index: str) -> None:
        self.current = Record(index)
        self._steps: list[Callable[[Record], Iterator[Record]]] = []
        self._untried: list[Branch] = []

    def follow(self, step: Callable[..., Iterator[Record]], *observed) -> None:
        self._steps.append(lambda record: step(record, *observed))
        self._untried.append(Branch(len(self._steps), self._steps[-1](self.current)))
        first_failure = None
        while self._untried:
            taken, records = self._untried[-1]
            try:
                record = next(records)
            except (StopIteration, Broken) as end:
                first_failure = first_failure or end
                self._untried.pop()
                continue
            if taken == len(self._steps):
                self.current = record
                return
            self._untried.append(Branch(taken + 1, self._steps[taken](record)))
        carries = self.current.carries
        raise AssertionError(f"{self.current.index}: {first_failure}\n  carries: {carries}")

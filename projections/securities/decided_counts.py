"""The shares and float that a recorded decision gives, on the day that it takes effect.

A decision records a count at its cut-off: a report of shares, and the actions since as they were
then known. If those actions are corrected, the count would lose one or have it twice. So the
report stands as decided, and the actions count as they are now known.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from paasche.domain.actions import Action
from paasche.domain.actions.adjustments import DividendAdjustment
from paasche.domain.actions.distributions import Dividend
from paasche.domain.decisions import ChangesDecided, Ruling
from paasche.domain.effects import MergeInto, Restate, Scale, Spawn
from paasche.domain.events import Entry, Event, Fact
from paasche.domain.reference import SharesReported
from paasche.domain.values import ONE, Kind
from paasche.projections.facts import Facts
from paasche.projections.securities.share_counts import rolled
from paasche.projections.securities.timeline import Move


class DecidedCounts:
    def __init__(self, facts: Facts, decided_at: Mapping[int, int]) -> None:
        self._facts, self._decided_at = facts, decided_at

    def now(self, ruling: Ruling, entry: Entry[ChangesDecided], moves: Sequence[Move]) -> Restate:
        """`moves` are all of the security's so far."""
        decided, held = entry.event, None
        cutoff = decided.counted_on.toordinal()
        self._facts.window.require(cutoff + 1)
        if ruling.shares is not None:
            shares, counted_on = Fraction(ruling.shares), cutoff
            report = self._report_to_roll(ruling.security, entry)
            if report and report.shares:
                shares, counted_on = Fraction(report.shares), report.date.toordinal()
            held = rolled(moves, shares, counted_on, every_action_until=cutoff)
        weight = None if ruling.investability is None else Fraction(ruling.investability)
        if any(move.when.day > cutoff and self._overrules(move, entry, moves) for move in moves):
            weight = None
        return Restate(held=held, investability=weight, as_of=decided.counted_on)

    def _overrules(self, move: Move, entry: Entry[ChangesDecided], moves: Sequence[Move]) -> bool:
        """Whether a move after a decision's cut-off sets a newer float than the decision read."""
        effect, decided = move.effect, entry.event
        is_action = isinstance(move.entry.event, Action)
        if not (is_action and type(effect) is Restate and effect.investability is not None):
            return False
        if effect.as_of is None or effect.as_of > decided.counted_on:
            return True
        # It was the company's by the cut-off, so the decision read it if it was known.
        return self.is_unforeseen(move, entry) and not self.read_a_newer_float(
            decided, effect.as_of.toordinal(), effect.free_float, moves
        )

    def read_a_newer_float(
        self, decided: ChangesDecided, day: int, free_float: Fraction | None, moves: Sequence[Move]
    ) -> bool:
        """Whether the float that an action left on `day` had been replaced by the cut-off."""
        if day > (cutoff := decided.counted_on.toordinal()):
            return False
        self._facts.window.require(cutoff + 1)
        then = next((m.position for m in reversed(moves) if m.when.day <= cutoff), None)
        return then is not None and then.free_float != free_float

    def is_unforeseen(self, move: Move, entry: Entry[ChangesDecided]) -> bool:
        """Whether it is after a decision's cut-off, and was learnt of after the decision."""
        is_later = move.when.day > entry.event.counted_on.toordinal()
        return is_later and move.entry.position > self._decided_at[entry.position]

    def passed_on(
        self, birth: Move, moves: Sequence[Move], own: Sequence[Move], counts: Restate
    ) -> Restate:
        """What the new `counts` of a company with these `moves` make of its offspring's `own`."""
        assert isinstance(birth.effect, Spawn | MergeInto)
        then = next((m.position for m in reversed(moves) if m.when < birth.when), None)
        position, held = own[-1].position, None
        if counts.held and then and then.held and position.held:
            since = [m for m in moves if m.when > birth.when]
            # Shares issued or bought back since are in both counts, and have no part in the birth.
            gained = counts.held - _passed_on_so_far(then.held + then.awaited, since)
            more = gained / _growth(since) * birth.effect.ratio
            more *= _growth([m for m in own if m.when > birth.when])
            held = position.held + position.awaited + more
        return counts._replace(held=held)

    def _report_to_roll(self, security: str, entry: Entry[ChangesDecided]) -> SharesReported | None:
        """The report behind a decided count, if an action up to its cut-off has changed since."""
        decided_at, cutoff = self._decided_at[entry.position], entry.event.counted_on
        if not any(
            isinstance(each.event, Action)
            and not isinstance(each.event, Dividend | DividendAdjustment)
            and each.event.ex_date <= cutoff
            for last in self._actions.get(security, ())
            if last.position > decided_at
            for each in self._facts.versions(last)
        ):
            return None
        known = (self._as_known(last, decided_at) for last in self._reports.get(security, ()))
        counts = (e for e in known if isinstance(e, SharesReported) and e.shares)
        report = max((e for e in counts if e.date <= cutoff), key=lambda e: e.date, default=None)
        self._facts.window.require(report.date.toordinal() if report else self._facts.window.start)
        return report

    def _as_known(self, last: Entry[Event], position: int) -> Event | None:
        return next((e.event for e in self._facts.versions(last) if e.position < position), None)

    @cached_property
    def _actions(self) -> dict[str, list[Entry[Event]]]:
        return self._by_security(Action)

    @cached_property
    def _reports(self) -> dict[str, list[Entry[Event]]]:
        return self._by_security(SharesReported)

    def _by_security(self, kind: type[Fact]) -> dict[str, list[Entry[Event]]]:
        """The last word on each fact, under every security that any version of it names."""
        found = defaultdict(list)
        for last in self._facts.last_words(kind):
            stated = (e.event for e in self._facts.versions(last) if isinstance(e.event, Fact))
            for security in {name for each in stated for name in each.references(Kind.SECURITY)}:
                found[security].append(last)
        return found


def _passed_on_so_far(shares: Fraction, since: Sequence[Move]) -> Fraction:
    """Today's count, as the offspring has it: from `shares` at its birth, or a later decision."""
    for move in since:
        effect = move.effect
        if type(effect) is Restate and effect.held and isinstance(move.entry.event, ChangesDecided):
            shares = effect.held
        else:
            shares = rolled([move], shares, 0)
    return shares


def _growth(moves: Sequence[Move]) -> Fraction:
    """What one share becomes by splits, rights and the like."""
    return rolled([move for move in moves if type(move.effect) is Scale], ONE, 0)

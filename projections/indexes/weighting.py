"""Capping factors between reviews.

An index weighted by market value follows its members' shares, so its factors seldom move. An
equal or target-weighted one is a fund that holds what it bought: when a count changes and a
shareholder's holding does not, the factor makes up for it.
"""

from collections.abc import Callable, Iterable, Mapping, Set
from fractions import Fraction
from itertools import takewhile
from math import isnan, prod
from typing import NamedTuple

import numpy as np

from paasche.domain.decisions import ChangesDecided, Ruling
from paasche.domain.effects import HandOut, Issue, MergeInto, Reprice, Restate, Scale, Spawn, TakeIn
from paasche.domain.indexes import matches
from paasche.domain.values import ONE, ZERO
from paasche.projections.indexes.holdings import Holdings
from paasche.projections.securities.timeline import Moment, Move, Phase, Timeline


class _Target(NamedTuple):
    """A member as a takeover found it. The values are the index's, after capping."""

    factor: float
    value: float
    bidders_value: float


class Origin(NamedTuple):
    """A member as it gave rise to another company: its factor, and its value in the index."""

    birth: Move
    factor: float
    value: float


class Weighting:
    """It reads the members' factors as they stand, and answers with new ones."""

    def __init__(self, holdings: Holdings, members: Mapping[int, float]) -> None:
        self._holdings, self._members = holdings, members
        self._index, self._timeline = holdings.index, holdings.timeline
        self.holds_units = self._index.holds_units
        self.scale = self.uncapped = 1.0
        self.origins: dict[int, list[Origin]] = {}
        # By the log position of the takeover.
        self._targets: dict[int, _Target] = {}
        self._promised: dict[tuple[int, Moment], float] = {}

    def adopt(self, decided: ChangesDecided) -> None:
        self.scale = decided.scale or self.scale
        if any(ruling.capping_factor for ruling in decided.rulings):
            self.uncapped = decided.uncapped or 1.0

    def decided(self, column: int, ruling: Ruling, decided: ChangesDecided, when: Moment) -> float:
        """A count that arrived after an equal weight was decided must not move it."""
        factor = ruling.capping_factor or 1.0
        if not (ruling.units and decided.priced_on):
            return factor
        self._timeline.window.require(min(decided.priced_on.toordinal() + 1, when.day))
        units = units_as_of(self._timeline, column, when, decided.priced_on.toordinal())
        return factor * (ruling.units / units) if units else factor

    def note_offspring(self, birth: Move, factor: float) -> None:
        """`factor` is that of the member which a spin-off or a successor comes out of."""
        assert birth.source is not None
        value = self.value(birth.source, birth.when) if self._has_begun(birth.when) else 1.0
        origin = Origin(birth, factor, factor * value or 1.0)
        self.origins.setdefault(birth.column, []).append(origin)

    def unforeseen(self, decided: ChangesDecided, decided_at: int) -> dict[int, float]:
        """The factors of offspring that a decision knew nothing of: they follow their origins."""
        rulings = {
            self._timeline.column[r.security]: r for r in decided.rulings if r.capping_factor
        }
        factors = {}
        for column, origins in self.origins.items():
            late = [e for e in origins if e.birth.entry.position > decided_at]
            if column in rulings or column not in self._members or not late:
                continue
            before = after = 0.0
            for birth, factor, part in late:
                ruling = rulings.get(birth.source or 0)
                new = ruling and self.decided(birth.source or 0, ruling, decided, birth.when)
                before, after = before + part, after + part * (new or factor) / factor
            factors[column] = self._members[column] * after / before
        if rulings:
            self.origins.clear()
        return factors

    def offspring_of(self, members: Set[int], counts: Callable[[Move], bool]) -> list[int]:
        """Those that came only out of these members, or out of theirs, by births that count."""
        found: list[int] = []
        for column, origins in self.origins.items():
            if all(e.birth.source in {*members, *found} and counts(e.birth) for e in origins):
                found.append(column)
        return found

    def of_spin_off(self, birth: Move) -> float:
        """Its parent's factor. At no price, a price-weighted index counts each share it gets."""
        assert birth.source is not None and isinstance(birth.effect, Spawn)
        counts_each = self._index.weighting == "price" and birth.price_after == 0
        return self._members[birth.source] * (float(birth.effect.ratio) if counts_each else 1.0)

    def promise(self, column: int, when: Moment, factor: float) -> None:
        """The factor of a company that comes out of a member, if it joins at that moment."""
        self._promised[column, when] = factor

    def joining(self, column: int, when: Moment) -> float:
        """That of an uncapped member, or whatever gives the average weight among equals."""
        if factor := self._promised.pop((column, when), None):
            return factor
        if self._holdings.parent and self._index.weighting == "target":
            return self.in_parent(column, when)
        if self._index.scale and matches(
            self._index.scale, self._holdings.attributes_at(column, when)
        ):
            return self.uncapped * self.scale
        if not self.holds_units:
            return self.uncapped
        if not (self._has_begun(when) and self._companies):
            return 1.0
        average = np.mean([self._held_value(each, when) for each in self._companies])
        return _factor_for(float(average), self.value(column, when))

    def in_parent(self, column: int, when: Moment) -> float:
        assert self._holdings.parent
        changes = reversed(self._holdings.parent.changes_of[column])
        return next((each.after for each in changes if each.when <= when), 1.0)

    def equal_at_base(self) -> dict[int, float]:
        holdings, row = self._holdings, self._holdings.rows.start
        values = holdings.values[row, 1] * holdings.rates()[row, self._timeline.currency[row]]
        for line in self._members.keys() & self._timeline.temporary.keys():
            values[self._timeline.temporary[line]] += values[line]
        average = float(np.mean(values[self._companies])) if self._companies else 0.0
        return {each: _factor_for(average, values[each]) for each in sorted(self._companies)}

    def as_a_shareholder(self, move: Move) -> float:
        """A member's factor after a move. Rights keep its value, and other counts its units."""
        factor, effect = self._members[move.column], move.effect
        if type(effect) is HandOut and move.source is not None and move.position.units:
            parent = self._timeline.position_before(move.source, move.when).units
            received = self._members.get(move.source, 0.0) * float(parent * effect.ratio)
            return factor + received / float(move.position.units)
        if type(effect) is Reprice:
            before, after = move.price_before, move.price_after
            return (
                factor * float(before / after) if move.keeps_value and before and after else factor
            )
        if type(effect) in (Restate, Issue, TakeIn) or (type(effect) is Scale and move.keeps_value):
            old, new = self._last_units(move), move.position.units
            return factor * float(old / new) if old and new else factor
        return factor

    def note_departure(self, move: Move) -> None:
        bidder = self._timeline.column.get(getattr(move.entry.event, "other", None) or "")
        if bidder is not None and move.column in self._members:
            values = (self._held_value(each, move.when) for each in (move.column, bidder))
            self._targets[move.entry.position] = _Target(self._members[move.column], *values)

    def after_merger(self, move: Move) -> float | None:
        """The factor of a member's bidder or successor. None if the merger does not bear on it."""
        merger, bidder = move.effect, move.column
        assert isinstance(merger, MergeInto)
        if not (target := self._targets.pop(move.entry.position, None)):
            return None
        value = self.value(bidder, move.when) if self._has_begun(move.when) else 0.0
        passed = target.value * float(merger.paper_part)
        if merger.is_new or (merger.succeeds and bidder not in self._members):
            self.note_offspring(move, target.factor)
        if bidder not in self._members:
            return _factor_for(passed, value) if self.holds_units and value else target.factor
        keeps_weight = self._index.mergers == "keep-weight" or (self.holds_units and merger.ratio)
        pools_factors = merger.is_new and self._members[bidder] != target.factor
        if value and (keeps_weight or pools_factors):
            return _factor_for(target.bidders_value + passed, value)
        return None

    def exceeds_smallest(self, column: int, when: Moment) -> bool:
        return self.value(column, when) > min(self.value(each, when) for each in self._companies)

    def _held_value(self, column: int, when: Moment) -> float:
        is_held = column in self._members and self._has_begun(when)
        return self._members[column] * self.value(column, when) if is_held else 0.0

    def is_base_close(self, when: Moment) -> bool:
        rows = self._holdings.rows
        return (
            bool(rows) and when.phase is Phase.CLOSE and when.day == self._timeline.days[rows.start]
        )

    def _has_begun(self, when: Moment) -> bool:
        rows = self._holdings.rows
        return bool(rows) and self._timeline.row_from(when.day) > rows.start

    def value(self, column: int, when: Moment) -> float:
        """A company's value before capping, just after one moment of an open, or at the base."""
        return self.values([column], when)[column]

    def values(self, columns: Iterable[int], when: Moment) -> dict[int, float]:
        """`value`, for many at once."""
        timeline, row = self._timeline, self._timeline.row_from(when.day)
        if not len(timeline.days):
            return dict.fromkeys(columns, 0.0)
        is_close, after = self.is_base_close(when), when._replace(turn=when.turn + 1)
        prices = (timeline.closing if is_close else timeline.opening)[row]
        rates, found = self._holdings.rates()[row - (not is_close)].tolist(), {}
        for column in columns:
            position, price = timeline.position_before(column, after), float(prices[column])
            for move in () if is_close else reversed(timeline.moves_of.get(column, ())):
                if move.when < after:
                    break
                is_repriced = move.row == row and type(move.effect) in (Reprice, MergeInto)
                if is_repriced and move.price_before:
                    price = float(move.price_before) + self._gap_before(move)
            units = 1.0 if self._index.weighting == "price" else float(position.units)
            value = price * units * rates[timeline.currencies.index(position.currency)]
            found[column] = 0.0 if isnan(value) else value
        return found

    def _gap_before(self, move: Move) -> float:
        """What a redenomination earlier in the same open has left between price and value."""
        earlier = reversed(self._timeline.moves_before(move.column, move.when))
        at_open = takewhile(lambda each: each.row == move.row, earlier)
        return next((each.gap for each in at_open if each.price_after is not None), 0.0)

    @property
    def _companies(self) -> list[int]:
        return [each for each in self._members if each not in self._timeline.temporary]

    def _last_units(self, move: Move) -> Fraction:
        """Its units before a move, or before its float last fell to nothing."""
        earlier = reversed(self._timeline.moves_before(move.column, move.when))
        first = ONE if self._timeline.is_notional else ZERO
        return next((each.position.units for each in earlier if each.position.units), first)


def units_as_of(timeline: Timeline, column: int, when: Moment, day: int) -> float:
    """A security's units just before a moment, counted in the shares of an earlier day."""
    since = (move.per_share for move in timeline.moves_before(column, when) if move.when.day > day)
    return float(timeline.position_before(column, when).units) * prod(since)


def _factor_for(wanted: float, value: float) -> float:
    # A member with no value keeps a factor of 1; if its data are missing, that is reported later.
    return float(wanted / value) if value > 0 and wanted > 0 else 1.0

"""The fold that finds an index's holdings."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from operator import itemgetter

import numpy as np

from paasche.domain.batches import Floats
from paasche.domain.decisions import ChangesDecided, Ruling
from paasche.domain.effects import Issue, Leave, Spawn
from paasche.domain.events import Entry, Fact
from paasche.domain.indexes import Index, IndexDefined, MembershipChanged, matches
from paasche.domain.rulebooks.base import AnyRulebook
from paasche.projections.holdings import Change, Classified, Holdings
from paasche.projections.market import date_of
from paasche.projections.timeline import Move, Phase, Timeline, When

_LAST = 1 << 40


class Keeper:
    """Folds all that bears on one index's membership, in the order that it happens."""

    def __init__(
        self,
        index: Index,
        timeline: Timeline,
        parent: Holdings | None,
        rulebook: AnyRulebook,
        decisions: Sequence[Entry[ChangesDecided]],
    ) -> None:
        self.rulebook, self.decisions = rulebook, decisions
        self.index, self.timeline, self.parent = index, timeline, parent
        definition = timeline.market.facts.standing(IndexDefined, index.id)
        assert definition
        self.definition = definition
        self.base_day = index.base_date.toordinal()
        self.holdings = Holdings(
            index, timeline, _rows_of(index, timeline), parent.classes if parent else {}, parent
        )
        # A child with no list of its own takes whatever its parent holds.
        self.takes_all = parent is not None and index.members is None and not index.select
        self.chosen: dict[int, bool] = {}
        self.available: set[int] = set()
        self.members: dict[int, float] = {}
        self.next_factor: dict[int, float] = {}
        self.ended: dict[int, Move] = {}
        self.scale = 1.0
        self.lines: dict[int, list[int]] = {}
        self.when: When = (0, 0, 0)

    def fold(self) -> Holdings:
        for self.when, happen in sorted(self._happenings(), key=itemgetter(0)):  # noqa: B020
            happen()
        held = self.holdings.ever_members
        self.holdings.notices += (doubt for column, doubt in self.timeline.doubts if column in held)
        return self.holdings

    def _happenings(self) -> Iterator[tuple[When, Callable[[], None]]]:
        timeline, index = self.timeline, self.index
        for move in timeline.comings_and_goings:
            yield (
                move.when,
                partial(self._leave if type(move.effect) is Leave else self._spawn, move),
            )
            if type(move.effect) is Leave and index.mergers == "keep-weight":
                yield (*move.when[:2], _LAST + move.when[2]), partial(self._merge, move)
        opening = (self.base_day if self.parent is None else 0, Phase.ATTRIBUTES, -1)
        for security in index.members or ():
            yield opening, partial(self._choose, timeline.column[security], True, self.definition)
        for row in timeline.market.membership_rows.get(index.id, ()):
            add, column = row.event.change == "add", timeline.column[row.event.security]
            day, phase = row.event.date.toordinal(), Phase.ADDITIONS if add else Phase.REMOVALS
            if day < self.base_day and self.parent is None:
                yield (self.base_day, Phase.REPORTS, day), partial(self._order, column, add, row)
            else:
                yield (day, phase, column), partial(self._order, column, add, row)
        for entry in self.decisions:
            yield from self._rulings(entry)
        possible = self._possible()
        for change in self.parent.comings_and_goings if self.parent else ():
            if change.column in possible:
                yield change.when, partial(self._follow, change)
        if index.include or index.exclude:
            for column, own in self.holdings.classes.items():
                for when, _, fact, rule in own[1:] if column in possible else ():
                    yield when, partial(self._settle, column, fact, rule)
            for column, profile in timeline.market.register.later_profiles:
                when = (profile.day, Phase.ATTRIBUTES, column)
                yield when, partial(self._settle, column, profile.entry, "the index's filter")
        if index.weighting == "equal" and self.holdings.rows:
            base_close = int(timeline.days[self.holdings.rows.start])
            yield (base_close, Phase.CLOSE, 0), self._equalise

    def _possible(self) -> set[int]:
        """The parent's members that could ever pass the filter. Most of a family's are small."""
        if self.parent is None:
            return set()
        possible, had = self.parent.ever_members, self.parent.ever_had
        for name, values in self.index.include.items():
            possible = possible & set().union(*(had.get((name, each), ()) for each in values))
        return possible

    def _rulings(self, entry: Entry[ChangesDecided]) -> Iterator[tuple[When, Callable[[], None]]]:
        day = entry.event.date.toordinal()
        if entry.event.scale:
            yield (day, Phase.CAPPING, -1), partial(setattr, self, "scale", entry.event.scale)
        for ruling in entry.event.rulings:
            column = self.timeline.column[ruling.security]
            if ruling.classes:
                # After every change of shares and float that the decision makes.
                when = (day, Phase.DECISIONS, _LAST + column)
                yield when, partial(self._classify, column, ruling.classes, entry, ruling.rule)
            if ruling.change:
                phase = Phase.ADDITIONS if ruling.change == "add" else Phase.REMOVALS
                yield (day, phase, column), partial(self._obey, column, ruling, entry)
            if ruling.capping_factor:
                yield (day, Phase.CAPPING, column), partial(self._cap, column, ruling, entry)

    def _obey(self, column: int, ruling: Ruling, entry: Entry[Fact]) -> None:
        # A decision cannot bring back a company that has since proved to have ended before it.
        self.chosen[column] = ruling.change == "add" and not self._has_ended(column)
        self._settle(column, entry, ruling.rule)

    def _cap(self, column: int, ruling: Ruling, entry: Entry[Fact]) -> None:
        if column in self.members and ruling.capping_factor:
            self._set(column, ruling.capping_factor, entry, ruling.rule)

    def _classify(
        self, column: int, classes: dict[str, str], entry: Entry[Fact], rule: str
    ) -> None:
        merged = self.holdings.classes_at(column, self.when) | classes
        stated = Classified(self.when, {k: v for k, v in merged.items() if v}, entry, rule)
        self.holdings.classes.setdefault(column, []).append(stated)

    def _has_ended(self, column: int) -> bool:
        end = self.ended.get(column)
        return end is not None and not self.timeline.market.trades_after(column, end.when[0])

    def _leave(self, move: Move) -> None:
        if isinstance(move.effect, Leave) and not move.effect.still_trades:
            self.ended[move.column] = move
        if self.parent is None:
            self.chosen.pop(move.column, None)
            self._settle(move.column, move.entry, move.rule)

    def _spawn(self, move: Move) -> None:
        self.ended.pop(move.column, None)
        if move.column in self.members:
            name = self.timeline.securities[move.column]
            self._fault(
                move.entry,
                f"{name} is already a member of {self.index.id}, so it cannot be spun off. "
                'For shares of a listed company use type "distribution".',
            )
        elif move.source in self.members and isinstance(move.effect, Spawn) and move.effect.joins:
            if not move.effect.temporary and not self._takes_spin_off(move):
                return
            if move.effect.temporary:
                if self.index.weighting == "price":
                    return  # It counts one share of each member, however many there are.
                self.lines.setdefault(move.source, []).append(move.column)
            if self.parent is None and self.rulebook.class_names:
                # It stays in its parent's indexes until a review classes it for itself.
                country = {
                    "country": self.holdings.attributes_at(move.source, self.when)["country"]
                }
                inherited = self.holdings.classes_at(move.source, self.when) | country
                self._classify(move.column, inherited, move.entry, move.rule)
            self.next_factor[move.column] = self.members[move.source]
            self.chosen[move.column] = True
            self._settle(move.column, move.entry, move.rule)

    def _takes_spin_off(self, move: Move) -> bool:
        policy = self.index.select.spin_offs if self.index.select else "join"
        if policy != "if_larger" or move.row not in self.holdings.rows:
            return policy != "never"
        values = self._worth(move.row, 0, move.row - 1)
        return bool(values[move.column] > values[list(self.members)].min())

    def _merge(self, left: Move) -> None:
        """A member that takes over another keeps the weight that the two had together."""
        bidder = self.timeline.column.get(getattr(left.entry.event, "other", None) or "", -1)
        last = next((e for e in reversed(self.holdings.changes) if e.when == left.when), None)
        if bidder not in self.members or last is None or left.row not in self.holdings.rows:
            return
        moves = [move for move in self.timeline.moves_of.get(bidder, ()) if move.when < self.when]
        gained = sum(
            m.effect.shares for m in moves if m.entry is left.entry and type(m.effect) is Issue
        )
        values = self._worth(left.row, 0, left.row - 1)
        before = after = values[bidder]
        # Its shares as this takeover found them: it may make another at the same open.
        held = next((m.position.held for m in reversed(moves) if m.when < left.when), None)
        if held and self.index.weighting != "price":
            each = values[bidder] / self.timeline.held[left.row, bidder]
            before, after = each * float(held), each * float(held + gained)
        together = before * self.members[bidder] + values[left.column] * last.before
        self._set(bidder, _ratio(together, after), left.entry, "the merged weight is kept")

    def _order(self, column: int, add: bool, entry: Entry[MembershipChanged]) -> None:
        was_member, name = column in self.members, self.timeline.securities[column]
        self._choose(column, add, entry)
        if add and self.parent and column not in self.members:
            self._fault(
                entry,
                f"{name} cannot join {self.index.id}: it is not in {self.index.parent} on that "
                "date, or the filter keeps it out. Add it to the parent, or change the filter.",
            )
        elif was_member == add:
            state = "already" if add else "not"
            text = f"{name} is {state} a member of {self.index.id} on that date; nothing changes."
            self.holdings.notices.append(entry.event.fault(text))

    def _choose(self, column: int, add: bool, entry: Entry[Fact]) -> None:
        if add and self._has_ended(column):
            end = self.ended[column]
            self._fault(
                entry,
                f"{self.timeline.securities[column]} cannot join {self.index.id}: it ended on "
                f"{date_of(end.when[0])} ({end.entry.event.label}) and has no later close. "
                "Leave it out, or correct that action.",
            )
            return
        if add and self.parent is None and self.rulebook.class_names and column not in self.members:
            classes = self.rulebook.classes(self.timeline.securities[column], date_of(self.when[0]))
            self._classify(column, classes, entry, "membership")
        self.chosen[column] = add
        self._settle(column, entry, "membership")

    def _follow(self, change: Change) -> None:
        if change.after:
            self.available.add(change.column)
        else:
            self.available.discard(change.column)
            self.chosen.pop(change.column, None)
        self._settle(change.column, change.entry, change.rule)

    def _settle(self, column: int, entry: Entry[Fact], rule: str) -> None:
        if not self._belongs(column):
            self._set(column, 0.0, entry, rule)
        elif column not in self.members:
            self._set(column, self.next_factor.pop(column, 0) or self._joining(column), entry, rule)

    def _belongs(self, column: int) -> bool:
        if not self.chosen.get(column, self.takes_all):
            return False
        if self.parent is None:
            return True
        if column not in self.available:
            return False
        unfiltered = not (self.index.include or self.index.exclude)
        return unfiltered or self.index.admits(self.holdings.attributes_at(column, self.when))

    def _set(self, column: int, factor: float, entry: Entry[Fact], rule: str) -> None:
        before = self.members.pop(column, 0.0)
        if factor:
            self.members[column] = factor
        if factor != before:
            row = self.timeline.row_from(self.when[0])
            self.holdings.changes.append(
                Change(self.when, row, column, before, factor, entry, rule)
            )
            for line in self.lines.get(column, ()):
                if line in self.members:
                    self._set(line, factor, entry, rule)

    def _joining(self, column: int) -> float:
        """1, or the index's scale, or whatever gives it the average weight among equals."""
        if self.index.scale and matches(
            self.index.scale, self.holdings.attributes_at(column, self.when)
        ):
            return self.scale
        row = self.timeline.row_from(self.when[0])
        if self.index.weighting != "equal" or row <= self.holdings.rows.start or not self.members:
            return 1.0
        values = self._worth(row, 0, row - 1)
        average = np.mean([values[member] * factor for member, factor in self.members.items()])
        return _ratio(average, values[column])

    def _equalise(self) -> None:
        row = self.holdings.rows.start
        values = self._worth(row, 1, row)
        average = float(np.mean(values[list(self.members)])) if self.members else 0.0
        for column in sorted(self.members):
            self._set(column, _ratio(average, values[column]), self.definition, "equal weights")

    def _worth(self, row: int, side: int, rate_row: int) -> Floats:
        rates = self.holdings.rates()[rate_row, self.timeline.currency[row]]
        return np.asarray(self.holdings.values[row, side] * rates)

    def _fault(self, entry: Entry[Fact], message: str) -> None:
        self.holdings.faults.append(entry.event.fault(message))


def _ratio(wanted: float | np.floating, value: float) -> float:
    # A member with no value keeps a factor of 1; if its data are missing, that is reported later.
    return float(wanted / value) if value > 0 and wanted > 0 else 1.0


def _rows_of(index: Index, timeline: Timeline) -> range:
    base_day, days = index.base_date.toordinal(), timeline.days
    if not len(days) or base_day > days[-1]:
        return range(len(days), len(days))
    end = timeline.row_until(index.end_date.toordinal()) if index.end_date else len(days) - 1
    return range(timeline.row_until(base_day), end + 1)

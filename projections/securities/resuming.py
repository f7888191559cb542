"""What a timeline hands on at a close, so that another can go on from there."""

from collections.abc import Iterator
from dataclasses import astuple
from fractions import Fraction
from itertools import count
from math import isnan
from typing import NamedTuple, get_args

from paasche.domain.actions.endings import Ending
from paasche.domain.effects import Effect, Position, Restate, Treatment, Uptake, Weighing
from paasche.domain.events import Entry, Fact
from paasche.domain.refusal import Fault
from paasche.domain.values import Money
from paasche.projections.securities.builder import (
    AwaitedFloat,
    Deferred,
    JoiningPrice,
    SecurityWarning,
    Step,
    TemporaryLines,
    TimelineBuilder,
)
from paasche.projections.securities.prices import Follower
from paasche.projections.securities.share_counts import Awaited
from paasche.projections.securities.timeline import COMINGS_AND_GOINGS, Moment, Move, Phase
from paasche.projections.stored_state import Column, by_column, storable


class TimelineState(NamedTuple):
    """Each dictionary is by security."""

    turn: int
    closes: dict[int, float]
    # The last one. If that has no units, the last that had any comes before it.
    positions: dict[int, list[Position]]
    comings_and_goings: tuple[Move, ...]
    deferred: tuple[Deferred, ...]
    awaited: dict[int, tuple[dict[int, Fraction], dict[int, Fraction], int, dict[int, Fraction]]]
    lines: dict[int, TemporaryLines]
    followers: dict[int, Follower]
    exchanged_by: dict[int, Entry[Fact]]
    founded: tuple[int, ...]
    investability_dated: dict[int, int]
    joining_prices: dict[int, JoiningPrice]
    stakes: tuple[tuple[int, str, Fraction], ...]
    faults: tuple[tuple[int, Fault], ...]
    warnings: tuple[SecurityWarning, ...]
    awaited_floats: tuple[AwaitedFloat, ...] = ()
    weighings: tuple[tuple[int, Weighing], ...] = ()

    def endings_under_way(self) -> Iterator[Ending]:
        """Each may yet depend on later facts, and decisions look ahead to it."""
        actions = (each.step.entry.event for each in self.deferred)
        return (each for each in actions if isinstance(each, Ending))


storable(TimelineState, Position, Move, Moment, Phase, Deferred, Step, Treatment, Uptake, Money)
storable(TemporaryLines, Follower, JoiningPrice, AwaitedFloat, Fault, SecurityWarning)
storable(Weighing, *get_args(Effect))


def state_of(builder: TimelineBuilder) -> TimelineState:
    """Once every fact up to the last day's close has been applied."""
    prices, listed = builder.prices, len(builder.market.master.listed)
    live_lines = {line for each in builder.lines.values() for line in each.columns}
    closes = {
        column: close
        for column, close in enumerate(prices.closing[-1].tolist())
        if not isnan(close) and (column < listed or column in live_lines)
    }
    joining_prices = {
        column: joined
        for column, joined in builder.joining_prices.items()
        if not builder.has_closed(column, joined.day, builder.days[-1] + 1)
    }
    moves = [*builder.earlier_moves, *builder.moves]
    return TimelineState(
        next(builder.turns),
        by_column(closes),
        by_column({c: _positions(own) for c, own in sorted(builder.moves_of.items()) if own}),
        tuple(handed_on(move) for move in moves if type(move.effect) in COMINGS_AND_GOINGS),
        tuple(
            Deferred(when, step._replace(column=Column(step.column)))
            for when, step in sorted(builder.deferred)
        ),
        by_column({c: astuple(e) for c, e in builder.counts.awaited.items()}),
        by_column(
            {c: e._replace(columns=list(map(Column, e.columns))) for c, e in builder.lines.items()}
        ),
        by_column({c: e._replace(column=Column(e.column)) for c, e in prices.followers.items()}),
        by_column(builder.exchanged_by),
        tuple(map(Column, builder.founded_at_row)),
        by_column(builder.investability_dated),
        by_column(joining_prices),
        tuple((Column(target), bidder, part) for (target, bidder), part in builder.stakes.items()),
        tuple((Column(column), fault) for column, fault in builder.faults),
        tuple(
            SecurityWarning(Column(column), fault, None if other is None else Column(other))
            for column, fault, other in builder.standing_warnings()
        ),
        tuple(each._replace(column=Column(each.column)) for each in builder.awaited_floats),
        tuple((Column(column), each) for column, each in sorted(builder.weighings.items())),
    )


def handed_on(move: Move) -> Move:
    """Everything before a window is at its row 0."""
    source = None if move.source is None else Column(move.source)
    return move._replace(row=0, column=Column(move.column), source=source)


def _positions(moves: list[Move]) -> list[Position]:
    last = moves[-1].position
    if last.held and last.investability:
        return [last]
    return [*[each.position for each in moves if each.position.units][-1:], last]


def resume(builder: TimelineBuilder, state: TimelineState) -> None:
    market, close = builder.market, Moment(builder.days[0], Phase.CLOSE)
    builder.earlier_moves += state.comings_and_goings
    for column, positions in state.positions.items():
        entry = market.master.profiles[market.securities[column]][0].entry
        builder.earlier_moves += (
            Move(close, 0, column, entry, "", Restate(), e) for e in positions
        )
        builder.positions[column] = positions[-1]
    for move in builder.earlier_moves:
        builder.moves_of[move.column].append(move)
        if move.source is not None and move.is_birth:
            builder.births[move.source].append(move)
    builder.turns = count(state.turn)
    builder.deferred += state.deferred
    for column, (per_held, counted, with_lines, offsets) in state.awaited.items():
        awaited = Awaited(dict(per_held), dict(counted), with_lines, dict(offsets))
        builder.counts.awaited[column] = awaited
    builder.lines |= {c: e._replace(columns=list(e.columns)) for c, e in state.lines.items()}
    builder.prices.resume_tracking(state.followers)
    builder.exchanged_by |= state.exchanged_by
    builder.founded_at_row |= dict.fromkeys(state.founded, 0)
    builder.investability_dated |= state.investability_dated
    builder.awaited_floats += state.awaited_floats
    builder.weighings.update(state.weighings)
    builder.joining_prices |= state.joining_prices
    builder.stakes |= {(target, bidder): part for target, bidder, part in state.stakes}
    builder.faults += ((column, fault) for column, fault in state.faults)
    builder.warnings += state.warnings

"""Effects on a share count: splits, new shares, reports, and taking in shares that were awaited."""

from fractions import Fraction
from itertools import takewhile
from typing import cast

from paasche.domain.actions import Action
from paasche.domain.effects import (
    AwaitFloat,
    Effect,
    Exchange,
    Impossible,
    Issue,
    Leave,
    NewFloat,
    Position,
    Restate,
    Scale,
    TakeIn,
    TakeInFloat,
    Uptake,
)
from paasche.domain.events import Entry, Fact
from paasche.domain.values import ONE, ZERO, figure
from paasche.projections.market.dates import date_of
from paasche.projections.securities.builder import AwaitedFloat, TimelineBuilder
from paasche.projections.securities.timeline import Phase


def scale(builder: TimelineBuilder, effect: Scale) -> None:
    column, fact = builder.column, builder.entry.position
    _recount(builder, effect, builder.counts.scaled(column, builder.position, effect, fact))


def issue(builder: TimelineBuilder, effect: Issue, other: int | None = None) -> None:
    if (
        builder.is_notional
        and builder.positions[builder.column if other is None else other].issued is None
    ):
        return  # A number of shares means nothing beside a notional one.
    if effect.uptake is Uptake.NOW and effect.shares < 0:
        _make_room_for(builder, effect.shares)
    column, fact = builder.column if other is None else other, builder.entry.position
    position = builder.counts.issued(column, builder.positions[column], effect, fact)
    _recount(builder, effect, position, other)


def exchange(builder: TimelineBuilder, effect: Exchange) -> None:
    other, shares = builder.column_of[effect.other], builder.position.issued
    bought = effect.stake - builder.stake_of(effect.other)
    builder.stakes[builder.column, effect.other] = effect.stake
    if builder.positions[other].issued is None or not effect.ratio or bought <= 0:
        return
    if shares is None:
        raise Impossible(
            f"issues {effect.other} for shares that are not known. Add them to shares.csv."
        )
    issue(builder, Issue(shares * bought * effect.ratio, effect.uptake), other)


def restate(builder: TimelineBuilder, effect: Restate) -> None:
    column = builder.column
    if effect.investability is not None:
        dated = effect.as_of.toordinal() if effect.as_of else builder.day
        newest = builder.investability_dated.get(column, 0)
        if dated < newest and builder.phase == Phase.LAST_CLOSE:
            return
        builder.investability_dated[column] = max(dated, newest)
        if builder.awaited_floats:
            _stop_awaiting(builder, [e for e in _awaited_floats(builder) if e.day <= dated])
    builder.record(effect, builder.counts.restated(column, builder.positions[column], effect))


def new_float(builder: TimelineBuilder, effect: NewFloat) -> None:
    _warn_of_another_float(builder)
    change = _as_indexes_take(builder, effect)
    _stop_awaiting(builder, _awaited_floats(builder))
    restate(builder, change)


def await_float(builder: TimelineBuilder, effect: AwaitFloat) -> None:
    _warn_of_another_float(builder)
    floats = effect.free_float, builder.position.free_float
    builder.awaited_floats.append(
        AwaitedFloat(builder.column, builder.entry.position, builder.day, *floats)
    )
    restate(builder, Restate(free_float=effect.free_float))


def take_in_float(builder: TimelineBuilder, _: TakeInFloat) -> None:
    awaited = _awaited_floats(builder)
    own = next((each for each in awaited if each.fact == builder.entry.position), None)
    if own is None:
        return  # Indexes have a newer float already.
    change = _as_indexes_take(builder, NewFloat(own.free_float))._replace(as_of=date_of(own.day))
    _stop_awaiting(builder, awaited[: awaited.index(own) + 1])
    # The company's own float stays, since a report or an action may have changed it meanwhile.
    position = builder.position
    if change.investability is not None:
        position = position._replace(investability=change.investability)
        newest = builder.investability_dated.get(builder.column, 0)
        builder.investability_dated[builder.column] = max(own.day, newest)
    builder.record(change, position)


def _as_indexes_take(builder: TimelineBuilder, effect: NewFloat) -> Restate:
    position, weight = builder.position, effect.free_float
    if awaited := _awaited_floats(builder):  # The weight in use goes with the float before them.
        position = position._replace(free_float=awaited[0].replaced)
    if builder.day > builder.base_day:
        security, day = builder.market.securities[builder.column], date_of(builder.day)
        last = builder.weighings.get(builder.column)
        weighing = builder.rulebook.weighing_after(security, day, position, last, effect)
        weight = weighing.weight
        if last:
            builder.weighings[builder.column] = weighing
    # Where the weight stays as it is, a review that was counted earlier may still change it.
    changes = weight != position.investability or weight == effect.free_float
    return Restate(free_float=effect.free_float, investability=weight if changes else None)


def _awaited_floats(builder: TimelineBuilder) -> list[AwaitedFloat]:
    return [each for each in builder.awaited_floats if each.column == builder.column]


def _stop_awaiting(builder: TimelineBuilder, floats: list[AwaitedFloat]) -> None:
    for each in floats:
        builder.awaited_floats.remove(each)


def _warn_of_another_float(builder: TimelineBuilder) -> None:
    """Two companies' actions have no `order`, so nothing says whose float is the later one."""
    own = builder.entry.event
    if not (isinstance(own, Action) and own.free_float):
        return
    moves = reversed(builder.moves_of.get(builder.column, ()))
    for move in takewhile(lambda each: each.when[:2] == (builder.day, builder.phase), moves):
        rival = move.entry.event
        if not isinstance(rival, Action) or rival.security == own.security:
            continue
        if rival.float_of == own.float_of and rival.free_float not in (None, own.free_float):
            builder.warn(
                f"gives {own.float_of} a free_float of {own.free_float}, which replaces the "
                f"{rival.free_float} of {rival.id}. Give both the float that they leave together."
            )
            return


def take_in(builder: TimelineBuilder, effect: TakeIn) -> None:
    column, fact = builder.column, builder.entry.position
    _make_room_for(builder, builder.counts.waiting(column, builder.position).get(fact, ZERO))
    for birth in builder.births[column]:
        if own := builder.counts.taken_in(birth.column, builder.positions[birth.column], fact):
            _recount(builder, effect, own, birth.column)
    if (position := builder.counts.taken_in(column, builder.position, fact)) is None:
        return
    if column in builder.lines and builder.lines[column].entry is builder.entry:
        builder.prices.stop_tracking(column)
        for line in builder.lines.pop(column).columns:
            builder.record(Leave(), builder.positions[line], other=line)
    _recount(builder, effect, position)


def end_lines_early(builder: TimelineBuilder) -> None:
    """The new shares are taken in first, so that the next action applies to them too."""
    lines = builder.lines[builder.column]
    take_in_for(builder, lines.entry, lines.rule)


def _make_room_for(builder: TimelineBuilder, shares: Fraction) -> None:
    """A buy-back of more than indexes hold must be of shares that they are waiting for."""
    if not builder.position.held or builder.position.held + shares > 0:
        return
    if builder.column in builder.lines:
        end_lines_early(builder)
    for fact, waiting in builder.counts.waiting(builder.column, builder.position).items():
        if waiting > 0:
            take_in_for(builder, cast(Entry[Fact], builder.market.facts.at(fact)), builder.rule)
    position = builder.position
    if position.held and position.issued and position.held + shares <= 0 < position.issued + shares:
        restate(builder, Restate(held=position.issued))  # Those that were left for a review.


def take_in_for(builder: TimelineBuilder, entry: Entry[Fact], rule: str) -> None:
    """Another fact's shares come in ahead of their date, and its float with them."""
    in_hand = builder.entry, builder.rule
    builder.entry, builder.rule = entry, rule
    take_in(builder, TakeIn())
    take_in_float(builder, TakeInFloat())
    builder.entry, builder.rule = in_hand


def _recount(
    builder: TimelineBuilder, effect: Effect, position: Position, other: int | None = None
) -> None:
    counts = (each for each in (position.issued, position.held) if each is not None)
    if (left := min(counts, default=ONE)) <= 0:
        raise Impossible(f"would leave {figure(left)} shares. Check it against shares.csv.")
    builder.record(effect, position, other=other)

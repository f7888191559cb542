"""How each effect changes a security.

A rulebook treats any corporate action as a few effects, such as "divide the price by two" and
"double the shares". They are applied here, with no knowledge of action types or rulebooks.
"""

from collections.abc import Callable
from typing import Any

from paasche.domain import effects as fx
from paasche.domain.effects import Impossible
from paasche.projections.market.dates import is_weekday, next_weekday
from paasche.projections.securities.builder import Step, TimelineBuilder
from paasche.projections.securities.effects import companies, prices, shares, true_ups

# After any of these, a new share is no longer worth an old one less its cost.
# A spin-off at zero adjusts no price, but the share still falls by what it hands out.
_ENDS_LINES = (fx.Reprice, fx.Income, fx.Spawn)


def take(builder: TimelineBuilder, step: Step) -> None:
    builder.begin(step)
    try:
        treatment = step.treat(step.entry) if callable(step.treat) else step.treat
        if treatment:
            builder.rule, effects = treatment.rule, treatment.effects
            if step.column in builder.lines and any(type(e) in _ENDS_LINES for e in effects):
                shares.end_lines_early(builder)
            for effect in effects:
                _APPLY[type(effect)](builder, effect)
            if treatment.warning:
                builder.warn(treatment.warning)
    except Impossible as impossible:
        builder.faults.append((step.column, builder.about_the_fact(str(impossible))))


def _on(builder: TimelineBuilder, effect: fx.On) -> None:
    own, builder.column = builder.column, builder.column_of[effect.other]
    for each in effect.effects:
        _APPLY[type(each)](builder, each)
    builder.column = own


def _after_close(builder: TimelineBuilder, effect: fx.AfterClose) -> None:
    if (day := effect.day.toordinal()) > builder.day:
        builder.defer_effects(day, (effect,))
        return
    day = builder.day
    if builder.session_from(day) != day or not builder.market.closes_on(builder.column, day):
        day = day if is_weekday(day) else next_weekday(day)
        row = builder.row_with_level(day)
        day = builder.days[row] if row < len(builder.days) else day
    builder.defer_effects(day + 1, effect.effects)


def _at_open(builder: TimelineBuilder, effect: fx.AtOpen) -> None:
    builder.defer_effects(max(effect.day.toordinal(), builder.day), effect.effects)


def _follow_up(builder: TimelineBuilder, effect: fx.FollowUp) -> None:
    if (day := effect.day.toordinal()) > builder.day:
        builder.defer_effects(day, (effect,))
        return
    for each in builder.rulebook.follow_up(builder.entry.event, effect.day, builder):
        _APPLY[type(each)](builder, each)


_APPLY: dict[type, Callable[[TimelineBuilder, Any], None]] = {
    fx.Reprice: prices.reprice,
    fx.Income: prices.earn,
    fx.TrueUp: true_ups.true_up,
    fx.TakeUp: true_ups.take_up,
    fx.JoinAt: prices.join_at,
    fx.Reopen: prices.reopen,
    fx.NewFloat: shares.new_float,
    fx.AwaitFloat: shares.await_float,
    fx.TakeInFloat: shares.take_in_float,
    fx.HandOut: companies.hand_out,
    fx.CloseAt: prices.close_at,
    fx.Scale: shares.scale,
    fx.Issue: shares.issue,
    fx.TakeIn: shares.take_in,
    fx.Restate: shares.restate,
    fx.Exchange: shares.exchange,
    fx.Spawn: companies.spawn,
    fx.MergeInto: companies.merge_into,
    fx.Leave: companies.leave,
    fx.On: _on,
    fx.AfterClose: _after_close,
    fx.AtOpen: _at_open,
    fx.FollowUp: _follow_up,
}

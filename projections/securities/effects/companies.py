"""Securities that come and go: spin-offs, temporary lines, endings and successors.

Holders lose nothing when members are merged or converted into a new company, so their value passes
to it: its price is that value over the shares that it issues. Several may go into it at one open.
"""

import datetime as dt
from fractions import Fraction
from typing import NamedTuple

from paasche.domain.effects import (
    Exchange,
    HandOut,
    Impossible,
    Leave,
    MergeInto,
    NewFloat,
    Position,
    Restate,
    Spawn,
)
from paasche.domain.events import Entry, Fact
from paasche.domain.values import ONE, ZERO, Money, exact, figure
from paasche.projections.market.dates import FOREVER
from paasche.projections.securities.builder import TemporaryLines, TimelineBuilder
from paasche.projections.securities.effects.prices import pay
from paasche.projections.securities.effects.shares import exchange, new_float


def leave(builder: TimelineBuilder, effect: Leave) -> None:
    builder.record(effect, builder.position)


def spawn(builder: TimelineBuilder, effect: Spawn) -> None:
    row, column, parent = builder.row, builder.column, builder.position
    other = builder.column_of[effect.other]
    own = parent if effect.other in builder.market.master.lines else builder.positions[other]
    price = None if builder.is_ahead else builder.worth(effect.price, own.currency)
    # A new share's part of a change of currency is the same as an old one's.
    gap = builder.prices.gap(row, column) if effect.nil_paid and price is not None else 0.0
    if price is not None:
        builder.prices.open_at(row, other, price, gap)
        if effect.tracks:
            builder.prices.track(row, other, column)
        if not (price or effect.temporary) and getattr(builder.entry.event, "price", 0) is None:
            builder.warn(
                f"leaves no value for {effect.other}, which is held at nothing until it trades. "
                "Give a price for all but one of the day's new companies."
            )
    if effect.temporary:
        issued = held = parent.in_lines or None
        lines = builder.lines.setdefault(column, TemporaryLines(builder.entry, builder.rule, []))
        lines.columns.append(other)
    else:
        issued = parent.issued * effect.ratio if parent.issued else own.issued
        held = parent.held * effect.ratio if parent.held else own.held
        held = own.held if builder.is_notional and own.issued and not parent.issued else held
    for paid in builder.dividends.going_ex(row, column) if effect.nil_paid else ():
        pay(builder, paid._replace(column=other), lowers_price=not effect.tracks)
    position = Position(issued, parent.free_float, held, parent.investability, own.currency)
    if not effect.temporary:  # Shares that the parent awaits get their part too.
        for fact, shares in builder.counts.waiting(column, parent).items():
            position = builder.counts.awaiting(other, position, shares * effect.ratio, fact)
    builder.record(effect, position, None, price, other, gap)


def hand_out(builder: TimelineBuilder, effect: HandOut) -> None:
    parent, column = builder.position, builder.column
    other = builder.column_of[effect.other]
    own = builder.positions[other]
    if parent.issued and own.issued and (handed := parent.issued * effect.ratio) > own.issued:
        raise Impossible(
            f"hands out {figure(handed)} shares of {effect.other}, which has {figure(own.issued)}. "
            "Check the ratio, and record any new shares as an offering on an earlier date."
        )
    builder.record(effect, own, other=other)
    if effect.sets_float and parent.issued and own.issued:
        freed = parent.issued * effect.ratio * parent.free_float / own.issued
        builder.column = other
        new_float(builder, NewFloat(min(own.free_float + freed, ONE)))
        builder.column = column


def merge_into(builder: TimelineBuilder, effect: MergeInto) -> None:
    other = builder.column_of[effect.other]
    if effect.ratio:
        earlier = builder.exchanged_by.setdefault(builder.column, builder.entry)
        if earlier is not builder.entry and not _has_traded_since(builder, earlier):
            raise Impossible(
                f"exchanges shares that {earlier.event.label} has exchanged already. Keep one."
            )
    amounts = (Money(ONE), effect.cash) if effect.is_new and builder.price is not None else ()
    if any(builder.worth_if_known(e, builder.positions[other].currency) is None for e in amounts):
        builder.warn(f"cannot pass its value to {effect.other}, for lack of a rate in fx.csv.")
    elif effect.is_new and builder.founded_at_row.get(other, builder.row) == builder.row:
        _merge_into_new(builder, effect, other)
    else:
        _merge_into_listed(builder, effect, other)


def _has_traded_since(builder: TimelineBuilder, entry: Entry[Fact]) -> bool:
    since = (entry.event.effective or dt.date.min).toordinal() + 1
    return (builder.market.first_close(builder.column, since) or FOREVER) < builder.day


def _merge_into_listed(builder: TimelineBuilder, effect: MergeInto, other: int) -> None:
    if effect.is_new:  # An earlier merger has made it already.
        exchange(builder, Exchange(effect.other, effect.ratio))
    own = builder.positions[other]
    if effect.succeeds and own.held is None:
        own = own._replace(held=own.issued, investability=own.free_float)
    builder.record(effect._replace(is_new=False), own, other=other)


def _merge_into_new(builder: TimelineBuilder, effect: MergeInto, other: int) -> None:
    row, market, own = builder.row, builder.market, builder.positions[other]
    so_far, value, gap = None, None, ZERO
    if other in builder.founded_at_row:
        earlier_gap = exact(builder.prices.gap(row, other))
        so_far = _NewCompany(own, builder.prices.previous_close(row, other), earlier_gap)
    builder.founded_at_row[other] = row
    if (price := builder.price) is not None:
        left = max(price - builder.worth(effect.cash), ZERO)
        # A change of currency at this open has a return still to make, which the new shares earn.
        own_gap = max(exact(builder.prices.gap(row, builder.column)), -left) if left else ZERO
        whole = price + own_gap
        effect = effect._replace(paper_part=(left + own_gap) / whole if whole else ONE)
        value, gap = (builder.worth(Money(e / effect.ratio), own.currency) for e in (left, own_gap))
    position, opening, gap, part = _with_target(
        so_far, own, builder.position, effect.ratio, value, gap
    )

    # A target may leave after its ex-date. A count or a close since then stands.
    ex_day = (builder.entry.event.effective or dt.date.min).toordinal()
    if any(m.when.day >= ex_day and type(m.effect) is Restate for m in builder.moves_of[other]):
        position = position._replace(issued=own.issued, held=own.issued or position.held)
    if (market.first_close(other, ex_day) or FOREVER) < builder.day:
        opening, gap = None, ZERO
    if opening is not None:
        builder.prices.open_at(row, other, opening, float(gap))

    builder.dividends.dilute(row, other, 1 - part, but_of=effect.other)
    for paid in builder.dividends.going_ex(row, builder.column):
        pay(builder, paid._replace(column=other, amount=paid.amount * float(part / effect.ratio)))
    builder.record(effect, position, so_far.price if so_far else None, opening, other, float(gap))
    if effect.succeeds and ex_day <= market.last_day:
        builder.warn(f"puts {effect.other} in its place, which has no closes. Import them.", other)


class _NewCompany(NamedTuple):
    position: Position
    price: Fraction | None
    # How far its open is from that price, as in `Move.gap`.
    gap: Fraction = ZERO
    # The part of its shares that the last company to go into it accounts for.
    part: Fraction = ONE


def _with_target(
    so_far: _NewCompany | None,
    own: Position,
    target: Position,
    ratio: Fraction,
    price: Fraction | None,
    gap: Fraction,
) -> _NewCompany:
    """`price` and `gap` are what one of the new shares is worth to this target's holders."""
    issued = target.issued * ratio if target.issued else own.issued
    held = (target.held + target.awaited) * ratio if target.held else own.held
    position = Position(issued, target.free_float, held, target.investability, own.currency)
    if so_far is None:
        return _NewCompany(position, price, gap)
    earlier = so_far.position
    part = issued / (issued + earlier.issued) if issued and earlier.issued else Fraction(1, 2)
    held_part = held / (held + earlier.held) if held and earlier.held else part
    both = Position(
        _sum(earlier.issued, issued),
        _mean(earlier.free_float, target.free_float, part),
        _sum(earlier.held, held),
        _mean(earlier.investability, target.investability, held_part),
        own.currency,
    )
    if price is None or so_far.price is None:
        return _NewCompany(both, None, ZERO, part)
    return _NewCompany(both, _mean(so_far.price, price, part), _mean(so_far.gap, gap, part), part)


def _sum(one: Fraction | None, other: Fraction | None) -> Fraction | None:
    return one + other if one and other else one or other


def _mean(earlier: Fraction, later: Fraction, part: Fraction) -> Fraction:
    return earlier * (1 - part) + later * part

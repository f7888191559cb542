"""Rule 5.7: free float, foreign limits and headroom."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction
from typing import NamedTuple

from paasche.domain.effects import NewFloat, Position, Weighing
from paasche.domain.reference import SharesReported
from paasche.domain.reviewing import as_decimal, latest
from paasche.domain.rulebooks.ftse_epra.rules import Rules
from paasche.domain.values import ZERO

_WHOLE, _NOTHING = Decimal(1), Decimal(0)


class Access(NamedTuple):
    """What is reported of foreigners' access to a security."""

    foreign_limit: Decimal | None = None
    foreign_holding: Decimal | None = None
    permission_limit: Decimal | None = None
    individual_limit: Decimal | None = None
    selective_limit: bool | None = None
    purchase_ban: bool | None = None
    nvdr_limit: Decimal | None = None
    nvdr_issued: Decimal | None = None

    @classmethod
    def on(cls, day: dt.date, reports: Sequence[SharesReported]) -> "Access":
        return cls(*(latest(reports, name, day) for name in cls._fields))

    @property
    def limit(self) -> Decimal:
        """Rule E xiii: a level past which permission is needed counts as the limit."""
        return min(
            each for each in (self.foreign_limit, self.permission_limit, _WHOLE) if each is not None
        )

    def headroom(self, more: Decimal = _NOTHING) -> Decimal | None:
        """Rule E. It is whole where there is no limit, and None where holdings are not known."""
        if self.limit == _WHOLE:
            return _WHOLE
        if self.foreign_holding is None:
            return None
        return (self.limit - self.foreign_holding - more) / self.limit if self.limit else _NOTHING


@dataclass(frozen=True)
class Weighting:
    """How a constituent's investability is made up, from one review to the next."""

    free_float: Decimal
    # The foreign limit, as far as it has been implemented.
    limit: Decimal = _WHOLE
    cuts: int = 0
    last_cut: int = 0
    # The second half of a rise in the limit, where the first has been implemented.
    tranche: Decimal = _NOTHING
    # A cut under rule E vii or viii, which lasts as long as its cause.
    barrier: str = ""

    def weight(self, rules: Rules) -> Decimal:
        return min(self.free_float, self.limit) - rules.headroom_cut * (
            self.cuts + bool(self.barrier)
        )

    def weighing(self, rules: Rules) -> Weighing:
        cut = min(self.free_float, self.limit) - self.weight(rules)
        return Weighing(Fraction(self.free_float), Fraction(self.limit), Fraction(cut))

    def remembered(self) -> str:
        return "|".join(str(getattr(self, each.name)) for each in fields(self))

    @classmethod
    def recalled(cls, text: str) -> "Weighting":
        free_float, limit, cuts, last_cut, tranche, barrier = text.split("|")
        return cls(
            Decimal(free_float), Decimal(limit), int(cuts), int(last_cut), Decimal(tranche), barrier
        )


def round_up(free_float: Decimal) -> Decimal:
    """Rule A."""
    return free_float.quantize(Decimal("0.01"), ROUND_CEILING)


def banded_float(current: Decimal, reported: Decimal, rules: Rules) -> Decimal:
    """Rule B: small moves in free float are ignored, to limit turnover."""
    if reported > rules.full_float_above:
        return _WHOLE
    rounded = round_up(reported)
    if current <= rules.unbanded_up_to:
        return rounded
    return rounded if abs(rounded - current) > rules.float_band else current


def after_event(current: Weighing, event: NewFloat, rules: Rules) -> Weighing:
    """Rule C: an event's float applies with it, subject to rule B. Limits and their cuts stay."""
    old, new = as_decimal(current.free_float), as_decimal(event.free_float)
    floated = banded_float(old, new, rules) if event.is_banded else round_up(new)
    return current._replace(free_float=Fraction(floated))


def accounting_for(before: Position, known: Weighing) -> Weighing:
    """The same limit and cut, with the float that gives the weight in use."""
    if known.weight == before.investability:
        return known
    floated = before.investability + known.cut
    if floated >= known.limit:
        floated = max(floated, Fraction(round_up(as_decimal(known.free_float))))
    return known._replace(free_float=floated)


def through_nvdrs(
    before: Position, free_float: Fraction, ceiling: Fraction, rules: Rules
) -> Weighing:
    """Rule F. `ceiling` is the weight that a float of 100% would get, and any less is a cut."""
    rounded, step = Fraction(round_up(as_decimal(free_float))), Fraction(rules.headroom_cut)
    shortfall = max(min(ceiling, rounded) - before.investability, ZERO) if ceiling < 1 else ZERO
    return accounting_for(before, Weighing(rounded, ceiling, shortfall // step * step))


def first_weighting(reported: Decimal, access: Access) -> Weighting:
    """Rules A, D and E vii."""
    barrier = "vii" if access.selective_limit else ""
    return Weighting(round_up(reported), access.limit, barrier=barrier)


def next_weighting(
    current: Weighting, reported: Decimal, access: Access, review: int, rules: Rules
) -> tuple[Weighting, str]:
    """A constituent at a review, which is numbered in quarters, and the rule that decided."""
    banded = replace(current, free_float=banded_float(current.free_float, reported, rules))
    headroom = access.headroom()
    has_room = headroom is not None and headroom >= rules.entry_headroom
    state, rule = _limit_change(banded, access.limit, has_room)

    if headroom is not None and headroom < rules.cut_headroom:
        return replace(state, cuts=state.cuts + 1, last_cut=review), "5.7.1 E ii"
    barrier = "viii" if access.purchase_ban else "vii" if access.selective_limit else ""
    if barrier:
        return replace(state, barrier=barrier), f"5.7.1 E {barrier}"
    if state.barrier == "vii" or (state.barrier and has_room):
        return replace(state, barrier=""), f"5.7.1 E {state.barrier}"
    if state.cuts and state.limit == current.limit == access.limit:
        after = access.headroom(rules.headroom_cut)
        waited = review - state.last_cut >= rules.reversal_reviews  # Rule E xi.
        if waited and after is not None and after >= rules.entry_headroom:
            return replace(state, cuts=state.cuts - 1), "5.7.1 E iv"
    return state, rule


def _limit_change(state: Weighting, limit: Decimal, has_room: bool) -> tuple[Weighting, str]:
    if limit == state.limit:
        return replace(
            state, tranche=_NOTHING
        ), "5.7.1 D" if limit < state.free_float else "5.7.1 B"
    if not state.cuts:
        return replace(state, limit=limit, tranche=_NOTHING), "5.7.1 D"
    if limit < state.limit:
        return replace(state, limit=limit, tranche=_NOTHING), "5.7.1 E vi"
    if not has_room:
        return state, "5.7.1 E v"
    # A higher limit comes in two halves, and lifts the wait before cuts are reversed.
    rise = limit - state.limit
    step = rise if state.tranche == rise else rise / 2
    return replace(state, limit=state.limit + step, tranche=rise - step, last_cut=0), "5.7.1 E v"


class ThaiLines(NamedTuple):
    """An NVDR has the local share's price and actions, so the local line stands for it."""

    foreign: Decimal | None
    local: Decimal | None
    rule: str


def thai_lines(
    free_float: Decimal,
    access: Access,
    foreign_is_liquid: bool,
    rules: Rules,
    *,
    is_held: bool = False,
) -> ThaiLines:
    """Rule F, before any cuts. `free_float` is already rounded.

    NVDRs that an index holds already are a constituent under rule E. Beside a foreign board line
    they are cut when their room runs out; on their own, they give way to the foreign limit.
    """
    limit, receipts = access.limit, access.nvdr_limit
    if limit == _WHOLE:
        return ThaiLines(None, free_float, "5.7.1 F i")
    headroom = Access(receipts, access.nvdr_issued or _NOTHING).headroom() or _NOTHING
    has_room = headroom >= (rules.cut_headroom if is_held else rules.entry_headroom)
    if not foreign_is_liquid:
        local = min(limit + receipts, free_float) if receipts and has_room else None
        return ThaiLines(None, local, "5.7.1 F iv")
    if receipts and (has_room or is_held) and free_float > limit:
        return ThaiLines(limit, min(receipts, free_float - limit), "5.7.1 F iii")
    return ThaiLines(min(limit, free_float), None, "5.7.1 F ii")

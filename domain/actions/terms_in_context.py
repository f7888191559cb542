"""Two terms that any action may have, under any rulebook: `basis` and `free_float`."""

from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from paasche.domain.actions.base import Action
from paasche.domain.actions.capital import Split
from paasche.domain.actions.endings import Takeover
from paasche.domain.actions.trading import Redenomination
from paasche.domain.effects import (
    AfterClose,
    AtOpen,
    AwaitFloat,
    CloseAt,
    Effect,
    Leave,
    NewFloat,
    On,
    SecurityState,
    TakeIn,
    TakeInFloat,
)

A = TypeVar("A", bound=Action)


def per_current_share(action: A, growth: Fraction) -> A:
    """Terms that are per opening share, once each of those has become `growth` shares.

    Applied one after another, terms restated in this way add up.
    """
    if growth == 1 or isinstance(action, Redenomination):
        return action
    terms, restated = vars(action), dict[str, Fraction]()
    if terms.get("amount"):
        restated["amount"] = Fraction(terms["amount"]) / growth
    if terms.get("old") and terms.get("new"):
        restated["old"] = Fraction(terms["old"]) * growth
        if isinstance(action, Split):
            restated["new"] = restated["old"] + Fraction(action.new - action.old)
    return action.model_copy(update=_plainly(restated, terms.get("new")))


def _plainly(terms: dict[str, Fraction], new: Decimal | None) -> dict[str, object]:
    """A ratio stays exact as two whole numbers, and an amount as a fraction."""
    plain: dict[str, object] = dict(terms)
    if "old" in terms and new:
        ratio = terms.get("new", Fraction(new)) / terms["old"]
        plain |= {"new": Decimal(ratio.numerator), "old": Decimal(ratio.denominator)}
    return plain


def with_free_float(
    action: Action, before: SecurityState, effects: tuple[Effect, ...]
) -> tuple[Effect, ...]:
    """The company has the float that results from the ex-date, and indexes with the event."""
    assert action.free_float is not None
    floated = Fraction(action.free_float)

    def on_its_company(change: Effect) -> Effect:
        return change if action.float_of == action.security else On(action.float_of, (change,))

    at_once = on_its_company(NewFloat(floated))
    if isinstance(action, Takeover) and action.has_successor(before):
        # A successor has no counts until the target has left.
        return _with_the_last_step(effects, at_once) or (*effects, at_once)
    if waiting := _with_the_last_step(effects, on_its_company(TakeInFloat())):
        return (*waiting, on_its_company(AwaitFloat(floated)))
    return (*effects, at_once)


def _with_the_last_step(effects: tuple[Effect, ...], change: Effect) -> tuple[Effect, ...] | None:
    """None if nothing among the effects waits to be taken in, or to leave."""
    for place, effect in enumerate(effects):
        if isinstance(effect, AtOpen | AfterClose | CloseAt):
            name = "then" if isinstance(effect, CloseAt) else "effects"
            later: tuple[Effect, ...] = getattr(effect, name)
            completes = any(isinstance(each, TakeIn | Leave) for each in later)
            if inner := ((*later, change) if completes else _with_the_last_step(later, change)):
                changed: dict[str, Any] = {name: inner}
                return (*effects[:place], effect._replace(**changed), *effects[place + 1 :])
    return None

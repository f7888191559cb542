"""Capping factors: how a review turns members' values into the weights that it wants."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from paasche.domain.batches import Floats, Mask
from paasche.domain.capping import LADDER, UNCAPPED, Uncappable, capped
from paasche.domain.decisions import Ruling
from paasche.domain.indexes import Index, ScaleSupplied, matches
from paasche.domain.refusal import Fault, Refused
from paasche.domain.reviewing import latest
from paasche.domain.values import figure
from paasche.projections.calculation import Calculation
from paasche.projections.timeline import Phase
from paasche.replay.desk import Desk


def values_of(desk: Desk, priced_on: dt.date, currency: str | None = None) -> dict[str, float]:
    """Each member's value before capping: one day's prices, with the desk's shares and float."""
    values, faults = {}, []
    for security in desk.factors:
        company = desk.companies[security]
        price = company.adjusted_price(priced_on, currency or desk.index.currency)
        _, _, held, investability, _ = company.position(desk.day)
        if desk.index.weighting == "price":
            units = 1.0
        else:
            units = float((held or 0) * company.awaited(desk.day) * investability)
        if price is None:
            text = f"{security} has no close, or no rate to {desk.index.currency}, by {priced_on}."
            faults.append(Fault(f"{text} Import it before reviewing {desk.index.id}."))
        values[security] = (price or 0) * units
    if faults:
        raise Refused(faults)
    return values


def cap_of(calculation: Calculation, index: Index) -> str | None:
    cap = index.cap or (None if index.parent else calculation.rulebook(index.rulebook).cap)
    return None if cap == UNCAPPED else cap


def is_weighted(calculation: Calculation, index: Index) -> bool:
    """Whether a review of the index needs the closes of its capping date."""
    own = (index.country_cap, index.scale, index.match_parent, index.weighting == "equal")
    return bool(cap_of(calculation, index)) or any(own)


class Weights(NamedTuple):
    rulings: list[Ruling]
    scale: float | None = None


def weigh(desk: Desk, priced_on: dt.date, tilts: Mapping[str, float] | None) -> Weights:
    """`desk` stands after the additions and removals. It raises `Uncappable`."""
    index, cap = desk.index, cap_of(desk.calculation, desk.index)
    if not (is_weighted(desk.calculation, index) or tilts):
        lifted = [security for security, factor in desk.factors.items() if factor != 1]
        return Weights(
            [Ruling(security=each, capping_factor=1.0, rule="no cap") for each in lifted]
        )
    by_security = {name: value for name, value in values_of(desk, priced_on).items() if value > 0}
    if not by_security:
        return Weights([])
    values = np.array(list(by_security.values()))
    attributes = [desk.companies[security].attributes for security in by_security]
    wanted, steps, scale = values.copy(), [], None
    if index.weighting == "equal":
        wanted[:] = values.mean()
        steps.append("equal weights")
    if tilts:
        wanted *= [tilts.get(security, 1.0) for security in by_security]
        steps.append("the rulebook's tilt")
    if index.match_parent:
        wanted *= _matching(
            desk, priced_on, wanted, [each.get(index.match_parent) for each in attributes]
        )
        steps.append(f"the parent's weights by {index.match_parent}")
    if index.scale:
        within = np.array([matches(index.scale, each) for each in attributes])
        wanted[within] *= (scale := _scale(desk, wanted, within))
        steps.append(f"scaled by {figure(scale)}")
    countries = [each["country"] for each in attributes]
    weights = capped(wanted / wanted.sum(), cap, countries, float(index.country_cap or 1))
    steps += [f"capped at {cap}" + " (Appendix 7)" * (cap == LADDER)] * bool(cap)
    steps += [f"countries capped at {index.country_cap}"] * bool(index.country_cap)
    # Members that no cap holds back keep their whole wanted value.
    pressed = weights / wanted
    factors = wanted / values * pressed / pressed.max()
    factors[np.abs(factors - 1) < 1e-14] = 1.0
    named = zip(by_security, factors.tolist(), strict=True)
    return Weights(
        [Ruling(security=s, capping_factor=f, rule=", ".join(steps)) for s, f in named], scale
    )


def _matching(desk: Desk, priced_on: dt.date, wanted: Floats, groups: list[str | None]) -> Floats:
    """What brings each group up to its value in the parent."""
    parent = Desk(desk.calculation, desk.index.parent or "", desk.day, phase=Phase.CLOSE)
    target, own = defaultdict[str | None, float](float), defaultdict[str | None, float](float)
    for security, value in values_of(parent, priced_on, desk.index.currency).items():
        group = parent.companies[security].attributes.get(desk.index.match_parent or "")
        target[group] += value * parent.factors[security]
    for group, value in zip(groups, wanted, strict=True):
        own[group] += value
    return np.array([target[group] / own[group] for group in groups])


def _scale(desk: Desk, wanted: Floats, within: Mask) -> float:
    rows = desk.calculation.library.records(ScaleSupplied)
    supplied = latest((each for each in rows if each.index == desk.index.id), "factor", desk.day)
    if supplied is None:
        raise Uncappable(f"scales.csv has no factor for it by {desk.day}")
    if desk.index.scale_as == "factor":
        return float(supplied)
    if supplied == 1 or within.all() or not within.any():
        raise Uncappable(
            f"no factor gives {within.sum()} of {len(within)} members a weight of {supplied}"
        )
    return float(supplied / (1 - supplied)) * float(wanted[~within].sum() / wanted[within].sum())

"""Capping factors: how a review turns members' values into the weights that it wants."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from paasche.domain.capping import UNCAPPED, capped
from paasche.domain.decisions import Ruling
from paasche.domain.refusal import Fault, Refused
from paasche.replay.desk import Desk


def values_of(desk: Desk, priced_on: dt.date) -> dict[str, float]:
    """Each member's value before capping: one day's prices, with the desk's shares and float."""
    values, faults = {}, []
    for security in desk.factors:
        company = desk.companies[security]
        price = company.adjusted_price(priced_on, desk.index.currency)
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


def cap_of(desk: Desk) -> str | None:
    index = desk.index
    cap = index.cap or (None if index.parent else desk.calculation.rulebook(index.rulebook).cap)
    return None if cap == UNCAPPED else cap


def is_weighted(desk: Desk) -> bool:
    """Whether a review of the index needs the closes of its capping date."""
    return bool(cap_of(desk)) or desk.index.weighting == "equal"


def weigh(desk: Desk, priced_on: dt.date, tilts: Mapping[str, float] | None) -> list[Ruling]:
    """`desk` stands after the additions and removals. It raises `Uncappable`."""
    if not (is_weighted(desk) or tilts):
        lifted = [security for security, factor in desk.factors.items() if factor != 1]
        return [Ruling(security=each, capping_factor=1.0, rule="no cap") for each in lifted]
    index, cap = desk.index, cap_of(desk)
    by_security = {name: value for name, value in values_of(desk, priced_on).items() if value > 0}
    if not by_security:
        return []
    values = np.array(list(by_security.values()))
    wanted = np.full(len(values), values.mean()) if index.weighting == "equal" else values.copy()
    wanted *= [(tilts or {}).get(security, 1.0) for security in by_security]
    weights = capped(wanted / wanted.sum(), cap)
    # Members that no cap holds back keep their whole wanted value.
    pressed = weights / wanted
    factors = (wanted / values * pressed / pressed.max()).tolist()
    steps = ["equal weights"] * (index.weighting == "equal") + ["tilted"] * bool(tilts)
    rule = ", ".join(steps + [f"capped at {cap}" + " (Appendix 7)" * (cap == "10/40")] * bool(cap))
    return [
        Ruling(
            security=security, capping_factor=1.0 if abs(factor - 1) < 1e-14 else factor, rule=rule
        )
        for security, factor in zip(by_security, factors, strict=True)
    ]

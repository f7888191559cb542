"""Closes, volumes and dividends that a vendor has adjusted. They must never be adjusted twice."""

import datetime as dt
from dataclasses import replace

from paasche.domain.actions import Action
from paasche.domain.events import Fact
from paasche.handlers.importing.submission import SHOWN, Submission
from paasche.handlers.importing.unadjusting.causes import VendorActions
from paasche.handlers.importing.unadjusting.closes import PuttingBack
from paasche.handlers.importing.unadjusting.dividends import as_paid, check_listed_splits
from paasche.projections.facts import Facts


def unadjust(facts: Facts, arriving: list[Fact], found: Submission) -> list[Fact]:
    """Puts closes and volumes back as they traded. Gives the rows, with dividends as paid."""
    if found.adjusted_amounts:
        days = (each.ex_date for each in arriving if isinstance(each, Action))
        facts.window.require(min(days, default=dt.date.max).toordinal())
    if found.adjusted_amounts or any(part.adjusted for part in found.columns):
        check_listed_splits(facts, arriving, found)
        arriving = as_paid(VendorActions(facts, arriving), arriving, found)
        actions = VendorActions(facts, arriving)
        found.columns = [
            PuttingBack(part, part.adjusted, actions, found).done() if part.adjusted else part
            for part in found.columns
        ]
    found.columns = [
        replace(part, values={k: v for k, v in part.values.items() if k not in SHOWN})
        for part in found.columns
    ]
    return arriving

"""Corporate actions that have been notified, but whose terms cannot be applied yet."""

import datetime as dt
from collections import defaultdict

import polars as pl

from paasche.domain.actions import Action
from paasche.domain.events import Entry, FactWithdrawn
from paasche.domain.notices import NoticeReceived, last_word
from paasche.projections.calculation import Calculation
from paasche.projections.facts import Facts
from paasche.projections.listings import written
from paasche.projections.tables import frame


def threads(facts: Facts) -> dict[str, list[Entry[NoticeReceived]]]:
    """Each event's messages, in the order that they arrived."""
    found = defaultdict(list)
    for entry in sorted(facts.current(NoticeReceived), key=lambda each: each.position):
        found[entry.event.id].append(entry)
    return dict(found)


def pending(facts: Facts) -> list[Entry[NoticeReceived]]:
    """An action of the same id completes an event, whoever states it. A cancellation ends it."""
    found = []
    for name, entries in threads(facts).items():
        said = facts.last_word(Action.table, (name,))
        if said is None or (isinstance(said.event, FactWithdrawn) and not said.event.cancelled):
            last = last_word([each.event for each in entries])
            found += [each for each in entries if each.event is last and each.event.lacks]
    return sorted(found, key=lambda each: (each.event.ex_date or dt.date.max, each.event.id))


def pending_actions(calculation: Calculation, security: str | None) -> pl.DataFrame:
    if security is not None:
        calculation.market.register.find(security)
    rows = [
        (n.id, n.security, n.type, n.ex_date, written({**(n.stated or {})}), commit, n.lacks)
        for _, commit, _, n in pending(calculation.facts)
        if security in (None, n.security)
    ]
    return frame(
        rows, id=str, security=str, type=str, ex_date=dt.date, terms=str, commit=int, lacks=str
    )

"""Sentences that need a few of the ledger's answers together."""

import polars as pl

from paasche.formats import prose
from paasche.ledger import Ledger
from paasche.ledger.base import Day
from paasche.replay.knowledge import KnownAt


def weight_story(
    ledger: Ledger,
    causes: pl.DataFrame,
    index: str,
    security: str,
    from_: Day,
    to: Day,
    known_at: KnownAt,
) -> list[str]:
    dates = ledger.levels(index, to=to, known_at=known_at)["date"]
    start = dates[max(len(dates) - 2, 0)] if from_ == to and causes["change"].abs().sum() else None
    start = start or ledger.levels(index, to=from_, known_at=known_at)["date"][-1]
    before, after = (
        float(
            ledger.weights(index, day, known_at=known_at).filter(security=security)["weight"].sum()
        )
        for day in (start, dates[-1])
    )
    return prose.weight_story(causes, index, security, (start, dates[-1]), (before, after))

"""Sentences that need a few of the ledger's answers together."""

import polars as pl

from paasche.formats import prose
from paasche.ledger import Ledger
from paasche.ledger.base import Day, as_date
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
    start, end = dates.filter(dates <= as_date(from_, "from"))[-1], dates[-1]
    before, after = (
        float(
            ledger.weights(index, day, known_at=known_at).filter(security=security)["weight"].sum()
        )
        for day in (start, end)
    )
    lines = prose.weight_story(causes, index, security, (start, end), (before, after))
    if not after:
        screens = ledger.explain(index, security, on=end, known_at=known_at)
        lines += prose.standing_story(screens, index, security)
    return lines

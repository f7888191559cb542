"""One index's published levels against the corrected ones, before or after it was judged."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import polars as pl

from paasche.domain.indexes import RETURN_TYPES
from paasche.domain.publication import DifferenceJudged, PolicyAdopted
from paasche.domain.refusal import NotFound
from paasche.handlers.committing import Head
from paasche.handlers.publishing import decide_recalc
from paasche.projections.listings import commits
from paasche.projections.market import date_of
from paasche.projections.tables import frame
from paasche.replay.assessment import difference_of
from paasche.replay.cluster import here
from paasche.replay.comparison import gap_bp


@dataclass(frozen=True)
class Restatement:
    """`decided` is the log's row for the decision. It is None while `verdict` is a proposal."""

    name: str
    verdict: DifferenceJudged
    decided: dict[str, object] | None
    causes: pl.DataFrame
    levels: pl.DataFrame


def restatement(head: Head, index: str, policy: PolicyAdopted, commit: int | None) -> Restatement:
    """The case decided in `commit`; else the one that is open; else the last."""
    name = head.calculation.index(index).name
    if commit is None and index in head.record.currencies:
        for draft in decide_recalc(head, None, policy, [index], None, "to be given", here).drafts:
            if isinstance(draft.event, DifferenceJudged):
                return _case(head, name, draft.event, None)
    for entry in reversed(head.record.judgements(index)):
        if commit in (None, entry.commit):
            return _case(head, name, entry.event, entry.commit)
    if commit is not None:
        raise NotFound(f"Commit {commit} is not a known decision on {index}.")
    raise NotFound(
        f"No published level of {index} differs from the facts, and no difference has been judged."
    )


def _case(head: Head, name: str, verdict: DifferenceJudged, commit: int | None) -> Restatement:
    knowledge, then = head.knowledge, verdict.calculated_at
    difference = difference_of(knowledge.record(then), knowledge.calculation(then), verdict.index)
    first, last = verdict.first_date.toordinal(), verdict.last_date.toordinal()
    rows = []
    for series in difference.series:
        days, told, _, links = series.published
        # An error that was carried stays carried.
        corrected = series.now * links
        figures = np.stack([told, corrected, gap_bp(told, corrected)], axis=2)
        for place in np.flatnonzero((days >= first) & (days <= last)):
            for kind, own in zip(RETURN_TYPES, figures[place].tolist(), strict=True):
                rows.append((date_of(days[place]), series.currency, kind, *own))
    columns = dict.fromkeys(("published", "corrected", "difference_bp"), float)
    return Restatement(
        name,
        verdict,
        commits([knowledge.commit(commit)]).row(0, named=True) if commit else None,
        commits(map(knowledge.commit, verdict.causes)),
        frame(rows, date=dt.date, currency=str, return_type=str, **columns),
    )

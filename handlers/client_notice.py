"""What clients are told about a decision."""

from collections.abc import Iterator, Sequence

import numpy as np

from paasche.domain.batches import Floats, Integers
from paasche.handlers.committing import Head
from paasche.projections.market import date_of
from paasche.replay.assessment import Assessment

# A currency, the affected days, their levels as published, and as corrected.
Changes = Sequence[tuple[str, Integers, Floats, Floats]]

_OUTCOMES = {
    "none": "The difference is too small to act on. Published levels stand.",
    "restate": (
        "The levels below are restated. Replace the published values with the corrected ones."
    ),
    "refer": (
        "The case has been referred for a decision. No further levels are published until then."
    ),
    "carry": (
        "Published levels stand. Later levels follow the corrected data, linked on without a jump."
    ),
    "catch-up": (
        "Published levels stand. The next level will be the corrected one, so its move will "
        "include the difference."
    ),
}


def client_notice(
    head: Head, assessment: Assessment, policy: str, reason: str, changes: Changes
) -> str:
    difference, error = assessment.difference, assessment.error
    assert error
    index = head.calculation.index(difference.index)
    lines = [
        f"Index notice: {index.name} ({index.id})",
        f"Issued {head.today}",
        "",
        f"Published levels from {error.first_day} to {date_of(difference.days[-1])} differ from "
        f"those now calculated, by up to {error.impact_bp:,.2f} basis points.",
        _OUTCOMES[assessment.decision],
        "",
        f"Decision       {assessment.decision} ({assessment.rule}; policy: {policy})",
        f"Reason         {reason}",
        f"Kind of error  {', '.join(sorted(error.kinds)) or 'not in the data'}",
        *(
            f"Corrected in   commit {n}: {head.knowledge.commit(n).reason}"
            for n in assessment.causes
        ),
        *_tables(changes),
    ]
    return "\n".join(lines) + "\n"


def _tables(changes: Changes) -> Iterator[str]:
    for currency, days, published, corrected in changes:
        yield ""
        yield f"{currency:10}" + "".join(
            f"{name:>28}" for name in ("Capital", "Total return", "Net return")
        )
        yield f"{'Date':10}" + f"{'published':>14}{'corrected':>14}" * 3
        for day, old, new in zip(days, published, corrected, strict=True):
            figures = np.stack([old, new], axis=1).ravel()
            yield f"{date_of(day)}" + "".join(
                f"{x:14.4f}" if x == x else f"{'-':>14}" for x in figures
            )

"""Refuses an action that the closes in the ledger are adjusted for already."""

from collections.abc import Iterator

import numpy as np

from paasche.domain.actions import Action
from paasche.domain.actions.capital import Bonus, Split
from paasche.domain.batches import ClosesRecorded
from paasche.domain.refusal import Fault
from paasche.handlers.importing.unadjusting.causes import adjusted_words, by_security, cause_of
from paasche.projections.calculation import Calculation


def adjusted_twice(after: Calculation) -> Iterator[Fault]:
    """Actions that fall among closes which were taken from a vendor as it had adjusted them."""
    batches = [e for e in after.facts.batches(ClosesRecorded) if e.event.adjusted_by]
    actions = by_security(e.event for e in after.market.actions) if batches else {}
    for entry in batches:
        commit, batch = entry.commit, entry.event
        days, series, _ = batch.places().astype(np.int64)
        standing = after.market.prices.lookup(
            "close", batch.series_names, series, days
        ) == batch.values("close")
        for number, name in enumerate(batch.series_names):
            for action in (e for e in actions.get(name, ()) if _is_left_in(batch, e)):
                earlier, own = days < action.ex_date.toordinal(), series == number
                if (own & earlier & standing).any() and (own & ~earlier).any():
                    yield action.fault(
                        f"{action.title} falls among closes that {batch.adjusted_by} had already "
                        f"{adjusted_words([cause_of(action) or ''])} ({batch.file}, commit "
                        f"{commit}). Import that file again with this one, using --closes adjusted "
                        f"--correct, or revert commit {commit}."
                    )


def _is_left_in(batch: ClosesRecorded, action: Action) -> bool:
    if action.id in (batch.undone or ()):
        return False
    if batch.adjusted_for is None:
        return isinstance(action, Split | Bonus)
    return cause_of(action) in batch.adjusted_for

"""The level to publish for a day that appears within the published history."""

import numpy as np

from paasche.domain.batches import Floats, Integers
from paasche.domain.policy import TOLERANCE_BP
from paasche.projections.record import Published
from paasche.replay.correcting.comparison import ratio
from paasche.replay.restating.differences import Compared


def errors_left_standing(series: Compared) -> Floats:
    """Each published level over today's right one, apart from what is still to be judged.

    A correction that is taken back leaves nothing to judge, so the record still shows its error.
    """
    right = np.where(series.unjudged_bp < TOLERANCE_BP, series.corrected, series.published.settled)
    # What is too small to judge was never left standing.
    return np.where(series.seen_bp < TOLERANCE_BP, 1.0, ratio(series.published.levels, right))


def in_line_with(published: Published, errors: Floats, days: Integers, corrected: Floats) -> Floats:
    """Among days that were left standing, the right level would be a spike.

    So the day shares a neighbour's error: the smaller of the two, unless only the larger keeps it
    between them. Days after the published history are left as they are.
    """
    within = days < published.days.max(initial=0)
    if not within.any():
        return corrected
    after = np.searchsorted(published.days, days[within])
    neighbours = np.stack([(after - 1).clip(0), after])
    beside = errors[neighbours]
    beside[0, after == 0] = 1.0
    by_size = np.take_along_axis(beside, np.abs(beside - 1).argsort(axis=0), axis=0)
    smaller, larger = corrected[within] * by_size
    as_published, slack = published.levels[neighbours], TOLERANCE_BP / 1e4
    low, high = as_published.min(axis=0) * (1 - slack), as_published.max(axis=0) * (1 + slack)
    only_larger_fits = ((smaller < low) | (smaller > high)) & (larger >= low) & (larger <= high)
    levels = corrected.copy()
    levels[within] = np.where(only_larger_fits, larger, smaller)
    return levels

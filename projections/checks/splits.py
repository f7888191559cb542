"""The split that would account for a move in a price."""

from math import log
from typing import NamedTuple

_WHOLE = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50)
_USUAL = [*((new, 1) for new in _WHOLE), (3, 2), (4, 3), (5, 4), (5, 2)]
# The day's own move comes on top of the split's.
_SLACK = log(1.06)


class Split(NamedTuple):
    new: int
    old: int

    @property
    def type(self) -> str:
        return "split" if self.new > self.old else "consolidation"

    def __str__(self) -> str:
        return f"{self.new}-for-{self.old} {self.type}"


def split_that_fits(growth: float) -> Split | None:
    """`growth` is the close over the one before."""
    splits = (Split(*terms) if growth < 1 else Split(*terms[::-1]) for terms in _USUAL)
    miss, nearest = min((abs(log(growth * each.new / each.old)), each) for each in splits)
    return nearest if miss <= _SLACK else None

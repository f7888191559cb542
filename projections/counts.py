"""Share counts carried across a security's moves."""

from collections.abc import Sequence
from fractions import Fraction

from paasche.domain.effects import Issue, Scale
from paasche.domain.values import ONE
from paasche.projections.timeline import Move


def rolled(moves: Sequence[Move], shares: Fraction, counted_on: int) -> Fraction:
    """Shares counted on a day, after the later actions that an index follows at once."""
    for move in moves:
        effect = move.effect
        if type(effect) is Scale and effect.issued and move.when[0] > counted_on:
            shares *= effect.ratio
        elif type(effect) is Issue and effect.held:
            # One that waited for its notice to run was in the count from its own date.
            stated = move.entry.event.effective
            day = stated.toordinal() if stated and not effect.issued else move.when[0]
            shares += effect.shares if day > counted_on else 0
    return shares


def awaited(moves: Sequence[Move]) -> Fraction:
    """The share ratio that has been issued, and that indexes have yet to take in."""
    ratio = ONE
    for move in moves:
        if type(effect := move.effect) is Scale and effect.issued != effect.held:
            ratio *= effect.ratio if effect.issued else 1 / effect.ratio
    return ratio

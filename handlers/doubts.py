"""New rows that are possible, and so accepted, but that are more often a slip."""

from collections.abc import Iterator, Sequence

from paasche.domain.events import Event
from paasche.domain.indexes import IndexDefined
from paasche.domain.refusal import Fault
from paasche.projections.calculation import Calculation


def doubts(after: Calculation, events: Sequence[Event]) -> Iterator[Fault]:
    for event in events:
        if isinstance(event, IndexDefined) and not after.holdings(event.id).changes:
            yield event.fault(event.fault_text("has no members. Check its members and filters."))

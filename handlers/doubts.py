"""New rows that are possible, and so accepted, but that are more often a slip."""

from collections.abc import Iterator, Sequence

from paasche.domain.events import Event
from paasche.domain.indexes import IndexDefined
from paasche.domain.measures.flags import flags
from paasche.domain.measures.report import AccountsPublished
from paasche.domain.measures.working import Working
from paasche.domain.refusal import Fault
from paasche.projections.calculation import Calculation


def doubts(after: Calculation, events: Sequence[Event]) -> Iterator[Fault]:
    for event in events:
        if isinstance(event, AccountsPublished):
            yield from map(event.fault, flags(Working(event.report)))
    yield from _empty(after, [event for event in events if isinstance(event, IndexDefined)])


def _empty(after: Calculation, defined: list[IndexDefined]) -> Iterator[Fault]:
    """A whole family has dozens that one market does not fill, so they share a notice."""
    if empty := [each for each in defined if not after.holdings(each.id).changes]:
        first, others = empty[0], [each.id for each in empty[1:]]
        named = ", ".join(others[:5]) + (f" and {len(others) - 5} more" if others[5:] else "")
        text = "has no members" + f", and the same goes for {named}" * bool(others)
        advice = "Check its members and filters."
        if any(each.select for each in empty):
            advice = "An index with a select gets them at its first review; for any other, "
            advice += "check its members and filters."
        yield first.fault(first.fault_text(f"{text}. {advice}"))

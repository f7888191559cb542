"""New rows that are possible, and so accepted, but that are more often a slip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from paasche.domain.actions import Action
from paasche.domain.actions.endings import Conversion, Takeover
from paasche.domain.events import Event
from paasche.domain.indexes import IndexDefined
from paasche.domain.refusal import Fault
from paasche.projections.calculation import Calculation


def doubts(after: Calculation, events: Sequence[Event]) -> Iterator[Fault]:
    if new := {event.id for event in events if isinstance(event, Action)}:
        yield from _counted_twice(after, new)
    for event in events:
        if isinstance(event, IndexDefined) and not after.holdings(event.id).changes:
            yield event.fault(event.fault_text("has no members. Check its members and filters."))


def _counted_twice(after: Calculation, new: set[str]) -> Iterator[Fault]:
    """Two sources may give one action two ids, and a bid may be put off to another date."""
    alike: dict[tuple[object, ...], list[Action]] = defaultdict(list)
    for _, _, _, action in after.market.actions:
        is_bid = isinstance(action, Takeover | Conversion)
        key = (action.security,) if is_bid else (action.security, action.type, action.ex_date)
        alike[key].append(action)
    for first, *others in alike.values():
        for other in others:
            action, twin = (other, first) if other.id in new else (first, other)
            if action.id not in new:
                continue
            if isinstance(action, Takeover | Conversion):
                yield action.fault(
                    f"{action.title} is a second end for it, with {twin.id}. {_BOTH}"
                )
            elif action.terms() | {"id": twin.id} == twin.terms():
                yield action.fault(f"{action.id} has the same terms as {twin.id}. {_BOTH}")


_BOTH = "Both are applied, so check that they are two actions."

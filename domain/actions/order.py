"""The order in which actions apply."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from paasche.domain.actions.base import Action, Stage
from paasche.domain.events import Entry


def in_order(entries: Iterable[Entry[Action]]) -> Iterator[Entry[Action]]:
    """By date, then stage. Ties go by name, so the order of import never matters."""
    by_date = sorted(entries, key=lambda entry: entry.event.ex_date)
    for _, same_date in groupby(by_date, key=lambda entry: entry.event.ex_date):
        yield from _one_date(sorted(same_date, key=_place_within_security))


def _place_within_security(entry: Entry[Action]) -> tuple[str, bool, int, Stage, str]:
    action = entry.event
    return action.security, action.order is None, action.order or 0, action.turn(), action.id


def _one_date(entries: list[Entry[Action]]) -> list[Entry[Action]]:
    bidders = {
        action.security: other
        for action in (entry.event for entry in entries)
        if action.stage is Stage.TAKEOVER and (other := getattr(action, "other", None))
    }
    places, security, stage = [], None, Stage.CASH
    for entry in entries:
        action = entry.event
        # An action that `order` puts after a later stage waits for that stage.
        stage = max(stage, action.turn()) if action.security == security else action.turn()
        security = action.security
        places.append((stage, -_bids_ahead(security, bidders) if stage is Stage.TAKEOVER else 0))
    return [entries[each] for each in sorted(range(len(entries)), key=places.__getitem__)]


def _bids_ahead(security: str, bidders: dict[str, str]) -> int:
    """The length of a chain of takeovers: a bidder takes its target in before it is taken over."""
    seen = set()
    while security in bidders and security not in seen:
        seen.add(security)
        security = bidders[security]
    return len(seen)

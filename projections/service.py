"""Tokens and statuses as they stand."""

from collections.abc import Iterable

from paasche.domain.events import Entry, Event
from paasche.domain.service import StatusChanged, TokenIssued, TokenRevoked


class Service:
    def __init__(self, entries: Iterable[Entry[Event]]) -> None:
        self.tokens: dict[str, TokenIssued] = {}
        self.statuses: dict[str, StatusChanged] = {}
        for _, _, _, event in entries:
            if isinstance(event, TokenIssued):
                self.tokens[event.name] = event
            elif isinstance(event, TokenRevoked):
                self.tokens.pop(event.name, None)
            elif isinstance(event, StatusChanged):
                self.statuses[event.index] = event

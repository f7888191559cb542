"""What the console keeps between requests. None of it is a record, and all of it is bounded."""

import threading
from collections.abc import Hashable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Shelf(Generic[T]):
    """When it is full, whatever was used longest ago goes. The newest thing always stays."""

    def __init__(self, room: int) -> None:
        self._room, self._used = room, 0
        self._things: dict[Hashable, tuple[T, int]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> T | None:
        with self._lock:
            if (found := self._things.pop(key, None)) is None:
                return None
            self._things[key] = found
            return found[0]

    def put(self, key: Hashable, thing: T, size: int = 1) -> None:
        with self._lock:
            if key in self._things:
                self._used -= self._things.pop(key)[1]
            self._things[key] = thing, size
            self._used += size
            while self._used > self._room and len(self._things) > 1:
                self._used -= self._things.pop(next(iter(self._things)))[1]


class Memory:
    def __init__(self) -> None:
        # A commit never changes, so an answer as known at one is never stale.
        self.answers: Shelf[tuple[Any, list[str]]] = Shelf(256)
        # Files between their preview and their commit, counted in megabytes.
        self.uploads: Shelf[Any] = Shelf(256)
        # By commit: the notices of a write, for the page that follows it.
        self.notices: Shelf[list[str]] = Shelf(64)

"""A checkpoint's state as JSON. It holds data alone: only the types named here come out of it.

A security is stored by its name and a fact by its place in the log, since a later calculation may
have more of both.
"""

import datetime as dt
import json
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from paasche.domain.events import Entry
from paasche.projections.facts import Facts
from paasche.projections.window import ReachesBack

T = TypeVar("T")

_TYPES: dict[str, type] = {}


class Column(int):
    """A security's place among those of one calculation."""


def storable(*types: type) -> None:
    """Lets these named tuples and enumerations be part of a state."""
    _TYPES.update({each.__name__: each for each in types})


def by_column(values: Mapping[int, T]) -> dict[int, T]:
    return {Column(column): value for column, value in values.items()}


class StateWriter:
    def __init__(self, securities: Sequence[str]) -> None:
        self._securities = securities
        # The log positions of the facts that the state refers to.
        self.cited: set[int] = set()

    def text(self, state: object) -> str:
        return json.dumps(self._plain(state), separators=(",", ":"))

    def _plain(self, value: Any) -> object:
        """Anything that JSON lacks becomes an object with one key, which names its type."""
        kind = type(value)
        if value is None or kind in (str, int, float, bool):
            return value
        if isinstance(value, np.generic):
            return self._plain(value.item())
        if kind is Fraction:
            return {"Fraction": f"{value.numerator:x}/{value.denominator:x}"}
        if kind is Column:
            return {"Column": self._securities[value]}
        if kind in (tuple, list):
            return [self._plain(each) for each in value]
        if kind is dict:
            return {"dict": [self._plain(each) for each in value.items()]}
        if kind is Entry:
            self.cited.add(value.position)
            return {"Entry": value.position}
        if kind in (Decimal, dt.date):
            return {kind.__name__: str(value)}
        assert _TYPES.get(kind.__name__) is kind, f"{kind} is not storable"
        return {kind.__name__: value.name if isinstance(value, Enum) else self._plain(tuple(value))}


class OpeningState:
    """The state at the start of a window. Parts that are equal are one object."""

    def __init__(self, facts: Facts, columns: Mapping[str, int]) -> None:
        self._window = facts.window
        self._parts: dict[str, Any] = {}
        self._readers: dict[str, Callable[[Any], object]] = {
            "Fraction": _fraction,
            "Column": columns.__getitem__,
            "dict": dict,
            "Entry": facts.at,
            "Decimal": Decimal,
            "date": dt.date.fromisoformat,
        }

    def part(self, name: str) -> Any:
        """None for a calculation from the beginning."""
        if not (self._window.start and self._window.outside):
            return None
        if (text := self._window.outside.state(name)) is None:
            raise ReachesBack(0)
        if text not in self._parts:
            self._parts[text] = json.loads(text, object_hook=self._typed)
        return self._parts[text]

    def _typed(self, tagged: dict[str, Any]) -> object:
        [(name, value)] = tagged.items()
        if read := self._readers.get(name):
            return read(value)
        if issubclass(kind := _TYPES[name], Enum):
            return kind[value]
        return kind(*(tuple(each) if type(each) is list else each for each in value))


@lru_cache(maxsize=256)
def _fraction(text: str) -> Fraction:
    above, _, below = text.partition("/")
    return Fraction(int(above, 16), int(below, 16))

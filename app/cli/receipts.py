"""Keeps a long receipt short.

A write cannot be run again to see the rest of what it said, so the whole goes to a temporary file.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from tempfile import NamedTemporaryFile
from textwrap import shorten
from typing import TYPE_CHECKING

from paasche.cli.output import say, say_wrapped, show
from paasche.domain.passwords import masked

if TYPE_CHECKING:
    import polars as pl

_LONGEST_TABLE, _ROWS_SHOWN, _ALIKE_SHOWN = 30, 10, 3
_LONGEST_TEXT, _LONGEST_PARAGRAPH = 4_000, 600
# Files, ids, dates and figures: what differs between two warnings of one kind.
_PARTICULARS = re.compile(r"^\S+|\S*(\d|[A-Z]{2}|\w\.\w)\S*")


def show_briefly(table: "pl.DataFrame", first: "pl.Expr | None" = None) -> None:
    """Of a long one, the rows with most impact, or else those that are to come `first`."""
    from paasche.formats.output import as_csv

    if table.height <= _LONGEST_TABLE or not (path := _saved(as_csv(table), ".csv")):
        show(table)
        return
    if "impact_bp" in table.columns:
        table = table.sort("impact_bp", descending=True, nulls_last=True, maintain_order=True)
    elif first is not None:
        table = table.sort(first, descending=True, maintain_order=True)
    show(table.head(_ROWS_SHOWN))
    indexes = f", for {table['index'].n_unique():,} indexes" if "index" in table.columns else ""
    say(f"That is {_ROWS_SHOWN} of {table.height:,} rows{indexes}. All are in {path}")


def say_briefly(paragraphs: Mapping[str, str]) -> None:
    """Each under its heading. If they are long, only how the first few begin."""
    whole = "".join(f"{heading}:\n  {text}\n\n" for heading, text in paragraphs.items())
    path = _saved(whole, ".txt") if len(whole) > _LONGEST_TEXT else None
    for heading, text in list(paragraphs.items())[: _ALIKE_SHOWN if path else None]:
        say(f"\n{heading}:")
        say_wrapped(f"  {shorten(text, _LONGEST_PARAGRAPH, placeholder=' ...') if path else text}")
    if path:
        say(f"\nThat is cut short. All {len(paragraphs):,} are in full in {path}")


class Warnings:
    """Tells the first few of each kind at once, and counts the rest. No kind goes untold."""

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell, self._kinds = tell, Counter[str]()
        self._all: list[str] = []
        self._untold: list[str] = []
        # Counts of further warnings, which must not overtake those that are held back.
        self._counts: list[str] = []

    def add(self, text: str) -> None:
        kind = _PARTICULARS.sub("", text)
        self._kinds[kind] += 1
        self._all.append(masked(text))
        if text.startswith("... and "):
            self._counts.append(text)
        else:
            (self._tell if self._kinds[kind] <= _ALIKE_SHOWN else self._untold.append)(text)

    def close(self) -> None:
        if len(self._untold) > _ROWS_SHOWN and (
            path := _saved("\n".join(self._all) + "\n", ".txt")
        ):
            self._tell(f"And {len(self._untold):,} more like those above. All are in {path}")
            self._untold.clear()
        for text in (*self._untold, *self._counts):
            self._tell(text)


def _saved(text: str, suffix: str) -> str | None:
    """None if the disk is full, so that the caller prints everything instead."""
    try:
        with NamedTemporaryFile(prefix="paasche-", suffix=suffix, delete=False) as file:
            file.write(text.encode(errors="replace"))
    except OSError:
        return None
    return file.name

"""Which table a sheet is, and which columns that table has."""

from collections.abc import Iterable
from functools import cache
from pathlib import PurePath
from typing import Any, NamedTuple

from paasche.domain.actions import ACTION_TYPES, Action
from paasche.domain.catalogue import ROW_TABLES
from paasche.domain.events import Fact, annotation_of
from paasche.domain.measures.names import is_figure
from paasche.domain.measures.report import AccountsPublished
from paasche.domain.refusal import Fault, Refused
from paasche.formats.sheet import Sheet


class Layout(NamedTuple):
    required: tuple[str, ...]
    # Every column, with the annotation that says how to read it.
    columns: dict[str, Any]


def fields_of(kinds: Iterable[type[Fact]]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for kind in kinds:
        for name in kind.model_fields:
            if name not in Fact.model_fields and name != "extras":
                columns.setdefault(name, annotation_of(kind, name))
    return columns


def required_of(kind: type[Fact]) -> tuple[str, ...]:
    return tuple(name for name, field in kind.model_fields.items() if field.is_required())


@cache
def layouts() -> dict[str, Layout]:
    found = {
        table: Layout(required_of(kind), fields_of([kind])) for table, kind in ROW_TABLES.items()
    }
    return found | {
        Action.table: Layout(
            ("security", "type", "ex_date"), {"type": str} | fields_of(ACTION_TYPES.values())
        ),
        "prices": Layout(("date", "security", "close"), dict.fromkeys(_PRICES)),
        "fx": Layout(("date", "base", "quote", "rate"), dict.fromkeys(_RATES)),
    }


_PRICES = ("date", "security", "close", "volume")
_RATES = ("date", "base", "quote", "rate", "fixing")


def table_of(sheet: Sheet) -> str:
    """By its name, else by its columns."""
    headings = set(sheet.cells.columns)
    table = PurePath(sheet.file).name.partition(".")[0].lower()
    if table != "securities" and any(map(is_figure, headings)):
        table = AccountsPublished.table
    if table not in layouts():
        fits = {
            name: len(headings & layout.columns.keys())
            for name, layout in layouts().items()
            if headings >= set(layout.required) and _has_content(name, headings)
        }
        best = [name for name, matched in fits.items() if matched == max(fits.values())]
        if len(best) != 1:
            names = ", ".join(f"{each}.csv" for each in best or layouts())
            given = ", ".join(sheet.cells.columns[:12])
            text = f"has columns ({given}) that do not say which table it is."
            raise Refused([Fault(f"{text} Name it one of {names}.", sheet.file, 1)])
        table = best[0]
    if missing := [name for name in layouts()[table].required if name not in headings]:
        needed = ", ".join(layouts()[table].required)
        text = f"has no {' or '.join(missing)} column. A table of {table} needs {needed}."
        raise Refused([Fault(text, sheet.file, 1)])
    return table


def _has_content(table: str, headings: set[str]) -> bool:
    """A date and a security alone would fit several tables, and say nothing in any."""
    layout = layouts()[table]
    stated = (headings & layout.columns.keys()) - {"date", "security"}
    return bool(stated) and (table != "securities" or "name" in headings)

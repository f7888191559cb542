"""Frames on a terminal."""

import re
import sys
from typing import TYPE_CHECKING

from paasche.cli.options import Format

if TYPE_CHECKING:
    import polars as pl

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text may not drive the terminal."""
    return _CONTROL.sub("?", text)


def say(text: str = "") -> None:
    print(printable(text))


def show(table: "pl.DataFrame", form: Format = Format.TABLE) -> None:
    from paasche.formats.output import as_csv, as_json

    if form is Format.TABLE:
        say(aligned(table))
    else:
        sys.stdout.write(as_csv(table) if form is Format.CSV else as_json(table))


def aligned(table: "pl.DataFrame") -> str:
    """Rounded for reading, with figures to the right. No cell is ever cut short to fit."""
    from rich.cells import cell_len

    from paasche.formats.figures import readable

    columns = []
    for column in table:
        cells = [column.name, *(" ".join(cell.split()) for cell in readable(column))]
        widths = [cell_len(cell) for cell in cells]
        width, right = max(widths), column.dtype.is_numeric()
        gaps = [" " * (width - each) for each in widths]
        padded = [
            gap + cell if right else cell + gap for cell, gap in zip(cells, gaps, strict=True)
        ]
        columns.append([padded[0], "-" * width, *padded[1:]])
    lines = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join(lines if table.height else [*lines, "(no rows)"])

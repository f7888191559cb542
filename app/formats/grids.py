"""Each kind of file as a grid of text, before anything is known of its header."""

import csv
import datetime as dt
import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from paasche.domain.refusal import Fault, Refused
from paasche.formats.headings import recognised
from paasche.formats.options import MOST_CELLS, MOST_COLUMNS

ROWS_SEARCHED = 50

_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Grid:
    file: str
    cells: pl.DataFrame
    first_row: int = 1
    # A format that names its columns itself; otherwise the header is somewhere in the cells.
    header: list[str] | None = None
    separator: str | None = None
    # What the table is called: a sheet's name, or else the file's.
    title: str | None = None


def from_delimited(file: str, text: str) -> Grid:
    first_row, lines = 1, text[:1_000_000].split("\n", ROWS_SEARCHED)[:ROWS_SEARCHED]
    if stated := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.I):
        separator, text, first_row = stated[1], text.partition("\n")[2], 2
    else:
        separator = max(_SEPARATORS, key=lambda each: max(_fit(line, each) for line in lines))
    if '"' in text:
        reader = csv.reader(
            io.StringIO(text), delimiter=separator, strict=True, skipinitialspace=True
        )
        try:
            cells = _rectangle(file, list(reader))
        except (csv.Error, ValueError) as error:
            problem = (
                f"is not valid CSV ({error}). Check its quotation marks, and the length of its "
                "cells."
            )
            raise Refused([Fault(problem, file, reader.line_num + first_row - 1)]) from None
    else:
        rows = pl.Series([text]).str.split("\n")[0].str.split(separator)
        width = _checked_size(file, len(rows), rows.list.len().max())
        cells = pl.DataFrame({str(e): rows.list.get(e, null_on_oob=True) for e in range(width)})
    return Grid(file, cells, first_row, separator=separator)


def _fit(line: str, separator: str) -> tuple[int, int]:
    """How well a line would do as a header: the names in it that are known, then its width."""
    cells = line[:20_000].split(separator)
    known = recognised(cells)
    return known, len(cells) if known else min(len(cells), 2)


def from_workbook(file: str, content: bytes) -> Iterator[Grid]:
    # Its cells come with their own types and with Excel's errors, which faster readers blank out.
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                rows = []
                for row in sheet.iter_rows(values_only=True):
                    rows.append([cell_text(cell) for cell in row])
                    _checked_size(file, len(rows), len(row))
                yield Grid(f"{file}[{sheet.title}]", _rectangle(file, rows), title=sheet.title)
    except Refused:
        raise
    except Exception:  # A damaged workbook can fail in any of the parsers beneath.
        raise Refused(
            [Fault("is not a workbook that can be read. Save it again as .xlsx.", file)]
        ) from None


def from_parquet(file: str, content: bytes) -> Grid:
    try:
        table = pl.scan_parquet(io.BytesIO(content))
        _checked_size(file, table.select(pl.len()).collect().item(), len(table.collect_schema()))
        frame = table.collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        raise Refused(
            [Fault("is not a Parquet file that can be read. Write it again.", file)]
        ) from None
    return from_frame(file, frame)


def from_json(file: str, text: str) -> Grid:
    """JSON Lines, or one list of objects."""
    whole, records = text.lstrip().startswith("["), list[Any]()
    for row, line in enumerate([text] if whole else text.split("\n"), 1):
        try:
            # Numbers stay as they were written.
            value = json.loads(
                line.strip() or "{}",
                parse_float=str,
                parse_int=str,
                parse_constant=str,
                object_pairs_hook=_once_each,
            )
        except (ValueError, RecursionError) as error:
            cause = "it nests too deeply" if isinstance(error, RecursionError) else str(error)[:100]
            raise Refused(
                [Fault(f"is not valid JSON: {cause}. Give one object a line.", file, row)]
            ) from None
        records += value if whole else [value]
    for row, record in enumerate(records, 1):
        if not isinstance(record, dict) or any(isinstance(e, list | dict) for e in record.values()):
            raise Refused(
                [Fault("is not a flat object. Give each column a plain value.", file, row)]
            )
    header = [
        cell_text(name) for name in dict.fromkeys(name for record in records for name in record)
    ]
    _checked_size(file, len(records), len(header))
    rows = [[cell_text(record.get(name)) for name in header] for record in records]
    return Grid(file, _rectangle(file, rows, len(header)), header=header)


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(record := dict(pairs)) < len(pairs):
        raise ValueError("a name is given twice")
    return record


def from_frame(name: str, frame: Any) -> Grid:
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        return _from_pandas(name, frame)
    if not isinstance(frame, pl.DataFrame):
        raise Refused([Fault("is not a data frame. Pass a Polars or pandas frame.", name)])
    try:
        text = frame.with_columns(pl.col(pl.Datetime, pl.Datetime(time_zone="*")).dt.date()).cast(
            pl.String
        )
    except pl.exceptions.PolarsError:
        raise Refused(
            [Fault("has a column that is not text, numbers or dates. Take it out.", name)]
        ) from None
    return Grid(name, text, 2, frame.columns)


def _from_pandas(name: str, frame: Any) -> Grid:
    """Cell by cell, which needs no Arrow. To pandas, NaN means not given."""
    if frame.index.dtype.kind not in "iu" or any(frame.index.names):
        frame = frame.rename_axis([each or "date" for each in frame.index.names]).reset_index(
            allow_duplicates=True
        )
    rows = [
        [cell_text(cell) for cell in row]
        for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    ]
    if frame.columns.nlevels == 1:
        return Grid(
            name, _rectangle(name, rows, frame.shape[1]), 2, [str(each) for each in frame.columns]
        )
    levels = [[str(each) for each in frame.columns.get_level_values(level)] for level in range(2)]
    levels[0][0], levels[1][0] = map(str, frame.columns.names[:2])
    return Grid(name, _rectangle(name, [*levels, ["Date"], *rows]))


def cell_text(value: object) -> str:
    if isinstance(value, dt.datetime):
        value = value.date()
    elif isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        value = int(value)
    return "" if value is None else str(value).encode(errors="replace").decode()


def _rectangle(file: str, rows: Sequence[list[str]], least: int = 1) -> pl.DataFrame:
    width = _checked_size(file, len(rows), max(map(len, rows), default=0)) if rows else least
    padded: Iterable[list[str]] = (row + [""] * (width - len(row)) for row in rows)
    return pl.DataFrame(
        list(padded), schema=dict.fromkeys(map(str, range(width)), pl.String), orient="row"
    )


def _checked_size(file: str, rows: int, columns: Any) -> int:
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        limits = f"{MOST_COLUMNS:,} columns or {MOST_CELLS:,} cells"
        raise Refused([Fault(f"has more than the limit of {limits}. Split it.", file)])
    return max(int(columns), 1)

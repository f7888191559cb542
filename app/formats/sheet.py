"""A table as text, whatever it came from."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from typing import Any

import polars as pl

from paasche.domain.refusal import Fault, Refused


@dataclass(frozen=True)
class Sheet:
    """`cells` are trimmed text, null where blank. `rows` numbers them as a spreadsheet would."""

    file: str
    cells: pl.DataFrame
    rows: pl.Series
    # Rows that are left out of `cells` because they do not fit under the header.
    misfits: tuple[Fault, ...] = ()

    @classmethod
    def of(cls, file: str, header: list[str], body: pl.DataFrame, first_row: int = 2) -> "Sheet":
        names = [name.strip().lower() for name in header]
        if twice := [name for name, times in Counter(names).items() if times > 1 and name]:
            raise Refused(
                [Fault(f"two columns are named {twice[0]}. Keep one.", file, first_row - 1)]
            )
        body = body.select(pl.all().str.strip_chars().replace("", None))
        rows = pl.int_range(first_row, first_row + body.height, eager=True)
        stray = pl.repeat(False, body.height, eager=True)
        for name, column in zip([*names, *[""] * body.width], body, strict=False):
            if not name:
                stray |= column.is_not_null()
        text = "has a cell under no heading. Name the column, or quote text with commas."
        misfits = tuple(Fault(text, file, row) for row in rows.filter(stray))
        cells = pl.DataFrame([c.alias(n) for n, c in zip(names, body, strict=False) if n])
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series() & ~stray
        return cls(file, cells.filter(filled), rows.filter(filled), misfits)

    def fault(self, place: int, message: str) -> Fault:
        return Fault(message, self.file, self.rows[place])


def decoded(file: str, content: bytes) -> str:
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise Refused([Fault("is not UTF-8 text. Save it as UTF-8.", file, row)]) from None


def from_csv(file: str, content: bytes) -> Sheet:
    text = decoded(file, content)
    reader = csv.reader(io.StringIO(text, newline=""), strict=True)
    try:
        header = next(reader, [])
        _need_header(file, header)
        if '"' not in text and text.count("\r") == text.count("\r\n"):
            try:
                return Sheet.of(file, header, pl.read_csv(content, infer_schema=False))
            except pl.exceptions.PolarsError:
                pass  # The slower reader can say which row is at fault.
        records = list(reader)
    except csv.Error as error:
        message = f"is not valid CSV ({error}). Check its quotation marks."
        raise Refused([Fault(message, file, reader.line_num)]) from None
    width = max(len(header), *map(len, records), 0)
    padded = [record + [""] * (width - len(record)) for record in records]
    schema = dict.fromkeys(map(str, range(width)), pl.String)
    return Sheet.of(file, header, pl.DataFrame(padded, schema=schema, orient="row"))


def from_frame(name: str, frame: Any) -> Sheet:
    if not isinstance(frame, pl.DataFrame):
        raise Refused([Fault("is not a data frame. Pass a Polars frame.", name)])
    _need_header(name, frame.columns)
    try:
        text = frame.select(pl.all().cast(pl.String))
    except pl.exceptions.PolarsError:
        fault = Fault("has a column that is not text, numbers or dates. Take it out.", name)
        raise Refused([fault]) from None
    return Sheet.of(name, frame.columns, text)


def _need_header(file: str, header: list[str]) -> None:
    if not any(name.strip() for name in header):
        raise Refused([Fault("has no header. Start it with the column names.", file, 1)])

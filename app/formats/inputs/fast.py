"""The fast path, for a file of closes in which nothing needs deciding or reporting."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

from paasche.domain.batches import ClosesRecorded
from paasche.formats.inputs.dates import spelling
from paasche.formats.inputs.options import LARGEST, SMALLEST
from paasche.handlers.submission import Columns

_HEADER = re.compile(rb"date,security,(close(?:,volume)?)\r?\n")
_PLAIN_NAME = re.compile(r"[!-~]([ -~]{0,98}[!-~])?")
# Parsed a piece at a time, the text of dates and ids never fills fresh memory, which is slow.
_PIECE = 1 << 21


def clean_closes(file: str, content: bytes) -> Columns | None:
    """None for any other file, which the general reader then takes."""
    header = _HEADER.match(content)
    if not header or header.end() == len(content) or b'"' in content:
        return None
    measures = header[1].decode().split(",")
    schema = {"date": pl.String, "security": pl.String, **dict.fromkeys(measures, pl.Float64)}
    dates, names = pl.Categories.random(), pl.Categories.random()
    try:
        parts = (
            pl.read_csv(piece, schema=schema, quote_char=None)
            for piece in _pieces(content, header[0])
        )
        table = pl.concat(
            part.with_columns(_coded(part["date"], dates), _coded(part["security"], names))
            for part in parts
        )
    except pl.exceptions.PolarsError:
        return None
    spelled, ids = [spelling(each) for each in dates.to_series()], names.to_series().to_list()
    ordinals = [each.dmy.toordinal() for each in spelled if each.dmy and not each.mark]
    if len(ordinals) < len(spelled) or not _is_sound(table, ids):
        return None
    values = {name: table[name].to_numpy() for name in measures}
    values.setdefault("volume", np.broadcast_to(np.nan, table.height))
    series = table["security"].to_physical().to_numpy()
    days = pl.Series(ordinals, dtype=pl.Int32).gather(table["date"].to_physical()).to_numpy()
    rows = np.arange(2, table.height + 2, dtype=np.int32)
    return Columns(ClosesRecorded, file, ids, series, days, rows, values)


def _coded(column: pl.Series, categories: pl.Categories) -> pl.Series:
    """The column that the file is sorted by comes in runs, each of which is looked up once."""
    kind = pl.Categorical(categories)
    if column.head(100).n_unique() > 10:
        return column.cast(kind)
    lengths, cells = column.rle().struct.unnest()
    run = np.arange(len(cells), dtype=np.uint32).repeat(lengths.to_numpy())
    return cells.cast(kind).gather(run).alias(column.name)


def _is_sound(table: pl.DataFrame, ids: list[str]) -> bool:
    return (
        not table.is_empty()
        and not any(table[name].null_count() for name in ("date", "security", "close"))
        and all(map(_PLAIN_NAME.fullmatch, ids))
        and table["close"].is_between(SMALLEST, LARGEST).all()
        and ("volume" not in table.columns or table["volume"].is_between(0, LARGEST).all())
    )


def _pieces(content: bytes, header: bytes) -> Iterator[bytes]:
    """Whole lines, each lot under the header."""
    start = len(header)
    while start < len(content):
        end = content.find(b"\n", start + _PIECE) + 1 or len(content)
        yield header + memoryview(content)[start:end]
        start = end

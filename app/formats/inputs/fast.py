"""The fast path, for a file of closes in which nothing needs deciding or reporting."""

import datetime as dt
import re

import numpy as np
import polars as pl

from paasche.domain.batches import ClosesRecorded
from paasche.formats.inputs.options import EARLIEST, LARGEST, LATEST, SMALLEST
from paasche.handlers.submission import Columns

_HEADER = re.compile(rb"date,security,(close(?:,volume)?)\r?\n")
_PLAIN_NAME = re.compile(r"[!-~]([ -~]{0,98}[!-~])?")
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def clean_closes(file: str, content: bytes) -> Columns | None:
    """None for any other file, which the general reader then takes."""
    header = _HEADER.match(content)
    if not header or header.end() == len(content) or b'"' in content:
        return None
    measures = header[1].decode().split(",")
    schema = {"date": pl.String, "security": pl.String, **dict.fromkeys(measures, pl.Float64)}
    dates, names = pl.Categories.random(), pl.Categories.random()
    coded = (
        pl.col("date").cast(pl.Categorical(dates)),
        pl.col("security").cast(pl.Categorical(names)),
    )
    try:
        # Streamed, the text of dates and ids never fills fresh memory, which is slow.
        scan = pl.scan_csv(content, schema=schema, quote_char=None)
        table = scan.with_columns(coded).collect(engine="streaming")
        ordinals = np.array([_ordinal(each) for each in dates.to_series()], np.int32)
    except (pl.exceptions.PolarsError, ValueError):
        return None
    ids = names.to_series().to_list()
    if not _is_sound(table, ids):
        return None
    values = {name: table[name].to_numpy() for name in measures}
    values.setdefault("volume", np.broadcast_to(np.nan, table.height))
    series = table["security"].to_physical().to_numpy()
    days = ordinals.take(table["date"].to_physical().to_numpy())
    rows = np.arange(2, table.height + 2, dtype=np.int32)
    return Columns(ClosesRecorded, file, ids, series, days, rows, values)


def _ordinal(text: str) -> int:
    if _ISO_DATE.fullmatch(text) and EARLIEST <= (day := dt.date.fromisoformat(text)) <= LATEST:
        return day.toordinal()
    raise ValueError(text)


def _is_sound(table: pl.DataFrame, ids: list[str]) -> bool:
    return (
        not table.is_empty()
        and not any(table[name].null_count() for name in ("date", "security", "close"))
        and all(map(_PLAIN_NAME.fullmatch, ids))
        and table["close"].is_between(SMALLEST, LARGEST).all()
        and ("volume" not in table.columns or table["volume"].is_between(0, LARGEST).all())
    )

"""The fast path, for a file of closes in which nothing needs deciding or reporting."""

import re

import numpy as np
import polars as pl

from paasche.domain.batches import ClosesRecorded, Integers
from paasche.formats.inputs.dates import spelling
from paasche.formats.inputs.options import LARGEST, SMALLEST
from paasche.handlers.submission import Columns

_HEADER = re.compile(rb"date,security,(close(?:,volume)?)\r?\n")
_PLAIN_NAME = re.compile(r"[!-~]([ -~]{0,98}[!-~])?")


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
    except pl.exceptions.PolarsError:
        return None
    spelled, ids = [spelling(each) for each in dates.to_series()], names.to_series().to_list()
    ordinals = [each.dmy.toordinal() for each in spelled if each.dmy and not each.mark]
    if len(ordinals) < len(spelled) or not _is_sound(table, ids):
        return None
    values = {name: table[name].to_numpy() for name in measures}
    values.setdefault("volume", np.broadcast_to(np.nan, table.height))
    # The threads code the ids in whatever order they meet them.
    series = _looked_up(np.argsort(np.argsort(ids)).tolist(), table["security"])
    days = _looked_up(ordinals, table["date"])
    rows = np.arange(2, table.height + 2, dtype=np.int32)
    return Columns(ClosesRecorded, file, sorted(ids), series, days, rows, values)


def _looked_up(by_code: list[int], coded: pl.Series) -> Integers:
    return pl.Series(by_code, dtype=pl.Int32).gather(coded.to_physical()).to_numpy()


def _is_sound(table: pl.DataFrame, ids: list[str]) -> bool:
    return (
        not table.is_empty()
        and not any(table[name].null_count() for name in ("date", "security", "close"))
        and all(map(_PLAIN_NAME.fullmatch, ids))
        and table["close"].is_between(SMALLEST, LARGEST).all()
        and ("volume" not in table.columns or table["volume"].is_between(0, LARGEST).all())
    )

"""Frames as CSV and JSON, with ISO dates and unrounded numbers."""

import datetime as dt
import json

import polars as pl

# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_NUMBER = r"^[+-]?[\d.,]+%?$"


def as_csv(table: pl.DataFrame) -> str:
    """Text that starts like a formula gets a leading apostrophe, so that it stays text."""
    guarded = table.with_columns(_guarded(pl.col(pl.String)))
    guarded.columns = pl.select(_guarded(pl.lit(pl.Series(table.columns)))).to_series().to_list()
    return guarded.write_csv(datetime_format="%Y-%m-%dT%H:%M:%S%.6f%:z")


def as_json(table: pl.DataFrame) -> str:
    return json.dumps(table.to_dicts(), default=_iso, ensure_ascii=False) + "\n"


def _guarded(text: pl.Expr) -> pl.Expr:
    risky = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    return pl.when(risky).then(text.str.replace("^", "'")).otherwise(text)


def _iso(value: dt.date) -> str:
    return value.isoformat()

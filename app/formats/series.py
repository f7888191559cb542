"""Sheets of closes and rates as columns."""

import numpy as np
import polars as pl

from paasche.domain.batches import ClosesRecorded
from paasche.domain.catalogue import BATCH_TABLES
from paasche.domain.codes import MINOR_UNITS
from paasche.formats.cells import Column
from paasche.formats.dates import spelling
from paasche.formats.layouts import layouts
from paasche.formats.options import LARGEST, SMALLEST
from paasche.formats.vendors import Reshaped
from paasche.handlers.submission import Columns, Sign, Submission
from paasche.projections.tables import days_of

_POSITIVE = {
    "close": "above 0. For a worthless security, record a bankruptcy",
    "volume": "0 or more. Check its sign",
    "rate": "above 0. Check the figure",
}
_CLEAN_HEADERS = (b"date,security,close", b"date,security,close,volume")


def clean_closes(file: str, content: bytes) -> Columns | None:
    """The fast path, for a file in which nothing needs deciding or reporting; else None."""
    header = content[:64].partition(b"\n")[0].rstrip(b"\r")
    if header not in _CLEAN_HEADERS or b'"' in content:
        return None
    measures = header.decode().split(",")[2:]
    schema = {name: pl.Categorical(pl.Categories.random()) for name in ("date", "security")}
    try:
        table = pl.read_csv(content, schema={**schema, **dict.fromkeys(measures, pl.Float64)})
    except pl.exceptions.PolarsError:
        return None
    if table.is_empty() or any(table[name].null_count() for name in ("date", "security", "close")):
        return None
    dates, names = (schema[name].categories.to_series().to_list() for name in schema)
    days = [spelling(text) for text in dates]
    values = {name: table[name].to_numpy() for name in measures}
    values.setdefault("volume", np.full(table.height, np.nan))
    volumes = table["volume"] if measures[1:] else table["close"]
    if not (
        all(day.dmy and not day.mark for day in days)
        and all(
            name.isascii() and name.isprintable() and name == name.strip() and 0 < len(name) < 100
            for name in names
        )
        and SMALLEST <= values["close"].min() <= values["close"].max() <= LARGEST
        and volumes.is_between(0, LARGEST).all()
    ):
        return None
    ordinals = np.array([day.dmy and day.dmy.toordinal() for day in days], np.int64)
    series, rows = table["security"].to_physical().to_numpy(), np.arange(2, table.height + 2)
    return Columns(
        ClosesRecorded,
        file,
        names,
        series,
        ordinals[table["date"].to_physical().to_numpy()],
        rows,
        values,
    )


def add_series(submission: Submission, shaped: Reshaped) -> None:
    sheet, table = shaped.sheet, shaped.table
    columns = {name: Column(sheet, name) for name in layouts()[table].columns}
    dates = columns["date"].dates()
    if table == "prices":
        names, measures = columns["security"].names(), ["close", "volume"]
    else:
        names, measures = _pairs(columns["base"], columns["quote"]), ["rate"]
        names += ("@" + columns["fixing"].names()).fill_null("")
    values = {name: columns[name].floats() for name in measures}
    for name, numbers in values.items():
        for place in (numbers < 0 if name == "volume" else numbers <= 0).arg_true():
            columns[name].refuse(place, _POSITIVE[name])
    for name in layouts()[table].required[:-1]:
        blank = columns[name].text.is_null().arg_true()
        columns[name].faults |= dict.fromkeys(blank, f"the row has no {name}. Fill it in.")

    usable = np.ones(sheet.cells.height, bool)
    for column in columns.values():
        usable[list(column.faults)] = False
        for place, message in column.faults.items():
            submission.reject(table, sheet.fault(place, message))
    blanks = np.flatnonzero(usable & values[measures[0]].is_null().to_numpy())
    sheet.tell(f"no {measures[0]}, so the last one is carried", sheet.rows.gather(blanks))
    usable[blanks] = False
    kept = pl.Series(usable)
    if table == "prices":
        signs = (
            columns["currency"].text if columns["close"].signs is None else columns["close"].signs
        )
        signed = (
            pl.DataFrame({"name": names, "sign": signs, "date": dates, "row": sheet.rows})
            .filter(kept)
            .drop_nulls()
        )
        firsts = signed.unique(["name", "sign"], keep="first", maintain_order=True).rows()
        submission.signs += (
            Sign(sheet.file, row, name, day, sign, binding=False) for name, sign, day, row in firsts
        )
    names = names.filter(kept)
    distinct = names.unique().sort()
    stated = sheet.options.closes if table == "prices" else "raw"
    submission.columns.append(
        Columns(
            BATCH_TABLES[table],
            sheet.file,
            distinct.to_list(),
            names.cast(pl.Enum(distinct)).to_physical().cast(pl.Int64).to_numpy(),
            days_of(dates.filter(kept)),
            sheet.rows.filter(kept).to_numpy(),
            {name: numbers.filter(kept).to_numpy() for name, numbers in values.items()},
            loose=shaped.loose,
            adjusted_by=None
            if stated == "raw"
            else shaped.adjusted_by or (stated and "its source"),
            unadjust=stated == "adjusted",
        )
    )


def _pairs(base: Column, quote: Column) -> pl.Series:
    bases, quotes = base.currencies(), quote.currencies()
    for column, codes in ((base, bases), (quote, quotes)):
        for place in codes.is_in(list(MINOR_UNITS)).arg_true():
            column.refuse(place, f"a major currency. Give the rate for {MINOR_UNITS[codes[place]]}")
    for place in (bases == quotes).arg_true():
        quote.refuse(place, "different from the base. A rate needs two currencies")
    return bases + "/" + quotes

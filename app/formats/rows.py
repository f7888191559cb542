"""Sheets as the facts and columns that an import takes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from paasche.domain.actions import ACTION_TYPES, Action
from paasche.domain.catalogue import BATCH_TABLES, ROW_TABLES
from paasche.domain.codes import MINOR_UNITS
from paasche.domain.events import Fact
from paasche.domain.measures.report import AccountsPublished
from paasche.domain.reference import SecurityDescribed
from paasche.domain.refusal import Fault, suggestion
from paasche.formats.accounts import add_accounts, filings_of
from paasche.formats.cells import Column
from paasche.formats.layouts import layouts, required_of
from paasche.formats.sheet import Sheet
from paasche.handlers.submission import Columns, Submission
from paasche.projections.tables import days_of


def add_sheet(submission: Submission, sheet: Sheet, table: str) -> None:
    for misfit in sheet.misfits:
        submission.reject(table, misfit)
        submission.unread.add(table)
    if table == AccountsPublished.table:
        # Companies name some of its columns themselves, so no layout can list them.
        add_accounts(submission, filings_of(submission, sheet))
        return
    unused = [name for name in sheet.cells.columns if name not in layouts()[table].columns]
    absent = layouts()[table].columns.keys() - set(sheet.cells.columns)
    for name in unused if table != SecurityDescribed.table else ():
        if hint := suggestion(name, absent, cutoff=0.85):
            text = f"has the unknown column {name}.{hint} Rename it or take it out."
            submission.reject(table, Fault(text, sheet.file, 1))
        else:
            submission.notices.append(f"{sheet.file}: the column {name} is not used.")
    if table in BATCH_TABLES:
        _add_columns(submission, sheet, table)
    else:
        _add_facts(submission, sheet, table, unused if table == SecurityDescribed.table else [])


def _add_facts(submission: Submission, sheet: Sheet, table: str, extras: list[str]) -> None:
    wanted = {n: kind for n, kind in layouts()[table].columns.items() if n in sheet.cells.columns}
    columns = {name: Column(sheet, name) for name in [*wanted, *extras]}
    values = [column.typed(wanted.get(name, str)) for name, column in columns.items()]
    for place, (row, *cells) in enumerate(zip(sheet.rows, *values, strict=True)):
        terms = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        unread = {name: c.faults[place] for name, c in columns.items() if place in c.faults}
        kind, complaints = _kind_and_complaints(table, terms, set(unread), extras)
        if unread or complaints:
            for message in [*unread.values(), *complaints]:
                submission.reject(table, Fault(message, sheet.file, row))
            if kind is SecurityDescribed and "security" in terms:
                submission.rejected.add(terms["security"])
            continue
        if own := {name: terms.pop(name) for name in extras if name in terms}:
            terms["extras"] = own
        submission.facts.append(kind(file=sheet.file, row=row, **terms))


def _kind_and_complaints(
    table: str, terms: dict[str, Any], unread: set[str], extras: list[str]
) -> tuple[type[Fact], list[str]]:
    kind, title = ROW_TABLES[table], "the row"
    if kind is Action:
        name = terms.pop("type", "").lower().replace("-", "_").replace(" ", "_")
        if not name:
            return kind, [] if "type" in unread else ["the row has no type. Fill it in."]
        if name not in ACTION_TYPES:
            hint = suggestion(name, ACTION_TYPES) or f" Use one of {', '.join(ACTION_TYPES)}."
            return kind, [f"type {name!r} is not a known action type.{hint}"]
        kind, title = ACTION_TYPES[name], f"{name} of {terms.get('security', 'no security')}"
        terms.setdefault("id", f"{terms.get('security')}-{name}-{terms.get('ex_date')}")
    return kind, list(_complaints(kind, title, terms.keys() | unread, extras))


def _complaints(kind: type[Fact], title: str, given: set[str], extras: list[str]) -> Iterator[str]:
    if missing := [name for name in required_of(kind) if name not in given]:
        yield f"{title} has no {' or '.join(missing)}. Fill {'them' if missing[1:] else 'it'} in."
    if stray := sorted(given.difference(kind.model_fields, extras)):
        yield f"{title} takes no {' or '.join(stray)}. Leave that blank, or check the type."


def _add_columns(submission: Submission, sheet: Sheet, table: str) -> None:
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
    if (blanks := np.flatnonzero(usable & values[measures[0]].is_null().to_numpy())).size:
        rows = ", ".join(map(str, sheet.rows.gather(blanks[:5]))) + (
            ", ..." if blanks[5:].size else ""
        )
        submission.notices.append(
            f"{sheet.file}: no {measures[0]} on row {rows} ({len(blanks):,} in all), so the last "
            "one is carried."
        )
        usable[blanks] = False
    kept = pl.Series(usable)
    names = names.filter(kept)
    distinct = names.unique().sort()
    submission.columns.append(
        Columns(
            BATCH_TABLES[table],
            sheet.file,
            distinct.to_list(),
            names.cast(pl.Enum(distinct)).to_physical().cast(pl.Int64).to_numpy(),
            days_of(dates.filter(kept)),
            sheet.rows.filter(kept).to_numpy(),
            {name: numbers.filter(kept).to_numpy() for name, numbers in values.items()},
        )
    )


_POSITIVE = {
    "close": "above 0. For a worthless security, record a bankruptcy",
    "volume": "0 or more. Check its sign",
    "rate": "above 0. Check the figure",
}


def _pairs(base: Column, quote: Column) -> pl.Series:
    bases, quotes = base.currencies(), quote.currencies()
    for column, codes in ((base, bases), (quote, quotes)):
        for place in codes.is_in(list(MINOR_UNITS)).arg_true():
            column.refuse(place, f"a major currency. Give the rate for {MINOR_UNITS[codes[place]]}")
    for place in (bases == quotes).arg_true():
        quote.refuse(place, "different from the base. A rate needs two currencies")
    return bases + "/" + quotes

"""Client files on disk. A file's name is made of fixed words and dates, never of a user's ids."""

import datetime as dt
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import polars as pl

from paasche.domain.events import Commit
from paasche.domain.refusal import Refused, suggestion
from paasche.formats.atomic import written_whole
from paasche.formats.output import as_csv
from paasche.formats.workbook import Page, as_workbook
from paasche.replay.known_at.clocks import printed

FORMATS = ("csv", "parquet", "xlsx")

# A sheet's name, its title and what a reader needs to know about it.
_PAGES = {
    "valuation": ("Valuation", "Index levels", "Changes are since the close before."),
    "close": ("Close", "Constituents", "Market caps are in the index's currency."),
    "open": (
        "Next open",
        "Constituents for the next open",
        "Prices are previous closes, adjusted for that day's actions.",
    ),
    "tracker": ("Tracker", "Changes in the next five days", "Each applies from its date's open."),
    "pro-forma": ("Pro-forma", "Review pro-forma", "Both weights are at the same day's prices."),
}


def known_formats(formats: Sequence[str]) -> list[str]:
    for each in formats:
        if each.lower() not in FORMATS:
            raise Refused(
                f"--format {each!r} is not a kind of file.{suggestion(each, FORMATS)} "
                f"Use {', '.join(FORMATS)}."
            )
    return list(dict.fromkeys(each.lower() for each in formats))


def write_files(
    folder: Path,
    formats: Sequence[str],
    tables: Mapping[str, pl.DataFrame],
    date: dt.date,
    commit: Commit,
) -> list[Path]:
    contents = {folder / name: data for name, data in rendered(formats, tables, date, commit)}
    # No file takes its name until all are written, so a full disk leaves the old set as it was.
    with ExitStack() as drafts:
        for path, content in contents.items():
            out = drafts.enter_context(written_whole(path))
            out.write(content)
            out.flush()
    return list(contents)


def rendered(
    formats: Sequence[str], tables: Mapping[str, pl.DataFrame], date: dt.date, commit: Commit
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    for form in known_formats(formats):
        if form == "xlsx":
            pages = [_page(name, table, date, commit) for name, table in tables.items()]
            yield f"indexes-{date}.xlsx", as_workbook(pages, commit.recorded_at)
            continue
        for name, table in tables.items():
            content = as_csv(table).encode() if form == "csv" else _as_parquet(table)
            yield f"{name}-{date}.{form}", content


def _page(name: str, table: pl.DataFrame, date: dt.date, commit: Commit) -> Page:
    sheet, title, note = _PAGES[name]
    known = f"As known at commit {commit.number}, {printed(commit.recorded_at)}."
    return Page(sheet, f"{title}: close of {date}", f"{note} {known}", table)


def _as_parquet(table: pl.DataFrame) -> bytes:
    out = io.BytesIO()
    table.write_parquet(out)
    return out.getvalue()

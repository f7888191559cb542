"""A table as text, whatever it came from: its header found, its titles and footers set aside."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from paasche.domain.refusal import Fault, Refused
from paasche.formats.grids import ROWS_SEARCHED, Grid
from paasche.formats.headings import normalised, recognised
from paasche.formats.options import AS_WRITTEN, LONGEST_CELL, ReadOptions

Row = Sequence[str | None]

_DATED = re.compile(
    r"\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{2,4}|\d{5}|[A-Z][a-z]{2,8}\.? \d"
)
_REMARK = re.compile(
    r"(?i)[#*`©(-]|[^:]{2,40}:( |$)|"
    r"(source|notes?|generated|exported|copyright|disclaimer|end of)\b"
)
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|count|average)\b:?")


@dataclass(frozen=True)
class Sheet:
    """`cells` are trimmed text, null where blank. `rows` numbers them as a spreadsheet would."""

    file: str
    cells: pl.DataFrame
    rows: pl.Series
    # Rows that are left out of `cells` because they do not fit under the header.
    misfits: tuple[Fault, ...] = ()
    # Each column's heading as it was written.
    headings: Mapping[str, str] = field(default_factory=dict)
    header_row: int = 1
    preamble: tuple[tuple[str, ...], ...] = ()
    separator: str | None = None
    options: ReadOptions = AS_WRITTEN
    notices: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, file: str, header: Row, body: pl.DataFrame, first_row: int = 2) -> "Sheet":
        written = [(name or "").strip() for name in header]
        names = [normalised(name) for name in written]
        if not any(names):
            raise Refused([Fault("has no header. Start it with the column names.", file, 1)])
        # Ids that head a wide table's columns may differ only in case or punctuation.
        times = Counter(names)
        names = [
            w if times[n] > 1 and not recognised([n]) else n
            for n, w in zip(names, written, strict=True)
        ]
        if twice := [name for name, times in Counter(names).items() if times > 1 and name]:
            raise Refused(
                [Fault(f"two columns are named {twice[0]}. Keep one.", file, first_row - 1)]
            )
        body = body.select(pl.all().str.strip_chars().replace("", None))
        rows = pl.int_range(first_row, first_row + body.height, eager=True)
        unnamed = [
            c for n, c in zip([*names, *[""] * body.width], body.columns, strict=False) if not n
        ]
        stray = _any(body, [pl.col(each).is_not_null() for each in unnamed])
        long = _any(body, [pl.all().str.len_bytes() > LONGEST_CELL])
        misfits = (
            *(
                Fault(
                    "has a cell under no heading. Name the column, or quote text with commas.",
                    file,
                    row,
                )
                for row in rows.filter(stray)
            ),
            *(
                Fault(
                    f"has a cell over the limit of {LONGEST_CELL:,} characters. Shorten it.",
                    file,
                    row,
                )
                for row in rows.filter(long)
            ),
        )
        cells = pl.DataFrame([c.alias(n) for n, c in zip(names, body, strict=False) if n])
        filled = _any(cells, [pl.all().is_not_null()]) & ~stray & ~long
        headings = {name: text for name, text in zip(names, written, strict=True) if name}
        return cls(
            file, cells.filter(filled), rows.filter(filled), misfits, headings, first_row - 1
        )

    def fault(self, place: int, message: str) -> Fault:
        return Fault(message, self.file, self.rows[place])

    def refusal(self, message: str) -> Refused:
        return Refused([Fault(message, self.file, self.header_row)])

    def renamed(self, names: Mapping[str, str]) -> "Sheet":
        headings = {names.get(name, name): text for name, text in self.headings.items()}
        return replace(self, cells=self.cells.rename(dict(names)), headings=headings)

    def only(self, kept: pl.Series) -> "Sheet":
        return replace(self, cells=self.cells.filter(kept), rows=self.rows.filter(kept))

    def tell(self, what: str, rows: Sequence[int] | pl.Series) -> None:
        """Nothing is left out without a word."""
        if len(rows):
            listed = ", ".join(map(str, rows[:5])) + (
                f", ... ({len(rows):,} in all)" if len(rows) > 5 else ""
            )
            self.notices.append(f"{self.file}, row {listed}: {what}.")


def _any(table: pl.DataFrame, tests: list[pl.Expr]) -> pl.Series:
    if not tests or not table.width:
        return pl.repeat(False, table.height, eager=True)
    return table.select(pl.any_horizontal(tests).fill_null(False)).to_series()


def sheet_of(grid: Grid, options: ReadOptions, notices: list[str]) -> Sheet:
    if grid.header is not None:
        sheet = Sheet.of(grid.file, grid.header, grid.cells, grid.first_row)
        return replace(sheet, options=options, notices=notices)
    top = [[(cell or "").strip() for cell in row] for row in grid.cells.head(ROWS_SEARCHED).rows()]
    place = _header_place(top)
    header, above = (
        top[place] if top else [],
        [(n, row) for n, row in enumerate(top[:place], grid.first_row) if any(row)],
    )
    if (
        header
        and not header[0]
        and any(header)
        and _DATED.match(top[min(place + 1, len(top) - 1)][0])
    ):
        header[0] = "date"  # pandas writes its index under no heading.
    body, first_row = grid.cells.slice(place + 1), grid.first_row + place + 1
    width = sum(map(bool, header))
    for number, row in above:
        if (
            sum(map(bool, row)) >= max(width, 3)
            and any(map(_DATED.match, row))
            and not _REMARK.match(row[0])
        ):
            raise Refused(
                [Fault("looks like data above the header. Move it below.", grid.file, number)]
            )
    footer = _footer(body, width)
    sheet = Sheet.of(grid.file, header, body.head(body.height - len(footer)), first_row)
    preamble = tuple(tuple(filter(None, row)) for _, row in above)
    sheet = replace(
        sheet, preamble=preamble, separator=grid.separator, options=options, notices=notices
    )
    sheet.tell("read as a title, not as data", [number for number, _ in above])
    last = first_row + body.height - len(footer)
    sheet.tell(
        "read as a footer, not as data", [last + n for n, row in enumerate(footer) if any(row)]
    )
    repeats = sheet.cells.select(
        pl.all_horizontal(pl.col(n).eq_missing(text) for n, text in sheet.headings.items())
    ).to_series()
    sheet.tell("the header again, not data", sheet.rows.filter(repeats))
    return sheet.only(~repeats) if repeats.any() else sheet


def _header_place(top: list[list[str]]) -> int:
    """The row with most known headings; among equals the widest, then the first."""
    fits = [(recognised(row), sum(map(bool, row))) for row in top]
    fits = [
        (0, 0)
        if any(map(_DATED.match, row[:1])) or (known < 2 and row and _REMARK.match(row[0]))
        else (known, filled if known else min(filled, 2))
        for row, (known, filled) in zip(top, fits, strict=True)
    ]
    return fits.index(max(fits)) if fits else 0


def _footer(body: pl.DataFrame, width: int) -> list[list[str]]:
    """The rows at the end that are plainly not data. A row that is merely short is a fault."""
    tail = [[(cell or "").strip() for cell in row] for row in body.tail(ROWS_SEARCHED).rows()]
    start = len(tail)
    for place in reversed(range(len(tail))):
        filled = [cell for cell in tail[place] if cell]
        is_prose = len(filled) == 1 and " " in filled[0] and not _DATED.match(filled[0])
        is_remark = (
            bool(filled) and _REMARK.match(filled[0]) and (len(filled) < width or " " in filled[0])
        )
        is_total = (
            bool(filled)
            and _TOTAL.fullmatch(filled[0])
            and not any(re.search("[A-Za-z]{2}", e) for e in filled[1:])
        )
        if filled and not (is_prose or is_remark or is_total):
            break
        start = place
    return tail[start:]

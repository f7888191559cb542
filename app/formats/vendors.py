"""Closes and rates in other shapes than a row each: wide, one file a security, and vendors' own."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import polars as pl

from paasche.domain.codes import currency_code
from paasche.domain.refusal import Fault, Refused
from paasche.formats.dates import spelling
from paasche.formats.grids import Grid
from paasche.formats.headings import normalised, recognised
from paasche.formats.layouts import as_table, fitting
from paasche.formats.numbers import NOT_GIVEN
from paasche.formats.sheet import Sheet

# Columns that give away a source whose closes are already adjusted for splits.
_ADJUSTERS = {
    "stock_splits": "yfinance",
    "adj_close": "Yahoo",
    "openint": "Stooq",
    "close_last": "Nasdaq",
}
_UNUSED = (
    "open",
    "high",
    "low",
    "adj_close",
    "adjusted_close",
    "change",
    "per",
    "time",
    "openint",
    "capital_gains",
    "repaired",
)
_PAIR = re.compile(r"([A-Z]{3})[/_ -]?([A-Z]{3})(?:=X)?")


@dataclass(frozen=True)
class Reshaped:
    table: str
    sheet: Sheet
    # Who adjusted the closes for splits, if anyone did.
    adjusted_by: str | None = None
    # Whether its names are a vendor's or a file's, which may differ in case or add a suffix.
    loose: bool = False


def unstacked(grid: Grid) -> Grid | None:
    """yfinance's download, which has a row of fields and a row of tickers above its dates."""
    top = [[(cell or "").strip() for cell in row] for row in grid.cells.head(3).rows()]
    labels = {row[0].lower(): row for row in top[:2]}
    if grid.header is not None or labels.keys() != {"price", "ticker"}:
        return None
    skipped = 2 + (len(top) > 2 and not any(top[2][1:]))
    # The heading keeps the ticker as written, after a mark that no ticker has.
    header = [
        f"{normalised(field)}@{ticker}"
        for field, ticker in zip(labels["price"], labels["ticker"], strict=True)
    ]
    return replace(
        grid, cells=grid.cells.slice(skipped), header=["date", *header[1:]], first_row=skipped + 1
    )


def reshaped(sheet: Sheet, named: str | None, title: str) -> Reshaped | None:
    """None if the sheet is not closes or rates."""
    if any("@" in heading for heading in sheet.headings.values()) and named in (None, "prices"):
        return _yfinance_download(sheet)
    if named == "fx" or (
        named is None and (_is_wide_rates(sheet) or "pair" in sheet.cells.columns)
    ):
        return Reshaped("fx", _rates(as_table(sheet, "fx"), title))
    if named is None and {"weight", "asset_class"} <= set(sheet.cells.columns):
        return Reshaped("prices", _fund_closes(sheet), loose=True)
    if named != "prices" and (named or fitting(sheet) not in ([], ["prices"])):
        return None
    adjuster = next(
        (who for column, who in _ADJUSTERS.items() if column in sheet.cells.columns), None
    )
    adjuster = adjuster or (
        "Investing.com" if {"price", "vol", "change"} <= set(sheet.cells.columns) else None
    )
    sheet = as_table(sheet, "prices")
    columns = sheet.cells.columns
    if "close" not in columns and {"adj_close", "adjusted_close"} & set(columns):
        raise sheet.refusal(
            "has only adjusted closes, which count dividends twice. Get the unadjusted ones."
        )
    if "date" not in columns or (
        "close" not in columns
        and recognised(set(columns) - {"date"}) > len(columns) // 2 - (named is None)
    ):
        return None
    if "close" not in columns:
        return (
            None
            if "security" in columns
            else Reshaped("prices", _long(sheet, "security", "close"), loose=True)
        )
    sheet = _without_vendor_columns(sheet, adjuster)
    if "security" not in columns:
        sheet = replace(
            sheet, cells=sheet.cells.with_columns(security=pl.lit(_security_of(sheet, title)))
        )
    return Reshaped("prices", sheet, adjuster, loose=bool(adjuster) or "security" not in columns)


def _security_of(sheet: Sheet, title: str) -> str:
    name = re.sub(
        r"(?i)(\.(csv|tsv|txt|xlsx|parquet|jsonl|gz))+$|[ _]historical[ _]data.*",
        "",
        PurePosixPath(title).name,
    )
    if not sheet.options.security and name.lower() in ("prices", ""):
        raise sheet.refusal(
            "has no security column. Add one, name the file for its security, or give --security."
        )
    return sheet.options.security or name


def _without_vendor_columns(sheet: Sheet, adjuster: str | None) -> Sheet:
    cells = sheet.cells
    if "per" in cells.columns and (other := (cells["per"] != "D").arg_true()).len():
        raise Refused([sheet.fault(other[0], "is not a daily close. Download the daily file.")])
    if (
        "dividends" in cells.columns
        and "adj_close" not in cells.columns
        and not sheet.options.closes
    ):
        raise sheet.refusal(
            "has closes that yfinance adjusted for dividends too. Download them with "
            "auto_adjust=False."
        )
    for name in {"dividends", "stock_splits"} & set(cells.columns):
        rows = sheet.rows.filter(cells[name].str.contains("[1-9]"))
        if name == "stock_splits" and len(rows) and not sheet.options.closes:
            problem = (
                "shows a split, so the closes before it are already split-adjusted, wholly or in "
                "part. "
                "Import the split, check those closes, then say --closes adjusted or --closes raw."
            )
            raise Refused([Fault(problem, sheet.file, rows[0])])
        sheet.tell(f"the {name} are not imported; give them in actions.csv", rows)
    known = (*_UNUSED, "dividends", "stock_splits") if adjuster else ("open", "high", "low")
    return replace(sheet, cells=cells.drop(known, strict=False))


def _long(sheet: Sheet, key: str, measure: str, columns: dict[str, str] | None = None) -> Sheet:
    """A column for each series becomes a row for each figure. An empty cell is no figure."""
    columns = columns or {
        name: sheet.headings[name] for name in sheet.cells.columns if name != "date"
    }
    wide = pl.DataFrame(
        [sheet.cells["date"], sheet.rows.alias("@row"), *(sheet.cells[name] for name in columns)]
    )
    cells = wide.unpivot(index=["date", "@row"], variable_name="@key", value_name="@figure")
    cells = cells.filter(~pl.col("@figure").str.to_lowercase().is_in(NOT_GIVEN)).sort(
        "@row", maintain_order=True
    )
    long = cells.select(
        "date", pl.col("@key").replace_strict(columns).alias(key), pl.col("@figure").alias(measure)
    )
    return replace(sheet, cells=long, rows=cells["@row"], headings={})


def _yfinance_download(sheet: Sheet) -> Reshaped:
    def of(field: str) -> dict[str, str]:
        headings = sheet.headings.items()
        return {
            name: text.partition("@")[2] for name, text in headings if text.startswith(f"{field}@")
        }

    if not of("close"):
        raise sheet.refusal("has no Close columns. Download them with auto_adjust=False.")
    closes = _long(sheet, "security", "close", of("close"))
    if of("volume"):
        volumes = _long(sheet, "security", "volume", of("volume")).cells.unique(
            ["date", "security"], maintain_order=True
        )
        closes = replace(
            closes,
            cells=closes.cells.join(volumes, ["date", "security"], "left", maintain_order="left"),
        )
    if not of("adj_close"):
        sheet.notices.append(
            f"{sheet.file} has no Adj Close. Unless it was downloaded with auto_adjust=False, "
            "its closes are lowered for dividends too, and must not be used."
        )
    return Reshaped("prices", closes, "yfinance", loose=True)


def _is_wide_rates(sheet: Sheet) -> bool:
    names = [
        text.upper() for name, text in as_table(sheet, "fx").headings.items() if name != "date"
    ]
    codes = [pair.groups() if (pair := _PAIR.fullmatch(name)) else (name,) for name in names]
    return (
        bool(codes)
        and len(names) < len(sheet.headings)
        and all(currency_code(c) for each in codes for c in each)
    )


def _rates(sheet: Sheet, title: str) -> Sheet:
    if "rate" not in sheet.cells.columns and _is_wide_rates(sheet):
        names = {name: text.upper() for name, text in sheet.headings.items() if name != "date"}
        is_ecb = (
            list(names.values())[:2] == ["USD", "JPY"]
            and len(names) > 20
            and "EUR" not in names.values()
        )
        base = sheet.options.base or (
            "EUR" if is_ecb or re.search("(?i)eurofxref|ecb", title) else ""
        )
        if not base and any(len(each) == 3 for each in names.values()):
            raise sheet.refusal(
                "has a column for each currency, but not the one that buys them. Head each "
                "as EUR/USD, or give --base."
            )
        sheet = _long(
            sheet,
            "pair",
            "rate",
            {n: text if text[3:] else base.upper() + text for n, text in names.items()},
        )
    if "pair" in sheet.cells.columns and "base" not in sheet.cells.columns:
        pair = pl.col("pair").str.to_uppercase()
        one, other = (
            pl.coalesce(pair.str.extract(f"^{_PAIR.pattern}$", side), pair) for side in (1, 2)
        )
        sheet = replace(sheet, cells=sheet.cells.with_columns(base=one, quote=other).drop("pair"))
    return sheet


def fund_date(sheet: Sheet) -> str | None:
    """The day that the lines above a fund's holdings give."""
    cells = (re.sub(r"(?i).*as of,? ?", "", cell) for row in sheet.preamble for cell in row)
    return next((cell for cell in cells if any(spelling(cell)[:2]) and not cell.isdecimal()), None)


def _fund_closes(sheet: Sheet) -> Sheet:
    if (day := fund_date(sheet)) is None or "price" not in sheet.cells.columns:
        raise sheet.refusal(
            "is a fund's holdings with no date or no prices. To compare its weights, use "
            "`paasche reconcile`."
        )
    equity = sheet.cells["asset_class"].str.to_lowercase().eq_missing("equity")
    sheet.tell("not an equity, so not imported", sheet.rows.filter(~equity))
    sheet.notices.append(
        f"{sheet.file} is a fund's holdings: only its prices are taken, as closes. Its shares "
        "are the fund's own. `paasche reconcile` compares its weights."
    )
    sheet = as_table(sheet.only(equity), "prices")
    kept = [name for name in ("security", "close", "currency") if name in sheet.cells.columns]
    return replace(sheet, cells=sheet.cells.select(*kept, date=pl.lit(day)))

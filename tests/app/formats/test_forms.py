"""However a table is saved, it gives the ledger that the clean file gives."""

import codecs
import csv
import datetime as dt
import gzip
import json

import pandas as pd
import polars as pl
import pytest

import paasche
from paasche.domain.catalogue import BATCH_TABLES, ROW_TABLES
from tests.support import forms
from tests.support.forms import COUNTRY_NAMES, INDEXES, TABLES, delimited, records, workbook

SYNONYMS = {
    "security": "Security ID",
    "close": "PX_LAST",
    "volume": "Vol.",
    "shares": "Shares Outstanding",
    "free_float": "FreeFloat",
    "currency": "CCY",
    "country": "Country Code",
    "base": "From",
    "quote": "To",
    "type": "Event Type",
    "ex_date": "Ex-Date",
    "date": "As of date",
    "name": "Company Name",
}


def each(write, suffix=""):
    return {name + suffix: write(table) for name, table in TABLES.items()}


def dated(pattern):
    return delimited(date=lambda day: day.strftime(pattern))


def continental(number, thousands="."):
    return f"{number:,}".translate({ord(","): thousands, ord("."): ","})


def percent(part):
    return f"{(part * 100).normalize():f}"


def with_index(text):
    lines = text.splitlines()
    return "\n".join([f",{lines[0]}", *(f"{n},{line}" for n, line in enumerate(lines[1:]))])


def pandas(table):
    frame = pd.DataFrame(records(table))
    return frame.set_index(pd.to_datetime(frame.pop("date"))) if "date" in frame else frame


def polars(table):
    return pl.DataFrame(records(table))


def in_tokyo(table):
    midnight = pl.col(pl.Date).cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo")
    return polars(table).with_columns(midnight)


# Nothing in these is worth a notice.
QUIET = {
    "clean": delimited,
    "byte-order mark": lambda: delimited(encoding="utf-8-sig"),
    "UTF-16 with tabs": lambda: delimited(encoding="utf-16", delimiter="\t", suffix="txt"),
    "UTF-16 unmarked": lambda: delimited(encoding="utf-16-be"),
    "Windows line ends": lambda: delimited(lambda text: text.replace("\n", "\r\n")),
    "old Mac line ends": lambda: delimited(lambda text: text.replace("\n", "\r")),
    "no last line end": lambda: delimited(str.rstrip),
    "TSV": lambda: delimited(delimiter="\t", suffix="tsv"),
    "semicolons": lambda: delimited(delimiter=";"),
    "sep=": lambda: delimited(lambda text: "sep=|\n" + text, delimiter="|"),
    "all quoted": lambda: delimited(quoting=csv.QUOTE_ALL),
    "padding": lambda: delimited(cell=" {} ".format, heading=" {}\xa0".format, delimiter="\t"),
    "short rows": lambda: delimited(lambda t: "\n".join(e.rstrip(",") for e in t.split("\n"))),
    "trailing commas": lambda: delimited(lambda text: text.replace("\n", ",,\n")),
    "blank rows": lambda: delimited(lambda text: "\n" + text.replace("\n", "\n\n,,\n")),
    "pandas' row numbers": lambda: delimited(with_index),
    "upper-case headings": lambda: delimited(heading=str.upper),
    "spaced headings": lambda: delimited(heading=lambda name: name.replace("_", " ").title()),
    "synonyms": lambda: delimited(heading=lambda name: SYNONYMS.get(name, name)),
    "decimal commas": lambda: delimited(delimiter=";", number=continental),
    "thousands by commas": lambda: delimited(number="{:,}".format),
    "thousands by spaces": lambda: delimited(number=lambda n: continental(n, "\u202f")),
    "thousands by apostrophes": lambda: delimited(number=lambda n: f"{n:,}".replace(",", "'")),
    "exponents": lambda: delimited(number="{:.9E}".format),
    "percent signs": lambda: delimited(part=lambda part: percent(part) + " %"),
    "country names": lambda: delimited(country=COUNTRY_NAMES.get),
    "yes and no": lambda: delimited(flags=("No", "YES")),
    "day first": lambda: dated("%d/%m/%Y"),
    "month first": lambda: dated("%m/%d/%y"),
    "dotted dates": lambda: dated("%d.%m.%Y"),
    "12-Mar-21": lambda: dated("%d-%b-%y"),
    "dates in words": lambda: dated("%A, %B %d, %Y"),
    "compact dates": lambda: dated("%Y%m%d"),
    "midnight in the east": lambda: dated("%Y-%m-%d 00:00:00+09:00"),
    "evening in the west": lambda: dated("%Y-%m-%dT23:30-05:00"),
    "serial dates": lambda: delimited(date=lambda d: str((d - dt.date(2016, 1, 1)).days + 42370)),
    "gzip": lambda: {f"{name}.gz": gzip.compress(held) for name, held in delimited().items()},
    "zip": lambda: {"all.zip": forms.zipped({f"week/{n}": e for n, e in delimited().items()})},
    "JSON Lines": lambda: each(forms.json_lines, ".jsonl"),
    "JSON": lambda: each(lambda t: json.dumps(records(t), default=str).encode(), ".json"),
    "Parquet": lambda: each(lambda table: forms.parquet(polars(table)), ".parquet"),
    "Polars": lambda: each(polars),
    "Polars, lazy and in a time zone": lambda: each(lambda table: in_tokyo(table).lazy()),
    "pandas": lambda: each(pandas),
    "a workbook": lambda: {"book.xlsx": workbook(TABLES)},
    "a workbook from 1904": lambda: {"book.xlsx": workbook(TABLES, 2, 1, date_1904=True)},
    "a workbook in percent": lambda: {"book.xlsx": workbook(TABLES, formats={"free_float": "0%"})},
    "a workbook each": lambda: each(lambda table: workbook({"Sheet1": table}), ".xlsx"),
}
# Each form, and the words of the notice that it gives.
TOLD = {
    "Windows-1252": (lambda: delimited(encoding="cp1252"), "read as Windows-1252"),
    "titles": (
        lambda: delimited(lambda text: "Property data\nAs of:,2016-01-20\n\n" + text),
        "row 1, 2: read as a title",
    ),
    "footers": (
        lambda: delimited(lambda text: text + "\nSource: custodian, unaudited\n(4 rows)\n"),
        "read as a footer",
    ),
    "joined files": (
        lambda: delimited(lambda text: text + text.partition("\n")[0]),
        "the header again",
    ),
}
WITH_OPTIONS = {
    "unmarked percentages": (lambda: delimited(part=percent), {"percent": True}),
    "a workbook beside commas": (lambda: {"a.xlsx": workbook(TABLES)}, {"decimal": "comma"}),
    "frames beside commas": (lambda: each(polars), {"decimal": "comma"}),
}


def notices_of_same_ledger(files, indexes=None, **options) -> list[str]:
    """As many facts as the clean files have, and none that they would add to or contradict."""
    notices = []
    with paasche.open(":memory:", on_notice=notices.append) as ledger:
        receipt = ledger.import_(files, {"indexes.toml": indexes or INDEXES.encode()}, **options)
        told = list(notices)
        counts = {name: len(table) - 1 for name, table in TABLES.items()} | {"indexes": 2}
        assert dict(receipt.rows.select("table", "new").rows()) == counts
        assert ledger.import_(delimited(), {"indexes.toml": INDEXES.encode()}).commit is None
    return told


def test_every_input_table_is_among_those_tried():
    assert TABLES.keys() == {*ROW_TABLES, *BATCH_TABLES}


def test_the_clean_files_hold_what_they_say(history):
    history.ledger.import_(delimited(), {"indexes.toml": INDEXES.encode()})

    assert history.members("2016-01-04", "price", "EUROPE") == {
        "12345": 40.25,
        "000973": 10.125,
        "NA": 1221.5,
    }
    assert history.ledger.shares("TOTAL")["shares"].to_list() == [500_000]
    assert set(history.ledger.actions()["id"]) == {"1E3", "Total", "Note: final"}


@pytest.mark.long
@pytest.mark.parametrize("form", QUIET)
def test_a_form_gives_the_clean_ledger_and_no_notice(form):
    assert notices_of_same_ledger(QUIET[form]()) == []


@pytest.mark.parametrize("form", TOLD)
def test_a_form_gives_the_clean_ledger_and_says_what_it_assumed(form):
    files, words = TOLD[form]

    notices = notices_of_same_ledger(files())

    assert notices
    assert all(words in notice for notice in notices)


@pytest.mark.parametrize("form", WITH_OPTIONS)
def test_a_form_gives_the_clean_ledger_with_its_option(form):
    files, options = WITH_OPTIONS[form]

    assert notices_of_same_ledger(files(), **options) == []


def test_a_code_page_does_not_garble_the_utf8_files_beside_it():
    notices = notices_of_same_ledger(delimited(encoding="cp850"), encoding="cp850")

    assert notices == ["indexes.toml is UTF-8, so --encoding does not apply to it."]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_toml_may_be_saved_on_windows(encoding):
    notices_of_same_ledger(delimited(), INDEXES.replace("\n", "\r\n").encode(encoding))


def test_a_policy_may_be_saved_on_windows(history, tmp_path):
    history.close("2016-03-01", ALD=10)
    history.current.publish("2016-03-01")
    text = 'name = "Ours"\r\n[[rule]]\r\nname = "always"\r\ndecision = "restate"\r\n'
    (path := tmp_path / "policy.toml").write_bytes(codecs.BOM_UTF16_LE + text.encode("utf-16-le"))
    history.close("2016-03-02", ALD=11)
    history.current.publish("2016-03-02")
    history.close("2016-03-02", ALD=12)
    history.commit(correct=True, reason="Late trade")

    assert history.ledger.recalc(policy=path)["rule"].to_list() == ["always"]


def test_tables_are_known_by_their_columns_under_any_name():
    usual = ("securities", "prices", "shares", "fx", "tax", "actions", "members")
    files = {
        f"export {number}.csv" if name[:-4] in usual else name: held
        for number, (name, held) in enumerate(delimited().items())
    }

    assert notices_of_same_ledger(files) == []

"""Past a limit the refusal is quick and names it. Within them, nothing crashes the reader."""

import gzip
import os
import random

import polars as pl
import pytest

import paasche
from paasche.formats.inputs import sources
from tests.support import forms
from tests.support.folders import PRICES
from tests.support.forms import INDEXES, TABLES, delimited, jan, repacked, workbook, zipped

CLOSE = f"{PRICES}\n2016-01-04,ALD,40\n".encode()
BOOK = workbook({"prices": [("date", "security", "close"), (jan(4), "ALD", 40)]})
SHEET = "xl/worksheets/sheet1.xml"


def test_a_file_over_the_limit_is_not_opened(desk, tmp_path):
    with (path := tmp_path / "prices.csv").open("wb") as file:
        file.truncate(2**30 + 1)

    with pytest.raises(paasche.Refused, match="limit of 1,024 MB"):
        desk.ledger.import_(path)


@pytest.mark.parametrize(
    "packed",
    [
        gzip.compress(b" " * 3_000_000),
        zipped({"a.csv": b" " * 3_000_000}),
        zipped({f"{name}.gz": gzip.compress(CLOSE + b" " * 900_000) for name in "abc"}),
        repacked(BOOK, SHEET, lambda xml: xml + b" " * 3_000_000),
    ],
    ids=["gzip", "zip", "together", "workbook"],
)
def test_what_unpacks_past_the_limit_is_refused(desk, monkeypatch, packed):
    monkeypatch.setattr(sources, "LARGEST_UNPACKED", 2 << 20)

    assert "unpacks to more than the limit of 2 MB" in desk.refusal("prices.zip", packed)


def test_too_many_files_in_an_archive_are_refused(desk, monkeypatch):
    monkeypatch.setattr(sources, "MOST_FILES_IN_AN_ARCHIVE", 2)

    assert "or 2 files" in desk.refusal("a.zip", zipped(dict.fromkeys(["a", "b", "c"], CLOSE)))


PAST_A_LIMIT = {
    "archives": ("a.gz", gzip.compress(gzip.compress(gzip.compress(CLOSE))), "more than 2 deep"),
    "cell": ("prices.csv", f"{PRICES}|2016-01-04,{'A' * 10_001},1", "10,000 characters"),
    "quoted cell": ("prices.csv", f'{PRICES}|2016-01-04,"{"A" * 200_000}",1', "length of its"),
    "heading": ("prices.csv", f"{PRICES},{'A' * 10_001}", "10,000 characters"),
    "columns": ("prices.csv", PRICES + "," * 20_000, "20,000 columns"),
    "cells": ("prices.csv", PRICES + "," * 19_000 + "|" * 11_000, "200,000,000 cells"),
    "JSON": ("a.jsonl", '{"a":' * 100_000, "nests too deeply"),
    "TOML lists": ("a.toml", "a = " + "[" * 100_000, "limit of 20 deep"),
    "TOML keys": ("a.toml", "[index.X]|select" + ".a" * 2000 + " = 1", "limit of 20 deep"),
    "TOML number": ("a.toml", "a = 1e" + "9" * 30, "too large"),
    "JSON number": ("a.jsonl", '{"a": 1e' + "9" * 30 + "}", "too large"),
    "early": ("prices.csv", f"{PRICES}|1899-12-31,ALD,1", "1900 to 2199"),
    "late": ("prices.csv", f"{PRICES}|2200-01-01,ALD,1", "1900 to 2199"),
    "large": ("prices.csv", f"{PRICES}|2016-01-04,ALD,1e19", "ordinary size"),
    "small": ("prices.csv", f"{PRICES}|2016-01-04,ALD,1e-19", "ordinary size"),
    "long": ("shares.csv", f"date,security,shares|2016-01-04,ALD,{'9' * 5000}", "ordinary size"),
    "damaged": ("a.zip", zipped({"a.csv": CLOSE})[:-9], "damaged"),
    "old workbook": ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(99), ".xlsx"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_what_is_past_a_limit_is_refused_briefly(desk, case):
    name, content, words = PAST_A_LIMIT[case]

    refusal = desk.refusal(name, content)

    assert words in refusal
    assert len(refusal) < 400


@pytest.mark.parametrize("close", [float("nan"), float("inf"), -float("inf"), -1.0, 0.0])
def test_an_impossible_close_is_refused_in_any_form(desk, close):
    frame = pl.DataFrame({"date": [jan(4)], "security": "ALD", "close": close})
    files = {
        "prices": frame,
        "prices.csv": frame.write_csv(),
        "prices.parquet": forms.parquet(frame),
        "prices.jsonl": forms.json_lines([frame.columns, *frame.rows()]),
    }

    for name, content in files.items():
        assert "close '" in desk.refusal(name, content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_workbooks_entities_are_never_expanded(desk, encoding):
    def declaring(xml):
        body = xml.decode().partition("?>")[2].replace("ALD", "&a;")
        return f'<!DOCTYPE sst [<!ENTITY a "ALD">]>{body}'.encode(encoding)

    content = repacked(BOOK, "xl/sharedStrings.xml", declaring)

    assert "XML entities" in desk.refusal("prices.xlsx", content)


def test_a_workbook_that_understates_its_size_is_read_in_full(desk):
    content = repacked(BOOK, SHEET, lambda xml: xml.replace(b'ref="A1:C2"', b'ref="A1:C1"'))

    desk.take("prices.xlsx", content)

    assert desk.closes() == {"2016-01-04": 40}


SPLINTERS = [
    *(bytes([each]) for each in b'",;\t\n\r\0%$-.:/@*^=[]{}()eE019 \xff\xc3'),
    *b"date security close ratio pair Total NaN null 1e999 1:0 1,234 31/02/16 ^.*$ USD".split(),
    *(b"sep=;\n", b"Price,", b"Ticker,", b",,,\n", "\u0661\u00b2\uff11€".encode(), b"\\ud800"),
]
SAMPLES = [
    *delimited().items(),
    *delimited(delimiter=";", date=lambda day: f"{day:%d/%m/%y}").items(),
    *((f"{name}.jsonl", forms.json_lines(TABLES[name])) for name in ("prices", "securities")),
    *[("indexes.toml", INDEXES.encode())] * 4,
    *[("actions.csv", b"security,type,ex_date,ratio\nNA,split,42374,2:1\nNA,bonus,42375,1:4")] * 4,
    *[("a.csv", b"date,NA,TOTAL\n2016-01-05,1,2\n")] * 3,
    *[("a.csv", b"Date,EUR/USD,GBPUSD\n2016-01-05,1,2\n")] * 3,
    *[("a.csv", b"Price,Close,Volume\nTicker,NA,NA\nDate,,\n2016-01-05,1,2\n")] * 3,
    *[("a.csv", b"As of,4 Jan 2016\nTicker,Asset Class,Weight,Price\nNA,Equity,1,2\n")] * 3,
    *[("NA.csv", b"Date,Close,Adj Close,Dividends,Stock Splits\n2016-01-05,1,1,0,0\n")] * 3,
    ("a.zip", zipped({"prices.csv": CLOSE})),
    ("prices.gz", gzip.compress(CLOSE, mtime=0)),
    ("prices.xlsx", BOOK),
]


def mangled(content: bytes, dice: random.Random) -> bytes:
    for _ in range(dice.choice([1, 1, 2, 5])):
        start = dice.randrange(len(content) + 1)
        end = start + dice.choice([0, 0, 1, 1, 3, 8, 30, 1000])
        splinter = dice.choice([b"", content[start:end] * 2, *dice.sample(SPLINTERS, 4)])
        content = content[:start] + splinter + content[end:]
    return content


@pytest.mark.parametrize("seed", range(int(os.environ.get("PAASCHE_FUZZ_SEEDS", "2"))))
def test_mangled_files_give_only_results_or_refusals(history, seed):
    history.ledger.import_(delimited(), {"indexes.toml": INDEXES.encode()})
    dice = random.Random(seed)
    for _ in range(75):
        name, content = dice.choice(SAMPLES)
        files = {dice.choice([name, name, "data.csv"]): mangled(content, dice)}
        try:
            history.ledger.import_(files, dry_run=True)
        except paasche.Refused as refusal:
            assert refusal.faults, files
        except BaseException as error:
            error.add_note(repr(files))
            raise

"""The Python API: frames in, frames out."""

import datetime as dt
import pickle

import polars as pl
import pytest

import paasche
from tests.support.folders import EXAMPLES, examples_without


@pytest.fixture
def ledger():
    with paasche.open(":memory:") as ledger:
        ledger.import_(*examples_without())
        yield ledger


def test_a_typed_frame_imports_like_a_file(ledger):
    day = dt.date(2016, 1, 11)
    closes = pl.DataFrame({"date": [day], "security": ["ALD"], "close": [0.1 + 20.7]})

    receipt = ledger.import_({"prices": closes})

    assert isinstance(receipt, paasche.Receipt)
    assert ledger.prices("ALD", day)["close"].to_list() == [0.1 + 20.7]


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ([{"date": "2016-01-11"}], "not a data frame"),
        (pl.DataFrame(), "has no header"),
        (pl.DataFrame({"date": [[1]], "security": "ALD", "close": 1}), "not text, numbers or"),
        (pl.DataFrame({"date": "2016-01-11", "security": "ALD", "close": -1}), "prices, row 2"),
    ],
)
def test_a_bad_frame_is_refused(ledger, frame, words):
    with pytest.raises(paasche.Refused, match=words):
        ledger.import_({"prices": frame})


@pytest.mark.parametrize("day", ["2016-01-05", dt.date(2016, 1, 5), dt.datetime(2016, 1, 5, 17)])
def test_a_day_is_a_date_or_its_iso_text(ledger, day):
    assert ledger.levels("EUROPE", day, day).select("date", "capital").rows() == [
        (dt.date(2016, 1, 5), pytest.approx(1010))
    ]


def test_an_empty_answer_keeps_its_column_types(ledger):
    assert ledger.factors("DAM").is_empty()
    assert ledger.factors("DAM").schema == ledger.factors("ALD").schema


def test_a_notice_is_a_warning_unless_it_is_taken(ledger):
    with pytest.warns(paasche.Notice, match="no close on 2016-01-09"):
        ledger.weights("EUROPE", "2016-01-09")


def test_a_refusal_keeps_its_faults_across_processes(ledger):
    with pytest.raises(paasche.Refused) as refusal:
        ledger.import_({"tax": pl.DataFrame({"date": "2016-01-01", "country": "ZZ", "rate": 0})})

    [fault] = pickle.loads(pickle.dumps(refusal.value)).faults
    assert (fault.file, fault.row) == ("tax", 2)


def test_an_open_ledger_sees_what_another_writes(tmp_path):
    db = tmp_path / "shared.db"
    with paasche.open(db) as reader, paasche.open(db, on_notice=print) as writer:
        assert not db.exists()
        writer.import_(EXAMPLES)

        assert reader.indexes()["index"].to_list() == ["EUROPE", "EUROPE-EX-UK"]

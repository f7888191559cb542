"""Old ledgers stay readable. Newer ones, and files that are not ledgers, are refused untouched."""

from decimal import Decimal

import pytest

import paasche
from paasche.domain.events import EVENT_TYPES, Event
from paasche.store import codec
from paasche.store.log import Draft
from tests.store.conftest import EXAMPLES
from tests.support.databases import sql
from tests.support.drafts import STAMP, events_in, tax


@pytest.fixture
def retire():
    """Forgets the event type that a test defined, as though another release were running."""

    def retire():
        EVENT_TYPES.pop("fee-set", None)
        codec._decoder.cache_clear()

    yield retire
    retire()


def first_release():
    class FeeSet(Event):
        stored_as = "fee-set"
        percent: int

    return FeeSet


def third_release():
    class FeeAnnounced(Event):
        stored_as = "fee-set"
        class_version = 3
        rate: Decimal
        currency: str

        @staticmethod
        def upcast_v1_v2(state):
            state["rate"] = Decimal(state.pop("percent")) / 100

        @staticmethod
        def upcast_v2_v3(state):
            state["currency"] = "EUR"

    return FeeAnnounced


def test_an_event_is_stored_under_a_fixed_name_and_version(db, log):
    log.append([tax("DE")], STAMP, after=0)

    assert sql(db, "SELECT topic FROM ledger_events ORDER BY id") == [
        ("tax-rate-set.v1",),
        ("commit-recorded.v1",),
    ]


def test_an_old_event_is_upcast_as_it_is_read_and_stays_as_it_was_stored(db, log, retire):
    log.append([Draft(first_release()(percent=15))], STAMP, after=0)
    retire()
    renamed = third_release()

    assert events_in(log) == [renamed(rate=Decimal("0.15"), currency="EUR")]
    assert sql(db, "SELECT topic, state FROM ledger_events WHERE id = 1") == [
        ("fee-set.v1", b'{"percent":15}')
    ]


def test_a_newer_version_of_an_event_is_refused(log, retire):
    log.append([Draft(third_release()(rate=Decimal(1), currency="EUR"))], STAMP, after=0)
    retire()
    first_release()

    with pytest.raises(paasche.Refused, match=r"fee-set\.v3.*Upgrade"):
        events_in(log)


def test_an_unknown_event_is_an_error_and_is_never_skipped(example, log, retire):
    log.append([Draft(first_release()(percent=15))], STAMP, after=1)
    retire()

    with pytest.raises(paasche.Refused, match=r"fee-set\.v1.*Upgrade"):
        example.levels("EUROPE")


def test_a_ledger_in_a_newer_format_is_neither_read_nor_written(db, log):
    log.append([tax("DE")], STAMP, after=0)
    sql(db, "UPDATE ledger_format SET version = 99")

    with pytest.raises(paasche.Refused, match=r"format 99.*Upgrade"), paasche.open(db) as ledger:
        ledger.log()
    with pytest.raises(paasche.Refused, match=r"format 99.*Upgrade"), paasche.open(db) as ledger:
        ledger.import_(EXAMPLES)

    assert sql(db, "SELECT count(*) FROM ledger_events") == [(2,)]


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_text("date,security,close\n" * 100),
        lambda path: sql(str(path), "CREATE TABLE addresses (street TEXT)"),
    ],
    ids=["text", "another database"],
)
def test_a_file_that_is_not_a_ledger_is_refused_and_left_alone(tmp_path, make):
    path = tmp_path / "mine.db"
    make(path)
    before = path.read_bytes()

    with pytest.raises(paasche.Refused, match="not a Paasche ledger"), paasche.open(path) as ledger:
        ledger.import_(EXAMPLES)

    assert path.read_bytes() == before


def test_reading_creates_no_ledger(ledger, log, tmp_path):
    with pytest.raises(paasche.Refused, match="no ledger"):
        ledger.levels("EUROPE")

    assert not log.exists()
    assert not list(tmp_path.iterdir())

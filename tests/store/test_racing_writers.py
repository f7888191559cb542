"""Writers take turns. The loser of a race is checked again against what the winner wrote."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, local

import pytest

import paasche
from paasche.store.log import HeadMoved, Log
from tests.store.conftest import EXAMPLES
from tests.support.drafts import STAMP, close, events_in, tax


@pytest.fixture
def race(db, monkeypatch):
    """Runs two imports, and holds each back until both have passed their checks on one head."""

    def race(*imports):
        both_checked, writer, append = Barrier(2, timeout=60), local(), Log.append

        def append_together(*arguments, **options):
            if not hasattr(writer, "waited"):
                writer.waited = both_checked.wait()
            return append(*arguments, **options)

        def write(source):
            with paasche.open(db, on_notice=print) as ledger:
                try:
                    return ledger.import_(source)
                except paasche.Refused as refusal:
                    return refusal

        monkeypatch.setattr(Log, "append", append_together)
        with ThreadPoolExecutor(2) as threads:
            return list(threads.map(write, imports))

    return race


def test_a_commit_decided_on_an_old_head_is_not_stored(log):
    log.append([tax("DE")], STAMP, after=0)

    with pytest.raises(HeadMoved):
        log.append([tax("FR")], STAMP, after=0)

    assert [event.country for event in events_in(log)] == ["DE"]


def test_writers_that_agree_both_commit_onto_one_chain(example, log, race):
    receipts = race(close("2016-01-11", "ALD", 21), close("2016-01-11", "BRK", 9.2))

    assert sorted(receipt.commit for receipt in receipts) == [2, 3]
    prices = dict(example.weights("EUROPE", "2016-01-11").select("security", "price").rows())
    assert (prices["ALD"], prices["BRK"]) == (21, 9.2)
    first, second, third = (entry.event for entry in log.commits())
    assert (second.previous, third.previous) == (first.hash, second.hash)


def test_a_loser_that_contradicts_the_winner_is_refused(example, race):
    outcomes = race(close("2016-01-11", "ALD", 21), close("2016-01-11", "ALD", 22))

    [refusal] = [outcome for outcome in outcomes if isinstance(outcome, paasche.Refused)]
    assert "ALD" in str(refusal)
    assert example.log().height == 2


def test_two_writers_that_create_a_ledger_from_the_same_files_make_one_commit(ledger, race):
    outcomes = race(EXAMPLES, EXAMPLES)

    assert not [outcome for outcome in outcomes if isinstance(outcome, paasche.Refused)]
    assert ledger.log().height == 1

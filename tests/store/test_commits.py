"""A commit is numbered, attributed, chained to the one before, and all or nothing."""

import hashlib
import json
from uuid import UUID

import pytest

import paasche
from paasche.store.log import Log
from tests.store.conftest import EXAMPLES
from tests.support.databases import sql
from tests.support.drafts import STAMP, close, events_in, tax


def test_commits_are_numbered_from_one_and_say_who_and_why(example):
    example.import_(close("2016-01-11", "ALD", 21), actor="night feed", reason="Clôture de lundi")

    assert example.log().select("commit", "actor", "reason").rows() == [
        (1, "operations", "First week"),
        (2, "night feed", "Clôture de lundi"),
    ]


def test_a_commit_counts_its_events(log):
    log.append([tax("DE"), tax("FR"), tax("NL")], STAMP, after=0)
    log.append([tax("GB")], STAMP, after=1)

    assert [entry.event.events for entry in log.commits()] == [3, 1]
    assert [entry.commit for entry in log.entries(log.commits(), [], wanted=False)] == [1, 1, 1, 2]


def test_a_commit_keeps_the_digest_of_each_source_file(example, log):
    digests = {source.sha256 for source in log.head().sources}

    files = [*EXAMPLES.glob("*.csv"), EXAMPLES / "indexes.toml"]
    assert digests == {hashlib.sha256(file.read_bytes()).hexdigest() for file in files}


def test_events_are_read_back_as_they_were_written(db, log):
    drafts = [tax("DE", "0.26375"), tax("FR", "0.30")]
    log.append(drafts, STAMP, after=0)

    reopened = Log(db)
    assert events_in(reopened) == [draft.event for draft in drafts]
    reopened.close()


def test_the_chain_can_be_checked_with_nothing_but_sql_and_sha256(db, example):
    """This spells the stored format out, so that it cannot change unnoticed."""
    example.import_(close("2016-01-11", "ALD", 21))
    rows = sql(
        db, "SELECT originator_id, originator_version, topic, state FROM ledger_events ORDER BY id"
    )

    hashes, covered = ["0" * 64], b""
    for aggregate, version, topic, state in rows:
        if topic != "commit-recorded.v1":
            uuid = UUID(bytes=aggregate) if isinstance(aggregate, bytes) else aggregate
            for part in (f"{uuid} {version} {topic}".encode(), state):
                covered += len(part).to_bytes(8, "big") + part
            continue
        assert json.loads(state)["previous"] == hashes[-1]
        hashes.append(hashlib.sha256(covered + state[: state.rindex(b',"hash":')]).hexdigest())
        covered = b""

    assert len(hashes) == 3
    assert example.log()["hash"].to_list() == hashes[1:]


def test_a_commit_that_fails_halfway_leaves_none_of_its_events(db, log):
    first = tax("DE")._replace(aggregate="tax DE")
    log.append([first], STAMP, after=0)

    with pytest.raises(paasche.Refused):
        log.append([tax("FR"), first], STAMP, after=1)  # The database refuses a version twice.

    assert sql(db, "SELECT count(*) FROM ledger_events") == [(2,)]  # DE, and its journal entry.
    assert log.append([tax("FR")], STAMP, after=1).number == 2
    assert sql(db, "SELECT id FROM ledger_events ORDER BY id") == [(1,), (2,), (3,), (4,)]


def test_a_first_commit_that_fails_leaves_no_ledger(log):
    twice = tax("DE")._replace(aggregate="tax DE")

    with pytest.raises(paasche.Refused):
        log.append([twice, twice], STAMP, after=0)

    assert not log.exists()
    assert log.append([twice], STAMP, after=0).number == 1


def test_one_bad_row_keeps_the_good_ones_out(db, example):
    before = sql(db, "SELECT * FROM ledger_events ORDER BY id")

    with pytest.raises(paasche.Refused, match="NOBODY"):
        example.import_(close("2016-01-11", "ALD", 21), close("2016-01-11", "NOBODY", 5))

    assert sql(db, "SELECT * FROM ledger_events ORDER BY id") == before


def test_rows_already_known_make_no_commit(example):
    example.import_(EXAMPLES)

    assert example.log().height == 1


def test_a_dry_run_creates_no_ledger(ledger, log):
    ledger.import_(EXAMPLES, dry_run=True)

    assert not log.exists()

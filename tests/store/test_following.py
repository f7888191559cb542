"""A stock eventsourcing follower reads the log."""

import datetime as dt
import json
import re
import shutil
import subprocess
import sys

import pytest
from eventsourcing.system import Follower, NotificationLogReader, ProcessApplication

import paasche
from tests.support.databases import is_postgres, sql
from tests.support.folders import EXAMPLES
from tests.support.manual import ROOT

ACTIONS = "id,security,type,ex_date,amount\n"


def follower_of(ledger, base=Follower, topics=()):
    class Listener(base):
        def policy(self, event, processing_event):
            self.seen.append(event)

    follower = Listener()
    follower.seen, follower.topics = [], topics
    follower.follow("paasche", ledger.notification_log())
    return follower


def pulled(follower, **range_):
    follower.seen = []
    follower.pull_and_process("paasche", **range_)
    return follower.seen


def assert_as_in_the_feed(events, ledger):
    assert [each.position for each in events] == list(range(1, len(events) + 1))
    left = iter(events)
    for commit in json.loads(json.dumps(ledger.feed(limit=1000))):
        for fed in commit["events"]:
            event = next(left)
            assert event.commit == commit["commit"]
            assert {name: getattr(event, name) for name in fed} == fed
        end = next(left)
        assert (end.name, end.data["hash"]) == ("commit-recorded", commit["hash"])
        assert end.commit == end.data["number"] == commit["commit"]
    assert next(left, None) is None


@pytest.mark.parametrize("base", [Follower, ProcessApplication])
def test_a_follower_gets_each_commits_events_and_then_its_end(example, base):
    example.publish(through="2016-01-08")

    events = pulled(follower_of(example, base))

    assert {type(each) for each in events} == {paasche.LoggedEvent}
    assert_as_in_the_feed(events, example)


def test_a_follower_resumes_from_its_position_even_within_a_commit(example, db):
    follower = follower_of(example)
    events = pulled(follower, stop=3)
    events += pulled(follower)
    assert pulled(follower) == []

    with paasche.open(db, on_notice=print) as other:
        other.import_(EXAMPLES / "later" / "monday-closes.csv")
    later = pulled(follower)

    assert {each.commit for each in later} == {2}
    assert_as_in_the_feed(events + later, example)


@pytest.mark.parametrize("name", ["format-1.sqlite", "format-2.sqlite"])
def test_a_kept_ledger_is_followed_whole_and_left_as_it_was(tmp_path, name):
    kept = ROOT / "tests" / "kept" / name
    with paasche.open(shutil.copy(kept, tmp_path)) as ledger:
        events = pulled(follower_of(ledger))
        assert_as_in_the_feed(events, ledger)

    assert all(any(each.rows()) == ("measures" in each.data) for each in events)
    assert (tmp_path / name).read_bytes() == kept.read_bytes()


def test_a_read_only_database_is_followed(example, db):
    if not is_postgres(db):
        pytest.skip("a setting of PostgreSQL's")
    sql(db, f"ALTER DATABASE {db.rpartition('/')[2]} SET default_transaction_read_only = on")

    with paasche.open(db) as ledger:
        assert pulled(follower_of(ledger))[-1].name == "commit-recorded"


def test_a_correction_and_a_withdrawal_name_the_fact_that_they_replace(example):
    row = f"{ACTIONS}CED-dividend,CED,dividend,2016-01-07,21".encode()
    example.import_({"actions.csv": row}, correct=True, reason="Amended")
    example.cancel("CED-dividend", reason="Called off")
    topics = ["paasche:dividend-declared", "paasche:fact-withdrawn", "shop.orders:Order.Placed"]

    first, second, third = events = pulled(follower_of(example, topics=topics))

    assert [(each.commit, each.originator_version) for each in events] == [(1, 1), (2, 2), (3, 3)]
    assert first.originator_id == second.originator_id == third.originator_id
    assert (second.data["amount"], second.data["supersedes"]) == ("21", first.position)
    assert (third.name, third.data["supersedes"]) == ("fact-withdrawn", second.position)


def test_a_batch_gives_its_rows_and_a_withdrawn_close_is_none(example):
    example.import_({"prices.csv": b"date,security,close,volume\n2016-01-11,ALD,21,500"})
    example.revert(2, reason="Wrong file")

    *_, stated, withdrawn = pulled(follower_of(example, topics=["paasche:closes-recorded"]))

    where = {"series": "ALD", "date": dt.date(2016, 1, 11)}
    assert list(stated.rows()) == [where | {"close": 21, "volume": 500}]
    assert list(withdrawn.rows()) == [where | {"close": None}]


@pytest.mark.parametrize("topic", ["paasche:split-anounced", "split-announced"])
def test_a_misspelt_topic_is_refused(example, topic):
    with pytest.raises(paasche.Refused, match="Did you mean paasche:split-announced"):
        pulled(follower_of(example, topics=[topic]))


def test_a_tokens_digest_is_not_given_out(example):
    example.grant("feed", "reader")

    (issued,) = pulled(follower_of(example, topics=["paasche:token-issued"]))

    assert issued.data == {"name": "feed", "role": "reader"}


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_the_log_can_be_read_in_linked_sections(example, size):
    log = example.notification_log()

    assert list(NotificationLogReader(log, size).read(start=2)) == log.select(2, 1000)


def test_following_makes_no_ledger(ledger):
    with pytest.raises(paasche.Refused, match="There is no ledger"):
        ledger.notification_log()


def test_the_manuals_follower_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with paasche.open("example.db") as ledger:
        ledger.import_(EXAMPLES)
    page = (ROOT / "docs/reference/following.md").read_text(encoding="utf-8")

    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {"__name__": "manual"})

    assert capsys.readouterr().out == "1 ALD 2 for 1\n"


@pytest.mark.long
def test_the_example_keeps_its_diary_from_run_to_run(example, db, tmp_path):
    def diary():
        script = EXAMPLES / "follower" / "dividend_diary.py"
        command = [sys.executable, script, db, tmp_path / "diary.db"]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def state(*rows):
        content = (ACTIONS + "\n".join(rows)).encode()
        example.import_({"actions.csv": content}, correct=True, reason="Amended")

    assert diary() == "As known at commit 1:\n2016-01-07 CED 20\n"

    state("a,ALD,dividend,2016-01-08,0.1", "b,BRK,dividend,2016-01-08,0.2")
    state("CED-dividend,CED,dividend,2016-01-07,21", "a,ALD,special_dividend,2016-01-08,0.1")
    example.cancel("b", reason="Called off")

    assert diary() == "As known at commit 4:\n2016-01-07 CED 21\n"
    assert sql(str(tmp_path / "diary.db"), "SELECT count(*) FROM stored_events") == [(5,)]

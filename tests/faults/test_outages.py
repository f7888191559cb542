"""A database that fails, at any moment. What the user is told is true of what is stored."""

import logging
import shutil
import sqlite3
from itertools import count

import pytest
import sqlalchemy as sa

import paasche
from tests.faults.conftest import (
    MONDAY,
    RIGHTS,
    assert_refused,
    opened,
    ran,
    sound_commits,
    with_examples,
)
from tests.support.databases import connect, sql
from tests.support.drafts import close
from tests.support.folders import EXAMPLES
from tests.support.processes import Child
from tests.support.server import PASSWORD, can_mount, free_port, until, with_a_small_disk

SLOW_COMMIT = [
    "CREATE FUNCTION dawdle() RETURNS trigger LANGUAGE plpgsql AS "
    "$$ BEGIN PERFORM pg_sleep(600); RETURN NULL; END $$",
    "CREATE CONSTRAINT TRIGGER dawdle AFTER INSERT ON ledger_events INITIALLY DEFERRED "
    "FOR EACH ROW EXECUTE FUNCTION dawdle()",
]


def waits_for(server, event):
    return lambda: server.sql(f"SELECT 1 FROM pg_stat_activity WHERE wait_event = '{event}'")


@pytest.mark.parametrize("stored", [False, True])
def test_a_crash_during_a_commit_is_reported_as_unknown(server, stored):
    db = with_examples(server.database())
    if stored:
        # The commit is flushed, and then waits for a standby that there is not.
        server.restart("synchronous_standby_names=absent")
    else:
        for statement in SLOW_COMMIT:
            sql(db, statement)
    child = Child("import", MONDAY, "--db", db)
    until(waits_for(server, "SyncRep" if stored else "PgSleep"))

    server.restart()

    assert_refused(ended := child.ended(), "may or may not be stored", "paasche log")
    assert "nothing" not in ended.said.lower()
    assert len(sound_commits(db)) == 1 + stored
    sql(db, "DROP TRIGGER IF EXISTS dawdle ON ledger_events")
    assert ran("import", MONDAY, "--db", db).code == 0
    assert len(sound_commits(db)) == 2


def test_a_crash_before_the_commit_and_a_server_that_is_down_are_plain_refusals(server):
    db = with_examples(server.database())
    with connect(db) as other:
        other.exec_driver_sql("BEGIN; LOCK ledger_events IN EXCLUSIVE MODE")
        child = Child("import", MONDAY, "--db", db)
        until(waits_for(server, "relation"))
        server.crash()
        other.invalidate()
    ended, down = child.ended(), ran("verify", "--db", db)
    server.start()

    assert_refused(ended, "server is running")
    assert "may or may not" not in ended.said
    assert_refused(down, "server is running")
    assert len(sound_commits(db)) == 1


def test_a_locked_table_refuses_a_writer_and_is_no_finding_of_verify(server, monkeypatch):
    db = with_examples(server.database())
    monkeypatch.setenv("PAASCHE_LOCK_WAIT", "0")
    with connect(db) as other:
        other.exec_driver_sql("BEGIN; LOCK ledger_events IN EXCLUSIVE MODE; LOCK levels_rows")

        assert_refused(ran("import", MONDAY, "--db", db), "Another program has it locked")
        assert_refused(ran("verify", "--db", db), "Another program has it locked")
        assert ran("levels", "EUROPE", "--db", db).code == 0


def test_a_read_only_database_is_read_and_not_written(server):
    db = with_examples(server.database())
    sql(db, f"ALTER DATABASE {db.rpartition('/')[2]} SET default_transaction_read_only = on")

    assert_refused(ran("import", MONDAY, "--db", db), "It is read-only")
    assert len(sound_commits(db)) == 1


def test_a_server_whose_disk_is_full_refuses_the_commit(server):
    if not can_mount():
        pytest.skip("needs the right to mount a file system in a namespace")
    db = with_examples(server.database())
    (disk := server.folder / "disk").mkdir()
    server.restart(within=with_a_small_disk(disk))
    sql(db, f"COPY (SELECT) TO PROGRAM 'mkdir -m 700 {disk}/space'")
    sql(db, f"CREATE TABLESPACE small LOCATION '{disk}/space'")
    sql(db, "ALTER TABLE ledger_events SET TABLESPACE small")
    with pytest.raises(sa.exc.OperationalError, match="No space"):
        sql(db, f"COPY (SELECT generate_series(1, 1000000)) TO '{disk}/filler'")
    rates = [f"{year}-01-01,FR,0.1" for year in range(1900, 2010)]
    (tax := server.folder / "tax.csv").write_text("\n".join(["date,country,rate", *rates]))

    assert_refused(ran("import", tax, "--db", db), "The disk is full")
    assert len(sound_commits(db)) == 1
    sql(db, f"COPY (SELECT) TO '{disk}/filler'")
    assert "Recorded as commit 2" in ran("import", tax, "--db", db).said

    # The disk goes with this run of the server, so nothing may be left to recover on it.
    server.sql(f"DROP DATABASE {db.rpartition('/')[2]} WITH (FORCE)")
    server.sql("DROP TABLESPACE small")
    server.sql("CHECKPOINT")


def test_a_newer_format_stops_a_command_and_a_writer_that_was_already_open(db):
    with opened(with_examples(db)) as ledger:
        ledger.log()
        sql(db, "UPDATE ledger_format SET version = 99")

        with pytest.raises(paasche.Refused, match="format 99"):
            ledger.import_(close("2016-01-11", "ALD", 21))
    assert_refused(ran("verify", "--db", db), "format 99", "Upgrade Paasche")


@pytest.fixture
def failing():
    """From some statement on, the database answers none."""

    class Failing:
        left = None

    def on_statement(*_):
        if Failing.left is not None:
            Failing.left -= 1
            if Failing.left < 0:
                error = sqlite3.OperationalError("disk I/O error")
                error.sqlite_errorname = "SQLITE_IOERR"
                raise error

    sa.event.listen(sa.Engine, "before_cursor_execute", on_statement)
    yield Failing
    sa.event.remove(sa.Engine, "before_cursor_execute", on_statement)


@pytest.mark.parametrize(
    "command",
    [
        ["import", MONDAY],
        ["revert", 3, "--reason", "Wrong file"],
        ["recalc", "--apply", "--reason", "Mistyped"],
        ["grant", "desk", "--role", "reader"],
        ["restore", "pack.zip"],
        ["verify"],
    ],
    ids=lambda words: words[0],
)
def test_whichever_statement_fails_a_refusal_means_that_nothing_was_stored(
    command, failing, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with opened(with_examples("start.db")) as ledger:
        ledger.publish("2016-01-08")
        ledger.import_(RIGHTS, correct=True, reason="The prospectus")
        ledger.audit_pack("pack.zip")
    commits = 0 if command[0] == "restore" else 3
    for step in count():
        db = shutil.copy("start.db", f"{step}.db") if commits else f"{step}.db"
        failing.left = step
        ended = ran(*command, "--db", db)
        spare, failing.left = failing.left, None

        with opened(db) as ledger:
            stored = ledger.exists() and ledger.log().height > commits
        finished = stored or (command == ["verify"] and spare >= 0)
        assert ended.code == (0 if finished else 2), (step, ended.said)
        if spare >= 0:
            break


@pytest.mark.parametrize(
    "words",
    [
        "log --db postgresql://paasche:{secret}@127.0.0.1:{shut}/ledger",
        "log --db postgresql://paasche@127.0.0.1:{shut}/ledger?password={secret}",
        "log --db postgresql://paasche:x@127.0.0.1:{shut}/ledger?sslpassword={secret}",
        "log --db postgresql://paasche:x@{secret}@127.0.0.1:{shut}/ledger",
        "log --db postgresql://paasche:x@y/{secret}@127.0.0.1:{shut}/ledger",
        "log --db postgresql://paasche:{secret}@127.0.0.1:port/ledger",
        "log --db postgresql://paasche:{secret}@/ledger?host=127.0.0.1&port=x",
        "log --db postgresql://paasche:{secret}@127.0.0.1:{port}/postgres?colour=red",
        "log --db postgresql://paasche:{secret}@127.0.0.1:{port}/postgres",
        "log --db postgresql://paasche:{secret}@127.0.0.1:{port}/absent",
        "log --db postgresql://paasche:wrong-{secret}@127.0.0.1:{port}/postgres",
        "log --db mysql://paasche:{secret}@127.0.0.1:{shut}/ledger",
        "log --db sqlite://paasche:{secret}@127.0.0.1/ledger",
        "import {examples} --db postgresql:/paasche:{secret}@127.0.0.1",
        "import {examples} --db jdbc:postgresql://paasche:{secret}@127.0.0.1",
        "import {examples} --db password={secret}",
        "log postgresql://paasche:{secret}@127.0.0.1:{shut}/ledger",
        "import postgresql://paasche:{secret}@127.0.0.1:{shut}/ledger",
    ],
)
def test_no_message_or_log_shows_a_password(words, server, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "300")
    for name in (None, "sqlalchemy", "psycopg"):
        caplog.set_level(logging.DEBUG, name)
    places = {"secret": PASSWORD, "shut": free_port(), "port": server.port, "examples": EXAMPLES}

    assert_refused(ran(*(word.format(**places) for word in words.split())))
    assert PASSWORD not in caplog.text
    assert not list(tmp_path.iterdir())

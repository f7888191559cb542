"""Each test damages a ledger of its own, as a careless or dishonest administrator could."""

import subprocess
import sys
import zipfile
from datetime import date

import numpy as np
import pytest
from polars.testing import assert_frame_equal

import paasche
from paasche.domain.publication import LevelsPublished
from paasche.store.log import Draft, Log
from tests.support.commands import run
from tests.support.databases import db as db
from tests.support.databases import is_postgres, sql
from tests.support.drafts import STAMP
from tests.support.folders import EXAMPLES


def opened(where):
    return paasche.open(where, on_notice=lambda notice: None)


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    """Four commits: an import, a publication, a correction and a restatement."""
    path = tmp_path_factory.mktemp("packs") / "pack.zip"
    with opened(":memory:") as ledger:
        ledger.import_(EXAMPLES, actor="operations")
        ledger.publish("2016-01-08")
        ledger.import_(EXAMPLES / "later/rights-terms.csv", correct=True, reason="Mistyped")
        ledger.recalc(apply=True, reason="Mistyped")
        return path, ledger.audit_pack(path)


@pytest.fixture
def events(db, pack):
    """The pack's ledger, with the log's guards taken off."""
    with opened(db) as ledger:
        ledger.restore(pack[0])
    if is_postgres(db):
        sql(db, "DROP TRIGGER ledger_events_append_only ON ledger_events")
    else:
        for verb in ("update", "delete", "replace"):
            sql(db, f"DROP TRIGGER ledger_events_no_{verb}")
    return Events(db)


class Events:
    def __init__(self, db):
        self.db = db

    def find(self, name, nth=0):
        query = "SELECT id FROM ledger_events WHERE topic LIKE :name ORDER BY id"
        return sql(self.db, query, name=f"{name}%")[nth][0]

    def set(self, position, column, value):
        sql(self.db, f"UPDATE ledger_events SET {column} = :v WHERE id = {position}", v=value)

    def alter(self, position, old, new):
        [(state,)] = sql(self.db, f"SELECT state FROM ledger_events WHERE id = {position}")
        assert old in state
        self.set(position, "state", state.replace(old, new, 1))

    def delete(self, first, last=None):
        sql(self.db, f"DELETE FROM ledger_events WHERE id BETWEEN {first} AND {last or first}")

    def swap(self, one, other):
        for old, new in ((one, 9999), (other, one), (9999, other)):
            self.set(old, "id", new)

    def cut_off_the_last_commit(self):
        self.delete(self.find("commit", 2) + 1, 9999)


def stored(number):
    return np.float64(number).tobytes()


DAMAGE = {
    "terms": (1, lambda e: e.alter(e.find("rights"), b'"5.00"', b'"4.00"')),
    "a close": (1, lambda e: e.alter(e.find("closes"), stored(41), stored(42))),
    "a published level": (2, lambda e: e.alter(e.find("levels"), stored(1000), stored(1001))),
    "a name": (3, lambda e: e.set(e.find("rights", 1), "topic", "bonus-announced.v1")),
    "a version": (3, lambda e: e.set(e.find("rights", 1), "originator_version", 9)),
    "an actor": (1, lambda e: e.alter(e.find("commit"), b"operations", b"compliance")),
    "the last reason": (4, lambda e: e.alter(e.find("commit", 3), b"Mistyped", b"Routine")),
    "a journal name": (2, lambda e: e.set(e.find("commit", 1), "topic", "commit-recorded.v01")),
    "a journal entry": (2, lambda e: e.set(e.find("commit", 1), "state", b"\xff")),
    "deleted": (1, lambda e: e.delete(e.find("split"))),
    "deleted commit": (3, lambda e: e.delete(e.find("rights", 1), e.find("commit", 2))),
    "deleted last entry": (4, lambda e: e.delete(e.find("commit", 3))),
    "deleted last commit": (4, Events.cut_off_the_last_commit),
    "reordered": (1, lambda e: e.swap(1, 2)),
    "reordered across commits": (1, lambda e: e.swap(e.find("rights"), e.find("rights", 1))),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_fails_verification_at_the_first_bad_commit(db, events, damage):
    commit, do = DAMAGE[damage]
    do(events)

    done = run("verify --db", db)

    assert done.exit_code == 1
    assert "Verification failed" in done.stderr
    assert f"commit {commit}" in done.stderr


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_a_blob_that_sql_has_turned_into_text_is_damage(db, events):
    closes = events.find("closes")
    sql(db, f"UPDATE ledger_events SET state = CAST(state AS TEXT) WHERE id = {closes}")

    assert run("verify --db", db).exit_code == 1


def test_only_a_hash_kept_elsewhere_shows_a_log_that_was_tidily_cut_short(db, events, pack):
    assert run("verify --head", pack[1], "--db", db).exit_code == 0
    events.cut_off_the_last_commit()
    run("rebuild --db", db)

    assert run("verify --db", db).exit_code == 0
    assert run("verify --head", pack[1], "--db", db).exit_code == 1


def test_a_well_chained_publication_must_still_follow_from_the_facts(db, events):
    day, level = np.array([date(2016, 1, 5).toordinal()]), {"capital": np.array([1011.0])}
    log = Log(db)
    batch = LevelsPublished.of(["EUROPE/EUR"], np.array([0]), day, level, calculated_at=4)
    log.append([Draft(batch)], STAMP, after=4)
    log.close()

    done = run("verify --db", db)

    assert done.exit_code == 1
    assert "commit 5 published 1011.0 as the capital of EUROPE/EUR" in done.stderr


def test_an_altered_read_model_is_found_and_can_be_rebuilt(db, events):
    sql(db, "UPDATE levels_rows SET capital = 1011 WHERE date = '2016-01-05'")

    assert run("verify --db", db).exit_code == 1
    run("rebuild --db", db)
    assert run("verify --db", db).exit_code == 0


# Audit packs


def test_a_ledger_goes_to_another_database_and_back_with_the_same_hashes(db, pack, tmp_path):
    with opened(db) as there, opened(tmp_path / "back.db") as back:
        there.restore(pack[0])
        assert there.audit_pack(tmp_path / "again.zip") == pack[1]
        back.restore(tmp_path / "again.zip")

        assert_frame_equal(back.log(), there.log())
        assert back.verify(pack[1])["passed"].all()
        # The rights raise 1.5m on an index worth 101m, which closes at 101.25m.
        level = back.levels("EUROPE", "2016-01-07", published=True)["capital"][0]
        assert level == pytest.approx(1010 * 101.25 / 102.5)
        assert there.import_(EXAMPLES / "later/monday-closes.csv").commit == 5
        with pytest.raises(paasche.Refused, match="holds a ledger already"):
            there.restore(pack[0])


def test_a_pack_can_stop_at_an_earlier_commit(pack, tmp_path):
    with opened(":memory:") as whole, opened(":memory:") as part:
        whole.restore(pack[0])

        assert whole.audit_pack(tmp_path / "part.zip", known_at=2) == whole.log()["hash"][1]
        assert part.restore(tmp_path / "part.zip") == 2


def test_no_pack_is_made_of_a_damaged_ledger(db, events, tmp_path):
    events.swap(1, 2)

    assert run("audit-pack", tmp_path / "new.zip", "--db", db).exit_code == 2
    assert not (tmp_path / "new.zip").exists()


def checks_itself(path):
    done = subprocess.run([sys.executable, "-I", "-S", path], capture_output=True, text=True)
    assert not done.stderr
    return done.returncode == 0


def test_a_pack_checks_itself_with_nothing_but_python(pack):
    assert checks_itself(pack[0])


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content.replace(b'"5.00"', b'"4.00"'),
        lambda content: content[: content.rindex(b'\n["') + 1],
        lambda content: content[:-50],
    ],
    ids=["altered", "last entry missing", "cut short"],
)
def test_a_damaged_pack_fails_its_own_check_and_is_not_restored(pack, tmp_path, change):
    with zipfile.ZipFile(pack[0]) as good, zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, change(good.read(name)) if name == "events" else good.read(name))

    assert not checks_itself(tmp_path / "bad.zip")
    assert run("restore", tmp_path / "bad.zip", "--db", tmp_path / "new.db").exit_code == 2
    assert not (tmp_path / "new.db").exists()

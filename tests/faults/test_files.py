"""A SQLite ledger on a disk that is full, read-only or holds something else."""

import ctypes
import os
import resource
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

import paasche
from paasche.store import sqlite
from tests.faults.conftest import MONDAY, assert_refused, opened, ran, sound_commits, with_examples
from tests.support.folders import EXAMPLES
from tests.support.processes import Child
from tests.support.server import IS_ROOT, can_mount, with_a_small_disk

NOBODY = 65534
CLONE_FS = 0x200


def as_an_ordinary_user():
    """Root may write anywhere. Python may be in root's home, so load what is needed first."""
    if IS_ROOT:
        with tempfile.TemporaryDirectory() as folder:
            db = with_examples(f"{folder}/ledger.db")
            for words in (["import", MONDAY], ["levels", "EUROPE"], ["verify"]):
                ran(*words, "--db", db)
        os.setgid(NOBODY)
        os.setuid(NOBODY)


@pytest.fixture
def public():
    """A ledger and a day's closes in a folder where anyone may write."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "prices.csv").write_bytes(MONDAY.read_bytes())
        Path(with_examples(folder / "ledger.db")).chmod(0o666)
        folder.chmod(0o777)
        yield folder
        folder.chmod(0o700)


@pytest.mark.parametrize(("what", "mode"), [("ledger.db", 0o444), (".", 0o555)])
def test_a_read_only_ledger_is_read_and_not_written_and_nothing_is_left_beside_it(
    public, what, mode
):
    user = partial(Child, "--db", public / "ledger.db", first=as_an_ordinary_user)
    (public / what).chmod(mode)

    assert_refused(user("import", public / "prices.csv").ended(), "read-only")
    assert user("verify").ended().code == 0
    assert sorted(each.name for each in public.iterdir()) == ["ledger.db", "prices.csv"]


def test_a_reader_who_may_not_write_sees_commits_that_are_still_in_the_write_ahead_log(public):
    with opened(public / "ledger.db") as owner:
        owner.import_(MONDAY)
        public.chmod(0o555)

        read = Child("levels", "EUROPE", "--db", public / "ledger.db", first=as_an_ordinary_user)

        assert "2016-01-11" in read.ended().said


def test_a_read_without_locks_is_thrown_away_if_the_file_changes(public):
    with (
        pytest.raises(paasche.Refused, match="changed while"),
        sqlite.looked_at(public / "ledger.db"),
    ):
        (public / "ledger.db").write_bytes(b"")


def test_a_folder_that_may_not_be_entered_is_refused(public):
    public.chmod(0)

    ended = Child("log", "--db", public / "ledger.db", first=as_an_ordinary_user).ended()

    assert_refused(ended, "Permission denied")


@pytest.fixture
def small_disk(tmp_path):
    """A file system of 4 MB, in a namespace that a process of ours holds open."""
    if not can_mount():
        pytest.skip("needs the right to mount a file system in a namespace")
    hold = ["sh", "-c", "echo && read _"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*with_a_small_disk(tmp_path), *hold], **pipes) as holder:
        holder.stdout.readline()
        yield holder.pid, tmp_path


def on_the_disk(holder, folder, free=None):
    """Join the disk's namespace, and leave it with so many bytes free."""
    with Path(f"/proc/{holder}/ns/mnt").open() as namespace:
        libc = ctypes.CDLL(None)
        assert libc.unshare(CLONE_FS) == libc.setns(namespace.fileno(), 0) == 0
    filler = folder / "filler"
    filler.unlink(missing_ok=True)
    if free is not None:
        filler.write_bytes(bytes(shutil.disk_usage(folder).free - free))


@pytest.mark.parametrize("free", [0, 40_000], ids=["at once", "while writing"])
def test_a_full_disk_refuses_writes_and_still_serves_reads(small_disk, free):
    def paasche_(*words, free=None):
        first = partial(on_the_disk, *small_disk, free)
        return Child(*words, "--db", small_disk[1] / "ledger.db", first=first).ended()

    paasche_("import", EXAMPLES)

    assert_refused(paasche_("import", MONDAY, free=free), "full")
    assert "1 commits are intact" in paasche_("verify", free=free).said
    assert "Recorded as commit 2" in paasche_("import", MONDAY).said
    assert paasche_("verify").code == 0


def test_a_limit_on_file_size_refuses_the_first_import_whole(tmp_path):
    db = tmp_path / "ledger.db"
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (33_000, 33_000))
    (rates := tmp_path / "fx.csv").write_text(
        "date,base,quote,rate\n"
        + "".join(
            f"{year}-{m:02}-01,EUR,USD,1\n" for year in range(1900, 2100) for m in range(1, 13)
        )
    )

    assert_refused(Child("import", rates, "--db", db, first=limit).ended(), "full")
    assert sound_commits(db) == []


def print_to_a_full_disk():
    os.dup2(os.open("/dev/full", os.O_WRONLY), 1)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_that_cannot_be_written_does_not_deny_the_commit(tmp_path):
    db = tmp_path / "ledger.db"

    ended = Child("import", EXAMPLES, "--db", db, first=print_to_a_full_disk).ended()

    assert_refused(ended, "output cannot be written", "it stands")
    assert len(sound_commits(db)) == 1


def test_a_locked_file_refuses_a_writer_and_serves_a_reader(tmp_path, monkeypatch):
    db = with_examples(tmp_path / "ledger.db")
    monkeypatch.setenv("PAASCHE_LOCK_WAIT", "0")
    with closing(sqlite3.connect(db)) as other:
        other.execute("BEGIN IMMEDIATE")

        assert_refused(ran("import", MONDAY, "--db", db), "Another program has it locked")
        assert ran("verify", "--db", db).code == 0
    assert ran("import", MONDAY, "--db", db).code == 0


def cut_short(path):
    path.write_bytes(Path(with_examples(path)).read_bytes()[:10_000])


@pytest.mark.parametrize(
    "command", [["log"], ["verify"], ["rebuild"], ["import", EXAMPLES]], ids=lambda words: words[0]
)
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_text("date,close\n" * 99), "not a Paasche ledger"),
        (Path.mkdir, "is a folder"),
        (os.mkfifo, "not a regular file"),
        (lambda path: path.symlink_to(path), "symbolic links"),
        (cut_short, "damaged"),
    ],
    ids=["text", "folder", "pipe", "loop", "cut short"],
)
def test_what_is_not_a_ledger_is_refused(tmp_path, make, message, command):
    make(tmp_path / "mine")

    assert_refused(ran(*command, "--db", tmp_path / "mine"), message)


def test_a_ledger_is_not_made_in_a_folder_that_is_missing(tmp_path):
    assert_refused(ran("import", EXAMPLES, "--db", tmp_path / "no" / "a.db"), "folder exists")


def test_a_wait_that_is_no_number_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("PAASCHE_LOCK_WAIT", "long")

    assert_refused(ran("log", "--db", tmp_path / "a.db"), "PAASCHE_LOCK_WAIT")

"""A PostgreSQL server of the tests' own, which they may crash. It syncs, and wants a password."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import pytest

from tests.support.databases import sql
from tests.support.processes import PATIENCE

PASSWORD = "s3cret-Hazel"
IS_ROOT = os.name == "posix" and os.geteuid() == 0


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.02)


def can_mount():
    """Whether a process can have a small disk that no other sees."""
    with tempfile.TemporaryDirectory() as folder:
        trial = [*with_a_small_disk(folder), "true"]
        found = shutil.which("unshare")
        return bool(found) and not subprocess.run(trial, capture_output=True).returncode


def with_a_small_disk(folder):
    script = 'mount -t tmpfs -o size=4m tmpfs "$0" && exec "$@"'
    return ["unshare", "--mount", "sh", "-c", script, str(folder)]


class Server:
    def __init__(self, programs, folder):
        self.programs, self.folder, self.port = programs, folder, free_port()
        self.url = f"postgresql://paasche:{PASSWORD}@127.0.0.1:{self.port}"
        (folder / "password").write_text(PASSWORD)
        if IS_ROOT:
            shutil.chown(folder, "postgres")
        options = "-U paasche -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
        self._run("initdb", *options.split())

    def start(self, *settings, within=()):
        options = ["-h 127.0.0.1", f"-p {self.port}", "-k ''", *(f"-c {s}" for s in settings)]
        # Syncing begins after recovery, which would otherwise sync every file of every database.
        overrides = self.folder / "data" / "postgresql.auto.conf"
        overrides.write_text("fsync = off")
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", " ".join(options), within=within)
        overrides.write_text("")
        self.sql("SELECT pg_reload_conf()")

    def crash(self):
        """No checkpoint and no goodbye: the next start recovers from the write-ahead log."""
        if (self.folder / "data" / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "-w", "-m", "immediate")

    def restart(self, *settings, within=()):
        self.crash()
        self.start(*settings, within=within)

    def sql(self, statement):
        return sql(f"{self.url}/postgres", statement)

    def database(self):
        name = f"ledger_{uuid4().hex}"
        self.sql(f"CREATE DATABASE {name}")
        return f"{self.url}/{name}"

    def _run(self, program, *words, within=()):
        # PostgreSQL refuses to run as root.
        user = ["runuser", "-u", "postgres", "--"] if IS_ROOT else []
        command = [*within, *user, self.programs / program, "-D", "data", *words]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        assert not done.returncode, done.stderr


@contextmanager
def own_server():
    on_path = [Path(each).resolve() for each in [shutil.which("initdb")] if each]
    found = [*on_path, *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    if not found:
        if os.environ.get("CI"):
            pytest.fail("CI must test on PostgreSQL, but there is no initdb")
        pytest.skip("needs PostgreSQL's initdb and pg_ctl")
    with tempfile.TemporaryDirectory() as folder:
        server = Server(found[0].parent, Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.crash()

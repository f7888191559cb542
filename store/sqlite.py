"""A ledger in a SQLite file."""

import os
import shutil
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from paasche.domain.refusal import Refused, Unavailable
from paasche.store.remedies import code_of

# What SQLite needs beside the file even to read it: the index of the write-ahead log.
_ROOM_TO_READ = 1 << 16


def engine(url: sa.URL, lock_wait: float, in_memory: bool) -> sa.Engine:
    made = sa.create_engine(
        url,
        # The driver's own transactions leave out table creation, so `writing` begins them itself.
        connect_args={"timeout": lock_wait, "isolation_level": None, "check_same_thread": False},
        poolclass=sa.StaticPool if in_memory else None,
    )

    @sa.event.listens_for(made, "connect")
    def sync_every_commit(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA synchronous=FULL")
        connection.execute("PRAGMA fullfsync=ON")  # On macOS, fsync stops at the drive's cache.

    return made


def is_present(path: Path) -> bool:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return False
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise Unavailable(f"The ledger {path} cannot be used: {cause}. Check --db.") from None
    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "not a regular file"
        raise Refused(f"{path} is {kind}, so it is not a Paasche ledger. Give --db a file.")
    return True


def write_ahead(connection: sa.Connection, lock_wait: float) -> None:
    """Let readers work alongside a writer. SQLite does not wait for this lock by itself."""
    deadline = time.monotonic() + lock_wait
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        except sa.exc.OperationalError as error:
            if code_of(error.orig or error) != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
        else:
            return


def is_read_only(path: Path) -> bool:
    return not os.access(path, os.W_OK) and os.access(path, os.R_OK)


def can_only_be_looked_at(path: Path) -> bool:
    """Whether the file holds every commit, and we cannot put SQLite's own files beside it.

    Where only the ledger is read-only SQLite would make them, and leave them to block its owner.
    """
    try:
        if not is_read_only(path):
            folder = Path(os.path.realpath(path)).parent if path.is_symlink() else path.parent
            if os.access(folder, os.W_OK) and shutil.disk_usage(folder).free >= _ROOM_TO_READ:
                return False
        ahead = Path(f"{path.resolve()}-wal")
        return path.is_file() and not (ahead.exists() and ahead.stat().st_size)
    except OSError:
        return False


@contextmanager
def looked_at(path: Path) -> Iterator[sa.Connection]:
    """A read that takes no lock, and so is thrown away if the file changes meanwhile."""
    query = {"uri": "true", "immutable": "1"}
    url = sa.URL.create("sqlite", database=path.absolute().as_uri(), query=query)
    before = _version(path)
    try:
        with sa.create_engine(url, poolclass=sa.NullPool).connect() as connection:
            yield connection
    finally:
        if _version(path) != before:
            raise Unavailable(f"The ledger {path} changed while it was being read. Try again.")


def _version(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size

"""Where a ledger lives, and what to say when the database will not do as it is asked."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.pool import StaticPool

from paasche.domain.refusal import Refused, Unavailable

LOCK_WAIT_SECONDS = float(os.environ.get("PAASCHE_LOCK_WAIT", "30"))

_REMEDIES = {
    "not a database": "It is not a Paasche ledger. Check --db.",
    "malformed": "The file is damaged. Restore it from an audit pack.",
    "full": "The disk is full. Free some space and try again.",
    "no space left": "The disk is full. Free some space and try again.",
    "disk i/o": "The disk failed or is full. Check it and try again.",
    "readonly": "It is read-only. Check the permissions of the file and its folder.",
    "read-only": "It is read-only. Connect with the right to write.",
    "locked": "Another program has it locked. Try again when that has finished.",
    "lock timeout": "Another program has it locked. Try again when that has finished.",
    "unable to open": "Check that its folder exists and that you may write there.",
    "connect": "Check the address and that the server is running, then try again.",
}


class Database:
    """A SQLite file or a PostgreSQL database. Connecting creates nothing."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.url = _url(os.fspath(location))
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        in_memory = self.is_sqlite and self.url.database in (None, "", ":memory:")
        self.path = Path(self.url.database or "") if self.is_sqlite and not in_memory else None
        self.name = str(self.path or self.url.set(query={}).render_as_string(hide_password=True))
        self.engine = _sqlite(self.url, in_memory) if self.is_sqlite else _postgresql(self.url)

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._explained(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """Several reads that all see the same moment."""
        with self.reading() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            )
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """One transaction, with other writers shut out from its start."""
        with self._explained(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(sa.select(sa.func.pg_advisory_xact_lock(0x50414153)))
            yield connection
            connection.commit()

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sa.exc.DBAPIError as error:
            cause = " ".join(str(error.orig).split())
            for secret in (self.url.password, self.url.query.get("password")):
                cause = cause.replace(str(secret), "***") if secret else cause
            remedy = next((text for key, text in _REMEDIES.items() if key in cause.lower()), "")
            raise Unavailable(f"The ledger {self.name} cannot be used: {cause}. {remedy}") from None


def _url(location: str) -> sa.URL:
    if not location:
        raise Refused("The ledger's location is empty. Give --db a path or a URL.")
    if not re.match(r"[\w+]+://", location):
        return sa.URL.create("sqlite", database=os.path.expanduser(location))  # noqa: PTH111
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise Refused("--db is not a valid URL. Write postgresql://user@host/database.") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise Refused(f"A ledger cannot be kept in {url.drivername}. Use a file, or postgresql://.")
    return url


def _sqlite(url: sa.URL, in_memory: bool) -> sa.Engine:
    engine = sa.create_engine(
        url,
        # The driver's own transactions leave out table creation, so `writing` begins them itself.
        connect_args={
            "timeout": LOCK_WAIT_SECONDS,
            "isolation_level": None,
            "check_same_thread": False,
        },
        poolclass=StaticPool if in_memory else None,
    )

    @sa.event.listens_for(engine, "connect")
    def sync_every_commit(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA synchronous=FULL")

    return engine


def _postgresql(url: sa.URL) -> sa.Engine:
    settings = f"-c lock_timeout={int(LOCK_WAIT_SECONDS * 1000)} -c synchronous_commit=on"
    options = f"{settings} {url.query.get('options', '')}"
    try:
        return sa.create_engine(
            url, pool_pre_ping=True, connect_args={"connect_timeout": 10, "options": options}
        )
    except ImportError:
        raise Refused("PostgreSQL needs its driver. Install Paasche's extra `postgres`.") from None

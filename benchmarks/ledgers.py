"""The ledgers that are timed. Each is built when it is first asked for, and kept in a folder."""

import shutil
import sqlite3
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import paasche
from benchmarks.growing import ACTOR, Appender, grow
from benchmarks.job import Job
from paasche.projections import read_models


class Ledgers:
    """Only `in_service` has read models, so every other answer can come only from the log."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def bulk(self, job: Job) -> Path:
        def build(db: Path) -> None:
            job.write(files := db.parent / "files")
            with _opened(db) as ledger:
                ledger.import_(files, actor=ACTOR)
            _drop_read_models(db)

        return self._kept(job, "bulk", build)

    def published(self, job: Job) -> Path:
        bulk = self.bulk(job)

        def build(db: Path) -> None:
            shutil.copy(bulk, db)
            with _opened(db) as ledger:
                ledger.publish(job.market().dates[-1].item(), actor=ACTOR)
            _drop_read_models(db)

        return self._kept(job, "published", build)

    def grown(self, job: Job, corrections: int = 0) -> Path:
        bulk = self.bulk(job)

        def build(db: Path) -> None:
            with closing(Appender(db, bulk)) as appender:
                grow(job, appender, corrections)
            _drop_read_models(db)

        return self._kept(job, f"corrected-{corrections}" if corrections else "grown", build)

    def in_service(self, job: Job) -> Path:
        """The grown ledger with its read models up to date, as daily commands leave them."""
        grown = self.grown(job)

        def build(db: Path) -> None:
            shutil.copy(grown, db)
            with _opened(db) as ledger:
                ledger.rebuild()

        return self._kept(job, "in-service", build)

    def _kept(self, job: Job, kind: str, build: Callable[[Path], None]) -> Path:
        path = self.folder / f"{job.indexes}x{job.securities}x{job.days}-{kind}.db"
        if not path.exists():
            print(f"Building {path.name} ...", end=" ", file=sys.stderr, flush=True)
            start = perf_counter()
            # Built aside, so that an interrupted build is never taken for a whole one.
            with TemporaryDirectory(dir=self.folder) as scratch:
                build(db := Path(scratch, path.name))
                db.rename(path)
            size = path.stat().st_size / 1e6
            print(f"{perf_counter() - start:.0f} s, {size:.0f} MB", file=sys.stderr)
        return path


def _opened(db: Path) -> "paasche.Ledger":
    return paasche.open(db, on_notice=lambda _: None)


def _drop_read_models(db: Path) -> None:
    with closing(sqlite3.connect(db, isolation_level=None)) as connection:
        views = connection.execute("SELECT name FROM sqlite_master WHERE type = 'view'").fetchall()
        for (view,) in views:
            connection.execute(f"DROP VIEW {view}")
        for table in read_models.metadata.tables:
            connection.execute(f"DROP TABLE IF EXISTS {table}")
        connection.execute("VACUUM")

"""What is timed. `python -m benchmarks.tasks NAME JOB PATH...` runs one, and prints its cost."""

import json
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np
import polars as pl

import paasche
import paasche.ledger  # Loaded now, so that importing libraries is not timed as replay.
from benchmarks import floor
from benchmarks.growing import ACTOR
from benchmarks.job import Job
from benchmarks.timing import Command, stopwatch
from paasche.domain.indexes import RETURN_TYPES


def replay(job: Job, db: Path, answer: Path) -> None:
    series = job.series
    with stopwatch(), _opened(db) as ledger:
        frames = [ledger.levels(index, currency=code) for index, code in series]
    np.save(answer, [frame.select(RETURN_TYPES).to_numpy() for frame in frames])


def bare(job: Job, answer: Path) -> None:
    market, members = job.market(), floor.membership(job)
    with stopwatch():
        levels = floor.levels(market, members, job.currencies)
    np.save(answer, levels)


def correct(job: Job, db: Path, files: Path) -> None:
    with stopwatch(), _opened(db) as ledger:
        ledger.import_(files, correct=True, actor=ACTOR, reason="A wrong close")
        verdicts = ledger.recalc()
    assert verdicts["first_date"].count(), "the correction moved no published level"


def verify(job: Job, db: Path) -> None:
    with stopwatch(), _opened(db) as ledger:
        checks = ledger.verify()
    assert checks["passed"].all(), checks.filter(~pl.col("passed")).rows()


def day(job: Job, db: Path, files: Path) -> None:
    date = np.busday_offset(np.datetime64(job.first_day), job.days)
    with stopwatch(), _opened(db) as ledger:
        ledger.import_(files, actor=ACTOR)
        receipt = ledger.publish(str(date), actor=ACTOR)
    assert receipt.rows["days"].to_list() == [1] * len(job.series), "not one day was published"


def command(task: Callable[..., None], job: Job, *paths: Path) -> Command:
    return [sys.executable, "-m", __name__, task.__name__, json.dumps(asdict(job)), *paths]


def _opened(db: Path) -> paasche.Ledger:
    return paasche.open(db, on_notice=lambda _: None)


if __name__ == "__main__":
    name, terms, *given = sys.argv[1:]
    globals()[name](Job(**json.loads(terms)), *map(Path, given))

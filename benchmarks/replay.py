"""How long does it take to get an index's whole history from a ledger that was just opened?

Every run is a new process on one core, so nothing is left over from the import or the run before.
"""

import argparse
import multiprocessing
import os
import platform
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter, process_time

import paasche
import paasche.ledger  # Loaded now, so that importing libraries is not timed as replay.
from benchmarks.job import INDEX, Job


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--db", type=Path, help="keep the ledger here, and reuse it next time")
    options = parser.parse_args()

    job = Job()
    print(job)
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    with TemporaryDirectory() as scratch:
        db = options.db or Path(scratch, "replay.db")
        if not db.exists():
            build(job, Path(scratch, "files"), db)
        cores = keep_to_one_core()
        elapsed, busy = zip(*(in_new_process(db, job) for _ in range(options.runs)), strict=True)
    print(
        f"replay  {median(elapsed):.2f} s on {cores} (median of {options.runs}; "
        f"{min(elapsed):.2f} to {max(elapsed):.2f} s; {median(busy):.2f} s of processor time)"
    )


def build(job: Job, folder: Path, db: Path) -> None:
    job.write(folder)
    start = perf_counter()
    with paasche.open(db) as ledger:
        ledger.import_(folder, reason="Benchmark")
    print(f"import  {perf_counter() - start:.2f} s, into {db.stat().st_size / 1e6:.0f} MB")


def keep_to_one_core() -> str:
    """Confine the processes started from here on, as far as the system allows."""
    for pool in ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[pool] = "1"
    if not hasattr(os, "sched_setaffinity"):
        return "one thread"
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    return "one core"


def in_new_process(db: Path, job: Job) -> tuple[float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(replay, db, job).result()


def replay(db: Path, job: Job) -> tuple[float, float]:
    start, busy = perf_counter(), process_time()
    with paasche.open(db) as ledger:
        levels = ledger.levels(INDEX)
    timings = perf_counter() - start, process_time() - busy
    assert levels.height == job.days, f"{db} does not hold this job"
    return timings


if __name__ == "__main__":
    main()

"""Every timing, taken when a row first asks for it, and the checks that the answers agree."""

import io
import os
import shutil
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks import peer, sameness, tasks
from benchmarks.growing import Files, Mistake, as_files
from benchmarks.job import INDEX, JOB_A, JOB_B, Job, daily_tables
from benchmarks.ledgers import Ledgers
from benchmarks.market import Floats
from benchmarks.timing import Command, Cost, Timing, timed_whole, timed_within
from paasche.domain.indexes import RETURN_TYPES

TOLERANCE = 1e-10
PAASCHE = [sys.executable, "-c", "from paasche.cli import main; main()"]


class Check(NamedTuple):
    subject: str
    finding: str
    passed: bool


class Bench:
    def __init__(
        self, ledgers: Ledgers, scratch: Path, scale: float, runs: int, peer_python: Path | None
    ) -> None:
        self.a, self.b = JOB_A.scaled(scale), JOB_B.scaled(scale)
        self.corrections = max(round(20 * scale), 1)
        self.timings: dict[str, Timing] = {}
        self.checks: list[Check] = []
        self._ledgers, self._scratch, self._runs = ledgers, scratch, runs
        self._peer_python = peer_python
        self._floors: dict[Job, Path] = {}

    @cached_property
    def a_replay(self) -> Timing:
        return self._replay("Job A", self.a, self._ledgers.bulk(self.a))

    @cached_property
    def a_process(self) -> Timing:
        db = self._ledgers.bulk(self.a)
        command = [*PAASCHE, "levels", INDEX, "--db", str(db), "--format", "csv"]
        timed_whole(command)  # Leaves its bytecode ready, as the check does for the peer.
        return self._time("Job A, `paasche levels`", lambda: timed_whole(command)[0])

    @cached_property
    def peer_memory(self) -> Timing:
        command = self._peer_command("memory")
        return self._time("Job A, the peer in memory", lambda: timed_within(command))

    @cached_property
    def peer_process(self) -> Timing:
        command = self._peer_command("levels", "total_return")
        return self._time("Job A, the peer as a process", lambda: timed_whole(command)[0])

    @cached_property
    def b_replay(self) -> Timing:
        return self._replay("Job B", self.b, self._ledgers.bulk(self.b))

    @cached_property
    def b_grown(self) -> Timing:
        self._check_appending()
        return self._replay("Job B, grown daily", self.b, self._ledgers.grown(self.b))

    @cached_property
    def b_wide(self) -> Timing:
        job = self.b.widened(10)
        return self._replay("Job B, ten times the securities", job, self._ledgers.bulk(job))

    @cached_property
    def b_correction(self) -> Timing:
        files = Mistake(self.b.days // 2, 0).files(self.b, self.b.market(), right=False)
        db = self._ledgers.published(self.b)
        return self._write("Job B, one correction", tasks.correct, db, files)

    @cached_property
    def b_day(self) -> Timing:
        self._check_appending()
        files = as_files(daily_tables(self.b.next_day(), pl.Series(self.b.names)))
        db = self._ledgers.in_service(self.b)
        return self._write("Job B, one day's import and publication", tasks.day, db, files)

    @cached_property
    def b_verify(self) -> Timing:
        self._check_appending()
        db = self._ledgers.grown(self.b, self.corrections)
        command = tasks.command(tasks.verify, self.b, db)
        return self._time("Job B, `verify`", lambda: timed_within(command))

    def _time(self, name: str, run: Callable[[], Cost]) -> Timing:
        print(f"Timing {name} ...", end=" ", file=sys.stderr, flush=True)
        self.timings[name] = timing = Timing([run() for _ in range(self._runs)])
        print(f"{timing.seconds:.3f} s", file=sys.stderr)
        return timing

    def _replay(self, name: str, job: Job, db: Path) -> Timing:
        command = tasks.command(tasks.replay, job, db, answer := self._scratch / "levels.npy")
        timing = self._time(f"{name}, from the log", lambda: timed_within(command))
        if job not in self._floors:
            self._floors[job] = self._scratch / f"floor-{len(self._floors)}.npy"
            bare = tasks.command(tasks.bare, job, self._floors[job])
            self._time(f"{name}, NumPy floor", lambda: timed_within(bare))
        self._compare(f"{name}, against NumPy", np.load(answer), np.load(self._floors[job]))
        return timing

    def _write(self, name: str, task: Callable[..., None], db: Path, files: Files) -> Timing:
        """Each run writes to a new copy of the ledger."""
        (folder := self._scratch / task.__name__).mkdir()
        for file, content in files.items():
            (folder / file).write_bytes(content)

        def run() -> Cost:
            with (copy := self._scratch / "copy.db").open("wb") as out, db.open("rb") as source:
                shutil.copyfileobj(source, out)
                # Or the timed commit would wait for the whole copy to reach the disk.
                out.flush()
                os.fsync(out.fileno())
            return timed_within(tasks.command(task, self.b, copy, folder))

        return self._time(name, run)

    def _compare(self, subject: str, ours: Floats, theirs: Floats) -> None:
        gap = float(np.abs(ours / theirs - 1).max()) if ours.shape == theirs.shape else np.inf
        finding = f"{ours.size:,} levels differ by at most {gap:.0e}; {TOLERANCE:.0e} is allowed"
        self.checks.append(Check(subject, finding, gap <= TOLERANCE))

    def _peer_command(self, task: str, *return_types: str) -> Command:
        python, folder = self._agreeing_peer
        return [python, "-m", "benchmarks.peer_tasks", task, folder, *return_types]

    @cached_property
    def _agreeing_peer(self) -> tuple[Path, Path]:
        """Its interpreter and its inputs, once its levels have been compared with ours."""
        python, db = peer.interpreter(self._peer_python), self._ledgers.bulk(self.a)
        peer.write(self.a, folder := self._scratch / "peer")
        commands: list[Command] = [
            [*PAASCHE, "levels", INDEX, "--db", db, "--format", "csv"],
            [python, "-m", "benchmarks.peer_tasks", "levels", folder, *RETURN_TYPES],
        ]
        tables = (pl.read_csv(io.StringIO(timed_whole(each)[1])) for each in commands)
        ours, theirs = (table.select(RETURN_TYPES).to_numpy() for table in tables)
        self._compare("Job A, against the peer", ours, theirs)
        return python, folder

    def _check_appending(self) -> None:
        subject = "Appending, against the real commands"
        if all(check.subject != subject for check in self.checks):
            found = sameness.differences()
            sound = f"the same events over {sameness.SPAN.days} days, and `verify` passes"
            self.checks.append(Check(subject, "; ".join(found[:3]) or sound, not found))

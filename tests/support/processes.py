"""Commands in processes of their own, forked from a warm one so that each costs milliseconds."""

import multiprocessing
import os
import signal
import sys
import tempfile
from itertools import count
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

from paasche.cli import main

# Not a bound on speed: it only turns a hang into a failure.
PATIENCE = 300

forks = multiprocessing.get_context("forkserver")
forks.set_forkserver_preload(["tests.support.warm"])


class Ended(NamedTuple):
    code: int
    said: str

    @property
    def killed(self):
        return self.code == -signal.SIGKILL


class Child:
    """`paasche WORDS...`. The child calls `first`, a module's own function, before the command."""

    def __init__(self, *words, first=None, env=None):
        handle, name = tempfile.mkstemp()
        os.close(handle)
        self._output = Path(name)
        self._process = forks.Process(
            target=_run, args=([*map(str, words)], first, env or {}, name), daemon=True
        )
        self._process.start()

    def kill_after(self, seconds):
        self._process.join(seconds)
        if self._process.is_alive():
            self._process.kill()
        return self.ended()

    def ended(self):
        self._process.join(PATIENCE)
        said = self._output.read_text()
        self._output.unlink()
        assert self._process.exitcode is not None, f"It hangs, having said: {said}"
        return Ended(self._process.exitcode, said)


def _run(words, first, env, output):
    os.environ.update(env)
    out = os.open(output, os.O_WRONLY | os.O_APPEND)
    for stream in (sys.stdout, sys.stderr):
        os.dup2(out, stream.fileno())
        stream.reconfigure(line_buffering=True)
    if first:
        first()
    sys.argv = ["paasche", *words]
    main()


def die_at(step):
    """Be killed just before that statement or COMMIT, counting from the start of a write."""
    steps = None

    def on_statement(connection, cursor, statement, *_):
        nonlocal steps
        if steps is None and begins_a_write(statement):
            steps = count()
        on_step()

    def on_step(*_):
        if steps is not None and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sa.event.listen(sa.Engine, "before_cursor_execute", on_statement)
    sa.event.listen(sa.Engine, "commit", on_step)


def begins_a_write(statement):
    return statement == "BEGIN IMMEDIATE" or "pg_advisory_xact_lock(" in statement

"""What the tests of laws share."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from math import fsum
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

import paasche
from tests.support.history import History


def examples(count: int):
    """The same examples at every run. PAASCHE_EXAMPLES=500 makes the search a long one."""
    return settings(
        max_examples=int(os.environ.get("PAASCHE_EXAMPLES", count)),
        derandomize=True,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@contextmanager
def new_history() -> Iterator[History]:
    """The `history` fixture, for where one test needs many, or many tests share one."""
    notices = []
    with (
        TemporaryDirectory() as folder,
        paasche.open(":memory:", on_notice=notices.append) as ledger,
    ):
        yield History(ledger, Path(folder), notices)


def assert_explained(history: History, index: str, securities, days: list[str]) -> None:
    """Between each day and the next, and over them all, the causes add up to what moved."""
    ledger = history.current
    weights = {day: history.members(day, index=index) for day in days}
    for first, last in [*pairwise(days), (days[0], days[-1])]:
        for security in securities:
            moved = weights[last].get(security, 0) - weights[first].get(security, 0)
            causes = ledger.explain(index, security, from_=first, to=last)
            assert fsum(causes["change"]) == pytest.approx(moved, abs=1e-12), (security, last)

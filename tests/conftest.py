import gc
import os
from collections import Counter
from datetime import date
from pathlib import Path

import freezegun
import polars as pl
import pytest
from hypothesis.internal.conjecture import providers

import paasche
from tests.support.history import History
from tests.support.market import Market

SHARED = Path(__file__).resolve().parents[2] / "shared"

# Polars looks the date classes up once. If that first happened under freezegun, it would keep the
# fakes and reject real dates for the rest of the run.
pl.select(pl.lit(date.min)).item()

# Hypothesis also draws literals from whichever of our modules are loaded, so a seeded test's
# examples would depend on the tests before it. It has no setting for that; this leaves it none.
providers._get_local_constants = lambda: providers._local_constants

# Each freeze searches every loaded module for the date classes. These never ask what day it is.
freezegun.configure(extend_ignore_list=["hypothesis", "numpy", "pandas", "plotly", "polars"])

# By default the collector takes a third of the time of importing, and a tenth of the tests'.
gc.set_threshold(9_000, 20, 20)


@pytest.fixture
def history(tmp_path):
    """An empty ledger in memory, with a builder for its input files."""
    notices = []
    with paasche.open(":memory:", on_notice=notices.append) as ledger:
        yield History(ledger, tmp_path, notices)


@pytest.fixture
def market(history):
    """The same ledger, with a builder for companies that the FTSE rulebook would admit."""
    return Market(history)


@pytest.fixture(scope="session")
def shared():
    """The real market data and published cases, which are kept beside the checkout."""
    if not (SHARED / "data").is_dir():
        reason = "needs the real data and cases in ../shared"
        if os.environ.get("CI"):
            pytest.fail(f"{reason}, and CI may not skip it")
        pytest.skip(reason)
    return SHARED


def pytest_collection_modifyitems(config, items):
    """Long tests, and those that start crowds of processes, run in CI or when they are named."""
    if os.environ.get("CI") or config.args_source is pytest.Config.ArgsSource.ARGS:
        return
    for item in items:
        is_heavy = item.path.parent.name == "faults" or item.path.name == "test_browser.py"
        if is_heavy or item.get_closest_marker("long"):
            reason = "faults, the browser and long sweeps: `make test-all` runs them"
            item.add_marker(pytest.mark.skip(reason))


def pytest_terminal_summary(terminalreporter):
    """One line for all that was skipped. `-rs` lists each test."""
    skipped = terminalreporter.stats.get("skipped", ())
    reasons = Counter(each.longrepr[-1].removeprefix("Skipped: ") for each in skipped)
    if reasons:
        counts = (f"{count} ({reason})" for reason, count in reasons.most_common())
        terminalreporter.write_line(f"Skipped: {'; '.join(counts)}")

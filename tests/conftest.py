import os
from pathlib import Path

import pytest

import paasche
from tests.support.history import History

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture
def history(tmp_path):
    """An empty ledger in memory, with a builder for its input files."""
    notices = []
    with paasche.open(":memory:", on_notice=notices.append) as ledger:
        yield History(ledger, tmp_path, notices)


@pytest.fixture(scope="session")
def shared():
    """The real market data and published cases, which are kept beside the checkout."""
    if not (SHARED / "data").is_dir():
        reason = "needs the real data and cases in ../shared"
        if os.environ.get("CI"):
            pytest.fail(f"{reason}, and CI may not skip it")
        pytest.skip(reason)
    return SHARED

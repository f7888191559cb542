"""A level is the same to its last bit, however it comes to be calculated."""

import os
import subprocess
import sys

import pytest

import paasche
from benchmarks.job import INDEX, Job

# Large enough for a linear algebra library to share a product out among its threads.
JOB = Job(securities=500, days=650, dividends=50, share_updates=50, splits=2)
PRINT = "import paasche, sys; print(paasche.open(sys.argv[1]).levels(sys.argv[2]).rows())"


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repeatable")
    JOB.write(folder / "files")
    with paasche.open(folder / "ledger.db") as ledger:
        ledger.import_(folder / "files")
    return folder / "ledger.db"


@pytest.mark.long
def test_the_number_of_threads_changes_no_digit(db):
    """A cluster's workers have one thread each, and the command that they work for has many."""
    one, several = (
        subprocess.check_output(
            [sys.executable, "-c", PRINT, db, INDEX],
            env=os.environ | {"OPENBLAS_NUM_THREADS": threads},
        ).split(b"),")
        for threads in "14"
    )
    assert len(one) > JOB.days
    assert one == several

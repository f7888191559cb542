"""The benchmark's floor and its grown ledgers must keep to what the product does."""

from dataclasses import replace

import numpy as np
import pytest

import paasche
from benchmarks import floor
from benchmarks.growing import grow
from benchmarks.job import JOB_B
from paasche.domain.indexes import RETURN_TYPES


@pytest.mark.long
def test_a_grown_and_restated_ledger_publishes_the_floors_levels(tmp_path):
    job = replace(JOB_B, securities=24, days=28, splits=3, indexes=7)
    grow(job, tmp_path / "job.db", corrections=1)
    with paasche.open(tmp_path / "job.db", on_notice=lambda _: None) as ledger:
        frames = [ledger.levels(index, currency=code, published=True) for index, code in job.series]
        assert set(ledger.decisions()["decision"]) == {"restate"}

    ours = [frame.select(RETURN_TYPES).to_numpy() for frame in frames]
    bare = floor.levels(job.market(), floor.membership(job), job.currencies)
    np.testing.assert_allclose(ours, bare, rtol=1e-12)

"""The benchmark's short cuts must keep to what the product does."""

import numpy as np

import paasche
from benchmarks import floor, growing, sameness
from paasche.domain.indexes import RETURN_TYPES


def test_appending_writes_the_events_that_the_commands_write():
    assert sameness.differences() == []


def test_the_proof_notices_levels_that_the_commands_would_not_publish(monkeypatch):
    monkeypatch.setattr(growing.Appender, "misled", lambda *_: None)

    assert any("levels-published" in each for each in sameness.differences())


def test_the_floor_gives_the_same_levels(tmp_path):
    job = sameness.SPAN
    job.write(tmp_path / "files")
    with paasche.open(tmp_path / "job.db", on_notice=lambda _: None) as ledger:
        ledger.import_(tmp_path / "files", actor="test")
        frames = [ledger.levels(index, currency=code) for index, code in job.series]

    ours = [frame.select(RETURN_TYPES).to_numpy() for frame in frames]
    bare = floor.levels(job.market(), floor.membership(job), job.currencies)
    np.testing.assert_allclose(ours, bare, rtol=1e-12)

"""Imports, corrections, reviews, publications and crashes, against the exact model."""

import os
from collections import Counter

from tests.support.simulation import Simulation

STEPS = int(os.environ.get("PAASCHE_STEPS") or 30)
ONLY = os.environ.get("PAASCHE_SEED")
SEEDS = [int(ONLY)] if ONLY else range(1, 1 + int(os.environ.get("PAASCHE_SEEDS") or 1))


def test_the_ledger_keeps_the_same_books_as_the_model(new_db, tmp_path, request):
    tally = Counter()
    for seed in SEEDS:
        simulation = Simulation(seed, new_db(), tmp_path / str(seed))
        try:
            simulation.run(STEPS)
        except BaseException as failure:
            failure.add_note("\n".join(simulation.story))
            failure.add_note(f"The seed was {seed}. To run it again: make simulate SEED={seed}")
            raise
        tally += simulation.tally
    print(f"\n{request.node.callspec.id}: {dict(sorted(tally.items()))}")

    assert {"correction", "review", "publication", "restatement", "crash"} <= tally.keys()

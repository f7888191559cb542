"""A checkpoint's state as JSON."""

import json

import numpy as np

from paasche.projections.stored_state import StateWriter


def test_a_number_that_numpy_worked_out_is_stored_as_a_plain_one():
    state = (np.float64(0.1) + np.float64(0.2), np.int64(7), np.True_)

    assert json.loads(StateWriter([]).text(state)) == [0.30000000000000004, 7, True]

"""Appendix 7's ladder, and a single limit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paasche.domain.capping import Uncappable, capped

SLACK = 1e-11
SIZES = st.lists(st.floats(1e-3, 1e3) | st.integers(1, 12), min_size=1, max_size=45)
LADDER_SIZES = st.builds(list.__add__, SIZES, st.integers(0, 30).map(lambda count: [1] * count))


def cap(sizes, limit):
    return capped(np.array(sizes, float) / sum(sizes), limit)


def in_percent(sizes, limit="10/40"):
    return pytest.approx(list(100 * cap(sizes, limit)))


def test_a_single_limit_shares_the_excess_in_proportion():
    assert in_percent([60, 30, 10], "0.5") == [50, 37.5, 12.5]


def test_a_member_that_the_excess_lifts_over_the_limit_is_capped_too():
    assert in_percent([60, 30, 10], "0.4") == [40, 40, 20]


def test_stage_1_caps_at_ten_percent():
    assert in_percent([20] + [2] * 40) == [10] + [2.25] * 40


def test_stage_2_leaves_exactly_forty_percent_in_weights_above_five():
    weights = [10] * 4 + [5] * 12

    assert in_percent(weights) == weights


def test_stage_3_stops_as_soon_as_the_large_weights_are_down_to_forty_percent():
    # They make 40.3. The second gives up 0.8, and the other 80.2 grow to 81.
    rest = [7.5, 7, 6] + [59.7 / 20] * 20

    assert in_percent([10, 9.8, *rest]) == [10, 9, *(each * 81 / 80.2 for each in rest)]


def test_stage_3_leaves_one_member_at_ten_percent():
    assert in_percent([10] * 5 + [2] * 25) == [10, 9, 8, 7, 6] + [2.4] * 25


def test_stage_3_f_caps_the_sixth_and_lower_at_four_percent():
    assert in_percent([10] * 6 + [2] * 20) == [10, 9, 8, 7, 6, 4] + [2.8] * 20


def test_twenty_equal_members_need_no_cap():
    assert in_percent([1] * 20) == [5] * 20


def test_fewer_than_sixteen_members_cannot_meet_the_ladder():
    assert in_percent([1] * 16) == [10] * 4 + [5] * 12
    with pytest.raises(Uncappable, match="need 16"):
        cap([1] * 15, "10/40")


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(LADDER_SIZES)
def test_the_ladder_meets_both_limits_or_is_refused(sizes):
    if len(sizes) < 16:  # Four at 10% and eleven at 5% make only 95%.
        with pytest.raises(Uncappable):
            cap(sizes, "10/40")
        return
    weights = cap(sizes, "10/40")

    assert weights.sum() == pytest.approx(1, abs=SLACK)
    assert 0 < weights.min() <= weights.max() <= 0.10 + SLACK
    assert weights[weights > 0.05 + SLACK].sum() <= 0.40 + SLACK


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(SIZES, st.integers(1, 100))
def test_a_single_limit_is_met_or_refused_and_leaves_the_rest_in_proportion(sizes, limit):
    if len(sizes) * limit < 100:
        with pytest.raises(Uncappable):
            cap(sizes, str(limit / 100))
        return
    weights = cap(sizes, str(limit / 100))
    free = (weights / sizes)[weights < limit / 100 - SLACK]

    assert weights.sum() == pytest.approx(1, abs=SLACK)
    assert weights.max() <= limit / 100 + SLACK
    assert np.allclose(free, (weights / sizes).max(), rtol=1e-9, atol=0)

"""Where an action's float meets FTSE's reviews. March's cut-off is 17 February."""

import pytest

import paasche
from tests.support.checkpoints import checkpoints_every
from tests.support.history import History
from tests.support.market import Market, steps

FRIDAY, MARCH, EVENT, JUNE = "2016-03-18", "2016-03-21", "2016-03-22", "2016-06-20"


def weights(market, *days):
    return [market.history.members(day, "investability")["ALD"] for day in days]


def company(market, price=10, **position):
    market.company("BRK", member=True)
    market.company("ALD", member=True, price=price, volume=400_000, position=position)


def rights(market, until):
    """They go ex before the cut-off, and leave a float of 60%."""
    terms = {"new": 19, "old": 1, "price": 9, "free_float": 0.6, "subscription_end": until}
    market.history.rights("2016-02-10", "ALD", **terms)


def event(market, free_float):
    market.history.offering(EVENT, "ALD", shares=10, free_float=free_float)


EX_RIGHTS = steps(29, {"2016-02-10": 10})


@pytest.mark.parametrize("until", ["2016-02-11", "2016-02-24"])
@pytest.mark.parametrize(("reported", "weight"), [(0.5, 0.5), (0.62, 0.6), (0.78, 0.78)])
def test_a_review_bands_a_newer_report_against_the_rights_float(market, until, reported, weight):
    company(market, EX_RIGHTS, free_float=0.8)
    rights(market, until)
    market.history.position("2016-02-15", "ALD", free_float=reported)

    assert market.approve().column("investability", "ALD") == [weight]
    assert weights(market, FRIDAY, MARCH) == [0.6, weight]


def test_the_next_review_bands_against_that_report(market):
    market.last = JUNE
    company(market, EX_RIGHTS, free_float=0.8)
    rights(market, "2016-02-24")
    market.history.position("2016-02-15", "ALD", free_float=0.5)
    market.history.position("2016-04-01", "ALD", free_float=0.58)
    market.approve("2016-03", "2016-06")

    assert weights(market, MARCH, JUNE) == [0.5, 0.58]


@pytest.mark.parametrize(("reported", "weight"), [(0.5, 0.5), (0.78, 0.8)])
def test_rights_that_outlast_the_review_do_not_undo_it(market, reported, weight):
    company(market, EX_RIGHTS, free_float=0.8)
    rights(market, MARCH)
    market.history.position("2016-02-15", "ALD", free_float=reported)
    market.approve()

    assert weights(market, FRIDAY, MARCH, EVENT) == [0.8, weight, weight]


@pytest.mark.parametrize(("reported_on", "weight"), [("2016-02-01", 0.6), ("2016-02-15", 0.5)])
def test_if_the_rights_are_learnt_after_the_approval_the_newer_float_stands(
    market, reported_on, weight
):
    company(market, EX_RIGHTS, free_float=0.8)
    market.history.position(reported_on, "ALD", free_float=0.5)
    market.approve()
    rights(market, "2016-02-24")

    assert weights(market, MARCH) == [weight]


@pytest.mark.parametrize(
    ("before", "waiting", "floated", "weight"),
    [
        ({"free_float": 0.3}, {"free_float": 0.45}, 0.47, 0.47),
        ({"free_float": 0.3}, {"free_float": 0.45}, 0.32, 0.3),
        ({"free_float": 0.8}, {"free_float": 0.46}, 0.47, 0.47),
        ({"free_float": 0.8}, {"foreign_limit": 0.7}, 0.9, 0.49),
        ({"free_float": 0.8}, {"foreign_limit": 0.3}, 0.9, 0.49),
        # Each of these has a cut of five points.
        ({"free_float": 0.4, "foreign_holding": 0.48}, {"free_float": 0.3}, 0.45, 0.4),
        ({"free_float": 0.3, "foreign_holding": 0.48}, {"free_float": 0.45}, 0.7, 0.44),
        ({"free_float": 0.3, "selective_limit": True}, {"free_float": 0.3}, 0.7, 0.44),
    ],
)
def test_a_report_that_waits_changes_no_limit_or_cut(market, before, waiting, floated, weight):
    company(market, **{"foreign_limit": 0.49, "foreign_holding": 0.1} | before)
    market.history.position("2016-03-01", "ALD", **waiting)
    market.approve()
    event(market, floated)

    assert weights(market, EVENT) == [weight]


def test_nor_does_it_before_the_first_review(market):
    company(market, free_float=0.3, foreign_limit=0.49)
    market.history.position("2016-03-01", "ALD", free_float=0.45)
    event(market, 0.47)

    assert weights(market, MARCH, EVENT) == [0.3, 0.47]


@pytest.mark.filterwarnings("ignore::paasche.Notice")
def test_a_checkpoint_keeps_a_cut_that_a_higher_float_made_up_for(tmp_path):
    with checkpoints_every(20), paasche.open(tmp_path / "ledger.db") as ledger:
        market = Market(History(ledger, tmp_path), last="2016-05-10")
        company(market, free_float=0.35, foreign_limit=0.49, foreign_holding=0.48)
        market.history.position("2016-02-01", "ALD", free_float=0.4)
        market.history.offering("2016-05-10", "ALD", shares=10, free_float=0.7)
        market.approve()

    with paasche.open(tmp_path / "ledger.db") as ledger:
        market = Market(History(ledger, tmp_path))
        market.history.pending.indexes.clear()
        assert weights(market, "2016-05-10", MARCH) == [0.44, 0.35]

"""An action's float while indexes wait for its shares, and the facts that arrive meanwhile."""

import pytest

import paasche
from tests.support.checkpoints import checkpoints_every
from tests.support.history import History

MON, TUE, WED, THU, FRI = ("2016-02-29", *(f"2016-03-0{day}" for day in range(1, 5)))


def rights_wait_until_friday(history, rulebook, before=0.8, after=0.6, **limit):
    """ALD's 100 shares become 2,000 on Tuesday, and its price falls from 29 to 10."""
    history.index(rulebook=rulebook)
    history.close(MON, ALD=29, BRK=10)
    history.position(MON, "ALD", shares=100, free_float=before, **limit)
    waits = {"subscription_end": THU, "first_trading_date": THU}
    history.rights(TUE, "ALD", new=19, old=1, price=9, free_float=after, **waits)
    for day in (TUE, WED, THU, FRI):
        history.close(day, ALD=10)


@pytest.mark.parametrize("rulebook", ["ftse-epra", "gpr"])
@pytest.mark.parametrize("day", [TUE, WED])
def test_a_bid_buys_down_from_the_float_that_the_rights_left(history, rulebook, day):
    rights_wait_until_friday(history, rulebook)
    history.takeover(day, "ALD", new=1, old=1, other="BRK", tender=True, remaining_float=0.25)

    # It buys 60% - 25% of 2,000 shares.
    assert history.members(FRI, "shares")["BRK"] == 100 + 700
    assert history.members(FRI, "investability")["ALD"] == 0.25


@pytest.mark.parametrize("rulebook", ["plain", "ftse-epra", "gpr"])
def test_a_partial_takeover_lowers_that_float_for_good(history, rulebook):
    rights_wait_until_friday(history, rulebook)
    history.action(WED, "ALD", "partial_takeover", amount=10, acceptance=0.25)

    assert [history.members(e, "investability")["ALD"] for e in (WED, FRI)] == [0.35, 0.35]


@pytest.mark.parametrize("rulebook", ["ftse-epra", "gpr"])
def test_a_report_meanwhile_stands_as_the_companys_float(history, rulebook):
    rights_wait_until_friday(history, rulebook)
    history.position(WED, "ALD", free_float=0.5)
    history.action("2016-03-07", "ALD", "partial_takeover", amount=10, acceptance=0.25)
    history.close("2016-03-07", ALD=10, BRK=10)

    weights = [history.members(e, "investability")["ALD"] for e in (THU, FRI, "2016-03-07")]
    assert weights == [0.8, 0.6, 0.25]


def test_gpr_takes_that_report_at_its_monthly_adjustment(history):
    rights_wait_until_friday(history, "gpr")
    history.position(WED, "ALD", free_float=0.5)
    history.close("2016-03-21", ALD=10, BRK=10)

    assert history.members("2016-03-21", "investability")["ALD"] == 0.5


def test_the_wait_is_not_taken_for_a_cut_under_a_foreign_limit(history):
    rights_wait_until_friday(history, "ftse-epra", before=0.3, after=0.7, foreign_limit=0.49)

    assert [history.members(e, "investability")["ALD"] for e in (THU, FRI)] == [0.3, 0.49]


def test_a_bidders_report_on_the_ex_date_is_newer_than_the_bids_float(history):
    history.close(MON, ALD=10, BRK=10)
    history.takeover(TUE, "ALD", new=1, old=1, other="BRK", price=10, free_float=0.8)
    history.position(TUE, "BRK", free_float=0.6)
    for day in (TUE, WED):
        history.close(day, BRK=10)

    assert history.members(WED, "investability") == {"BRK": 0.6}


def test_gpr_lists_no_monthly_adjustment_for_an_actions_float(history):
    rights_wait_until_friday(history, "gpr")

    assert history.current.due(WED).filter(rule="3.10").is_empty()


def test_a_checkpoint_keeps_the_float_that_waits(tmp_path):
    with checkpoints_every(1), paasche.open(tmp_path / "ledger.db") as ledger:
        history = History(ledger, tmp_path)
        rights_wait_until_friday(history, "ftse-epra")
        history.commit()

    with paasche.open(tmp_path / "ledger.db") as ledger:
        assert History(ledger, tmp_path).members(FRI, "investability")["ALD"] == 0.6


def test_a_dividend_that_ends_the_lines_brings_in_the_float(history):
    rights_wait_until_friday(history, "ftse-epra")
    history.dividend(WED, "ALD", amount=1)

    assert history.members(WED, "shares")["ALD"] == 2000
    assert [history.members(e, "investability")["ALD"] for e in (TUE, WED, FRI)] == [0.8, 0.6, 0.6]
    # It is paid on 60% of 2,000 shares at 10, beside BRK's 100, and reinvested at the open.
    assert history.total_return()[2] == 1000 * 13_000 / (13_000 - 1_200)


@pytest.mark.parametrize("rulebook", ["ftse-epra", "gpr"])
@pytest.mark.parametrize(("stated", "weight"), [(None, 0.6), (0.5, 0.5)])
def test_so_does_the_result_of_the_rights(history, rulebook, stated, weight):
    rights_wait_until_friday(history, rulebook)
    result = {"original": f"ALD-rights-{TUE}", "shares": 1500, "free_float": stated}
    history.action(WED, "ALD", "rights_result", **result)

    assert history.members(WED, "shares")["ALD"] == 1600
    assert [history.members(e, "investability")["ALD"] for e in (WED, FRI)] == [weight] * 2
    assert history.capital() == [1000] * 5

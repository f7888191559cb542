"""Kinds of fault that public bug reports show in other systems, each ruled out here."""

from fractions import Fraction

import pytest
from polars.testing import assert_frame_equal

import paasche

TUE, WED, THU, FRI, MON = "2016-03-01", "2016-03-02", "2016-03-03", "2016-03-04", "2016-03-07"


def test_neither_of_two_actions_on_a_day_is_lost(history):
    history.close(TUE, ALD=100, BRK=100)
    history.split(WED, "ALD", new=2, old=1)
    history.bonus(WED, "ALD", new=1, old=1)
    history.close(WED, BRK=100)

    assert history.members(WED, "shares")["ALD"] == 400
    assert history.members(WED, "price")["ALD"] == 25


@pytest.mark.parametrize(("split_order", "cash_order", "price"), [(None, None, 49), (1, 2, 48)])
def test_cash_is_per_old_share_unless_the_split_is_ordered_first(
    history, split_order, cash_order, price
):
    history.close(TUE, ALD=100, BRK=100)
    history.split(WED, "ALD", new=2, old=1, order=split_order)
    history.special_dividend(WED, "ALD", amount=2, order=cash_order)
    history.close(WED, BRK=100)

    assert history.members(WED, "price")["ALD"] == price


def test_a_ratio_is_not_upside_down(history):
    history.close(TUE, ALD=645.57, BRK=100)
    history.split(WED, "ALD", new=7, old=1)
    history.close(WED, BRK=100)

    assert round(history.members(WED, "price")["ALD"], 6) == 92.224286
    assert history.shares_in_issue("ALD") == [100, 700]


def test_a_split_applies_on_its_ex_date_and_not_a_day_off(history):
    history.close(TUE, ALD=100)
    history.split(WED, "ALD", new=2, old=1)
    history.close(WED, ALD=50)
    history.close(THU, ALD=50)

    factors = history.current.factors("ALD")
    assert [(str(day), factor) for day, factor in factors["ex_date", "factor"].rows()] == [
        (WED, 0.5)
    ]
    assert history.capital() == [1000, 1000, 1000]


def test_prices_that_are_adjusted_already_are_flagged(history):
    history.close(TUE, ALD=50)
    history.split(WED, "ALD", new=2, old=1)
    history.close(WED, ALD=50)
    history.commit()

    [notice] = history.notices
    assert "The prices look adjusted already" in notice


def test_pence_that_become_pounds_are_flagged_as_a_change_of_unit(history):
    history.close(TUE, ALD=609.6)
    history.close(WED, ALD=5.854)
    history.commit()

    [notice] = history.notices
    assert "change of unit" in notice


@pytest.mark.parametrize("action_id", ["ALD-final", None])
@pytest.mark.parametrize("in_one_file", [True, False])
def test_a_dividend_served_twice_counts_once(history, action_id, in_one_file):
    history.close(TUE, ALD=100)
    history.close(WED, ALD=100)
    history.dividend(WED, "ALD", id=action_id, amount=2)
    if not in_one_file:
        history.commit()
    history.dividend(WED, "ALD", id=action_id, amount=2)

    assert history.total_return() == [1000, 1020]


def test_an_ordinary_and_a_special_dividend_on_one_day_both_count(history):
    history.close(TUE, ALD=100)
    history.dividend(WED, "ALD", id=None, amount=20)
    history.special_dividend(WED, "ALD", id=None, amount=20)
    history.close(WED, ALD=60)

    assert history.capital() == [1000, 750]
    assert history.total_return() == [1000, 1000]


def test_a_late_correction_leaves_both_versions_readable(history):
    history.shares(TUE, ALD=1200)
    history.close(TUE, ALD=1)
    history.consolidation(WED, "ALD", new=1, old=12)
    history.close(WED, ALD=20)
    first = history.commit().commit
    history.consolidation(WED, "ALD", new=1, old=20)
    history.commit(correct=True, reason="The notice says 1 for 20")

    assert history.shares_in_issue("ALD", known_at=first) == [1200, 100]
    assert history.shares_in_issue("ALD") == [1200, 60]
    assert history.capital(known_at=first) == [1000, Fraction(20_000, 12)]
    assert history.capital() == [1000, 1000]


def test_an_ex_date_on_a_closed_day_applies_once_at_the_next_open(history):
    history.close(THU, ALD=100)
    history.split(FRI, "ALD", new=2, old=1)
    history.close(MON, ALD=50)

    assert history.days() == [THU, MON]
    assert history.members(MON, "shares") == {"ALD": 200}
    assert history.capital() == [1000, 1000]


def test_the_cumulative_factor_survives_a_suspension(history):
    history.close(TUE, ALD=100)
    history.split(WED, "ALD", new=2, old=1)
    history.close(WED, ALD=50)
    history.suspension(THU, "ALD")
    history.resumption(FRI, "ALD")
    history.close(FRI, ALD=50)

    assert history.factors("ALD", "cumulative") == [0.5]

    history.split(MON, "ALD", new=2, old=1)

    assert history.factors("ALD", "cumulative") == [0.5, 0.25]


def test_a_reused_ticker_means_whoever_held_it_on_the_day(history):
    history.security("ENERGY", ticker="ES", date="2007-11-15")
    history.security("UTILITY", ticker="NU", date="2007-11-15")
    history.security("UTILITY", ticker="ES", date="2015-02-19")
    by_ticker = b"date,ticker,close\n2010-06-01,ES,6\n2010-06-01,NU,26\n2015-06-01,ES,49\n"

    history.current.import_({"prices.csv": by_ticker})

    assert history.ledger.prices("ENERGY")["close"].to_list() == [6]
    assert history.ledger.prices("UTILITY")["close"].to_list() == [26, 49]


def test_midnight_with_an_offset_stays_on_its_own_day(history):
    history.close("2023-05-15", ALD=10)
    history.close("2023-05-16 00:00+01:00", ALD=11)

    assert history.days() == ["2023-05-15", "2023-05-16"]


def test_a_bonus_of_another_class_leaves_the_ordinary_shares(history):
    history.close(TUE, ALD=100)
    history.distribution(WED, "ALD", new=21, old=100, price=10)
    history.close(WED, ALD=97.9)

    assert history.shares_in_issue("ALD") == [100]
    assert history.factors("ALD") == [0.979]
    assert history.capital() == [1000, 1000]


def test_a_change_due_on_an_unplanned_holiday_first_applies_the_day_after(history):
    history.index(members=["ALD"])
    history.close("2022-09-16", ALD=10, BRK=10)
    history.add("2022-09-19", "BRK")
    history.close("2022-09-20", ALD=10, BRK=12)

    assert history.days() == ["2022-09-16", "2022-09-20"]
    assert history.capital() == [1000, 1100]


def test_weights_drift_and_are_not_reset_daily(history):
    history.index(base_value=100)
    history.close(TUE, ALD=100, BRK=100)
    history.close(WED, ALD=110, BRK=100)
    history.close(THU, ALD=121, BRK=100)

    assert history.capital() == [100, 105, 110.5]


def test_cached_state_plus_a_correction_equals_a_full_replay(history, tmp_path):
    path = tmp_path / "ledger.db"
    with paasche.open(path, on_notice=history.notices.append) as history.ledger:
        history.close(TUE, ALD=100)
        history.split(WED, "ALD", new=3, old=1)
        history.close(THU, ALD=30)
        assert history.capital() == [1000, 900]

        history.close(WED, ALD=40)
        history.close(THU, ALD=35)
        history.split(WED, "ALD", new=2, old=1)
        history.commit(correct=True, reason="The vendor sent the files again")
        assert history.capital() == [1000, 800, 700]

        with paasche.open(path, on_notice=history.notices.append) as fresh:
            for read, of in [("levels", "ALL"), ("shares", "ALD"), ("factors", "ALD")]:
                kept, replayed = getattr(history.ledger, read), getattr(fresh, read)
                assert_frame_equal(kept(of), replayed(of), check_exact=True)

"""What counts as a difference, of which kind, and what clients are told about it."""

from fractions import Fraction

import pytest

import paasche
from tests.support.history import INDEX
from tests.support.publishing import (
    FRI,
    MON,
    NEXT,
    THU,
    TUE,
    WED,
    apply,
    assert_settled,
    correct,
    notice,
    publish,
    published_flat,
    published_with_a_rise,
    told,
    verdict,
)


def catch_up_of_40_bp(history):
    history.special_dividend(WED, "BRK", amount=0.08)
    history.commit()
    assert apply(history) == "catch-up"


@pytest.mark.parametrize("is_one_commit", [True, False])
def test_a_cause_under_a_hundredth_of_a_basis_point_is_no_kind(history, is_one_commit):
    published_with_a_rise(history)
    history.shares(TUE, ALD=110)
    if not is_one_commit:
        correct(history)
    correct(history, THU, 11.000001)

    found = verdict(history)

    assert (found["kind"], found["commits"], found["decision"]) == ("shares", "3", "carry")


def test_causes_that_count_only_together_are_both_named(history):
    published_flat(history)
    correct(history, WED, 10.000012)
    history.close(WED, BRK=10.000012)
    correct(history)

    assert verdict(history)["commits"] == "3 4"


# Notices


def test_a_restatement_gives_the_whole_change_that_clients_see(history):
    published_flat(history, FRI)
    history.close(MON, ALD=10, BRK=10.0002)
    publish(history)
    catch_up_of_40_bp(history)
    history.close(MON, BRK=10)
    correct(history)

    found = verdict(history, apply=True, reason="Mistyped")

    assert told(history)[-1] == 1000 * Fraction(2000, 1992)
    assert found["impact_bp"] == pytest.approx((2000 / 1992 / 1.00001 - 1) * 1e4)
    assert history.ledger.decisions()["impact_bp"][-1] == found["impact_bp"]
    assert "by up to 40.06 basis points. That includes an earlier difference" in notice(history)
    assert_settled(history)


def test_the_policy_sees_only_the_new_error_and_clients_are_told_of_both(history):
    published_flat(history)
    correct(history, WED, 10.06)
    assert apply(history) == "catch-up"
    correct(history, WED, 10.12)

    assert apply(history) == "catch-up"
    assert "by up to 29.91 basis points more than before" in notice(history)
    assert "that makes 60.00" in notice(history)
    assert "the next move is not affected" in notice(history)


def test_a_large_error_that_is_left_alone_is_not_called_small(history):
    published_flat(history)
    correct(history, MON, 20)

    apply(history, decision="none")

    assert "by up to 5,000.00 basis points. No action is taken." in notice(history)
    assert "a correction of as much as +5,000.00 bp" in notice(history)
    assert "small" not in notice(history)


def test_a_carry_promises_no_link_to_a_level_of_zero(history):
    published_flat(history)
    for name in ("ALD", "BRK"):
        history.bankruptcy(FRI, name)
    correct(history)

    apply(history, decision="carry")

    assert "no link can be made" in notice(history)
    assert "link on" not in notice(history)


def test_clients_are_told_that_a_net_return_will_be_blank(history):
    history.security("BRK", country="DE")
    history.pending.add("tax", date="2015-01-01", country="DE", rate=0.25)
    history.dividend(WED, "BRK", amount=1)
    published_flat(history)
    history.ledger.withdraw("tax:DE:2015-01-01", reason="Not confirmed")

    apply(history, decision="carry")

    assert "The net return can no longer be calculated, and will be blank." in notice(history)


def test_a_wrong_member_is_still_called_membership(history):
    published_with_a_rise(history)
    history.remove(WED, "BRK")
    correct(history)
    apply(history)

    assert "Kind of error membership" in notice(history)


def test_the_market_values_are_named_straight_after_the_divisors(history):
    published_flat(history)
    for shares, decision in ((110, "none"), (200, "restate")):
        history.shares(TUE, ALD=shares, BRK=shares)
        correct(history)
        apply(history, decision=decision)

    assert "10,000.00 basis points. So do the market values." in notice(history)


# A day that is added


@pytest.mark.parametrize("decision", ["catch-up", "none", "carry"])
@pytest.mark.parametrize("ex_date", [WED, THU, FRI])
def test_a_day_added_among_days_left_standing_makes_no_spike(history, decision, ex_date):
    for day in (TUE, WED, FRI, MON):
        history.close(day, ALD=10, BRK=10)
    publish(history)
    history.special_dividend(ex_date, "BRK", amount=0.08)
    history.commit()
    apply(history, decision=decision)
    history.close(THU, ALD=10, BRK=10)
    publish(history)

    assert told(history) == [1000] * 5
    assert_settled(history)


def test_a_day_added_after_one_wrong_close_does_not_share_its_error(history):
    for day, close in ((TUE, 10), (WED, 10.02), (FRI, 10), (MON, 10)):
        history.close(day, ALD=close, BRK=10)
    publish(history)
    correct(history, WED, 10)
    apply(history, decision="catch-up")
    history.close(THU, ALD=11, BRK=10)
    publish(history)

    assert told(history) == [1000, 1001, 1050, 1000, 1000]


@pytest.mark.parametrize("decision", ["catch-up", "none", "carry"])
def test_an_added_day_shares_no_error_that_was_taken_back(history, decision):
    for day in (TUE, WED, FRI, MON):
        history.close(day, ALD=10, BRK=10)
    publish(history)
    history.special_dividend(WED, "BRK", amount=0.08)
    history.commit()
    apply(history, decision=decision)
    history.ledger.revert(3, reason="It was never declared")
    history.close(THU, ALD=11, BRK=10)
    publish(history)

    assert told(history) == [1000, 1000, 1000 * Fraction(1100 + 1000, 2000), 1000, 1000]
    assert_settled(history)


def test_an_added_day_shares_no_error_that_is_too_small_to_judge(history):
    for day in (TUE, WED, FRI, MON):
        history.close(day, ALD=10, BRK=10)
    publish(history)
    correct(history, WED, 10.000001)
    correct(history, FRI, 10.000001)
    history.close(THU, ALD=11, BRK=10)
    publish(history)

    assert told(history) == [1000, 1000, 1050, 1000, 1000]
    assert_settled(history)


# A day that goes

TERMS = {"base_date": TUE, "base_value": 1000, "currency": "EUR", "members": ["ALD", "BRK"]}


@pytest.mark.parametrize(
    ("decision", "next_level"), [("carry", 1050), ("catch-up", 1000), ("none", 1000)]
)
def test_days_before_a_later_base_date_can_be_left_standing(history, decision, next_level):
    published_with_a_rise(history)
    history.index(**TERMS | {"base_date": WED})
    correct(history)
    apply(history, decision=decision)
    history.close(NEXT, ALD=11, BRK=10)
    publish(history, NEXT)

    assert told(history) == [1000, *[1050] * 4, next_level]
    assert_settled(history)


@pytest.mark.parametrize("decision", ["carry", "catch-up", "none"])
def test_days_after_an_earlier_end_date_can_be_left_standing(history, decision):
    published_with_a_rise(history)
    history.index(**TERMS, end_date=THU)
    correct(history)
    apply(history, decision=decision)
    publish(history)

    assert told(history) == [1000, *[1050] * 4]
    assert "next level" not in notice(history)
    assert "Later levels" not in notice(history)
    assert_settled(history)


def test_a_day_that_comes_back_with_another_divisor_is_judged(history):
    published_flat(history)
    history.index(**TERMS, end_date=THU)
    ended = correct(history)
    apply(history, decision="none")
    history.ledger.revert(ended, reason="It goes on")
    history.shares(FRI, ALD=200)
    correct(history)

    assert verdict(history)["impact_bp"] == 5000


# Divisors


def test_a_wrong_divisor_under_right_levels_is_judged_and_restated(history):
    published_with_a_rise(history)
    history.shares(TUE, ALD=200, BRK=200)
    cause = correct(history)

    with pytest.raises(paasche.Refused, match=r"divisors from 2016-03-01, by up to 10,000\.00 bp"):
        publish(history)
    found = verdict(history, apply=True, reason="In the wrong units")

    assert (found["decision"], found["kind"], found["commits"]) == ("restate", "shares", str(cause))
    assert told(history) == [1000, *[1050] * 4]
    assert told(history, "divisor") == [4] * 5
    assert told(history, "divisor", known_at=cause) == [2] * 5
    assert "2016-03-02 2.0000 4.0000 2100.0000 4200.0000" in notice(history)
    assert_settled(history)


@pytest.mark.parametrize("decision", ["none", "carry", "catch-up"])
def test_a_divisor_that_is_left_standing_is_not_judged_again(history, decision):
    published_flat(history)
    history.shares(TUE, ALD=200, BRK=200)
    correct(history)
    apply(history, decision=decision)
    history.close(NEXT, ALD=10, BRK=10)
    publish(history, NEXT)

    assert told(history, "divisor") == [*[2] * 5, 4]
    assert_settled(history)


def test_a_restatement_mends_the_divisor_of_days_whose_level_was_right(history):
    published_with_a_rise(history)
    history.shares(TUE, ALD=200)
    correct(history)

    assert apply(history) == "restate"
    assert told(history, "divisor") == [3] * 5
    assert_settled(history)


# A changed currency


def changed_to_dollars(history, **terms):
    """The euro rises by 7% on Monday."""
    history.index(**terms)
    history.rate(TUE, "EUR", USD=1)
    history.rate(MON, "EUR", USD=1.07)
    published_flat(history)
    history.index(base_date=TUE, base_value=1000, currency="USD", members=["ALD", "BRK"])
    history.close(NEXT, ALD=10, BRK=10)
    return correct(history)


def test_a_changed_currency_is_a_difference_of_definition(history):
    cause = changed_to_dollars(history)

    found = verdict(history)

    assert (found["impact_bp"], found["kind"], found["commits"]) == (700, "definition", str(cause))
    assert history.ledger.diff(INDEX, 2)["difference_bp"].to_list() == pytest.approx([700] * 3)
    assert told(history) == [1000] * 5
    with pytest.raises(paasche.Refused, match=r"by up to 700\.00 bp"):
        publish(history, NEXT)


@pytest.mark.parametrize(
    ("decision", "last_two"),
    [("restate", [1070, 1070]), ("catch-up", [1000, 1070]), ("carry", [1000, 1000])],
)
def test_the_new_currency_takes_over_the_published_history(history, decision, last_two):
    changed_to_dollars(history)
    apply(history, decision=decision)
    publish(history, NEXT)

    assert told(history) == [*[1000] * 4, *last_two]
    assert told(history, currency="EUR") == [1000] * 5
    assert "currency was given as EUR, and is USD" in notice(history)
    assert history.ledger.restatement(INDEX).levels["corrected"].max() == pytest.approx(1070)
    assert_settled(history)


def test_a_change_to_a_currency_that_was_published_already_is_judged_too(history):
    changed_to_dollars(history, currencies=["USD"])

    assert told(history)[-1] == 1000
    assert apply(history) == "restate"
    publish(history, NEXT)
    assert told(history) == [*[1000] * 4, 1070, 1070]
    assert_settled(history)


def test_a_child_that_inherits_the_currency_is_judged_with_its_parent(history):
    history.index()
    history.index("CHILD", parent=INDEX)
    changed_to_dollars(history)

    assert history.ledger.recalc()["impact_bp"].to_list() == [700, 700]


def test_the_old_currency_is_judged_no_more_once_it_is_replaced(history):
    changed_to_dollars(history)
    apply(history)
    correct(history, WED, 11)

    assert apply(history) == "restate"
    assert told(history)[1] == 1050
    assert told(history, currency="EUR") == [1000] * 5
    assert_settled(history)


@pytest.mark.parametrize(("first", "last"), [("restate", 1070), ("carry", 1000), ("none", 1000)])
def test_a_change_of_currency_that_is_reverted_can_be_carried(history, first, last):
    cause = changed_to_dollars(history)
    apply(history, decision=first)
    history.ledger.revert(cause, reason="It was right at first")
    apply(history, decision="carry")
    history.close(NEXT, ALD=10, BRK=10)
    publish(history, NEXT)

    assert told(history) == [*[1000] * 4, last, last]
    assert_settled(history)


def test_a_carried_currency_that_is_corrected_again_stays_carried(history):
    changed_to_dollars(history)
    apply(history, decision="carry")
    history.index(base_date=TUE, base_value=1000, currency="GBP", members=["ALD", "BRK"])
    history.rate(TUE, "EUR", GBP=1)
    history.rate(FRI, "EUR", GBP=0.8)
    history.rate(NEXT, "EUR", GBP=0.88)
    correct(history)
    apply(history)
    publish(history, NEXT)

    assert told(history) == [*[1000] * 5, 1100]
    assert_settled(history)

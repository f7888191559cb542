"""A carry links on to the terms that were published, and not to any that clients never saw."""

from fractions import Fraction

import pytest

from tests.support.history import INDEX
from tests.support.publishing import (
    MON,
    NEXT,
    THU,
    TUE,
    apply,
    assert_settled,
    correct,
    notice,
    publish,
    published_with_a_rise,
    told,
    verdict,
)


def next_level(history, **closes):
    history.close(NEXT, **{"ALD": 11, "BRK": 10} | closes)
    publish(history, NEXT)
    return told(history)[-1]


def targets(history, **weights):
    for security, weight in weights.items():
        history.pending.add("targets", date=TUE, index=INDEX, security=security, weight=weight)


def published_on_targets(history):
    """ALD is half of the index, so its rise of a tenth gives 1050."""
    history.index(base_date=TUE, base_value=1000, currency="EUR", weighting="target")
    history.close(TUE, CED=10, DEL=10)
    targets(history, ALD=0.5, BRK=0.3, CED=0.2)
    published_with_a_rise(history)


@pytest.mark.parametrize("left_by", ["none", "catch-up"])
@pytest.mark.parametrize(
    ("state", "slip", "right"),
    [
        (lambda h, shares: h.shares(TUE, ALD=shares), 200, 101),
        (lambda h, close: h.close(MON, BRK=close), 12, 10.01),
        (lambda h, amount: h.special_dividend(THU, "BRK", id="paid", amount=amount), 1, 0.01),
    ],
    ids=["a row", "a close", "a missed action"],
)
def test_a_term_that_was_left_standing_is_carried_with_no_jump(
    history, left_by, state, slip, right
):
    published_with_a_rise(history)
    state(history, slip)
    correct(history)
    apply(history, decision=left_by)
    state(history, right)
    correct(history)

    apply(history, decision="carry")

    assert "without a jump" in notice(history)
    # No close moves: BRK's is carried from Monday.
    history.close(NEXT, ALD=11)
    publish(history, NEXT)
    assert told(history)[-2:] == [1050, 1050]
    assert_settled(history)


def test_another_term_of_its_row_is_still_caught_up(history):
    history.position(TUE, "ALD", shares=100, free_float=1)
    published_with_a_rise(history)
    history.position(TUE, "ALD", shares=400, free_float=0.5)
    correct(history)
    apply(history, decision="catch-up")
    history.shares(TUE, ALD=110)
    correct(history)

    apply(history, decision="carry")

    # The 100 shares that were published, at the float that is caught up.
    assert next_level(history) == 1000 * Fraction(1550, 1500)
    assert_settled(history)


def test_a_catch_up_that_a_new_currency_has_shown_is_still_made(history):
    published_with_a_rise(history)
    history.shares(TUE, ALD=200)
    correct(history)
    apply(history, decision="catch-up")
    terms = {"base_date": TUE, "base_value": 1000, "currency": "EUR", "members": ["ALD", "BRK"]}
    history.index(**terms, currencies=["USD"])
    history.rate(TUE, "EUR", USD=1)
    correct(history)
    publish(history)
    history.shares(TUE, ALD=101)
    correct(history)

    apply(history, decision="carry")

    # The dollar levels were published on 200 shares, and do not jump.
    assert next_level(history) == 1000 * Fraction(3200, 3000)
    assert told(history, currency="USD")[-2:] == [1000 * Fraction(3200, 3000)] * 2
    assert_settled(history)


def test_targets_that_were_left_standing_are_carried_with_no_jump(history):
    published_on_targets(history)
    targets(history, ALD=0.1, BRK=0.1, CED=0.8)
    correct(history)
    apply(history, decision="none")
    targets(history, ALD=0.51, BRK=0.29, CED=0.2)
    correct(history)

    assert apply(history) == "carry"
    assert "without a jump" in notice(history)
    assert next_level(history) == 1050
    assert_settled(history)


@pytest.mark.parametrize("third", ["CED", "DEL"])
def test_a_carried_list_of_targets_stays_carried_whichever_rows_change_next(history, third):
    published_on_targets(history)
    targets(history, ALD=0.51, BRK=0.29, CED=0.2)
    correct(history)
    assert apply(history) == "carry"
    targets(history, ALD=0.1, BRK=0.1, **{third: 0.8})
    correct(history)
    apply(history)

    assert next_level(history, ALD=12) == 1050 * Fraction(1020, 1010)
    assert told(history)[:5] == [1000, *[1050] * 4]
    assert_settled(history)


def test_a_term_that_was_put_back_before_the_carry_is_not_carried(history):
    """Only the second correction moves a level, and the third puts its float back."""
    history.position(TUE, "ALD", shares=100, free_float=1)
    published_with_a_rise(history)
    for shares, free_float in ((200, 0.5), (400, 0.5), (200, 1)):
        history.position(TUE, "ALD", shares=shares, free_float=free_float)
        correct(history)
    apply(history, decision="carry")
    history.position(TUE, "ALD", shares=200, free_float=0.25)
    correct(history)

    apply(history, decision="restate")

    # The 100 shares that were published, at the new float.
    assert told(history)[-1] == 1000 * (25 * 11 + 1000) / (25 * 10 + 1000)
    assert_settled(history)


def test_a_correction_that_matters_only_beside_the_published_terms_is_carried_too(history):
    published_on_targets(history)
    targets(history, ALD=0.6, BRK=0.4)
    correct(history)
    apply(history, decision="none")
    # No list holds CED but the one that was published.
    history.close(TUE, CED=8)
    history.close(THU, CED=10)
    correct(history)
    targets(history, ALD=0.7, BRK=0.3)
    correct(history)

    apply(history, decision="carry")

    assert next_level(history) == 1050
    assert_settled(history)


def test_an_amount_is_judged_at_the_date_that_was_published_and_carried(history):
    """Its true date is after the published days, so only the carry brings it among them."""
    history.dividend(THU, "BRK", id="paid", amount=1)
    published_with_a_rise(history)
    history.dividend(NEXT, "BRK", id="paid", amount=1)
    correct(history)
    apply(history, decision="carry")
    history.dividend(NEXT, "BRK", id="paid", amount=2)
    commit = correct(history)

    assert verdict(history)["commits"] == str(commit)
    apply(history, decision="restate")

    assert told(history, "total_return")[-1] == 1000 * (1100 + 1000 + 200) / 2000
    assert_settled(history)

"""Hand-worked levels for the actions that this rulebook treats in its own way.

ALD and BRK have 100 shares each and close at 10 on Tuesday 1 March 2016.
"""

from fractions import Fraction

import pytest

from tests.support.market import weekdays


@pytest.fixture
def history(history):
    history.index(rulebook="ftse-epra")
    history.close("2016-03-01", ALD=10, BRK=10)
    return history


def flat(history, last, first="2016-03-02", **closes):
    for day in weekdays(first, last):
        history.close(day, **closes)


def shares(history, day, security="ALD"):
    return history.members(day, "shares")[security]


def test_a_dividend_is_reinvested_at_the_open(history):
    history.tax("2016-01-01", FR=0.25)
    history.dividend("2016-03-02", "ALD", amount=2)
    history.close("2016-03-02", ALD=9, BRK=10)

    assert history.capital() == [1000, 950]
    assert history.total_return() == [1000, Fraction(1000 * 1900, 1800)]
    assert history.net_return() == [1000, Fraction(1000 * 1900, 1850)]


def test_a_dividend_converts_at_the_previous_day_s_rate(history):
    history.rate("2016-03-01", "GBP", EUR=2)
    history.rate("2016-03-02", "GBP", EUR=3)
    history.dividend("2016-03-02", "ALD", amount=1, currency="GBP")
    history.close("2016-03-02", ALD=8, BRK=10)

    assert history.total_return() == [1000, 1000]


def test_the_published_example_of_that_formula(history):
    history.index(rulebook="ftse-epra", base_value=948.82, members=["ALD"])
    history.dividend("2016-03-02", "ALD", amount=0.096774 / 94.882)
    history.close("2016-03-02", ALD=917.26 / 94.882)

    assert round(history.total_return()[1], 4) == 917.3536


def test_a_scrip_dividend_with_a_cash_offer_is_a_dividend(history):
    history.scrip_dividend("2016-03-02", "ALD", new=1, old=9, amount=1)
    history.close("2016-03-02", ALD=9, BRK=10)

    assert (history.capital()[1], history.total_return()[1]) == (950, 1000)
    assert shares(history, "2016-03-02") == 100


@pytest.mark.parametrize(
    ("kind", "amount", "net"),
    [
        ("special_dividend", 0.99, 1000),
        ("special_dividend", 1, Fraction(1000 * 1900, 1925)),
        ("special_dividend", 2, Fraction(1000 * 1800, 1850)),
        ("capital_repayment", 2, 1000),
    ],
)
def test_only_a_special_dividend_of_a_tenth_is_taxed_in_the_net_index(history, kind, amount, net):
    history.tax("2016-01-01", FR=0.25)
    history.action("2016-03-02", "ALD", kind, amount=amount)
    history.close("2016-03-02", ALD=10 - amount, BRK=10)

    assert history.capital() == history.total_return() == [1000, 1000]
    assert history.net_return() == [1000, net]


@pytest.mark.parametrize(("new", "lines"), [(9.99, 2), (10, 2), (10.01, 4)])
def test_rights_above_ten_for_one_use_two_more_lines(history, new, lines):
    history.rights("2016-03-02", "ALD", new=new, old=1, price=1, subscription_end="2016-03-10")
    history.close("2016-03-02", BRK=10)

    assert len(history.members("2016-03-02")) == lines
    assert history.capital() == [1000, 1000]


def test_hammerson_s_rights_of_24_for_1(history):
    """The terms are real. The closes are made up: 265p gives 25p ex rights, and 10p nil-paid."""
    history.pending.rows.clear()
    history.index(rulebook="ftse-epra", currency="GBP")
    history.security("HMSO", currency="GBX", country="GB")
    history.shares("2020-09-01", HMSO=766_293_615)
    history.consolidation("2020-09-02", "HMSO", new=1, old=5)
    terms = {"new": 24, "old": 1, "price": 15, "subscription_end": "2020-09-24"}
    history.rights("2020-09-10", "HMSO", id="R", **terms)
    for day, close in {
        "01": 53,
        "02": 265,
        "10": 25,
        "11": 20,
        "14": 10,
        "24": 30,
        "25": 35,
    }.items():
        history.close(f"2020-09-{day}", HMSO=close)

    # At 10p the nil-paid line is worthless, and the call line still holds 24 x 15p of 625p.
    assert history.capital() == [1000, 1000, 1000, 800, 592, 1200, 1400]
    assert history.members("2020-09-10", "price") == {"HMSO": 25, "R nil-paid": 10, "R call": 15}
    assert history.members("2020-09-24", "shares") == {
        "HMSO": 153_258_723,
        **dict.fromkeys(("R nil-paid", "R call"), 3_678_209_352),
    }
    assert history.members("2020-09-25", "shares") == {"HMSO": 3_831_468_075}
    for line in ("HMSO", "R nil-paid"):
        causes = history.ledger.explain("ALL", line, "2020-09-02", "2020-09-25")
        assert causes["change"].sum() == pytest.approx(0, abs=1e-12)
        assert "R" in causes["event"]


def test_nil_paid_rights_with_closes_of_their_own_use_them(history):
    terms = {"new": 11, "old": 1, "price": 4, "subscription_end": "2016-03-03", "other": "NIL"}
    history.rights("2016-03-02", "ALD", **terms)
    history.close("2016-03-02", ALD=4.5, NIL=1, BRK=10)

    # It opens at 450 + 550 + 4400 + 1000, and the rights double.
    assert history.capital() == [1000, Fraction(1000 * 6950, 6400)]


def test_reported_shares_and_float_wait_for_a_review(history):
    history.position("2016-03-02", "ALD", shares=300, free_float=0.5)
    history.close("2016-03-02", ALD=12, BRK=10)

    assert history.capital() == [1000, 1100]


@pytest.mark.parametrize(
    ("day", "held", "least"),
    [
        ("2016-03-02", 1e6, 1e5),  # 10%
        ("2016-03-02", 1e10, 2e8),  # USD 2bn
        ("2017-06-01", 1e10, 1e8),  # USD 1bn
        ("2017-06-01", 1e9, 5e7),  # 5%, which is USD 500m
        ("2017-06-01", 1e8, 2.5e7),  # USD 250m, which is 25%
    ],
)
def test_only_a_large_offering_is_taken_in_at_once(history, day, held, least):
    history.rate("2016-03-01", "EUR", USD=1)
    for name, more in {"UNDER": -1, "AT": 0, "OVER": 1}.items():
        history.close("2016-03-01", **{name: 10})
        history.shares("2016-03-01", **{name: held})
        history.offering(day, name, shares=least + more)
    history.close(day, ALD=10)

    taken = [shares(history, day, name) - held for name in ("UNDER", "AT", "OVER")]

    assert taken == [0, least, least + 1]
    assert history.capital() == [1000, 1000]


def test_a_large_offering_waits_for_its_notice_and_is_split_meanwhile(history):
    history.offering("2016-03-02", "ALD", shares=20, announced="2016-03-02")
    history.split("2016-03-03", "ALD", new=2, old=1)
    flat(history, "2016-03-07", BRK=10)
    history.close("2016-03-08", ALD=6, BRK=10)

    assert [shares(history, f"2016-03-0{day}") for day in (2, 7, 8)] == [100, 200, 240]
    assert history.capital()[-1] == Fraction(1000 * 2440, 2200)


def test_a_security_that_joins_while_its_offering_waits_counts_it_once(history):
    history.remove("2016-03-02", "ALD")
    history.offering("2016-03-02", "ALD", shares=20, announced="2016-03-02")
    history.add("2016-03-04", "ALD")
    flat(history, "2016-03-09", ALD=10, BRK=10)

    assert [shares(history, f"2016-03-0{day}") for day in (4, 9)] == [100, 120]


@pytest.mark.parametrize(("suspended", "level"), [(False, 1000), (True, 1250)])
def test_a_target_leaves_at_its_last_close_or_if_suspended_at_the_offer(history, suspended, level):
    if suspended:
        history.suspension("2016-03-02", "ALD")
    history.takeover("2016-03-03", "ALD", amount=15)
    flat(history, "2016-03-04", BRK=10)

    assert history.capital() == [1000, 1000, level, level]
    assert set(history.members("2016-03-04")) == {"BRK"}


def test_a_tender_offer_deletes_with_two_days_notice_once_it_has_control(history):
    offers = {f"A{each}": {"acceptance": each} for each in (0.8999, 0.9, 0.9001)}
    offers |= {f"F{each}": {"remaining_float": each} for each in (0.0499, 0.05, 0.0501)}
    for name, terms in offers.items():
        history.close("2016-03-01", **{name: 10})
        history.takeover(
            "2016-03-02", name, amount=12, tender=True, announced="2016-03-02", **terms
        )
    flat(history, "2016-03-04", BRK=10)

    left = history.members("2016-03-03").keys() - history.members("2016-03-04").keys()

    assert left == {"A0.9", "A0.9001", "F0.0499"}
    assert history.capital() == [1000] * 4


@pytest.mark.parametrize(
    ("resumed", "level"), [("2016-04-26", 1000), ("2016-04-27", 1000), ("2016-04-28", 500)]
)
def test_a_member_suspended_for_forty_business_days_goes_at_zero(history, resumed, level):
    history.suspension("2016-03-02", "ALD")
    history.resumption(resumed, "ALD")
    flat(history, "2016-04-29", ALD=10, BRK=10)

    assert history.capital() == [1000] * 41 + [level] * 3
    assert ("ALD" in history.members("2016-04-29")) == (level == 1000)


@pytest.mark.parametrize(("first_close", "level"), [("2016-03-30", 1000), ("2016-03-31", 900)])
def test_a_spin_off_that_does_not_trade_for_twenty_days_goes_at_zero(history, first_close, level):
    history.spin_off("2016-03-02", "ALD", other="CUB", new=1, old=1, price=2)
    flat(history, "2016-03-31", ALD=8, BRK=10)
    history.close(first_close, CUB=2)

    assert history.capital() == [1000] * 21 + [level] * 2


def test_a_member_leaves_when_its_listing_moves_off_the_eligible_markets(history):
    history.listing_change("2016-03-02", "ALD", exchange="XLON", segment="aim")
    history.listing_change("2016-03-02", "BRK", exchange="XAMS")
    history.close("2016-03-02", ALD=1, BRK=11)

    assert history.capital() == [1000, 1100]

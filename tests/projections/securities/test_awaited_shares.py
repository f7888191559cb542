"""Effects that wait, and the counts and actions that arrive meanwhile."""

from fractions import Fraction

import pytest

MON, TUE, WED, THU, FRI = ("2016-02-29", *(f"2016-03-0{day}" for day in range(1, 5)))


@pytest.mark.parametrize("rulebook", ["plain", "ftse-epra", "gpr"])
def test_a_report_on_a_priced_takeovers_date_includes_the_new_shares(history, rulebook):
    history.index(rulebook=rulebook)
    history.close(TUE, ALD=10, BRK=10)
    history.takeover(WED, "ALD", new=1, old=2, other="BRK", price=5)
    history.shares(WED, BRK=150)
    history.close(WED, BRK=10)
    history.close(THU, BRK=10)

    assert history.members(WED, "shares") == {"ALD": 100, "BRK": 100}
    assert history.members(THU, "shares") == {"BRK": 150}
    assert history.shares_in_issue("BRK") == [100, 150]


@pytest.mark.parametrize(("terms", "count"), [({"acceptance": 0.7}, 170), ({}, 180)])
def test_a_bidder_issues_shares_only_for_the_part_that_it_bought(history, terms, count):
    history.index(rulebook="gpr")
    history.close(TUE, ALD=10, BRK=10)
    history.takeover(WED, "ALD", new=1, old=1, other="BRK", remaining_float=0.2, **terms)
    history.close(WED, ALD=10, BRK=10)

    assert history.members(WED, "shares") == {"ALD": 100, "BRK": count}
    assert history.members(WED, "investability")["ALD"] == 0.2
    assert history.shares_in_issue("BRK") == [100, count]


@pytest.mark.parametrize("rulebook", ["plain", "ftse-epra", "gpr"])
def test_each_later_bid_issues_shares_only_for_what_the_earlier_ones_left(history, rulebook):
    history.index(rulebook=rulebook)
    bid = {"new": 1, "old": 1, "other": "BRK"}
    history.takeover(TUE, "ALD", **bid, tender=True, acceptance=0.6, remaining_float=0.4)
    history.takeover(THU, "ALD", **bid, tender=True, remaining_float=0.2)
    history.takeover("2016-03-07", "ALD", **bid)
    for day in (MON, TUE, WED, THU, FRI, "2016-03-07", "2016-03-08"):
        history.close(day, ALD=10, BRK=10)

    assert history.shares_in_issue("BRK") == [100, 160, 180, 200]
    assert history.members("2016-03-08", "shares") == {"BRK": 200}
    assert rulebook == "plain" or history.members(WED) == {"ALD": 0.2, "BRK": 0.8}
    assert "duplicate" not in history.ledger.check()["check"]


def test_shares_offered_while_rights_wait_are_not_multiplied_by_them(history):
    history.index(rulebook="gpr")
    history.close(MON, ALD=10)
    history.rights(TUE, "ALD", new=1, old=1, price=4, first_trading_date=THU)
    history.offering(WED, "ALD", shares=30)
    for day in (TUE, WED, THU, FRI):
        history.close(day, ALD=7)

    assert [history.members(day, "shares")["ALD"] for day in (TUE, WED, FRI)] == [100, 130, 230]


@pytest.mark.parametrize(
    ("kind", "terms", "shares"),
    [
        ("buyback", {"shares": 80, "tender": True}, [1000 - 80, 1500 - 80]),
        ("offering", {"shares": 80}, [1000 + 80, 1500 + 80]),
    ],
)
def test_a_review_counts_waiting_rights_on_the_shares_that_earned_them(
    history, kind, terms, shares
):
    """The index has 100 shares of 1,000 until the review, and the rights are to 500."""
    history.index(rulebook="gpr", cap="none")
    history.close(MON, ALD=10)
    history.shares("2016-06-16", ALD=1000)
    history.close("2016-06-17", ALD=10)
    history.current.review("ALL", "2016-06", approve=True)
    history.rights("2016-06-20", "ALD", new=1, old=2, price=4, underwritten=True)
    history.action("2016-06-20", "ALD", kind, **terms)
    days = ("2016-06-20", "2016-06-21")
    for day in days:
        history.close(day, ALD=8)

    assert [history.members(day, "shares")["ALD"] for day in days] == shares


def test_two_waiting_rights_issues_keep_their_sizes_through_an_offering_and_a_split(history):
    """The first is to 100 shares, and the second to half of 100 + 100 + 40. Then all double."""
    history.index(rulebook="gpr")
    history.close(MON, ALD=10)
    history.rights(TUE, "ALD", new=1, old=1, price=4, first_trading_date=FRI)
    history.offering(WED, "ALD", shares=40)
    history.rights(THU, "ALD", new=1, old=2, price=4, first_trading_date="2016-03-07")
    history.split(FRI, "ALD", new=2, old=1)
    days = (FRI, "2016-03-07", "2016-03-08")
    for day in days:
        history.close(day, ALD=3)

    assert [history.members(day, "shares")["ALD"] for day in days] == [280, 480, 720]


def test_a_count_too_small_for_an_offering_shrinks_waiting_rights_in_proportion(history):
    """The index has 400 shares and waits for 100, when a review counts 50 in all."""
    history.index(rulebook="gpr", cap="none")
    history.close(MON, ALD=10)
    history.rights("2016-06-14", "ALD", new=1, old=1, price=4, first_trading_date="2016-06-20")
    history.offering("2016-06-15", "ALD", shares=300)
    history.shares("2016-06-16", ALD=50)
    history.close("2016-06-17", ALD=7)
    history.current.review("ALL", "2016-06", approve=True)
    days = ("2016-06-20", "2016-06-21")
    for day in days:
        history.close(day, ALD=7)

    assert [history.members(day, "shares")["ALD"] for day in days] == [40, 50]


def test_a_dividend_is_diluted_by_rights_whose_shares_wait(history):
    history.index(rulebook="gpr")
    history.close(TUE, ALD=10)
    history.dividend(WED, "ALD", amount=2)
    history.rights(WED, "ALD", new=1, old=1, price=4, underwritten=True)
    history.close(WED, ALD=6)

    assert history.total_return() == [1000, 1000]


@pytest.fixture
def nil_paid(history):
    """ALD goes from 10 to 0.88, with lines for 2,400 shares: 0.38 nil-paid, and 0.50 to call."""
    history.index(rulebook="ftse-epra")
    history.close(MON, ALD=10, BRK=22)
    history.rights(TUE, "ALD", new=24, old=1, price=0.5, subscription_end=FRI)
    history.close(TUE, ALD=0.88, BRK=22)
    return history


@pytest.mark.parametrize(
    ("kind", "terms", "close", "shares"),
    [
        ("consolidation", {"new": 1, "old": 10}, 8.8, 250),
        ("dividend", {"amount": 0.08}, 0.8, 2500),
        ("special_dividend", {"amount": 0.08}, 0.8, 2500),
    ],
)
def test_another_action_takes_nil_paid_shares_in_first(nil_paid, kind, terms, close, shares):
    nil_paid.action(WED, "ALD", kind, **terms)
    for day in (WED, FRI, "2016-03-07"):
        nil_paid.close(day, ALD=close, BRK=22)

    assert nil_paid.total_return() == [1000] * 5
    assert nil_paid.members(WED, "shares") == {"ALD": shares, "BRK": 100}
    assert nil_paid.members("2016-03-07", "shares") == {"ALD": shares, "BRK": 100}


@pytest.mark.parametrize("price", [0, 0.08])
def test_a_spin_off_takes_nil_paid_shares_in_first_even_at_no_price(nil_paid, price):
    """All 2,500 shares lose 0.08, so the index needs 2,500 of NEW to make up the 200."""
    nil_paid.spin_off(WED, "ALD", new=1, old=1, price=price, other="NEW")
    for day in (WED, FRI, "2016-03-07"):
        nil_paid.close(day, ALD=0.8, BRK=22, NEW=0.08)

    assert nil_paid.capital() == [1000] * 5
    for day in (WED, "2016-03-07"):
        assert nil_paid.members(day, "shares") == {"ALD": 2500, "BRK": 100, "NEW": 2500}


def test_a_buy_back_may_be_of_shares_that_the_index_is_waiting_for(nil_paid):
    nil_paid.rate(MON, "EUR", USD=1)
    nil_paid.buyback(WED, "ALD", shares=500)
    nil_paid.close(WED, ALD=0.88, BRK=22)

    assert nil_paid.members(WED, "shares") == {"ALD": 2000, "BRK": 100}


def test_a_bankruptcy_takes_the_nil_paid_rights_with_it_but_not_the_cash(nil_paid):
    nil_paid.bankruptcy(WED, "ALD")
    nil_paid.close(THU, BRK=22)

    assert nil_paid.capital()[-1] == Fraction(1000 * (2200 + 1200), 4400)
    assert nil_paid.members(THU) == {"BRK": 1}


def test_the_lines_leave_and_come_back_with_their_company(nil_paid):
    nil_paid.remove(WED, "ALD")
    nil_paid.add(THU, "ALD")
    for day in (WED, THU):
        nil_paid.close(day, ALD=0.88, BRK=22)

    assert nil_paid.members(WED) == {"BRK": 1}
    assert nil_paid.members(THU)["BRK"] == 0.5


@pytest.fixture
def paid_later(history):
    """ALD goes ex 1 on Tuesday, and GPR books that on Friday."""
    history.index(rulebook="gpr", members=["BRK"])
    history.close(MON, ALD=10, BRK=10)
    history.optional_dividend(TUE, "ALD", amount=1, pay_date=FRI)
    for day in (TUE, WED, THU, FRI):
        history.close(day, ALD=9, BRK=10)
    return history


def test_one_that_joins_after_the_ex_date_earns_nothing_on_the_pay_date(paid_later):
    paid_later.add(WED, "ALD")

    assert paid_later.total_return() == [1000] * 5


def test_one_that_leaves_after_the_ex_date_is_still_paid(paid_later):
    paid_later.index(rulebook="gpr", members=["ALD", "BRK"])
    paid_later.remove(WED, "ALD")

    assert paid_later.total_return() == [1000, 950, 950, 950, 1000]


@pytest.mark.parametrize("refilled", [False, True])
def test_an_index_that_has_been_empty_since_the_ex_date_is_still_paid(paid_later, refilled):
    paid_later.index(rulebook="gpr", members=["ALD"])
    paid_later.remove(WED, "ALD")
    if refilled:
        paid_later.add(THU, "BRK")

    assert paid_later.capital() == [1000, 900, 900, 900, 900]
    assert paid_later.total_return() == [1000, 900, 900, 900, 1000]
    assert paid_later.ledger.explain("ALL", on=FRI)["income_points"].sum() == pytest.approx(100)


def test_a_waiting_float_does_not_replace_a_newer_one(history):
    history.index(rulebook="gpr", members=["BRK"])
    history.close(MON, ALD=10, BRK=10)
    history.position(TUE, "ALD", free_float=0.5)
    history.position("2016-03-15", "ALD", free_float=0.8)
    history.add("2016-03-16", "ALD")
    history.close("2016-03-21", ALD=10, BRK=10)

    assert history.members("2016-03-21", "investability")["ALD"] == 0.8


def test_adding_a_member_again_does_not_bring_its_reported_shares_forward(history):
    history.index(rulebook="ftse-epra")
    history.close(MON, ALD=10, BRK=10)
    history.shares(TUE, ALD=300)
    history.add(WED, "ALD")
    history.close(WED, ALD=10, BRK=10)

    assert history.members(WED, "shares") == {"ALD": 100, "BRK": 100}


def test_shares_that_a_parent_awaits_get_their_part_of_its_spin_off(history):
    history.index(rulebook="gpr")
    history.position(MON, "ALD", shares=100_000_000)
    history.close(MON, ALD=10)
    history.rights(TUE, "ALD", new=1, old=1, price=4, first_trading_date=THU)
    history.close(TUE, ALD=7)
    history.spin_off(WED, "ALD", new=1, old=1, price=3, other="NEW")
    for day in (WED, THU, FRI):
        history.close(day, ALD=4, NEW=3)

    assert [history.members(day, "shares")["NEW"] for day in (WED, FRI)] == [1e8, 2e8]


def test_a_buy_back_of_more_than_is_held_brings_in_shares_left_for_a_review(history):
    history.index(rulebook="gpr")
    history.close(MON, ALD=10)
    history.rights(TUE, "ALD", new=9, old=1, price=5)
    history.buyback(WED, "ALD", shares=200, tender=True)
    history.close(WED, ALD=5.5)

    assert history.members(WED, "shares") == {"ALD": 800}


@pytest.mark.parametrize(("sunday", "shares"), [({"ALD": 7}, 200), ({}, 100)])
def test_shares_due_after_a_sundays_close_wait_for_monday_if_the_company_has_none(
    history, sunday, shares
):
    history.index(rulebook="gpr", calendar="trading")
    history.close(FRI, ALD=10, BRK=10)
    history.rights("2016-03-06", "ALD", new=1, old=1, price=4, underwritten=True)
    history.close("2016-03-06", BRK=10, **sunday)
    history.close("2016-03-07", ALD=7, BRK=10)

    assert history.members("2016-03-07", "shares")["ALD"] == shares


def test_nil_paid_rights_share_in_the_return_from_a_change_of_currency(history):
    history.index(rulebook="ftse-epra")
    history.security("ALD", currency="SEK", country="SE")
    history.rate(MON, "EUR", SEK=10)
    history.close(MON, ALD=100)
    history.redenomination(TUE, "ALD", old=8, new=1, currency="EUR", order=1)
    history.rights(TUE, "ALD", new=24, old=1, price=0.5, subscription_end=FRI, order=2)
    history.close(TUE, ALD=0.98)

    # A share worth 10 euros becomes 12.50, and the holder sets aside 12 for the new ones.
    assert history.capital() == [1000, 1000 * (12.5 + 12) / (10 + 12)]


def test_listed_rights_that_have_not_ticked_share_in_that_return_too(history):
    history.index(rulebook="ftse-epra", members=["ALD"])
    history.security("ALD", currency="SEK", country="SE")
    history.rate(MON, "EUR", SEK=10)
    history.close(MON, ALD=100, NIL=0.4)
    history.redenomination(TUE, "ALD", old=8, new=1, currency="EUR", order=1)
    history.rights(TUE, "ALD", new=24, old=1, price=0.5, subscription_end=FRI, other="NIL", order=2)

    live = history.current.tick({"ALD": 0.98}, time=f"{TUE}T10:00")

    assert live["capital"].to_list() == pytest.approx([1000 * (12.5 + 12) / (10 + 12)])


def test_a_buy_back_of_more_than_a_review_counted_brings_those_shares_in_too(history):
    history.index(rulebook="gpr", cap="none")
    history.close(MON, ALD=10)
    history.shares("2016-06-16", ALD=110)
    history.close("2016-06-17", ALD=10)
    history.current.review("ALL", "2016-06", approve=True)
    history.rights("2016-06-19", "ALD", new=9, old=1, price=5)
    history.buyback("2016-06-20", "ALD", shares=200, tender=True)
    history.close("2016-06-20", ALD=5.5)

    assert history.members("2016-06-20", "shares") == {"ALD": 900}


@pytest.mark.parametrize("terms", [{"amount": 20}, {"amount": 4, "currency": "USD"}])
def test_a_dividend_comes_out_of_a_carried_close_at_the_rate_of_its_redenomination(history, terms):
    history.security("ALD", currency="SEK", country="SE")
    history.rate(MON, "EUR", SEK=10)
    history.rate(MON, "EUR", USD=2)
    history.close(MON, ALD=100, BRK=10)
    history.dividend(TUE, "ALD", **terms)
    history.redenomination(TUE, "ALD", old=8, new=1, currency="EUR")
    history.close(TUE, BRK=10)

    assert history.members(TUE, "price")["ALD"] == (100 - 20) / 8

"""Events that need no made-up fact. Each runs under every rulebook unless it says otherwise."""

from fractions import Fraction

import pytest

import paasche
from tests.support.checkpoints import checkpoints_every
from tests.support.history import History

D1, D2, D3, D4, D5 = (f"2016-04-0{day}" for day in range(4, 9))
NEXT_MONDAY = "2016-04-11"


@pytest.fixture(params=["plain", "ftse-epra", "gpr"])
def every(request, history):
    history.index(rulebook=request.param)
    return history


def refusal_of(history):
    with pytest.raises(paasche.Refused) as refusal:
        history.commit()
    assert refusal.value.faults[0].row
    return str(refusal.value)


# Tax by payment


def test_only_the_property_income_of_a_uk_reit_is_taxed(every):
    every.security("ALD", country="GB", reit=True)
    every.pending.add("tax", date="2000-01-01", country="GB", rate=0, reit_rate=0.2)
    every.close(D1, ALD=500)
    every.dividend(D2, "ALD", amount=6, id="pid")
    every.dividend(D2, "ALD", amount=4, id="ordinary", taxable=0)
    every.close(D2, ALD=490)

    at_open = every.current.indexes()["rulebook"].item() == "ftse-epra"
    assert every.net_return() == [1000, 1000 * 490 / (500 - 8.8) if at_open else 997.6]


@pytest.mark.parametrize(("rates", "taxable", "net"), [({"FR": 0.3}, 0.25, 992.5), ({}, 0, 1000)])
def test_a_franked_part_is_not_taxed_and_needs_no_rate(history, rates, taxable, net):
    history.tax(D1, **rates)
    history.close(D1, ALD=10)
    history.dividend(D2, "ALD", amount=1, taxable=taxable)
    history.close(D2, ALD=9)

    assert history.net_return() == [1000, net]


# Dividends that prove different


def estimated(history, **adjustment):
    history.tax(D1, FR=0.2)
    history.close(D1, ALD=1000)
    history.dividend(D2, "ALD", amount=20, id="estimate")
    history.close(D2, ALD=980)
    history.action(D4, "ALD", "dividend_adjustment", **{"original": "estimate"} | adjustment)


@pytest.mark.parametrize("amount", [-5, 5, -20])
def test_the_difference_is_booked_on_its_own_day(history, amount):
    estimated(history, amount=amount)
    history.tax(D3, FR=0.5)
    history.close(D4, ALD=980)

    assert history.total_return() == [1000, 1000, 1000 * (980 + amount) / 980]
    assert history.net_return() == [1000, 996, 996 * (980 + amount * 0.8) / 980]
    assert history.capital() == [1000, 980, 980] and history.current.check().is_empty()


def test_it_is_paid_on_the_units_that_earned_it_whatever_came_between(history):
    estimated(history, amount=-5)
    history.split(D3, "ALD", new=2, old=1)
    history.close(D2, BRK=490)
    history.shares(D2, BRK=400)
    history.add(D3, "BRK")
    history.close(D3, ALD=490, BRK=490)
    history.remove(D4, "ALD")
    history.close(D4, BRK=490)

    # The divisor has doubled with the index's value, so 5 of 980 is still lost.
    assert history.total_return()[-1] == 1000 * 975 / 980


def test_an_index_that_did_not_earn_the_original_books_nothing(history):
    history.index(members=["BRK"])
    history.close(D1, BRK=10)
    estimated(history, amount=-5)
    history.add(D3, "ALD")
    for day in (D2, D3, D4):
        history.close(day, BRK=10, ALD=980)

    assert history.total_return() == [1000] * 4


def test_it_is_diluted_as_its_original_was_and_lowers_no_carried_close(every):
    every.close(D1, ALD=100, BRK=100)
    every.dividend(D2, "ALD", amount=10, id="estimate")
    every.split(D2, "ALD", new=2, old=1)
    every.close(D2, ALD=45, BRK=100)
    every.action(D3, "ALD", "dividend_adjustment", original="estimate", amount=-1.9)
    every.close(D3, BRK=100)

    at_open = every.current.indexes()["rulebook"].item() == "ftse-epra"
    assert every.total_return()[-1] == (1000 * 19000 / 19190 if at_open else 990)
    assert every.capital() == [1000, 950, 950]


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"amount": -21}, "from 20 to -1"),
        ({"amount": 0}, "changes nothing"),
        ({"amount": 1, "original": "estmate"}, "no action that stands"),
        ({"amount": 1, "currency": "USD"}, "Give it in EUR"),
        ({"amount": 1, "original": "ALD-dividend_adjustment-2016-04-07"}, "not after its original"),
    ],
)
def test_an_impossible_adjustment_is_refused(history, terms, fault):
    estimated(history, **terms)

    assert fault in refusal_of(history)


def test_an_original_stays_while_it_is_adjusted_and_a_negative_dividend_points_the_way(history):
    estimated(history, amount=-5)
    with pytest.raises(paasche.Refused, match="no action that stands"):
        history.current.cancel("estimate", reason="Passed")

    history.dividend(D5, "ALD", amount=-5)

    assert "dividend_adjustment" in refusal_of(history)


# Terms that add


def bonus_and_rights(history, price):
    history.close(D1, ALD=20)
    history.action(D2, "ALD", "bonus", new=1, old=1, basis="opening")
    terms = {"new": 1, "old": 2, "price": price, "first_trading_date": D3}
    history.rights(D2, "ALD", id="R", **terms, basis="opening")
    for day in (D2, D3, D4):
        history.close(day, ALD=(20 + price / 2) / 2.5)


@pytest.mark.parametrize("price", [5, 15])
def test_an_index_that_waits_for_the_rights_shares_has_the_whole_bonus(history, price):
    history.index(rulebook="gpr")
    bonus_and_rights(history, price)

    assert [history.members(day, "shares")["ALD"] for day in (D2, D4)] == [200, 250]
    assert history.capital() == [1000] * 4


def test_rights_that_lapse_had_no_part_in_a_bonus_that_adds(every):
    bonus_and_rights(every, 5)
    every.action(D4, "ALD", "rights_result", original="R", shares=30)

    assert every.members(D4, "shares") == {"ALD": 230}


def test_chinese_terms_add(every):
    every.close(D1, ALD=20.35)
    every.shares(D1, ALD=1000)
    every.dividend(D2, "ALD", amount=0.4, basis="opening")
    every.bonus(D2, "ALD", new=1, old=10, basis="opening")
    every.rights(D2, "ALD", new=2, old=10, price=5.5, basis="opening", underwritten=True)
    every.close(D2, ALD=21.05 / 1.3)
    every.close(D3, ALD=21.05 / 1.3)

    assert every.shares_in_issue("ALD")[-1] == 1300 == every.members(D3, "shares")["ALD"]
    assert every.factors("ALD", "cumulative")[-1] == 16.5 / 20.35
    assert every.total_return() == [1000] * 3


@pytest.mark.parametrize("order", [(1, 2, 3, 4), (4, 3, 2, 1), (2, 4, 1, 3)])
def test_they_add_in_any_order(history, order):
    history.close(D1, ALD=30)
    terms = [
        ("special_dividend", {"amount": 1}),
        ("bonus", {"new": 1, "old": 3}),
        ("rights", {"new": 1, "old": 7, "price": 7}),
        ("split", {"new": 2, "old": 1}),
    ]
    for place, (kind, own) in zip(order, terms, strict=True):
        history.action(D2, "ALD", kind, basis="opening", order=place, **own)
    history.close(D2, ALD=12)

    growth = 2 + Fraction(1, 3) + Fraction(1, 7)
    assert history.members(D2, "shares") == {"ALD": 100 * growth}
    assert history.factors("ALD", "cumulative")[-1] == (30 - 1 + 1) / growth / 30


@pytest.mark.parametrize(
    ("basis", "close", "remedy"),
    [
        (None, 16.19, "basis = opening"),
        (None, 15.95, None),
        ("opening", 15.95, "leave basis blank"),
        ("opening", 16.19, None),
    ],
)
def test_a_close_that_fits_the_other_reading_is_warned_of(history, basis, close, remedy):
    history.close(D1, ALD=20.35)
    history.dividend(D2, "ALD", amount=0.4, basis=basis)
    history.bonus(D2, "ALD", new=1, old=10, basis=basis)
    history.rights(D2, "ALD", new=2, old=10, price=5.5, basis=basis)
    history.close(D2, ALD=close)

    assert [remedy in each for each in history.current.check()["message"]] == [True] * bool(remedy)


# An adjusted price with no terms


def adjusted(history, **terms):
    history.close(D1, ALD=100, BRK=100)
    history.action(D2, "ALD", "adjustment", **terms)


def test_an_adjustment_sets_the_previous_close_and_the_count(every):
    adjusted(every, ex_price=75, shares=200)
    every.close(D2, ALD=82.5, BRK=100)

    assert every.capital() == [1000, 1060] and every.factors("ALD") == [0.75]
    assert every.members(D2, "shares") == {"ALD": 200, "BRK": 100}


def test_terms_that_arrive_later_replace_it(history):
    adjusted(history, ex_price=75, shares=200)
    history.close(D2, ALD=82.5, BRK=100)
    history.commit()

    history.rights(D2, "ALD", new=1, old=1, price=50)

    assert history.capital() == [1000, 1060] and history.shares_in_issue("ALD") == [100, 200]
    assert history.current.factors("ALD")["type"].to_list() == ["rights"]
    assert history.current.check().is_empty()


def test_terms_that_disagree_with_it_are_warned_of_as_they_arrive(history):
    adjusted(history, ex_price=75, shares=200)
    history.close(D2, ALD=76, BRK=100)
    history.commit()

    history.rights(D2, "ALD", new=1, old=2, price=40)
    history.commit()

    assert any("a price of 80, not 75 and 150 shares, not 200" in e for e in history.notices)


@pytest.mark.parametrize(("ex_price", "close", "factors"), [(98, 98, []), (90, 88, [0.9])])
def test_a_dividend_replaces_it_only_if_it_accounts_for_it(history, ex_price, close, factors):
    adjusted(history, ex_price=ex_price)
    history.dividend(D2, "ALD", amount=2)
    history.close(D2, ALD=close, BRK=100)

    assert history.factors("ALD") == factors and history.total_return() == [1000, 1000]


@pytest.mark.parametrize("shares", [None, 300])
def test_it_keeps_an_equal_weight(history, shares):
    history.index(weighting="equal")
    adjusted(history, ex_price=50, shares=shares)
    history.close(D2, ALD=50, BRK=100)

    assert history.members(D2) == {"ALD": 0.5, "BRK": 0.5}


# Joining and leaving at a price


def change(history, day, security, change, price, index="ALL"):
    history.pending.add(
        "members", date=day, index=index, security=security, change=change, price=price
    )


def test_a_listing_joins_at_its_offer_price(every):
    every.index("CHILD", parent="ALL")
    every.close(D1, ALD=100)
    every.shares(D2, NEW=100)
    change(every, D2, "NEW", "add", 100)
    every.close(D2, ALD=100, NEW=150)

    assert every.capital() == every.capital("CHILD") == [1000, 1250]


def test_a_listing_on_a_sunday_earns_the_move_from_its_offer_price(every):
    every.close(D5, ALD=10)
    every.position("2016-04-10", "IPO", shares=100)
    row = {"index": "ALL", "security": "IPO", "change": "add"}
    every.pending.add("members", date="2016-04-10", **row, price=10)
    every.close("2016-04-10", IPO=12)
    every.close(NEXT_MONDAY, ALD=10, IPO=12)

    assert every.capital() == [1000, 1100]


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("distribution", {"new": 1, "old": 5}),
        ("spin_off", {"new": 1, "old": 5}),
        ("subscription_offer", {"new": 1, "old": 2, "price": 30}),
    ],
)
@pytest.mark.parametrize("joins", [D5, "2016-04-09", "2016-04-10"])
def test_what_is_handed_out_is_not_valued_at_its_joining_price(history, joins, kind, terms):
    """BRK is worth 50, so ALD opens at 100 - 10. The only return is BRK's, from 40."""
    history.index(members=["ALD"])
    history.close(D4, ALD=100, BRK=50)
    history.close(D5, ALD=100)
    change(history, joins, "BRK", "add", 40)
    history.action(NEXT_MONDAY, "ALD", kind, other="BRK", **terms)
    history.close(NEXT_MONDAY, ALD=90, BRK=50)

    assert history.capital() == [1000, 1000, 1000 * (90 + 50) / (90 + 40)]


def test_what_is_handed_out_is_valued_at_a_sunday_close_after_it_joins(history):
    history.index(members=["ALD"])
    history.close(D5, ALD=100, BRK=50)
    change(history, "2016-04-10", "BRK", "add", 40)
    history.close("2016-04-10", BRK=60)
    history.distribution(NEXT_MONDAY, "ALD", new=1, old=5, other="BRK")
    history.close(NEXT_MONDAY, ALD=88, BRK=60)

    assert history.capital() == [1000, 1000 * (88 + 60) / (88 + 40)]


@pytest.mark.parametrize("joins_at", [40, 44])
def test_an_ex_price_is_read_against_the_markets_close_and_not_a_joining_price(history, joins_at):
    history.index(members=["ALD"])
    history.close(D1, ALD=100, BRK=50)
    change(history, D2, "BRK", "add", joins_at)
    history.spin_off(D3, "BRK", other="KID", new=1, old=1, ex_price=42)
    history.close(D3, ALD=100, BRK=42)

    # KID is worth 50 - 42 until it trades.
    assert history.capital() == [1000, 1000 * (100 + 42 + 8) / (100 + joins_at)]


def test_a_removals_price_holds_when_the_rulebook_removes_the_member_at_that_open(history):
    history.security("BRK", exchange="XAMS")
    history.index(members=["ALD", "BRK"], rulebook="gpr")
    history.close(D1, ALD=100, BRK=50)
    history.close(D2, ALD=100, BRK=50)
    history.action(D3, "BRK", "delisting")
    change(history, D3, "BRK", "remove", 20)
    history.close(D3, ALD=100)

    assert history.capital() == [1000, 800, 800]


def test_a_bid_in_shares_is_not_valued_at_the_bidders_joining_price(history):
    history.index(members=["ALD", "CED"], rulebook="gpr")
    history.close(D1, ALD=100, BRK=50, CED=10)
    change(history, D2, "BRK", "add", 40)
    history.takeover(D3, "ALD", other="BRK", new=2, old=1)
    history.close(D2, ALD=100, CED=10)
    history.close(D3, CED=10)

    # Two shares of BRK are worth 100, as ALD was.
    assert history.capital() == [1000, 1000, 1000]


def test_a_removals_price_is_warned_of_if_the_member_left_on_an_earlier_date(history):
    history.close(D4, ALD=100, BRK=50)
    history.close(D5, ALD=100)
    history.bankruptcy(D5, "BRK", price=5)
    change(history, NEXT_MONDAY, "BRK", "remove", 20)
    history.close(NEXT_MONDAY, ALD=100)

    assert history.capital() == [1000, 700, 700]
    assert any("BRK is not a member of ALL on that date" in each for each in history.notices)


def test_what_is_handed_out_is_valued_after_a_split_since_it_joined(history):
    history.index(members=["ALD"])
    history.close(D1, ALD=100, BRK=50)
    change(history, D2, "BRK", "add", 40)
    history.action(D3, "BRK", "split", new=2, old=1)
    history.distribution(D4, "ALD", new=2, old=5, other="BRK")
    history.close(D4, ALD=90, BRK=25)

    assert history.capital() == [1000, 1000 * (90 + 2 * 25) / (90 + 2 * 20)]


def test_a_checkpoint_keeps_the_markets_close_behind_a_joining_price(tmp_path):
    with checkpoints_every(1), paasche.open(tmp_path / "ledger.db") as ledger:
        history = History(ledger, tmp_path)
        history.index(members=["ALD"])
        history.close(D1, ALD=100, BRK=50)
        change(history, D2, "BRK", "add", 40)
        for day in (D2, D3):
            history.close(day, ALD=100)
        history.distribution(D4, "ALD", new=1, old=5, other="BRK")
        for day in (D4, D5):
            history.close(day, ALD=90, BRK=50)
        history.commit()

    with paasche.open(tmp_path / "ledger.db") as ledger:
        assert History(ledger, tmp_path).capital()[-1] == 1000 * (90 + 50) / (90 + 40)


def test_a_price_bears_on_its_own_family_alone(history):
    history.index(members=["ALD", "CED"])
    history.index("OTHER")
    history.close(D1, ALD=100, BRK=100, CED=100)
    history.close(D2, ALD=100, BRK=100, CED=100)
    change(history, D3, "BRK", "add", 50)
    change(history, D3, "CED", "remove", 0)
    history.close(D3, ALD=100, BRK=100, CED=100)

    assert history.capital() == [1000, 500, 500 * 200 / 150]
    assert history.capital("OTHER") == [1000] * 3
    assert history.current.prices("CED")["close"].to_list() == [100] * 3


@pytest.mark.parametrize("leaves", [NEXT_MONDAY, "2016-04-09", "2016-04-12"])
def test_a_removal_closes_at_its_price_on_the_last_day_before_it(every, leaves):
    every.close(D4, ALD=100, BRK=100)
    every.close(D5, ALD=100, BRK=90)
    change(every, leaves, "BRK", "remove", 40)
    every.close("2016-04-12", ALD=110, BRK=90)

    assert every.capital() == [1000, 700, 770]


@pytest.mark.parametrize("price", [0, 8])
def test_a_member_that_comes_back_does_so_at_the_markets_close(every, price):
    for day in (D1, D2):
        every.close(day, ALD=10, BRK=10)
    row = {"index": "ALL", "security": "ALD"}
    every.pending.add("members", date=D3, **row, change="remove", price=price)
    every.close(D3, BRK=10)
    every.pending.add("members", date=D4, **row, change="add")
    every.close(D4, ALD=10, BRK=10)

    assert every.capital() == [1000, *[500 + 50 * price] * 3]


def test_a_removal_closes_on_friday_though_another_member_acts_after_a_sunday_close(every):
    for day in (D4, D5):
        every.close(day, ALD=10, BRK=10)
    every.close("2016-04-10", BRK=10)
    every.action(NEXT_MONDAY, "BRK", "distribution", amount=1)
    row = {"index": "ALL", "security": "ALD", "change": "remove"}
    every.pending.add("members", date=NEXT_MONDAY, **row, price=8)
    every.close(NEXT_MONDAY, BRK=9)

    assert every.capital() == [1000, 900, 900]


def test_a_removal_waits_for_the_day_before_it(history):
    history.close(D1, ALD=100, BRK=100)
    history.close(D2, ALD=100, BRK=100)
    change(history, D4, "BRK", "remove", 40)
    assert history.capital() == [1000, 1000]

    history.close(D3, ALD=100)

    assert history.capital() == [1000, 1000, 700]


def test_a_removal_long_after_the_last_day_makes_its_own(history):
    history.close(D1, ALD=100, BRK=100)
    change(history, "2016-05-02", "BRK", "remove", 40)
    history.close("2016-05-02", ALD=100)

    assert history.days() == [D1, "2016-04-29", "2016-05-02"]
    assert history.capital() == [1000, 700, 700]


def test_the_price_of_a_row_that_changes_nothing_is_not_used(history):
    history.close(D1, ALD=100)
    change(history, D2, "ALD", "add", 50)
    history.close(D2, ALD=100)

    assert history.capital() == [1000, 1000]


@pytest.mark.parametrize(
    ("index", "price", "fault"), [("ALL", 0, "above 0"), ("CHILD", 50, "values BRK as ALL does")]
)
def test_an_impossible_price_is_refused(history, index, price, fault):
    history.index()
    history.index("CHILD", parent="ALL", members=["ALD"])
    history.close(D1, ALD=100, BRK=100)
    change(history, D2, "BRK", "add", price, index)

    assert fault in refusal_of(history)


# Spin-offs


def test_a_new_company_is_worth_what_its_parent_lost(every):
    every.close(D1, ALD=1000)
    every.spin_off(D2, "ALD", new=1, old=2, other="KID", ex_price=900)
    every.close(D2, ALD=900)
    every.close(D3, ALD=900, KID=190)

    assert every.members(D2, "price") == {"ALD": 900, "KID": 200}
    assert every.capital() == [1000, 1000, 995]


def test_at_zero_the_parent_is_not_adjusted(every):
    every.close(D1, ALD=1000)
    every.spin_off(D2, "ALD", new=1, old=2, other="KID", price=0)
    every.close(D2, ALD=900)
    every.close(D3, ALD=900, KID=190)

    assert every.capital() == [1000, 900, 995] and every.factors("ALD") == []


@pytest.mark.parametrize("price", [0, 2])
@pytest.mark.parametrize("on_monday", [{}, {"NEW": 3}])
def test_a_first_close_on_a_sunday_is_a_return_from_its_valuation(every, price, on_monday):
    every.close(D4, ALD=10, BRK=10)
    every.action(D5, "ALD", "spin_off", new=1, old=1, other="NEW", price=price)
    every.close(D5, ALD=8, BRK=10)
    every.close("2016-04-10", NEW=3)
    every.close(NEXT_MONDAY, ALD=8, BRK=10, **on_monday)

    assert every.capital() == [1000, 900 + 50 * price, 1050]


def test_at_zero_it_follows_its_parent_through_a_review(history):
    history.index(weighting="equal")
    history.close("2016-03-01", ALD=10, BRK=10)
    for day in ("2016-03-11", "2016-03-18"):
        history.close(day, ALD=20, BRK=10)
    history.action("2016-03-21", "ALD", "spin_off", new=1, old=1, other="NEW", price=0)
    history.close("2016-03-21", ALD=15, NEW=5, BRK=10)
    history.current.review("ALL", "2016-03", approve=True)

    assert history.capital() == [1000, 1500, 1500, 1500]
    assert history.members("2016-03-21") == {"ALD": 0.375, "NEW": 0.125, "BRK": 0.5}


def test_at_zero_a_price_weighted_index_counts_every_share_that_it_gets(history):
    history.index(weighting="price")
    history.close(D1, ALD=1000)
    history.spin_off(D2, "ALD", new=1, old=2, other="KID", price=0)
    history.close(D2, ALD=900, KID=200)

    assert history.capital() == [1000, 1000]


@pytest.mark.parametrize("ex_price_too", [None, 700])
def test_of_several_companies_the_one_with_no_price_gets_the_rest(every, ex_price_too):
    every.close(D1, ALD=1000)
    every.spin_off(D2, "ALD", id="a", new=1, old=1, other="KID", ex_price=700)
    every.spin_off(D2, "ALD", id="b", new=1, old=4, other="KIN", price=400, ex_price=ex_price_too)
    every.close(D2, ALD=700)

    assert every.members(D2, "price") == {"ALD": 700, "KID": 200, "KIN": 400}
    assert every.capital() == [1000, 1000]


def test_a_company_that_traded_when_issued_joins_at_its_close(history):
    history.index(members=["ALD"])
    history.close(D1, ALD=1000, KID=100)
    history.spin_off(D2, "ALD", new=2, old=1, other="KID")
    history.close(D2, ALD=800, KID=110)

    assert history.capital() == [1000, 1020] and history.members(D2, "shares")["KID"] == 200


def hands_out_a_member(history):
    history.close(D1, ALD=100, SUB=40)
    history.position(D1, "ALD", shares=100)
    history.position(D1, "SUB", shares=200, free_float=0.5)
    history.spin_off(D2, "ALD", new=1, old=2, other="SUB")
    history.close(D2, ALD=80, SUB=40)


def test_a_member_that_is_spun_off_keeps_its_shares_and_gains_float(every):
    hands_out_a_member(every)

    assert every.capital() == [1000, 1000] and every.shares_in_issue("SUB")[-1] == 200
    assert every.members(D2) == {"ALD": Fraction(8, 14), "SUB": Fraction(6, 14)}


def test_an_equal_index_gets_the_shares_that_are_handed_out(history):
    history.index(weighting="equal")
    hands_out_a_member(history)

    assert history.members(D2) == {"ALD": 0.4, "SUB": 0.6}


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({}, "has no value for KID"),
        ({"ex_price": 1001}, "a value of -1"),
        ({"ex_price": 900, "price": 0}, "Keep one"),
        ({"other": "BRK", "price": 0}, "a price of its own"),
        ({"other": "BRK", "new": 2}, "hands out 200 shares of BRK, which has 100"),
    ],
)
def test_an_impossible_spin_off_is_refused(history, terms, fault):
    history.close(D1, ALD=1000, BRK=10)
    history.spin_off(D2, "ALD", **{"new": 1, "old": 1, "other": "KID"} | terms)

    assert fault in refusal_of(history)


# Bids


def test_a_partial_takeover_leaves_the_target_and_issues_only_for_what_it_bought(every):
    every.close(D1, ALD=10, BID=20)
    every.action(D2, "ALD", "partial_takeover", new=1, old=2, other="BID", acceptance=0.4)
    every.action(D3, "ALD", "partial_takeover", new=1, old=2, other="BID", acceptance=0.42)
    for day in (D2, D3):
        every.close(day, ALD=10, BID=20)

    assert every.members(D2) == {"ALD": 0.2, "BID": 0.8}
    assert every.members(D3, "shares") == {"ALD": 100, "BID": 121}
    assert every.members(D3, "investability")["ALD"] == 0.58


def test_under_gpr_a_target_with_too_little_float_leaves(history):
    history.index(rulebook="gpr")
    history.close(D1, ALD=10, BID=20)
    history.action(D2, "ALD", "partial_takeover", amount=12, acceptance=0.86)
    history.close(D2, ALD=10, BID=20)

    assert history.members(D2) == {"BID": 1}


def test_an_election_is_taken_at_its_proration(every):
    every.close(D1, ALD=11, BID=20)
    every.takeover(D2, "ALD", amount=12, new=1, old=2, other="BID", proration=0.6, price=None)
    for day in (D2, D3):
        every.close(day, BID=20)

    assert every.members(D3, "shares") == {"BID": 130}


@pytest.mark.parametrize(
    ("terms", "final"),
    [
        ({"proration": 0.6}, 0.4 * 12 + 0.6 * 10),
        ({"proration": 0.6, "contingent": 1}, 11),
        ({"proration": 0.6, "contingent": 0.1}, 10.9),
        ({"proration": 0, "contingent": 5}, 12),
    ],
)
def test_a_target_closes_at_the_average_offer_and_what_its_right_fetches(history, terms, final):
    history.index(rulebook="gpr", cap="none")
    history.close(D1, ALD=11, BID=20)
    history.takeover(D2, "ALD", amount=12, new=1, old=2, other="BID", **terms)
    history.close(D2, BID=20)

    assert history.members(D2, "price")["ALD"] == final


def test_shares_that_exist_are_not_issued_again(every):
    every.close(D1, ALD=10, BID=20)
    every.takeover(D2, "ALD", new=1, old=2, other="BID", existing=True)
    for day in (D2, D3):
        every.close(day, BID=20)

    assert every.members(D3, "shares") == {"BID": 100}


# The float that results


@pytest.mark.parametrize(
    ("rulebook", "floated", "weight"),
    [
        ("plain", 0.524, 0.524),
        ("gpr", 0.524, 0.524),
        ("ftse-epra", 0.524, 0.5),
        ("ftse-epra", 0.533, 0.54),
    ],
)
def test_an_events_float_applies_with_it(history, rulebook, floated, weight):
    history.index(rulebook=rulebook)
    history.close(D1, ALD=10)
    history.position(D1, "ALD", shares=100, free_float=0.5)
    history.rights(D2, "ALD", new=1, old=4, price=5, free_float=floated, underwritten=True)
    for day in (D2, D3):
        history.close(day, ALD=9)

    assert history.members(D3, "investability") == {"ALD": weight}
    assert history.capital() == [1000] * 3


def test_it_stays_within_a_foreign_limit(history):
    history.index(rulebook="ftse-epra")
    history.close(D1, ALD=10)
    history.position(D1, "ALD", shares=100, free_float=0.3, foreign_limit=0.49)
    history.offering(D2, "ALD", shares=50, free_float=0.7)
    history.close(D2, ALD=10)

    assert history.members(D2, "investability") == {"ALD": 0.49}


def test_in_a_merger_it_is_the_bidders_from_when_the_target_leaves(every):
    every.close(D1, ALD=10, BID=20)
    every.takeover(D2, "ALD", new=1, old=2, other="BID", price=10, free_float=0.8)
    for day in (D2, D3):
        every.close(day, BID=20)

    assert every.members(D2, "investability")["BID"] == 1
    assert every.members(D3, "investability") == {"BID": 0.8}


@pytest.mark.parametrize(("second", "warned"), [(0.9, True), (0.8, False), (None, False)])
def test_two_targets_that_give_their_bidder_different_floats_are_warned_of(every, second, warned):
    every.close(D1, ALD=10, BRK=10, BID=20)
    for target, floated in {"ALD": 0.8, "BRK": second}.items():
        every.takeover(D2, target, new=1, old=2, other="BID", price=10, free_float=floated)
    for day in (D2, D3):
        every.close(day, BID=20)

    assert every.members(D3, "investability") == {"BID": second or 0.8}
    told = "BID a free_float of 0.9, which replaces the 0.8 of ALD-takeover"
    assert any(told in each for each in every.notices) == warned
    assert any("free_float" in each for each in every.notices) == warned


# Offers of other securities, redemptions and results


@pytest.mark.parametrize(
    ("kind", "terms", "ex_price", "shares"),
    [
        ("distribution", {"new": 1, "old": 10, "other": "BRK"}, 77.2, 100),
        ("distribution", {"ex_price": 77}, 77, 100),
        ("subscription_offer", {"new": 1, "old": 15, "price": 26.5, "other": "BRK"}, 79.9, 100),
        ("subscription_offer", {"new": 1, "old": 15, "price": 29, "other": "BRK"}, 80, 100),
        (
            "subscription_offer",
            {"new": 1, "old": 4, "price": 1, "other": "W", "ex_price": 79},
            79,
            100,
        ),
        ("warrants", {"new": 1, "old": 4, "price": 60}, 76, 100),
        ("warrants", {"new": 1, "old": 4, "price": 90}, 80, 100),
        ("redemption", {"new": 1, "old": 5, "price": 100}, 75, 80),
    ],
)
def test_the_price_is_what_a_holder_is_left_with(every, kind, terms, ex_price, shares):
    every.close(D1, ALD=80, BRK=28)
    every.action(D2, "ALD", kind, **terms)
    every.close(D2, ALD=ex_price, BRK=28)

    assert every.capital() == [1000, 1000] and every.members(D2, "shares")["ALD"] == shares


def test_what_is_handed_out_is_valued_at_its_sunday_close(every):
    every.close(D5, ALD=10, BRK=10)
    every.close("2016-04-10", BRK=20)
    every.action(NEXT_MONDAY, "ALD", "distribution", new=1, old=10, other="BRK")
    every.close(NEXT_MONDAY, ALD=8, BRK=20)

    assert every.capital() == [1000, 1000 * (800 + 2000) / (800 + 1000)]


def offered(history):
    history.close(D1, ALD=10)
    history.rights(D2, "ALD", id="R", new=1, old=4, price=5, first_trading_date=D5)
    for day in (D2, D3, D4, D5, NEXT_MONDAY):
        history.close(day, ALD=9)


@pytest.mark.parametrize("reported", [None, 120, 125])
def test_rights_that_are_not_taken_up_go_once(every, reported):
    offered(every)
    if reported:
        every.shares(D3, ALD=reported)
    every.action(D4, "ALD", "rights_result", original="R", shares=20)

    assert every.members(NEXT_MONDAY, "shares") == {"ALD": 120}
    assert every.shares_in_issue("ALD")[-1] == 120 and set(map(round, every.capital())) == {1000}


@pytest.mark.parametrize(
    ("kind", "terms", "fault"),
    [
        ("rights_result", {"original": "R", "shares": 120}, "25 were offered"),
        ("redemption", {"new": 5, "old": 1, "price": 9}, "redeems every share"),
        ("redemption", {"new": 1, "old": 2, "price": 90}, "would take its previous close"),
        ("distribution", {"new": 1, "old": 2, "other": "NOBODY"}, "has no close before it"),
        ("partial_takeover", {"acceptance": 1}, "buys every share"),
        ("takeover", {"amount": 9, "proration": 0.5}, "no choice"),
        ("takeover", {"amount": 9, "free_float": 0.5}, "use remaining_float"),
        ("dividend", {"amount": 1, "taxable": 1.5}, "taxable"),
        ("bonus", {"new": 1, "old": 2, "basis": "closing"}, "opening"),
        ("bonus", {"new": 1, "old": 2, "taxable": 1}, "takes no taxable"),
    ],
)
def test_impossible_terms_are_refused_by_row(history, kind, terms, fault):
    offered(history)
    history.action(D4, "ALD", kind, **terms)

    assert fault in refusal_of(history)


# An exchange's price beside the day's other events


def test_a_chinese_reference_price_has_its_dividend_put_back(history):
    history.close(D1, ALD=20.35)
    history.dividend(D2, "ALD", amount=0.4, basis="opening")
    history.rights(D2, "ALD", new=2, old=10, price=5.5, basis="opening")
    history.bonus(D2, "ALD", new=1, old=10, basis="opening", ex_price=16.19)
    history.close(D2, ALD=16.19)

    assert history.total_return() == [1000, 1000] and history.current.check().is_empty()


@pytest.mark.parametrize(
    ("kind", "terms", "is_warned_of"),
    [
        ("adjustment", {"ex_price": 89.1}, True),
        ("bonus", {"new": 1, "old": 10, "ex_price": 89.09}, True),
        ("bonus", {"new": 1, "old": 10, "ex_price": 90.91}, False),
        ("adjustment", {"ex_price": 89.09, "shares": 110}, False),
    ],
)
def test_a_dividend_that_may_count_twice_is_warned_of(history, kind, terms, is_warned_of):
    history.close(D1, ALD=100)
    history.dividend(D2, "ALD", amount=2)
    history.action(D2, "ALD", kind, **terms)
    history.close(D2, ALD=98 / 1.1)

    assert (
        any("counts twice" in each for each in history.current.check()["message"]) == is_warned_of
    )
    assert is_warned_of or abs(history.total_return()[-1] - 1000) < 0.02


def test_a_special_dividend_is_no_part_of_what_a_spin_off_is_worth(every):
    every.close(D1, ALD=100)
    every.special_dividend(D2, "ALD", amount=5)
    every.spin_off(D2, "ALD", new=1, old=1, other="KID", ex_price=75)
    every.close(D2, ALD=75)

    assert every.members(D2, "price")["KID"] == 20 and every.total_return() == [1000, 1000]


def test_a_spin_off_beside_a_bonus_must_say_which_came_first(history):
    def day(bonus, spin_off):
        history.bonus(D2, "ALD", new=1, old=20, order=bonus)
        history.spin_off(D2, "ALD", new=1, old=1, other="KID", ex_price=90, order=spin_off)
        history.close(D2, ALD=90)

    history.close(D1, ALD=105)
    history.commit()
    day(None, None)
    assert "give both an order" in refusal_of(history)

    day(1, 2)

    assert history.members(D2, "price")["KID"] == 10 and history.capital() == [1000, 1000]


def test_nothing_is_taken_back_before_it_is_booked(history):
    history.index(rulebook="gpr")
    history.close(D1, ALD=100)
    history.optional_dividend(D2, "ALD", id="D", amount=5, pay_date=D4)
    history.action(D3, "ALD", "dividend_adjustment", original="D", amount=-5)
    for day in (D2, D3, D4):
        history.close(day, ALD=95)

    assert history.total_return() == [1000, 950, 950, 950]


@pytest.mark.parametrize(("side", "price"), [("add", 1), ("remove", 10000)])
def test_a_price_in_the_wrong_unit_is_warned_of(history, side, price):
    history.index(members=["ALD", "BRK"][: 1 + (side == "remove")])
    for day in (D1, D2, D3):
        history.close(day, ALD=100, BRK=100)
    change(history, D3, "BRK", side, price)

    assert "Check that row and its unit" in history.current.check()["message"].item()

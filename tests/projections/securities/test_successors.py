"""A member that is converted, or merged into a new company."""

from fractions import Fraction

import pytest

TUE, WED, THU, FRI = (f"2016-03-0{day}" for day in range(1, 5))


@pytest.mark.parametrize("rulebook", ["plain", "ftse-epra", "gpr"])
@pytest.mark.parametrize("kind", ["conversion", "merger"])
def test_a_successor_joins_in_its_members_place(history, rulebook, kind):
    history.index(rulebook=rulebook, base_value=100)
    history.close(TUE, ALD=10, BRK=10)
    history.action(WED, "ALD", kind, new=1, old=1, other="NEW")
    history.shares(WED, NEW=100)
    history.close(WED, NEW=11, BRK=10)
    history.close(THU, NEW=12, BRK=10)

    assert history.capital() == [100, 105, 110]
    assert history.members(THU, "shares") == {"NEW": 100, "BRK": 100}


def test_its_price_is_the_value_less_cash_over_the_shares_issued(history):
    history.close(TUE, ALD=10, BRK=10)
    history.position(TUE, "ALD", shares=100, free_float=0.5)
    history.action(WED, "ALD", "merger", new=4, old=1, amount=2, other="NEW")
    history.close(WED, BRK=10)

    assert history.members(WED, "price")["NEW"] == 2
    assert history.members(WED, "investability")["NEW"] == 0.5
    assert history.shares_in_issue("NEW") == [400]
    assert history.capital() == [1000, 1000]
    assert any("puts NEW in its place, which has no closes" in each for each in history.notices)


def test_two_lines_stapled_into_one_pool_their_value_and_their_dividends(history):
    history.close(TUE, ALD=10, BRK=20)
    history.dividend(WED, "ALD", amount=1)
    for name in ("ALD", "BRK"):
        history.conversion(WED, name, new=1, old=1, other="NEW")
    history.close(WED, NEW=14.5)

    assert history.members(WED, "shares") == {"NEW": 200}
    assert history.total_return() == [1000, 1000]
    assert history.capital() == [1000, Fraction(1000 * 29, 30)]


@pytest.mark.parametrize(("announced", "members"), [(TUE, {"BRK", "NEW"}), (None, {"BRK"})])
def test_trading_since_the_announcement_does_not_make_a_company_old(history, announced, members):
    history.close("2016-02-29", ALD=10, BRK=10)
    history.close(TUE, ALD=10, BRK=10, NEW=9)
    history.action(WED, "ALD", "merger", new=1, old=1, other="NEW", announced=announced)
    history.close(WED, BRK=10, NEW=10)

    assert history.members(WED).keys() == members
    assert history.capital() == [1000, 1000, 1000]


def redenominate(history, day=WED):
    """ALD closes at 100 kronor, or 10 euros, and each share is then restated as 12.50."""
    history.security("ALD", currency="SEK", country="SE")
    history.rate(TUE, "EUR", SEK=10)
    history.close(TUE, ALD=100, BRK=10)
    history.redenomination(day, "ALD", old=8, new=1, currency="EUR")


@pytest.mark.parametrize("weighting", [{}, {"weighting": "equal"}])
@pytest.mark.parametrize("close", [{}, {"NEW": 25}])
@pytest.mark.parametrize(("changed", "converted"), [(WED, WED), ("2016-03-06", "2016-03-07")])
def test_a_successor_earns_the_return_from_its_members_change_of_currency(
    history, weighting, close, changed, converted
):
    history.index(**weighting)
    redenominate(history, changed)
    history.conversion(converted, "ALD", new=1, old=2, other="NEW")
    history.close(converted, BRK=10, **close)

    assert history.members(converted, "price")["NEW"] == 25
    assert history.capital() == [1000, 1000 * (12.5 + 10) / (10 + 10)]


@pytest.mark.parametrize("weighting", [{}, {"weighting": "equal"}])
def test_cash_in_the_offer_takes_no_part_of_that_return(history, weighting):
    history.index(**weighting)
    redenominate(history)
    history.action(WED, "ALD", "merger", new=1, old=1, amount=5, currency="EUR", other="NEW")
    history.close(WED, NEW=7.5, BRK=10)

    assert history.capital() == [1000, Fraction(1000 * (750 + 1000), 500 + 1000)]


@pytest.mark.parametrize("weighting", [{}, {"weighting": "equal"}])
def test_two_members_pool_the_return_from_ones_change_of_currency(history, weighting):
    history.index(**weighting, members=["ALD", "BRK", "CED"])
    redenominate(history)
    history.close(TUE, CED=10)
    for name in ("ALD", "BRK"):
        history.conversion(WED, name, new=1, old=1, other="NEW")
    history.close(WED, NEW=11.25, CED=10)

    assert history.capital() == [1000, Fraction(1000 * (1250 + 1000 + 1000), 3000)]


def test_a_successor_that_has_not_ticked_stands_at_the_redenominated_price(history):
    history.close("2016-02-29", ALD=100, BRK=10)
    history.rate("2016-02-29", "EUR", SEK=10)
    redenominate(history)
    history.close(TUE, NEW=19)
    history.conversion(WED, "ALD", new=1, old=2, other="NEW", announced=TUE)

    live = history.current.tick({"BRK": 10}, time=f"{WED}T10:00")

    assert live["capital"].to_list() == pytest.approx([1125])


def test_a_successor_earns_its_own_dividend_of_that_day(history):
    history.close(TUE, ALD=10, BRK=10)
    history.conversion(WED, "ALD", new=1, old=1, other="NEW")
    history.dividend(WED, "NEW", amount=1)
    history.close(WED, NEW=9, BRK=10)

    assert history.total_return() == [1000, 1000]


def test_a_bidder_is_not_new_because_the_ledger_begins_after_the_announcement(history):
    history.close(TUE, ALD=10, BRK=20)
    history.takeover(WED, "ALD", new=1, old=2, other="BRK", announced="2015-11-02")
    history.close(WED, BRK=20)

    assert history.members(WED, "shares") == {"BRK": 150}


def test_a_class_that_already_trades_joins_at_its_own_close(history):
    history.index(members=["ALD", "BRK"])
    history.close(TUE, ALD=10, BRK=10, ORD=5)
    history.conversion(WED, "ALD", new=2, old=1, other="ORD")
    history.close(WED, BRK=10, ORD=6)

    assert history.members(WED, "shares") == {"ORD": 300, "BRK": 100}
    assert history.capital() == [1000, 1000 * 2800 / 2500]


@pytest.mark.parametrize("rulebook", ["ftse-epra", "gpr"])
@pytest.mark.parametrize(("also", "shares", "free_float"), [([], 500, 0.5), (["ORD"], 300, 1)])
def test_only_a_class_that_is_not_a_member_yet_takes_its_latest_report(
    history, rulebook, also, shares, free_float
):
    history.index(rulebook=rulebook, members=["ALD", "BRK", *also])
    history.close(TUE, ALD=10, BRK=10, ORD=5)
    history.position(WED, "ORD", shares=300, free_float=0.5)
    history.conversion(THU, "ALD", new=2, old=1, other="ORD")
    history.close(THU, BRK=10, ORD=5)

    assert history.members(THU, "shares")["ORD"] == shares
    assert history.members(THU, "investability")["ORD"] == free_float


def test_a_count_reported_before_a_priced_merger_completes_is_not_added_to(history):
    history.close(TUE, ALD=10, BRK=10)
    history.action(WED, "ALD", "merger", new=1, old=1, other="NEW", price=11)
    history.shares(WED, NEW=120)
    history.close(WED, BRK=10, NEW=11)
    history.close(THU, BRK=10, NEW=11)

    assert history.members(THU, "shares") == {"NEW": 120, "BRK": 100}
    assert history.capital() == [1000, 1050, 1050]


@pytest.mark.parametrize("rulebook", ["ftse-epra", "gpr"])
def test_a_successor_on_an_ineligible_exchange_does_not_join(history, rulebook):
    history.index(rulebook=rulebook)
    history.security("NEW", exchange="XTSX")
    history.close(TUE, ALD=10, BRK=10)
    history.action(WED, "ALD", "merger", new=1, old=1, other="NEW")
    history.close(WED, NEW=10, BRK=10)
    history.close(THU, NEW=12, BRK=10)

    assert history.members(THU) == {"BRK": 1}


def test_a_successor_takes_its_members_place_in_a_child_with_its_own_list(history):
    history.index()
    history.index("FEW", parent="ALL", members=["ALD"])
    history.close(TUE, ALD=10, BRK=10)
    history.conversion(WED, "ALD", new=1, old=1, other="NEW")
    history.close(WED, NEW=11, BRK=10)

    assert history.capital("FEW") == [1000, 1100]


def test_a_successor_that_cannot_be_valued_stays_out_with_a_notice(history):
    history.security("NEW", currency="JPY", country="JP")
    history.close(TUE, ALD=10, BRK=10)
    history.conversion(WED, "ALD", new=1, old=1, other="NEW")
    history.close(WED, BRK=10)

    assert history.members(WED) == {"BRK": 1}
    assert "cannot pass its value to NEW, for lack of a rate" in history.notices[0]


@pytest.mark.parametrize("rulebook", ["ftse-epra", "gpr"])
def test_a_successor_that_does_not_join_still_has_the_shares_issued(history, rulebook):
    history.index(rulebook=rulebook)
    history.security("NEW", exchange="XTSX")
    history.close(TUE, ALD=10, BRK=10)
    history.action(WED, "ALD", "merger", new=2, old=1, other="NEW")
    history.close(WED, NEW=5, BRK=10)
    history.takeover(FRI, "NEW", new=1, old=2, other="BRK")
    for day in (THU, FRI, "2016-03-07"):
        history.close(day, BRK=10)

    assert history.members("2016-03-07", "shares") == {"BRK": 200}

"""Where a review meets an action, a suspension or a fast entry."""

from fractions import Fraction

import pytest

from tests.support.emea import Emea
from tests.support.market import steps

FRIDAY, MONDAY = "2016-03-18", "2016-03-21"


def members(market, day=MONDAY, index="ALL"):
    return set(market.history.members(day, index=index))


@pytest.fixture
def pair(market):
    market.company("ALD", member=True)
    market.company("BRK", member=True)
    return market


@pytest.fixture
def emea(history):
    return Emea(history, last="2016-06-30")


ENDINGS = [
    ("bankruptcy", {}),
    ("delisting", {}),
    ("takeover", {"amount": 10, "tender": True, "acceptance": 0.95}),
    ("takeover", {"amount": 10}),
    ("listing_change", {"exchange": "XLON", "segment": "aim"}),
]


@pytest.mark.parametrize("day", ["2016-01-15", "2016-03-01", MONDAY])
@pytest.mark.parametrize(("kind", "terms"), ENDINGS)
def test_a_company_that_has_ended_is_not_added_though_it_goes_on_trading(pair, day, kind, terms):
    pair.company("END", member=day != MONDAY)
    pair.history.action(day, "END", kind, **terms)

    assert pair.approve().added == set()
    assert members(pair) == {"ALD", "BRK"}


def test_nor_is_one_that_moves_between_the_data_and_the_float_cut_offs(market):
    market.last = "2018-03-20"
    market.company("ALD", member=True)
    market.company("END", member=True)
    market.history.listing_change("2018-02-21", "END", exchange="XBUE")

    assert market.approve("2018-03").added == set()


def test_nor_is_it_when_its_end_is_learned_after_the_approval(pair):
    pair.company("END")
    assert pair.approve().added == {"END"}

    pair.history.bankruptcy("2016-03-15", "END")

    assert members(pair) == {"ALD", "BRK"}


@pytest.mark.parametrize("day", [FRIDAY, MONDAY])
@pytest.mark.parametrize(("kind", "terms"), [("spin_off", {"price": 2}), ("merger", {})])
def test_what_comes_out_of_a_member_after_the_approval_is_removed_with_it(pair, day, kind, terms):
    pair.company("OUT", member=True, legal_form="LP")
    assert pair.approve().removed == {"OUT"}

    pair.company("NEW", first=day, shares=None, price=2)
    pair.history.action(day, "OUT", kind, new=1, old=1, other="NEW", **terms)

    assert ("NEW" in members(pair, FRIDAY)) == (day == FRIDAY)
    assert members(pair) == {"ALD", "BRK"}


@pytest.mark.parametrize("remedy", ["listing", "override"])
def test_a_company_that_is_listed_again_may_return(pair, remedy):
    pair.company("BACK")
    pair.history.delisting("2015-02-02", "BACK")
    assert pair.review().failures("BACK") == {"listing": "6.5"}

    if remedy == "listing":
        pair.row("listings", date="2015-03-02", security="BACK", kind="transfer")
    why = {"override": "BACK:listing=pass", "reason": "Relisted"} if remedy == "override" else {}

    assert pair.approve(**why).added == {"BACK"}
    assert "BACK" in members(pair)


@pytest.mark.parametrize(("resumed", "added"), [(None, 0), (MONDAY, 0), (FRIDAY, 1)])
def test_a_candidate_suspended_after_the_cut_off_is_added_only_if_it_trades(pair, resumed, added):
    pair.company("HALT")
    pair.history.suspension("2016-02-25", "HALT")
    if resumed:
        pair.history.resumption(resumed, "HALT")

    assert len(pair.approve().added) == added


def test_a_suspended_member_is_neither_sold_nor_resized(pair):
    pair.company("HALT", member=True, legal_form="LP")
    pair.history.position("2016-02-01", "HALT", shares=2_000_000, free_float=0.2)
    pair.history.suspension("2016-03-01", "HALT")

    assert pair.approve().finding("HALT", "trading")["value"].startswith("suspended since")
    assert pair.history.members(MONDAY)["HALT"] == Fraction(1, 3)


def test_a_cap_is_met_around_a_suspended_members_weight_and_factor(market):
    market.index(rulebook="plain", cap=0.4)
    for name, price in {"BIG": 70, "HALT": 10, "ALD": 15, "BRK": 5}.items():
        market.company(name, member=True, price=price)
    market.company("LATE", price=5)
    market.history.suspension("2016-03-01", "HALT")
    market.approve()
    market.history.add("2016-03-22", "LATE")

    assert market.history.members(MONDAY) == {"BIG": 0.4, "HALT": 0.1, "ALD": 0.375, "BRK": 0.125}
    assert market.history.members(MONDAY, "capping_factor")["HALT"] == 1
    later = market.history.members("2016-03-22")
    assert later["LATE"] == later["BRK"]


def test_a_newcomer_dilutes_a_suspended_member_that_is_the_whole_index(market):
    market.index(rulebook="plain", weighting="equal")
    market.company("HALT", member=True, price=30)
    market.company("NEXT", price=10)
    market.history.suspension("2016-03-01", "HALT")
    market.history.add(MONDAY, "NEXT")
    market.approve()

    assert market.history.members(MONDAY, "capping_factor")["HALT"] == 1
    assert 0 < market.history.members(MONDAY)["NEXT"] < 1


def test_a_selection_neither_drops_nor_takes_a_suspended_company(market):
    market.index(rulebook="plain")
    market.history.index("TOP", parent="ALL", members=["LOW", "MID"], select={"count": 2})
    for name, price in {"HIGH": 40, "NEXT": 30, "MID": 20, "LOW": 10}.items():
        market.company(name, member=True, price=price)
    for name in ("HIGH", "LOW"):
        market.history.suspension("2016-03-01", name)
    market.approve()

    assert members(market, index="TOP") == {"NEXT", "LOW"}


def test_gpr_keeps_a_suspended_member_in_its_place_and_takes_the_loss(emea):
    emea.amend(count=3)
    for name, volume in {"ALD": 400, "BRK": 300, "CED": 200, "HALT": 100}.items():
        emea.company(name, volume=volume, member=name != "CED")
    emea.history.suspension("2016-01-04", "HALT")
    emea.approve()

    assert emea.history.members(MONDAY) == dict.fromkeys(("ALD", "BRK", "HALT"), Fraction(1, 3))
    assert emea.history.capital(from_="2016-04-05")[0] == Fraction(2000, 3)


@pytest.mark.parametrize("reported", ["2016-04-12", "2016-06-14"])
def test_gpr_does_not_resize_a_suspended_member_by_its_float(emea, reported):
    emea.company("ALD", member=True)
    emea.company("HALT", member=True)
    emea.history.suspension("2016-04-04", "HALT")
    emea.history.position(reported, "HALT", free_float=0.2)
    emea.approve("2016-06")

    assert emea.history.members("2016-06-20")["HALT"] == 0.5


def test_a_bidders_new_shares_are_counted_once(pair):
    pair.company("TGT", member=True, shares=500_000)
    pair.history.suspension("2016-01-28", "TGT")
    pair.history.takeover("2016-02-01", "TGT", new=1, old=1, other="BRK")
    pair.history.shares("2016-02-01", BRK=1_500_000)
    pair.approve()

    assert pair.history.members(FRIDAY)["BRK"] == pair.history.members(MONDAY)["BRK"] == 0.6


@pytest.mark.parametrize(
    ("was", "is_"),
    [("2016-06-15", "2016-06-22"), ("2016-06-22", "2016-06-15"), (None, "2016-06-15")],
)
def test_a_split_counts_once_whichever_side_of_the_review_it_proves_to_be(emea, was, is_):
    history = emea.history
    emea.company("ALD", member=True, price=steps(10, {is_: 5}))
    emea.company("BRK", member=True)
    history.shares("2016-06-01", ALD=11_000_000)
    if was:
        history.split(was, "ALD", id="s", new=2, old=1)
    emea.approve("2016-06")

    history.split(is_, "ALD", id="s", new=2, old=1)
    history.commit(correct=True, reason="The ex-date")

    assert history.members("2016-06-30", "shares")["ALD"] == 22_000_000
    assert history.members("2016-06-30")["ALD"] == Fraction(11, 21)


def test_a_company_takes_its_nil_paid_lines_into_every_index_that_it_joins(pair):
    history, price = pair.history, steps(10, {"2016-03-14": 0.88, "2016-03-22": 0.968})
    for name, status in {"REIT": "reit", "OTHER": "non-reit"}.items():
        history.index(name, parent="ALL", include={"reit_status": [status]})
    pair.company("NEW", price=price, reit=True)
    pair.company("SW", price=price, member=True)
    pair.row("securities", security="SW", date="2016-02-01", reit=True)
    for name in ("NEW", "SW"):
        history.rights("2016-03-14", name, new=24, old=1, price=0.5, subscription_end="2016-03-30")

    assert pair.approve().column("weight_after", "NEW") == [0.34375]
    assert history.capital()[-1] == 1068.75
    assert history.capital("REIT")[-1] == 1100
    worth = {name: history.levels("market_cap", name, to=MONDAY)[-1] for name in ("REIT", "OTHER")}
    assert worth == {"REIT": 44_000_000, "OTHER": 20_000_000}


def test_a_fast_entry_sets_the_weights_of_an_approved_review_again(market):
    history, market.last = market.history, "2016-06-21"
    history.index("CAPPED", parent="ALL", cap=0.3)
    history.index("UK-LESS", parent="ALL", scale={"country": ["GB"]})
    market.row("scales", date="2016-06-01", index="UK-LESS", factor=0.2)
    for name in ("ALD", "BRK", "CED", "DOV"):
        market.company(name, member=True)
    market.approve("2016-06")
    for name in ("NEW", "TOO"):
        market.new_issue(name, "2016-06-13", country="GB", price=100)
    market.due(approve=True)

    assert history.members("2016-06-20", index="CAPPED")["NEW"] == 0.3
    assert history.members("2016-06-20", index="UK-LESS")["NEW"] == 0.25
    assert set(history.ledger.reviews("ALL")["status"]) == {"stands"}
    assert market.review("2016-06").verdict("ALD", "exchange") == "pass"
    assert any("sets the weights of CAPPED, UK-LESS again" in each for each in history.notices)


def test_a_change_of_country_waits_for_the_review(pair):
    history = pair.history
    history.index("FRANCE", parent="ALL", include={"country": ["FR"]})
    history.index("UK", parent="ALL", include={"country": ["GB"]})
    pair.row("securities", security="BRK", date="2016-02-01", country="GB")
    pair.approve()

    assert members(pair, FRIDAY, "FRANCE") == {"ALD", "BRK"}
    assert (members(pair, index="FRANCE"), members(pair, index="UK")) == ({"ALD"}, {"BRK"})


@pytest.mark.parametrize("opening", [True, False])
def test_a_member_that_no_review_adds_has_its_rulebooks_investability(market, opening):
    market.company("ALD", member=True)
    market.company("LIM", member=opening, position={"free_float": 0.8, "foreign_limit": 0.3})
    market.company("ODD", member=opening, position={"free_float": 0.552})
    for name in () if opening else ("LIM", "ODD"):
        market.history.add("2016-01-04", name)

    assert market.history.members("2016-01-04", "investability") == {
        "ALD": 1,
        "LIM": 0.3,
        "ODD": 0.56,
    }
    assert market.history.members("2016-01-04")["LIM"] == Fraction(30, 186)


def test_an_opening_member_has_its_rulebooks_nationality(market):
    market.history.index("DEVELOPED", parent="ALL", include={"market_status": ["developed"]})
    market.history.index("CHINA", parent="ALL", include={"country": ["CN"]})
    market.company("HOME", member=True, country="HK")
    market.company("RED", member=True, country="HK", ebitda={"rental CN": 100})

    assert members(market, "2015-01-02", "DEVELOPED") == {"HOME"}
    assert members(market, "2015-01-02", "CHINA") == {"RED"}


@pytest.mark.parametrize(("price", "close", "shares"), [(4, 7, 200), (40, 10, 100)])
def test_a_review_ahead_of_its_date_judges_coming_rights_at_the_last_close(
    history, price, close, shares
):
    history.index(weighting="equal")
    history.close("2016-03-01", ALD=20, BRK=10)
    history.close("2016-03-11", ALD=10, BRK=10)
    history.rights("2016-03-17", "ALD", new=1, old=1, price=price)
    printed = history.current.review("ALL", "2016-03", approve=True).changes.filter(security="ALD")

    history.close(MONDAY, ALD=close, BRK=10)

    assert printed["shares"].to_list() == [shares]
    assert history.members(MONDAY) == {"ALD": 0.5, "BRK": 0.5}


@pytest.mark.parametrize("kind", ["spin_off", "conversion"])
def test_a_company_born_after_the_cut_off_gets_its_forerunners_reported_shares(pair, kind):
    pair.history.shares("2016-02-17", ALD=1_060_000)
    terms = {"price": 1} if kind == "spin_off" else {}
    pair.history.action("2016-03-14", "ALD", kind, new=1, old=2, other="NEW", **terms)
    pair.history.split("2016-03-15", "NEW", new=3, old=1)
    pair.approve()

    assert pair.history.members(MONDAY, "shares")["NEW"] == 1_590_000


@pytest.mark.parametrize(
    ("kind", "terms", "part"),
    [("conversion", {"new": 2}, 1), ("spin_off", {"new": 1, "price": 4}, 0.4)],
)
def test_offspring_that_an_approved_review_knew_nothing_of_follows_its_member(
    market, kind, terms, part
):
    history, market.last = market.history, "2016-03-11"
    history.index("CAPPED", parent="ALL", cap=0.45)
    history.index("EQUAL", parent="ALL", weighting="equal")
    for name, shares in {"ALD": 2, "BRK": 1, "CED": 2}.items():
        market.company(name, member=True, shares=shares * 1_000_000)
    history.shares("2016-02-01", ALD=3_000_000)
    market.approve()

    history.action("2016-03-16", "ALD", kind, old=1, other="NEW", **terms)
    history.close(MONDAY, BRK=10)

    weights = [history.members(MONDAY, index=each)["NEW"] for each in ("ALL", "CAPPED", "EQUAL")]
    assert weights == [part / 2, part * 0.45, part / 3]


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("offering", {"shares": 1_000_000}),
        ("buyback", {"shares": 500_000, "tender": True}),
        ("split", {"new": 3, "old": 1}),
    ],
)
def test_a_parents_later_shares_have_no_part_in_an_unforeseen_spin_off(pair, kind, terms):
    history, pair.last = pair.history, "2016-03-11"
    history.shares("2016-02-01", ALD=1_200_000)
    pair.approve()

    history.action("2016-03-15", "ALD", "spin_off", new=1, old=2, other="NEW", price=4)
    history.action("2016-03-16", "ALD", kind, **terms)
    history.close(MONDAY, BRK=10)

    assert history.members(MONDAY, "shares")["NEW"] == 600_000


def test_shares_that_a_parent_awaits_have_their_part_in_an_unforeseen_spin_off(pair):
    history, pair.last = pair.history, "2016-03-11"
    history.shares("2016-02-01", ALD=1_200_000)
    pair.approve()

    history.action("2016-03-14", "ALD", "offering", shares=1_000_000, announced="2016-03-14")
    history.action("2016-03-15", "ALD", "spin_off", new=1, old=2, other="NEW", price=4)
    history.close(MONDAY, BRK=10)

    assert history.members(MONDAY, "shares")["NEW"] == 1_100_000


def test_a_member_that_ends_on_the_effective_date_stays_in_the_child_that_it_was_in(pair):
    history = pair.history
    history.index("FRANCE", parent="ALL", include={"country": ["FR"]})
    history.index("REST", parent="ALL", exclude={"country": ["FR"]})
    history.security("ALD", country="BE", exchange="XBRU", date="2016-02-01")
    pair.approve()
    assert members(pair, index="REST") == {"ALD"}

    history.takeover(MONDAY, "ALD", amount=10, price=10)

    assert members(pair, index="FRANCE") == {"ALD", "BRK"}

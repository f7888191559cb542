"""Target weights, weights from a column, and rebalancing with no review."""

from fractions import Fraction

import pytest

import paasche

FRI, MON, TUE, WED = "2016-01-29", "2016-02-01", "2016-02-02", "2016-02-03"
THU = "2016-01-28"


def define(history, index="ALL", **terms):
    """With no share counts, which the first commit would otherwise be given."""
    for name in "ABC":
        history.security(name, sector="Retail" if name == "C" else "Office")
    history.index(index, base_date=THU, base_value=1000, currency="EUR", **terms)
    if "members" in terms:
        history._started = True
    else:
        history.commit()


def targets(history, day, priced_on=None, index="ALL", **weights):
    for security, weight in weights.items():
        cells = {"security": security, "weight": weight, "priced_on": priced_on}
        history.pending.add("targets", date=day, index=index, **cells)


@pytest.fixture
def basket(history):
    define(history, weighting="target")
    history.close(THU, A=10, B=20, C=40)
    targets(history, THU, A=0.6, B=0.4)
    history.close(FRI, A=11, B=20, C=40)
    return history


def test_targets_take_hold_at_their_close_and_move_no_level(basket):
    targets(basket, FRI, B=0.5, C=0.5)
    basket.close(MON, A=99, B=22, C=40)

    assert basket.capital() == [1000, 1060, 1060 * 1.05]
    assert basket.members(THU) == {"A": 0.6, "B": 0.4}
    assert basket.members(MON) == {"B": 0.55 / 1.05, "C": 0.5 / 1.05}
    assert len(set(basket.current.levels("ALL")["divisor"].round(3))) == 1


@pytest.mark.parametrize("day", [FRI, "2016-01-30"])
def test_the_next_opens_actions_apply_to_the_new_holdings(basket, day):
    targets(basket, day, B=0.5, C=0.5)
    basket.dividend(MON, "A", amount=1)
    basket.dividend(MON, "B", amount=2)
    basket.split(MON, "C", new=4, old=1)
    basket.close(MON, A=10, B=18, C=10)

    assert basket.total_return() == [1000, 1060, 1060]
    assert basket.members(MON) == {"B": 0.45 / 0.95, "C": 0.5 / 0.95}


def test_between_targets_it_holds_what_a_shareholder_would(basket):
    basket.shares(FRI, A=5000)
    basket.offering(FRI, "A", shares=1000)
    basket.buyback(FRI, "B", shares=1000)
    basket.rights(MON, "B", new=1, old=1, price=10)
    basket.close(MON, A=11, B=15)

    assert basket.members(MON) == {"A": 660 / 1060, "B": 400 / 1060}


def test_weights_that_are_fixed_earlier_drift_until_they_take_hold(basket):
    basket.split(MON, "C", new=2, old=1)
    basket.close(MON, A=11, B=20, C=30)
    targets(basket, MON, priced_on=FRI, B=0.5, C=0.5)
    basket.close(TUE, A=11, B=20, C=30)

    assert basket.members(TUE) == {"B": 0.4, "C": 0.6} and basket.capital()[-1] == 1060


def test_targets_in_several_currencies_and_a_child(history):
    define(history, weighting="target")
    history.security("D", currency="GBX", sector="Office")
    history.index("OFFICES", parent="ALL", include={"sector": ["Office"]})
    history.rate(THU, "GBP", EUR=1.25)
    history.close(THU, A=10, C=40, D=800)
    targets(history, THU, A=0.2, C=0.5, D=0.3)
    history.close(FRI, A=10, C=40, D=800)
    targets(history, FRI, A=0.1, C=0.6, D=0.3)
    history.rate(MON, "GBP", EUR=1.5)
    history.close(MON, A=10, C=40, D=800)

    assert history.members(THU, index="OFFICES") == {"A": 0.4, "D": 0.6}
    assert history.capital() == [1000, 1000, 1060] and history.capital("OFFICES")[-1] == 1150


@pytest.mark.parametrize("cap", [{}, {"cap": "none"}])
def test_an_uncapped_child_keeps_its_parents_units_when_an_outsider_hands_some_out(history, cap):
    define(history, weighting="target")
    history.index("OFFICES", parent="ALL", include={"sector": ["Office"]}, **cap)
    history.close(THU, A=10, B=20, C=40)
    targets(history, THU, A=0.2, B=0.4, C=0.4)
    history.spin_off(FRI, "C", other="A", new=1, old=1)
    history.close(FRI, A=10, B=20, C=30)

    # 20 A and 20 B, and 10 more A for the parent's 10 C.
    assert history.members(FRI, index="OFFICES") == {"A": 3 / 7, "B": 4 / 7}
    assert history.capital("OFFICES") == [1000, 1000]


def test_a_target_is_cited_and_shown_ahead(basket):
    targets(basket, FRI, B=0.5, C=0.5)

    files = basket.current.export(file=["tracker", "pro-forma", "open"]).tables

    assert dict(files["open"].select("security", "weight").rows()) == pytest.approx(
        {"B": 0.5, "C": 0.5}
    )
    assert set(files["tracker"].select("security", "cause").rows()) == {
        (each, "targets") for each in "ABC"
    }
    ahead = files["pro-forma"].sort("security")
    assert ahead["change"].to_list() == ["remove", None, "add"]
    assert ahead["weight_after"].to_list() == pytest.approx([0, 0.5, 0.5])
    basket.close(MON, B=20, C=40)
    cited = basket.current.explain("ALL", "B", FRI, MON).filter(security="B").row(0, named=True)
    assert (cited["cause"], cited["event"]) == ("target weights", f"targets:ALL:B:{FRI}")


def test_a_corrected_list_replaces_the_old_one_and_is_restated(basket):
    basket.current.publish(FRI)

    targets(basket, THU, A=0.5, C=0.5)
    basket.commit(correct=True, reason="The wrong list")
    basket.ledger.recalc(apply=True, reason="Judged")

    assert basket.capital(published=True) == [1000, 1050] and basket.members(THU).keys() == {
        "A",
        "C",
    }
    assert basket.ledger.verify()["passed"].all()


@pytest.mark.parametrize(
    ("weights", "fault"),
    [
        ({"B": 0.5, "C": 0.49}, "row 3: The targets of ALL for 2016-01-29 sum to 0.99."),
        ({"B": 0.33, "C": 0.33, "A": 0.33}, "sum to 0.99."),
        ({"B": 50, "C": 50}, "row 2: weight '50'"),
        ({"B": 1.5, "C": -0.5}, "row 3: weight '-0.5'"),
        ({"B": 0.5, "NEW": 0.5}, "row 3: NEW has no price by 2016-01-29"),
        ({"B": 1, "priced_on": "2016-01-04"}, "row 2: B has no price by 2016-01-04"),
        ({"B": 1, "priced_on": MON}, "after its date"),
    ],
)
def test_bad_targets_are_refused_by_row(basket, weights, fault):
    basket.commit()
    targets(basket, FRI, **weights)

    with pytest.raises(paasche.Refused) as refusal:
        basket.commit()

    assert fault in str(refusal.value)


def test_rounded_weights_are_taken_in_proportion(basket):
    targets(basket, FRI, A=0.3333, B=0.3333, C=0.3333)
    basket.close(MON, A=11, B=20, C=40)

    assert basket.members(MON) == dict.fromkeys("ABC", Fraction(1, 3))


def test_a_child_by_market_value_still_needs_counts(basket):
    basket.index("BY-VALUE", parent="ALL", weighting="market-cap")
    with pytest.raises(paasche.Refused, match="has no shares"):
        basket.commit()


@pytest.mark.parametrize(
    ("period", "days", "again"),
    [
        ("weekly", (FRI, MON), True),
        ("weekly", (MON, TUE), False),
        ("monthly", (FRI, TUE), True),
        ("monthly", (MON, "2016-02-29"), None),
        ("quarterly", (FRI, MON), False),
        ("quarterly", ("2016-03-31", "2016-04-01"), True),
        ("yearly", ("2016-03-31", "2016-12-30"), False),
        ("yearly", ("2016-12-30", "2017-01-03"), True),
    ],
)
def test_weights_are_set_again_at_the_first_open_of_each_period(history, period, days, again):
    define(history, weighting="equal", rebalance=period, members=["A", "B"])
    history.close(THU, A=10, B=20)
    history.close(days[0], A=30, B=20)
    history.close(days[1], A=30, B=40)

    assert history.capital() == [1000, 2000, 3000 if again else 2500]
    assert not any("review" in each for each in history.notices)


def test_a_capped_index_is_capped_from_its_base_and_again_with_no_approval(history):
    history.index(cap=0.5, rebalance="monthly")
    history.close(THU, A=10, B=10, C=10)
    history.shares(THU, A=800, B=100, C=100)
    history.close(FRI, A=20, B=10, C=10)
    history.shares(MON, B=300)
    history.close(MON, A=20, B=10, C=10)

    assert history.members(THU) == {"A": 0.5, "B": 0.25, "C": 0.25}
    assert history.members(MON) == {"A": 0.5, "B": 0.375, "C": 0.125}
    assert history.members(MON, "capping_factor")["B"] == 1
    assert history.capital() == [1000, 1500, 1500]
    assert history.current.due().is_empty()


def test_a_suspended_member_is_not_resized(history):
    define(history, weighting="equal", rebalance="monthly", members=["A", "B", "C"])
    history.close(THU, A=10, B=10, C=10)
    history.close(FRI, A=30, B=10, C=10)
    history.suspension(MON, "C")
    history.close(MON, A=30, B=10)

    assert history.members(MON) == {"A": 0.4, "B": 0.4, "C": 0.2}


def test_a_review_leaves_an_index_that_weighs_itself(history):
    define(history, weighting="equal", rebalance="yearly", members=["A", "B"])
    history.close(THU, A=10, B=20)
    for day in ("2016-03-11", "2016-03-21"):
        history.close(day, A=30, B=20)

    history.current.review("ALL", "2016-03", approve=True)

    assert history.members("2016-03-21") == {"A": 0.75, "B": 0.25}


def scored(history, day, **scores):
    for security, score in scores.items():
        history.security(security, date=day, score=score)


@pytest.mark.parametrize(
    ("terms", "weights"),
    [
        ({"weight_by": "score"}, (0.6, 0.3, 0.1)),
        ({"weight_by": "score", "cap": 0.5}, (0.5, 0.375, 0.125)),
        ({"tilt": "score"}, (0.375, 0.375, 0.25)),
    ],
)
def test_weights_from_a_column(history, terms, weights):
    history.index(**terms)
    scored(history, None, A=6, B=3, C=1)
    history.close(THU, A=10, B=20, C=40)

    assert history.members(THU) == dict(zip("ABC", weights, strict=True))


def test_a_score_counts_from_the_next_rebalance_and_may_be_nothing(history):
    history.index(weight_by="score", rebalance="monthly")
    scored(history, None, A=1, B=1)
    scored(history, FRI, B=0)
    scored(history, TUE, B=3)
    for day in (THU, FRI, MON, TUE, "2016-03-01"):
        history.close(day, A=10, B=20)

    assert history.members(FRI) == {"A": 0.5, "B": 0.5} and history.members(TUE) == {"A": 1}
    assert history.members("2016-03-01") == {"A": 0.25, "B": 0.75}


def test_a_review_weights_by_the_column_too(history):
    history.index(weight_by="score")
    scored(history, None, A=1, B=1)
    scored(history, FRI, B=3)
    for day in (THU, "2016-03-11", "2016-03-21"):
        history.close(day, A=10, B=20)

    history.current.review("ALL", "2016-03", approve=True)

    assert history.members("2016-03-21") == {"A": 0.25, "B": 0.75}


@pytest.mark.parametrize("score", [None, "high", -1])
def test_a_member_with_no_score_is_refused_by_row(history, score):
    history.index(weight_by="score")
    scored(history, None, A=1, B=score)
    history.close(THU, A=10, B=20)

    with pytest.raises(paasche.Refused, match=r"securities\.csv, row 3: B has .*score"):
        history.commit()


@pytest.mark.parametrize("cap", [{}, {"cap": "none"}])
def test_lines_cannot_be_capped_together_with_no_cap(history, cap):
    history.index(cap_by="country", rebalance="monthly", **cap)
    history.close(THU, A=30, B=10)

    with pytest.raises(paasche.Refused, match=r"indexes\.toml.*ALL has cap_by and no cap"):
        history.commit()


def test_a_parent_may_say_how_lines_are_grouped_for_a_childs_cap(history):
    history.index(cap_by="company", rebalance="monthly")
    history.index("CAPPED", parent="ALL", cap=0.4)
    for name in ("A1", "A2"):
        history.security(name, company="Alder")
    history.close(THU, A1=30, A2=10, B=10, C=10)

    assert history.members(THU, index="CAPPED") == {"A1": 0.3, "A2": 0.1, "B": 0.3, "C": 0.3}


@pytest.mark.parametrize("rebalance", ["monthly", None])
def test_a_companys_lines_are_capped_together(history, rebalance):
    history.index(cap=0.4, cap_by="company", **({"rebalance": rebalance} if rebalance else {}))
    for name in ("A1", "A2"):
        history.security(name, company="Alder")
    for day in (THU, "2016-03-11", "2016-03-21"):
        history.close(day, A1=30, A2=10, B=10, C=10)

    history.current.review("ALL", "2016-03", approve=True)

    assert history.members("2016-03-21") == {"A1": 0.3, "A2": 0.1, "B": 0.3, "C": 0.3}


def test_too_few_members_for_the_cap_is_told(history):
    history.index(cap=0.1, rebalance="monthly")
    history.close(THU, A=10, B=30)

    assert history.members(THU) == {"A": 0.25, "B": 0.75} and history.capital() == [1000]
    assert any("cannot be capped on 2016-01-28" in each for each in history.notices)


@pytest.mark.parametrize("terms", [{"weighting": "equal"}, {"cap": 0.6}])
@pytest.mark.parametrize(("last", "is_told"), [("2016-03-18", False), ("2016-03-21", True)])
def test_an_index_that_has_gone_past_its_review_says_so(history, terms, last, is_told):
    history.index(**terms)
    history.close(THU, A=10, B=20)
    history.close(last, A=10, B=20)

    history.capital()

    assert any("past the review of 2016-03" in each for each in history.notices) == is_told


@pytest.mark.parametrize(
    ("terms", "fault"),
    [
        ({"rebalance": "daily"}, "weekly"),
        ({"rebalance": "monthly", "rulebook": "gpr"}, "cannot go with the rulebook gpr"),
        ({"rebalance": "monthly", "weighting": "target"}, "cannot go with rebalance"),
        ({"weight_by": "scroe"}, "scroe, which no security has"),
        ({"weight_by": "score", "weighting": "equal"}, "give only tilt"),
    ],
)
def test_settings_that_cannot_go_together_are_refused(history, terms, fault):
    history.index(**terms)
    scored(history, None, A=1)
    history.close(THU, A=10)

    with pytest.raises(paasche.Refused, match=fault):
        history.commit()


def test_a_member_that_has_resumed_with_no_close_yet_is_not_resized(history):
    define(history, weighting="equal", rebalance="monthly", members=["A", "B", "C"])
    history.close(THU, A=10, B=10, C=10)
    history.suspension(FRI, "C")
    history.close(FRI, A=30, B=10)
    history.resumption(MON, "C")
    history.close(MON, A=30, B=10, C=5)

    # C is a fifth of the index when it halves.
    assert history.capital()[1:] == [Fraction(5000, 3), 1500]


def test_targets_warn_of_one_that_has_resumed_with_no_close_yet(basket):
    basket.suspension(MON, "B")
    basket.resumption(TUE, "B")
    basket.close(TUE, A=11)
    targets(basket, TUE, A=0.5, B=0.5)
    basket.commit()

    assert any("B is suspended on 2016-02-02" in each for each in basket.notices)


@pytest.mark.parametrize("targets_first", [True, False])
def test_targets_ahead_of_their_date_warn_of_a_suspension(basket, targets_first):
    steps = [lambda: basket.suspension(MON, "B"), lambda: targets(basket, WED, A=0.5, B=0.5)]
    for step in reversed(steps) if targets_first else steps:
        step()
        basket.commit()

    assert sum("B is suspended on 2016-02-03" in each for each in basket.notices) == 1


def test_a_dividend_lowers_the_carried_close_at_which_weights_are_fixed(basket):
    basket.dividend(MON, "C", amount=10)
    basket.close(MON, A=11, B=20)
    basket.close(TUE, A=11, B=20, C=30)
    targets(basket, TUE, priced_on=MON, B=0.5, C=0.5)
    basket.close(WED, B=20, C=30)

    assert basket.members(WED) == {"B": 0.5, "C": 0.5}


@pytest.mark.parametrize("dated", ["2016-01-31", MON])
def test_a_weekends_weights_hold_at_the_last_close_in_its_own_currency(basket, dated):
    basket.security("D", currency="DEM")
    basket.pending.add("fx", date=THU, base="DEM", quote="EUR", rate=0.4)
    basket.close(FRI, D=50)
    basket.action("2016-01-30", "D", "redenomination", new=1, old=2, currency="EUR")
    basket.close(MON, B=20, D=25)
    targets(basket, dated, priced_on="2016-01-31", B=0.5, D=0.5)
    basket.close(TUE, B=20, D=25)

    # Friday's 50 marks were 20 euros.
    assert basket.members(TUE) == {"B": 20 / 45, "D": 25 / 45}


def test_a_later_action_leaves_the_value_at_which_a_redenominated_security_is_bought(basket):
    basket.security("D", currency="DEM")
    basket.pending.add("fx", date=THU, base="DEM", quote="EUR", rate=0.4)
    basket.close(FRI, D=50)
    basket.action("2016-01-30", "D", "redenomination", new=1, old=2, currency="EUR")
    targets(basket, "2016-01-30", B=0.5, D=0.5)
    basket.split(MON, "D", new=2, old=1)
    basket.close(MON, B=20, D=12.5)

    assert basket.members(MON) == {"B": 20 / 45, "D": 25 / 45}


def test_weights_are_fixed_at_the_rate_of_a_currency_since_replaced(basket):
    basket.security("D", currency="DEM")
    basket.pending.add("fx", date=THU, base="DEM", quote="EUR", rate=0.4)
    basket.close(FRI, D=50)
    basket.action(MON, "D", "redenomination", new=1, old=2, currency="EUR")
    basket.close(MON, B=20, D=25)
    targets(basket, MON, priced_on=FRI, B=0.5, D=0.5)
    basket.close(TUE, B=20, D=25)

    # Each was worth 20 euros on Friday.
    assert basket.members(TUE) == {"B": 20 / 45, "D": 25 / 45}


@pytest.mark.parametrize(("sunday", "level"), [({"C": 80}, 1060), ({"B": 30}, 1260)])
def test_sundays_targets_are_bought_at_sundays_closes(basket, sunday, level):
    basket.close("2016-01-31", **sunday)
    targets(basket, "2016-01-31", B=0.5, C=0.5)
    basket.close(MON, **{"A": 11, "B": 20, "C": 40} | sunday)

    assert basket.capital() == [1000, 1060, level]
    assert basket.members(MON) == {"B": 0.5, "C": 0.5}


@pytest.mark.parametrize("counted", [True, False])
def test_a_spin_off_of_a_member_by_targets_adds_to_its_units(basket, counted):
    if counted:
        basket.shares(THU, A=100, B=1000)
    basket.action(MON, "A", "spin_off", other="B", new=1, old=10)
    basket.close(MON, A=9, B=20)

    # 60 of A bring 6 of B, beside the 20 that are held.
    assert basket.members(MON) == {"A": 540 / 1060, "B": 520 / 1060}
    assert basket.capital() == [1000, 1060, 1060]


@pytest.mark.parametrize("counted_since", [False, True])
@pytest.mark.parametrize(
    ("terms", "weights"),
    [
        ({"weighting": "equal"}, {"A": 0.5, "B": 0.5}),
        ({"weight_by": "score"}, {"A": 0.2, "B": 0.8}),
        ({"weight_by": "score", "cap": 0.6}, {"A": 0.4, "B": 0.6}),
    ],
)
def test_a_review_sets_weights_that_need_no_share_counts(history, terms, weights, counted_since):
    history.index(base_date=THU, base_value=1000, currency="EUR", members=["A", "B"], **terms)
    history._started = True
    scored(history, None, A=1, B=4)
    history.close(THU, A=10, B=20)
    history.close("2016-03-11", A=30, B=20)

    changes = history.current.review("ALL", "2016-03", approve=True).changes
    if counted_since:
        history.shares("2016-03-14", A=5000)
    history.close("2016-03-21", A=30, B=20)

    assert dict(changes.select("security", "weight_after").rows()) == pytest.approx(weights)
    assert history.members("2016-03-21") == weights


@pytest.mark.parametrize(
    ("terms", "weights"),
    [
        ({"weighting": "equal"}, {"A": 0.5, "B": 0.5}),
        ({"weighting": "equal", "rebalance": "monthly"}, {"A": 0.5, "B": 0.5}),
        ({"weight_by": "score"}, {"A": 0.2, "B": 0.8}),
        ({"cap": 0.55}, {"A": 0.55, "B": 0.45}),
    ],
)
def test_a_child_of_a_target_index_starts_at_its_own_weights(basket, terms, weights):
    scored(basket, None, A=1, B=4)
    basket.index("CHILD", parent="ALL", **terms)
    basket.index("GRANDCHILD", parent="CHILD")

    assert basket.members(THU, index="CHILD") == weights
    assert basket.members(THU, index="GRANDCHILD") == weights


def test_a_childs_own_cap_is_applied_with_each_list_and_held_between(basket):
    basket.index("CAPPED", parent="ALL", cap=0.5)
    targets(basket, FRI, A=0.1, B=0.1, C=0.8)
    basket.shares(MON, C=7000)
    basket.split(MON, "A", new=2, old=1)
    basket.close(MON, A=5.5, B=20, C=80)

    assert basket.capital("CAPPED") == [1000, 1050, 1575]
    assert basket.members(MON, index="CAPPED") == {"A": 1 / 6, "B": 1 / 6, "C": 2 / 3}


def test_scores_that_are_all_nothing_leave_the_index_empty_and_it_says_so(history):
    history.index(weight_by="score", rebalance="monthly")
    scored(history, None, A=0, B=0)
    scored(history, FRI, A=1, B=3)
    history.close(THU, A=10, B=20)
    history.close(FRI, A=20, B=20)
    history.close(MON, A=40, B=20)

    assert history.capital() == [1000, 1000, 1250]
    assert any("has no members from 2016-01-28" in each for each in history.notices)


@pytest.mark.parametrize("weights", [{"A": 1}, {"A": 1, "B": 0}])
def test_targets_warn_of_a_suspended_member_that_they_sell(basket, weights):
    basket.suspension(MON, "B")
    basket.close(MON, A=11)
    targets(basket, MON, **weights)
    basket.commit()

    assert sum("B is suspended on 2016-02-01" in each for each in basket.notices) == 1


@pytest.mark.parametrize(("day", "is_told"), [(WED, False), ("2016-02-26", True)])
def test_targets_warn_of_a_joiner_whose_last_close_is_old(basket, day, is_told):
    targets(basket, day, A=0.5, C=0.5)
    basket.commit()
    basket.close(day, A=11, B=20)
    basket.commit()

    told = f"C joins ALL on {day} at its close of 2016-01-29"
    assert any(told in each for each in basket.notices) == is_told


@pytest.mark.parametrize(
    ("terms", "warning"),
    [
        ({"decrement": 0.05, "day_count": 252}, "every calendar day"),
        ({"decrement": 1}, "100% a year"),
    ],
)
def test_a_decrement_that_looks_like_a_slip_is_warned_of(basket, terms, warning):
    basket.index("LESS", underlying="ALL", **terms)
    basket.commit()

    assert any(warning in each for each in basket.notices)

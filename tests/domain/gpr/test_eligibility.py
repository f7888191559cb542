"""Chapter 2 of the GPR procedures, at each boundary."""

import pytest

from tests.support.emea import Emea
from tests.support.laws import new_history
from tests.support.market import steps

# What differs from the usual company, and the screens that it then fails, with their rules.
CASES = {
    "usual": ({}, {}),
    "exchange-outside": ({"exchange": "XNYS"}, {"exchange": "2.2"}),
    "exchange-in-malta": ({"exchange": "XMAL", "turnover": {"rental office MT": 1}}, {}),
    "foreign-limit": ({"position": {"foreign_limit": 0.99}}, {"foreign_limit": "2.2"}),
    "foreign-limit-lifted": ({"position": {"foreign_limit": 1}}, {}),
    "foreign-ban": ({"position": {"purchase_ban": True}}, {"foreign_limit": "2.2"}),
    "foreign-permission": ({"position": {"permission_limit": 0.3}}, {"foreign_limit": "2.2"}),
    "size-50m": ({"price": 5}, {"size": "2.3"}),
    "size-over-50m": ({"price": 5.01}, {}),
    "size-of-the-float": ({"position": {"free_float": 0.5}}, {"size": "2.3"}),
    "size-for-one-month": ({"price": steps(4, {"2016-01-01": 6})}, {"size": "2.3"}),
    "size-for-two-months": ({"price": steps(4, {"2015-12-01": 6})}, {}),
    "float-15": ({"price": 100, "position": {"free_float": 0.15}}, {}),
    "float-under-15": ({"price": 100, "position": {"free_float": 0.149}}, {"free_float": "2.3"}),
    "investment-75": ({"turnover": {"rental office": 75, "financing office": 25}}, {}),
    "investment-74": (
        {"turnover": {"rental office": 74, "financing office": 26}},
        {"turnover": "2.4"},
    ),
    "hybrid-25": (
        {"turnover": {"rental office": 25, "development office": 50, "other office": 25}},
        {},
    ),
    "hybrid-24": (
        {"turnover": {"rental office": 24, "development office": 76}},
        {"turnover": "2.4"},
    ),
    "assets-75": ({"measure": "assets", "turnover": {"rental office": 3, "other office": 1}}, {}),
    "assets-74": (
        {"measure": "assets", "turnover": {"rental office": 74, "other office": 26}},
        {"turnover": "2.5"},
    ),
    "sector-outside": ({"turnover": {"rental other": 60, "rental office": 40}}, {"sector": "2.6"}),
    "hotel-investor": ({"turnover": {"rental hotel": 100}}, {}),
    "hotel-operator": (
        {"turnover": {"rental hotel": 90, "operations hotel": 10}},
        {"operator": "2.6"},
    ),
    "healthcare-in-doubt": (
        {"measure": "assets", "turnover": {"rental healthcare": 100}},
        {"operator": "2.6"},
    ),
    "abroad-75": ({"turnover": {"rental office US": 75, "rental office FR": 25}}, {}),
    "abroad-76": (
        {"turnover": {"rental office US": 76, "rental office FR": 24}},
        {"country": "2.9"},
    ),
    "report-in-french": ({"report": {"language": "fr"}}, {"report": "2.11"}),
    "report-unaudited": ({"report": {"audited": False}}, {"report": "2.11"}),
    "news-not-in-english": ({"report": {"english_news": False}}, {"report": "2.11"}),
    "line-most-traded": ({"company": "Dual", "volume": 2, "price": 6}, {}),
    "line-less-traded": ({"company": "Dual", "volume": 1, "price": 60}, {"primary_listing": "3.4"}),
}


@pytest.fixture
def emea(history):
    return Emea(history)


@pytest.fixture(scope="module")
def found():
    with new_history() as history:
        emea = Emea(history, first="2015-10-30")
        emea.company("ALD", member=True)
        for name, (terms, _) in CASES.items():
            emea.company(name, **terms)
        yield emea.review()


@pytest.mark.parametrize("name", CASES)
def test_each_screen_of_chapter_2_at_its_boundary(found, name):
    failures = CASES[name][1]

    assert found.failures(name) == failures
    assert (name in found.added) == (not failures)


def test_sixty_percent_makes_a_sector_and_over_three_quarters_a_country(emea, history):
    emea.company("ALD", member=True, turnover={"rental retail DE": 60, "rental office DE": 40})
    emea.company("BRK", turnover={"rental retail DE": 59, "rental office FR": 41})
    emea.company("CED", country="JE", exchange="XLON", turnover={"rental self_storage": 1})
    history.index("RETAIL", parent="ALL", include={"property_sector": ["retail"]})
    emea.approve()

    def groups(attribute):
        return set(history.current.weights("ALL", "2016-03-21", by=attribute)[attribute])

    assert groups("sector") == {"retail", "diversified", "industrial"}
    assert groups("country") == {"DE", "FR", "GB"}
    assert set(history.members("2015-01-30", index="RETAIL")) == {"ALD"}


def test_missing_data_keep_a_candidate_out_and_a_member_in(emea):
    emea.company("ALD", member=True, report={"language": None})
    emea.company("BRK", report={"language": None})
    emea.company("CED", volume=None)

    found = emea.review()

    assert not found.added | found.removed
    assert found.failures("BRK", "missing") == {"report": "2.11"}
    assert found.failures("CED", "missing") == {"value_traded": "4.8"}


def test_the_global_compact_applies_from_november_2024(history):
    emea = Emea(history, "2024-05-31", "2025-03-24")
    for name, complies in {"ALD": True, "BRK": False, "CED": None}.items():
        emea.company(name, member=True)
        emea.row("esg", date="2024-01-02", security=name, gresb_stars=5, global_compact=complies)

    assert emea.approve("2024-09", "2024-12").removed == set()
    after = emea.review("2025-03")
    assert after.removed == {"BRK", "CED"}
    assert after.failures("CED") == {"global_compact": "2.12"}


def test_float_leaves_out_insiders_and_holders_of_over_five_percent(emea, history):
    emea.company("ALD", member=True)
    holders = {
        "Chair": (0.01, "director"),
        "Staff": (0.02, "management"),
        "Family": (0.051, "investor"),
        "Fund": (0.05, "investor"),
        "Custodian": (0.3, "nominee"),
    }
    for holder, (holding, role) in holders.items():
        terms = {"holder": holder, "holding": holding, "role": role}
        emea.row("holders", date="2015-01-02", security="ALD", **terms)
    emea.row("holders", date="2015-02-02", security="ALD", holder="Family", holding=0.04)
    history.pending.rows["shares"][0].pop("free_float")

    assert history.members("2015-01-30", "investability") == {"ALD": 0.919}
    assert history.members("2015-02-27", "investability") == {"ALD": 0.97}

"""Laws 1 to 7, on random histories. docs/reference/laws.md has them, and how to replay a seed."""

from functools import cache

import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

from tests.laws.ex_date import STEP
from tests.laws.features import FEATURES, features
from tests.laws.laws import LAWS, the_parts_add_up
from tests.laws.run import Run
from tests.laws.scenario import draw_scenario
from tests.laws.search import breaches
from tests.support.history import Tables
from tests.support.laws import examples

HISTORIES = examples(20)
# `make laws` gives each share of the histories to a process of its own.
SHARES = 2


def on_each_history(share, check):
    """Every call draws the same seeds. A smaller seed is no simpler, so none is shrunk."""

    @seed(share)
    @settings(HISTORIES, max_examples=HISTORIES.max_examples // SHARES, phases=[Phase.generate])
    @given(st.integers(0, 10**9))
    def run(number):
        check(number * SHARES + share)

    run()


@cache
def verdicts(history):
    """Building a ledger is most of the cost, so one serves all the laws."""
    return {law: repr(error) for law, error in breaches(history).items()}


@pytest.mark.parametrize("law", LAWS, ids=[law.__name__ for law in LAWS.values()])
@pytest.mark.parametrize(
    "share", [pytest.param(n, marks=pytest.mark.xdist_group(f"laws-{n}")) for n in range(SHARES)]
)
def test_the_law_holds(law, share):
    def check(history):
        breach = verdicts(history).get(law)
        assert not breach, f"{breach}\nReplay it: python -m tests.laws.search {history}"

    on_each_history(share, check)


def test_the_parts_do_not_add_up_once_a_child_drops_a_member_of_its_parent():
    scenario = draw_scenario(0)
    day = scenario.world.timetable.sessions[1]
    with Run(scenario) as run:
        the_parts_add_up(run)
        child = next(each for each in ("PLAIN-1", "PLAIN-2") if "A" in run.at_close(each, day))
        fault = Tables()
        fault.add("members", date=day, index=child, security="A", change="remove")
        run.import_(fault)

        with pytest.raises(AssertionError, match=f"PLAIN is worth .* on {day}"):
            the_parts_add_up(run)


def test_the_reviews_add_and_delete_and_a_new_issue_enters_fast():
    wanted = {(top, change) for top in ("FTSE", "GPR") for change in ("add", "remove")}
    wanted.add(("FTSE", "fast entry of IPO"))

    def strike_off(history):
        if not wanted:
            return
        with Run(draw_scenario(history)) as run:
            wanted.difference_update(("FTSE", e) for e in run.ledger.reviews("FTSE")["review"])
            for review in run.printed.values():
                wanted.difference_update(review.changes.select("index", "change").rows())

    on_each_history(0, strike_off)

    assert wanted == set()


def test_the_histories_have_every_action_and_every_feature():
    found = set()
    for share in range(SHARES):
        on_each_history(share, lambda history: found.update(features(draw_scenario(history))))

    assert {*STEP, *FEATURES} - {"attributes", "report", "terms_that_add"} - found == set()

"""Ledgers in which release 0.1 published its own mistakes. make_edition_1.py made them."""

import shutil
from contextlib import ExitStack, closing
from datetime import date
from pathlib import Path

import numpy as np
import pytest

import paasche
from paasche.domain.publication import LevelsPublished
from paasche.store.log import Draft, Log
from tests.support.drafts import STAMP
from tests.support.history import figures

WHY = {"reason": "Upgraded"}


@pytest.fixture
def kept(tmp_path):
    def copy_of(story, on_notice=lambda notice: None):
        path = shutil.copy(Path(__file__).with_name(f"edition-1-{story}.sqlite"), tmp_path)
        return stack.enter_context(paasche.open(path, on_notice=on_notice))

    with ExitStack() as stack:
        yield copy_of


def told(ledger, column="total_return", **options):
    return figures(ledger.levels("I", published=True, **options)[column])


def close(ledger, day, **closes):
    rows = "".join(f"\n2024-03-{day:02},{name},{price}" for name, price in closes.items())
    files = {"prices.csv": f"date,security,close{rows}".encode()}
    return ledger.import_(files, correct=True, **WHY).commit


def verdict(ledger, **options):
    found = ledger.recalc(**options).row(0, named=True)
    return found["decision"], found["kind"], found["commits"]


def assert_settled(ledger):
    assert verdict(ledger) == ("none", None, None)
    assert ledger.verify()["passed"].all()


def test_an_error_of_method_verifies_is_judged_and_is_restated(kept):
    ledger = kept("dividend")
    first_published = ledger.levels("I", published=True)

    checks = ledger.verify()
    assert checks["passed"].all()
    assert "1 made under an earlier edition now differs: commit 2" in checks["detail"][1]
    with pytest.raises(paasche.Refused, match="differs from its published levels from 2024-03-05"):
        ledger.publish("2024-03-06")
    assert verdict(ledger, apply=True, **WHY) == ("restate", "method", None)

    assert told(ledger) == [100, 100, 100]
    assert told(ledger, "capital") == [100, 95, 95]
    assert "a correction to the method of calculation" in ledger.decisions()["notice"][0]
    assert "since been decided: `restate` in commit 3" in ledger.verify()["detail"][1]
    assert_settled(ledger)
    assert ledger.levels("I", published=True, known_at=2).equals(first_published)
    assert first_published["total_return"].to_list() == [100, 105, 99.75]


def test_an_innocent_commit_is_not_blamed(kept):
    ledger = kept("dividend")
    ledger.import_({"tax.csv": b"date,country,rate\n2020-01-01,DE,0.2"})

    assert verdict(ledger) == ("restate", "method", None)


def test_a_correction_made_at_the_same_time_is_named_beside_the_method(kept):
    ledger = kept("dividend")
    cause = close(ledger, 6, B=11)

    assert verdict(ledger, apply=True, **WHY) == ("restate", "method price", str(cause))
    assert "Part of the difference" in ledger.decisions()["notice"][0]


def test_the_method_is_not_blamed_for_a_divisor_that_a_correction_moved(kept):
    ledger = kept("divisor")
    assert told(ledger, "divisor") == [200, 200, 400]

    assert verdict(ledger, apply=True, **WHY) == ("restate", "shares", "3")

    assert told(ledger, "divisor") == [400] * 3
    assert "method" not in ledger.decisions()["notice"][0]
    assert_settled(ledger)


def test_a_policy_may_list_method(kept):
    rules = '[[rule]]\nname = "ours"\nkinds = ["method"]\ndecision = "refer"\n'
    rules += '[[rule]]\nname = "else"\ndecision = "restate"'
    policy = {"policy.toml": f'name = "Careful"\n{rules}'.encode()}

    assert verdict(kept("dividend"), policy=policy) == ("refer", "method", None)


def test_a_carry_of_method_keeps_its_stored_link(kept):
    ledger = kept("dividend")
    ledger.recalc(apply=True, decision="carry", **WHY)
    close(ledger, 7, A=9, B=10)
    ledger.publish("2024-03-07")
    assert told(ledger) == [100, 105, 99.75, 99.75]

    # 1,000 on a value of 19,000.
    close(ledger, 6, B=11)
    assert verdict(ledger, apply=True, **WHY)[:2] == ("restate", "price")
    assert told(ledger) == [100, 105, 99.75 * 20 / 19, 99.75]
    assert_settled(ledger)


def correct_the_dividend(ledger, ex_date="2024-03-05", amount=1):
    row = f"A-dividend-2024-03-05,A,dividend,{ex_date},{amount}"
    files = {"actions.csv": f"id,security,type,ex_date,amount\n{row}".encode()}
    ledger.import_(files, correct=True, **WHY)


def test_a_stored_link_does_not_turn_a_right_level_into_a_spike(kept):
    ledger = kept("dividend")
    ledger.recalc(apply=True, decision="carry", **WHY)
    correct_the_dividend(ledger, ex_date="2024-03-06")

    # Nothing happened on the 5th after all. Later days keep the link of 99.75 over 100.
    assert verdict(ledger, apply=True, **WHY)[:2] == ("restate", "action")
    close(ledger, 7, A=9, B=10)
    ledger.publish("2024-03-07")
    assert told(ledger, "capital") == [100, 100, 95, 95]
    assert told(ledger) == [100, 100, 99.75, 99.75]

    close(ledger, 5, B=11)
    ledger.recalc(apply=True, **WHY)
    assert told(ledger, "capital") == [100, 105, 95, 95]
    assert_settled(ledger)


def test_a_cancelled_dividend_leaves_the_capital_that_was_published(kept):
    ledger = kept("dividend")
    ledger.recalc(apply=True, decision="carry", **WHY)
    ledger.cancel("A-dividend-2024-03-05", **WHY)

    assert verdict(ledger, apply=True, **WHY)[0] == "restate"
    assert told(ledger, "capital") == [100, 100, 95]
    assert told(ledger) == [100, 100, 95 * 0.9975]
    assert_settled(ledger)


def test_a_stored_link_that_would_make_a_level_worse_is_put_to_a_person(kept):
    warnings = []
    ledger = kept("dividend", warnings.append)
    ledger.recalc(apply=True, decision="carry", **WHY)
    correct_the_dividend(ledger, amount=0.5)

    # Capital was published as 100 and is 97.5. The link would make it 97.5 x 100 / 95.
    assert verdict(ledger, apply=True, **WHY)[0] == "refer"
    assert any("level of 2024-03-05 further from the calculated" in each for each in warnings)
    ledger.recalc(apply=True, decision="carry", **WHY)
    close(ledger, 7, A=9, B=10)
    ledger.publish("2024-03-07")

    assert told(ledger) == [100, 105, 99.75, 99.75]
    assert_settled(ledger)


def test_of_a_mixed_carry_only_the_correction_can_be_taken_back(kept):
    ledger = kept("dividend")
    cause = close(ledger, 6, B=11)
    ledger.recalc(apply=True, decision="carry", **WHY)
    ledger.revert(cause, **WHY)
    close(ledger, 7, A=9, B=10)
    ledger.publish("2024-03-07")

    assert told(ledger) == [100, 105, 99.75, 99.75]
    assert_settled(ledger)


def test_a_link_that_edition_1_got_wrong_is_worked_out_again(kept):
    ledger = kept("carry")
    assert told(ledger)[-1] > 105.4
    assert ledger.verify()["passed"].all()

    assert verdict(ledger, apply=True, **WHY) == ("restate", "method", None)
    close(ledger, 8, A=12, B=10)
    ledger.publish("2024-03-08")

    assert told(ledger) == [100, 105, 105, 105, 105 * 23_200 / 22_100]
    assert_settled(ledger)


def test_a_carry_that_edition_1_recorded_goes_when_it_is_reverted(kept):
    ledger = kept("carry")
    ledger.revert(3, **WHY)
    ledger.recalc(apply=True, **WHY)
    close(ledger, 8, A=12, B=10)
    ledger.publish("2024-03-08")

    assert told(ledger) == [100, 105, 105, 105, 110]
    assert_settled(ledger)


def test_recalc_waits_for_a_review_that_the_edition_would_change(kept):
    ledger = kept("review")

    assert verdict(ledger, apply=True, **WHY) == ("wait", "method", None)
    assert ledger.decisions().is_empty()
    ledger.review("I", "2024-03", approve=True, correct=True, **WHY)
    ledger.recalc(apply=True, **WHY)

    # A is capped at a half, and rises by a tenth.
    *_, monday, tuesday = told(ledger)
    assert tuesday == monday * 1.05
    assert_settled(ledger)


def test_recalc_warns_of_a_review_that_the_edition_would_change_where_levels_agree(kept):
    notices = []
    ledger = kept("suspension", notices.append)

    assert verdict(ledger) == ("none", None, None)
    assert sum("would decide the review of I in 2024-03 otherwise" in e for e in notices) == 1
    # A falls by a fifth: at the half that it was sold down to, or at the three quarters it had.
    assert told(ledger)[-1] == 90
    ledger.review("I", "2024-03", approve=True, correct=True, **WHY)
    ledger.recalc(apply=True, decision="restate", **WHY)

    assert told(ledger)[-1] == 85
    assert_settled(ledger)


def test_a_false_publication_of_this_edition_still_fails(kept, tmp_path):
    ledger = kept("dividend")
    day, level = np.array([date(2024, 3, 6).toordinal()]), {"capital": np.array([96.0])}
    batch = LevelsPublished.of(["I/EUR"], np.array([0]), day, level, calculated_at=2)
    with closing(Log(tmp_path / "edition-1-dividend.sqlite")) as log:
        log.append([Draft(batch)], STAMP, after=2)

    assert ledger.verify().filter(passed=False)["commit"].to_list() == [3]


def test_what_this_edition_cannot_calculate_is_reported_and_passes(kept, monkeypatch):
    def refuse(*asked):
        raise paasche.Refused("A has no price.")

    monkeypatch.setattr("paasche.projections.calculation.Calculation.levels", refuse)
    ledger = kept("dividend")

    checks = ledger.verify()

    assert checks["passed"].all()
    assert "cannot be calculated" in checks["detail"][1]
    assert told(ledger) == [100, 105, 99.75]

"""Corrections, withdrawals and reverts: each appends, and each can be tried first."""

from datetime import date
from fractions import Fraction

import pytest

import paasche
from tests.support.history import INDEX, figures

TUE, WED, THU = "2016-03-01", "2016-03-02", "2016-03-03"
WHY = {"reason": "Mistyped"}


@pytest.fixture
def split(history):
    """ALD splits 2 for 1 on Wednesday, and the index stays at 1000."""
    history.close(TUE, ALD=10, BRK=10)
    history.split(WED, "ALD", id="S", new=2, old=1)
    history.close(WED, ALD=5, BRK=10)
    history.commit()
    return history


def test_a_cancelled_action_no_longer_counts_but_is_still_known_as_it_was(split):
    split.ledger.cancel("S", **WHY)

    assert split.capital() == [1000, 750]
    assert split.capital(known_at=1) == [1000, 1000]
    assert split.ledger.cancel("S", **WHY).commit is None


def test_a_file_that_still_lists_a_cancelled_action_is_refused(split):
    split.ledger.cancel("S", **WHY)
    split.split(WED, "ALD", id="S", new=2, old=1)

    with pytest.raises(paasche.Refused, match="S was cancelled in commit 2"):
        split.commit()


@pytest.mark.parametrize(
    "change",
    [
        lambda history: history.ledger.cancel("S"),
        lambda history: history.ledger.withdraw("S"),
        lambda history: history.ledger.revert(1),
        lambda history: (history.close(WED, ALD=6), history.commit(correct=True)),
    ],
)
def test_a_correction_needs_a_reason(split, change):
    with pytest.raises(paasche.Refused, match="needs a reason"):
        change(split)


def test_a_withdrawn_close_is_carried_from_the_one_before(split):
    split.close(THU, ALD=6, BRK=11)
    split.current.withdraw(f"prices:ALD:{THU}", **WHY)

    assert split.capital() == [1000, 1000, 1050]


@pytest.mark.parametrize(
    ("label", "complaint"),
    [
        ("securities:ALD", "Withdraw it as well"),
        (f"shares:ALD:{TUE}", "has no shares"),
        (f"prices:ALD:{TUE}", "has no price"),
        (f"prices:ALD:{THU}", "No fact that stands"),
    ],
)
def test_a_withdrawal_may_not_leave_the_ledger_unsound(split, label, complaint):
    with pytest.raises(paasche.Refused, match=complaint):
        split.ledger.withdraw(label, **WHY)

    assert len(split.ledger.log()) == 1


def test_reverting_a_revert_brings_the_change_back(split):
    split.split(WED, "ALD", id="S", new=3, old=1)
    split.close(WED, BRK=11)
    commit = split.commit(correct=True, **WHY).commit

    for level in (1000, 1300, 1000):
        commit = split.ledger.revert(commit, **WHY).commit
        assert split.capital() == [1000, level]
    assert split.ledger.revert(2, **WHY).commit is None


def test_a_revert_does_not_undo_a_later_commits_work(split):
    for close in (6, 7):
        split.close(WED, ALD=close)
        split.commit(correct=True, **WHY)

    with pytest.raises(paasche.Refused, match=f"prices:ALD:{WED} was changed again"):
        split.ledger.revert(2, **WHY)


def test_a_revert_does_not_leave_a_pair_quoted_both_ways(split):
    split.rate(TUE, "EUR", USD=1.1)
    withdrawal = split.current.withdraw(f"fx:EUR/USD:{TUE}", **WHY).commit
    split.rate(TUE, "USD", EUR=0.8)

    with pytest.raises(paasche.Refused, match=f"fx:USD/EUR:{TUE} has been recorded since"):
        split.current.revert(withdrawal, **WHY)


def test_a_publication_cannot_be_reverted(split):
    with pytest.raises(paasche.Refused, match="cannot be unsaid"):
        split.ledger.revert(split.ledger.publish(WED).commit, **WHY)


def test_a_dry_run_shows_the_days_and_weights_and_writes_nothing(split):
    receipt = split.ledger.cancel("S", dry_run=True)

    wednesday = date.fromisoformat(WED)
    assert receipt.levels.rows() == [(INDEX, wednesday, wednesday, 1, pytest.approx(2500), 0)]
    weights = receipt.weights.sort("security")
    assert figures(weights["weight_after"]) == [Fraction(1, 3), Fraction(2, 3)]
    assert (receipt.commit, len(split.ledger.log())) == (None, 1)
    assert split.capital() == [1000, 1000]

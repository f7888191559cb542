"""Explanations, histories and differences, on numbers that can be checked by hand."""

import csv
import io
from fractions import Fraction

import pytest

from tests.support.commands import run
from tests.support.folders import EXAMPLES
from tests.support.history import INDEX, figures

TUE, WED, THU = "2016-03-01", "2016-03-02", "2016-03-03"


def causes(history, security, last=WED):
    """What moved a weight, by event, or else by cause."""
    rows = history.current.explain(INDEX, security, TUE, last).iter_rows(named=True)
    moved = [row for row in rows if abs(row["change"]) > 1e-15]
    changes = figures(row["change"] for row in moved)
    return {row["event"] or row["cause"]: each for row, each in zip(moved, changes, strict=True)}


def test_a_day_is_its_own_price_then_the_others_then_currency(history):
    history.security("BRK", currency="USD")
    history.rate(TUE, "USD", EUR=1)
    history.close(TUE, ALD=10, BRK=10)
    history.rate(WED, "USD", EUR=2)
    history.close(WED, ALD=30, BRK=20)

    assert causes(history, "ALD") == {
        "own price": Fraction(3, 4) - Fraction(1, 2),
        "other members' prices": Fraction(3, 5) - Fraction(3, 4),
        "currency": Fraction(3, 7) - Fraction(3, 5),
    }


def test_a_row_leads_to_its_evidence(history):
    history.close(TUE, ALD=10, BRK=10)
    history.commit()
    history.rights(WED, "BRK", id="R", new=1, old=4, price=5)
    history.close(WED, ALD=10, BRK=9)
    history.commit(actor="operations", reason="Prospectus")

    row = history.ledger.explain(INDEX, "ALD", TUE, WED).row(0, named=True)

    assert row["change"] == pytest.approx(1000 / 2125 - 1 / 2)
    assert (row["cause"], row["security"], row["event"], row["commit"]) == ("rights", "BRK", "R", 2)
    assert row["working"] == "price (4 x 10 + 1 x 5) / (4 + 1) = 9; shares 100 to 125"
    assert "new=1, old=4, price=5" in row["terms"]
    assert (row["rule"], row["actor"], row["reason"]) == (
        "plain: rights",
        "operations",
        "Prospectus",
    )
    assert (row["file"], row["row"]) == ("actions.csv", 2)


def test_a_spin_off_and_a_takeover_at_one_open_have_a_row_each(history):
    history.close(TUE, ALD=10, BRK=10, CED=20)
    history.spin_off(WED, "ALD", id="SPIN", other="NEW", new=1, old=1, price=4)
    history.takeover(WED, "BRK", id="BID", other="ALD", new=1, old=1)
    history.close(WED, ALD=6, NEW=4, CED=20)

    assert causes(history, "ALD") == {"SPIN": Fraction(-1, 10), "BID": Fraction(11, 60)}
    assert causes(history, "NEW") == {"SPIN": Fraction(1, 10), "BID": Fraction(1, 90)}
    assert causes(history, "BRK") == {"BID": Fraction(-1, 4)}
    assert causes(history, "CED") == {"BID": Fraction(1, 18)}


def test_shares_float_and_membership_have_a_row_each(history):
    history.close(TUE, ALD=10, BRK=10, CED=10)
    history.shares(WED, ALD=200)
    history.position(WED, "BRK", free_float=0.5)
    history.remove(WED, "CED")
    history.close(WED, ALD=10, BRK=10)

    assert causes(history, "ALD") == {
        f"shares:ALD:{WED}": Fraction(1, 2) - Fraction(1, 3),
        f"shares:BRK:{WED}": Fraction(4, 7) - Fraction(1, 2),
        f"members:ALL:CED:{WED}": Fraction(4, 5) - Fraction(4, 7),
    }


def test_a_level_is_each_members_points_and_each_change_of_divisor(history):
    history.close(TUE, ALD=10, BRK=10)
    history.shares(WED, ALD=300)
    history.bankruptcy(WED, "BRK", id="BUST", price=2)
    history.close(WED, ALD=11)

    table = history.current.explain(INDEX, on=WED)

    assert table["security"].to_list() == ["ALD", "BRK", "ALD"]
    assert figures(table["divisor_change"]) == [2, 0, 0]
    assert figures(table["change"]) == [0, -200, 75]
    assert "set by BUST, commit 1" in table["working"][1]


def test_the_default_view_sums_the_smaller_causes_and_csv_holds_them_all(tmp_path):
    more = [f"2016-01-0{day},ALD,{day}000000" for day in range(5, 9)]
    (tmp_path / "shares.csv").write_text("\n".join(["date,security,shares", *more]))
    db = ("--db", tmp_path / "ledger.db")
    run("import", EXAMPLES, tmp_path / "shares.csv", *db)
    command = "explain EUROPE BRK --from 2016-01-04 --to 2016-01-08"

    rows = list(csv.DictReader(io.StringIO(run(command, "--format", "csv", *db).stdout)))

    assert list(rows[0])[:6] == ["date", "cause", "security", "event", "commit", "change"]
    # Four share updates, a split, a rights issue, an addition, and the three market causes.
    assert len(rows) == 10
    assert "4 smaller causes" in run(command, *db).stdout


def test_a_history_keeps_superseded_versions(history):
    history.close(TUE, ALD=10)
    history.dividend(WED, "ALD", id="D", amount=1)
    history.commit()
    history.dividend(THU, "ALD", id="D", amount=2)
    history.close(TUE, ALD=11)
    history.commit(correct=True, reason="Amended")
    history.ledger.cancel("D", reason="Called off")

    def versions(event, **options):
        table = history.ledger.history("ALD", **options).filter(event=event)
        rows = table.select("date", "status", "commit", "superseded_by").rows()
        return [(str(day), *rest) for day, *rest in rows]

    assert versions("D") == [
        (WED, "superseded", 1, 2),
        (THU, "superseded", 2, 3),
        (THU, "cancelled", 3, None),
    ]
    assert versions("D", known_at=1) == [(WED, "stands", 1, None)]
    assert versions(f"prices:ALD:{TUE}") == [(TUE, "superseded", 1, 2), (TUE, "stands", 2, None)]


def test_a_diff_names_the_commits_behind_each_day(history):
    for day in (TUE, WED, THU):
        history.close(day, ALD=10, BRK=10)
    history.commit()
    for day, close in ((WED, 11), (THU, 12), ("2016-03-04", 13)):
        history.close(day, ALD=close)
        history.commit(correct=True, reason="Late trade")

    levels = history.ledger.diff(INDEX, 1).filter(return_type="capital")
    weights = history.ledger.diff(INDEX, 1, 2, weights=True)

    assert figures(levels["after"]) == [1050, 1100]
    assert figures(levels["difference_bp"]) == [500, 1000]
    assert levels["commits"].to_list() == ["2", "3"]
    assert figures(weights["weight_after"]) == [Fraction(11, 21), Fraction(10, 21)]
    assert history.ledger.diff(INDEX, 3).is_empty()
    assert figures(history.ledger.diff(INDEX, 2, 1)["after"]) == [1000] * 3

"""What holds for every history. PAASCHE_EXAMPLES=500 makes the search a long one."""

from copy import deepcopy
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise
from math import fsum
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import paasche
from tests.support.history import INDEX
from tests.support.laws import examples
from tests.support.model import Model
from tests.support.strategies import BASE_DATE, DATES, INDEXES, histories

WHY = {"reason": "Mistyped"}
FIGURES = {
    "prices": ["close"],
    "fx": ["rate"],
    "tax": ["rate"],
    "shares": ["shares", "free_float"],
    "actions": ["amount", "price"],
}


def opened():
    return paasche.open(":memory:", on_notice=lambda notice: None)


def record(ledger, tables, **options):
    with TemporaryDirectory() as folder:
        return ledger.import_(tables.write(Path(folder) / "input"), **options).commit


def record_or_reject(ledger, tables, **options):
    try:
        return record(ledger, tables, **options) or reject()
    except paasche.Refused:
        reject()


def mistyped(data, tables):
    """The same rows, with slips in a few figures, ex-dates, countries or definitions."""
    wrong = deepcopy(tables)
    cells = [
        (row, column)
        for table, columns in FIGURES.items()
        for row in wrong.rows[table]
        for column in columns
        if row.get(column)
    ]
    for row, column in data.draw(st.lists(st.sampled_from(cells), min_size=1, max_size=4)):
        row[column] = row[column] + 7 if column == "shares" else row[column] * Decimal("0.9")
    slip = data.draw(st.sampled_from([None, "ex_date", "country", "base_value"]))
    if slip == "ex_date" and wrong.rows["actions"]:
        data.draw(st.sampled_from(wrong.rows["actions"]))["ex_date"] += timedelta(days=1)
    elif slip == "country":
        wrong.rows["securities"][0]["country"] = "DE"
    elif slip == "base_value":
        wrong.indexes[INDEX]["base_value"] += 1
    return wrong


def answers(ledger, published=False, **options):
    frames = [ledger.levels(index, published=published, **options) for index in INDEXES]
    frames += [ledger.weights(index, DATES[-1], **options) for index in INDEXES]
    return [*frames, ledger.factors("ALD", **options), ledger.shares("ALD", **options)]


def assert_same(left, right):
    for one, other in zip(left, right, strict=True):
        assert_frame_equal(one, other, check_exact=True)


@pytest.mark.long
@examples(20)
@given(histories(), st.sampled_from(INDEXES))
def test_explanations_sum_to_the_move(tables, index):
    with opened() as ledger:
        record_or_reject(ledger, tables)
        model = Model(tables, index)
        first, last = (model.weights(day) for day in (model.days[0], model.days[-1]))
        for security in {row["security"] for row in tables.rows["securities"]}:
            changes = ledger.explain(index, security, BASE_DATE, DATES[-1])["change"]
            move = float(last.get(security, 0) - first.get(security, 0))
            assert fsum(changes) == pytest.approx(move, abs=1e-12)

        for before, today in pairwise(ledger.levels(index).iter_rows(named=True)):
            causes = ledger.explain(index, on=today["date"])
            level = before["capital"] + fsum(causes["change"])
            assert level == pytest.approx(
                today["capital"], abs=1e-12 * before["capital"], rel=1e-12
            )
            if before["divisor"] and today["divisor"]:
                divisor = before["divisor"] + fsum(causes["divisor_change"])
                assert divisor == pytest.approx(today["divisor"], abs=1e-11 * before["divisor"])


@examples(12)
@given(histories())
def test_where_no_price_or_rate_moves_every_cause_is_an_event(tables):
    for table in ("prices", "fx"):
        tables.rows[table] = [row for row in tables.rows[table] if row["date"] <= BASE_DATE]
    # A dividend lowers a carried close, and a new currency's fixed rate is not the market's.
    tables.rows["actions"] = [
        row
        for row in tables.rows["actions"]
        if row["type"] not in ("dividend", "optional_dividend", "redenomination")
        and not (row["type"] == "scrip_dividend" and "amount" in row)
    ]
    tables.add("securities", security="STILL", name="Still", currency="EUR", country="FR")
    tables.add("shares", date=BASE_DATE, security="STILL", shares=1000)
    for day in [BASE_DATE, *DATES]:
        tables.add("prices", date=day, security="STILL", close=50)
    tables.indexes[INDEX]["members"] = [*tables.indexes[INDEX]["members"], "STILL"]

    with opened() as ledger:
        record_or_reject(ledger, tables)
        for index in INDEXES:
            for security in ("ALD", "NEW", "STILL"):
                causes = ledger.explain(index, security, BASE_DATE, DATES[-1])
                market = causes.filter(causes["event"].is_null())["change"]
                assert market.abs().max() < 1e-12


@pytest.mark.long
@examples(10)
@given(histories(), st.data())
def test_a_corrected_ledger_is_as_one_that_was_right_and_a_revert_undoes_it(tables, data):
    with opened() as right, opened() as mended:
        record_or_reject(right, tables)
        record_or_reject(mended, mistyped(data, tables))
        at_first = answers(mended)

        correction = record(mended, tables, correct=True, **WHY) or reject()
        assert_same(answers(mended), answers(right))
        reversal = mended.revert(correction, **WHY).commit
        assert_same(answers(mended), at_first)
        mended.revert(reversal, **WHY)
        assert_same(answers(mended), answers(right))


@pytest.mark.long
@examples(6)
@given(histories(), st.data())
def test_no_later_commit_changes_an_answer_and_every_decision_settles(tables, data):
    def everything(**options):
        return [
            *answers(ledger, **options),
            *answers(ledger, published=True, **options)[:3],
            ledger.explain(INDEX, "ALD", BASE_DATE, DATES[-1], **options),
            ledger.history("ALD", **options),
            ledger.recalc(**options),
        ]

    tables.indexes[INDEX]["currencies"] = ["GBP"]
    with opened() as ledger:
        seen = {record_or_reject(ledger, tables): everything()}
        ledger.publish(DATES[5])
        for through in (DATES[7], DATES[-1]):
            commit = record_or_reject(ledger, mistyped(data, tables), correct=True, **WHY)
            seen[commit] = everything()
            decision = data.draw(st.sampled_from(["carry", "restate", "catch-up", None]))
            ledger.recalc(apply=True, decision=decision, **WHY)
            ledger.publish(through)

        assert ledger.recalc()["first_date"].is_null().all()
        assert ledger.verify()["passed"].all()
        for commit, then in seen.items():
            assert_same(everything(known_at=commit), then)

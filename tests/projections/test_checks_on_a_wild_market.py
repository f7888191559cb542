"""The checks on a simulated emerging market, as it is and with faults planted in it."""

from datetime import timedelta
from random import Random

import polars as pl
import pytest

import paasche
from tests.support.checkpoints import checkpoints_every
from tests.support.emerging import FLOOR, EmergingMarket

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def wild():
    return EmergingMarket(seed=5)


def checked(tables):
    with paasche.open(":memory:", on_notice=lambda warning: None) as ledger:
        ledger.import_(tables)
        return ledger.check()


def test_the_market_is_as_wild_as_it_is_meant_to_be(wild):
    prices = wild.tables()["prices"]
    growth = prices.select(pl.col("close") / pl.col("close").shift().over("security")).to_series()

    assert prices.height > 80_000
    assert (~growth.is_between(0.8, 1.25, closed="none")).sum() > prices.height / 100
    assert prices.filter(close=FLOOR, volume=0).height > prices.height / 20


@pytest.mark.parametrize("dropped", [[], ["volume"]])
def test_under_one_correct_close_in_a_thousand_raises_a_warning(wild, dropped):
    tables = wild.tables()
    tables["prices"] = tables["prices"].drop(dropped)

    assert checked(tables).height < tables["prices"].height / 1000


def test_splits_bonus_and_rights_issues_are_found_when_left_out(wild):
    tables = wild.tables()
    kinds = set(tables.pop("actions")["type"])
    found = checked(tables).filter(pl.col("check").is_in(["jump", "shares"]))

    missed = [
        each
        for each in wild.planned
        if found.filter(
            pl.col("date").is_between(each.ex_date, each.counted), security=each.security
        ).is_empty()
    ]
    assert kinds == {"split", "consolidation", "bonus", "rights"}
    assert len(missed) <= len(wild.planned) / 10


def test_every_close_that_is_ten_or_a_hundred_times_off_is_found(wild):
    tables, random, slips = wild.tables(), Random(1), {}
    for (name,), own in tables["prices"].group_by("security", maintain_order=True):
        place = random.choice([1, own.height - 1, *random.sample(range(1, own.height), 4)])
        slips[name, own["date"][place]] = random.choice([100, 10, 0.1, 0.01])
    times = [slips.get(each, 1.0) for each in tables["prices"]["security", "date"].rows()]
    tables["prices"] = tables["prices"].with_columns(
        pl.col("close") * pl.Series(times, dtype=float)
    )

    found = checked(tables).filter(pl.col("check").is_in(["jump", "unit"]))

    assert set(slips) <= set(found["security", "date"].rows())
    assert found.height < len(slips) * 1.1


def test_a_window_finds_what_all_history_does(tmp_path):
    small = EmergingMarket(seed=6, companies=30, length=200)
    tables, name, day = small.tables(), pl.col("security"), pl.col("date")
    frozen, absent, mistyped = small.members[:3]
    is_frozen = (name == frozen) & (day > small.days[30])
    tables["prices"] = (
        tables["prices"]
        .filter((name != absent) | ~day.is_between(small.days[50], small.days[170]))
        .with_columns(
            close=pl.when(is_frozen)
            .then(777)
            .when((name == mistyped) & day.is_in(small.days[60:160:2]))
            .then(pl.col("close") * 100)
            .otherwise("close"),
            volume=pl.when(is_frozen).then(None).otherwise("volume"),
        )
    )
    del tables["actions"]

    answers = []
    for period in (20, None):
        with (
            checkpoints_every(period),
            paasche.open(tmp_path / f"{period}.db", on_notice=len) as ledger,
        ):
            ledger.import_(tables)
        with checkpoints_every(period):
            answers.append([])
            for since in small.days[70::16]:
                with paasche.open(tmp_path / f"{period}.db") as ledger:
                    answers[-1] += ledger.check(from_=since - timedelta(1)).rows()

    assert answers[0] == answers[1]
    assert {"stale", "missing", "unit"} <= {row[3] for row in answers[0]}

"""The published 2016 calendar, and the same rules in other years."""

import datetime as dt
import json

import pytest

from paasche import Refused
from paasche.domain.calendar import Quarter
from tests.support.commands import run

PUBLISHED = {
    "review": ["2016-03", "2016-06", "2016-09", "2016-12"],
    "data_cutoff": ["2016-02-22", "2016-05-23", "2016-08-22", "2016-11-21"],
    "icb_cutoff": ["2016-02-12", "2016-05-13", "2016-08-12", "2016-11-11"],
    "float_cutoff": ["2016-02-17", "2016-05-18", "2016-08-17", "2016-11-16"],
    "indicative_files": ["2016-02-24", "2016-05-25", "2016-08-24", "2016-11-23"],
    "final_files": ["2016-03-02", "2016-06-01", "2016-08-31", "2016-11-30"],
    "liquidity_from": ["2015-01-02", None, "2015-07-01", None],
    "liquidity_to": ["2015-12-31", None, "2016-06-30", None],
    "ipo_from": ["2015-10-27", "2016-01-27", "2016-04-27", "2016-07-27"],
    "ipo_to": ["2016-01-26", "2016-04-26", "2016-07-26", "2016-10-25"],
    "committee": ["2016-03-03", "2016-06-02", "2016-09-01", "2016-12-01"],
    # Not in the calendar: the second Fridays of Appendix 7.
    "capping_prices": ["2016-03-11", "2016-06-10", "2016-09-09", "2016-12-09"],
    "effective": ["2016-03-21", "2016-06-20", "2016-09-19", "2016-12-19"],
}


def test_every_date_of_the_2016_calendar_with_no_ledger(tmp_path):
    rows = json.loads(run("schedule 2016 --format json --db", tmp_path / "none.db").stdout)

    assert {name: [row[name] for row in rows] for name in rows[0]} == PUBLISHED
    assert list(rows[0]) == list(PUBLISHED)
    assert not list(tmp_path.iterdir())


def test_a_date_does_not_move_for_a_holiday(history):
    # 19 June 2023 closed New York, and 19 September 2022 London.
    assert history.ledger.schedule(2023)["effective"][1] == dt.date(2023, 6, 19)
    assert history.ledger.schedule(2022)["effective"][2] == dt.date(2022, 9, 19)


def test_the_committee_may_meet_in_the_month_before(history):
    assert history.ledger.schedule(2019)["committee"][0] == dt.date(2019, 2, 28)


def test_a_declared_holiday_moves_the_ends_of_the_liquidity_period(history):
    history.pending.add("holidays", date="2015-12-31", exchange="XLON", closed=True)
    history.pending.add("holidays", date="2015-01-01", exchange="XLON", closed=False)

    march = history.current.schedule(2016).row(0, named=True)

    assert march["liquidity_from"] == dt.date(2015, 1, 1)
    assert march["liquidity_to"] == dt.date(2015, 12, 30)


@pytest.mark.parametrize(
    ("day", "review"),
    [("2016-03-20", "2016-03"), ("2016-03-21", "2016-06"), ("2016-12-19", "2017-03")],
)
def test_the_next_review_is_the_first_to_take_effect_later(day, review):
    assert str(Quarter.after(dt.date.fromisoformat(day))) == review


@pytest.mark.parametrize("text", ["2016-04", "2016", "March", "2016-3"])
def test_only_the_four_months_name_a_review(text):
    with pytest.raises(Refused, match="is not a review"):
        Quarter.parse(text)

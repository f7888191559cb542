"""Nike split 2 for 1 on 24 December 2015. Here the Dow is published without it."""

from datetime import date

import polars as pl
import pytest

SPLIT_DAY = date(2015, 12, 24)


@pytest.fixture
def published_without_the_split(history, shared):
    def publish(through):
        source = shared / "data/dow/input"
        actions = pl.read_csv(source / "actions.csv", infer_schema=False)
        rest = [each for each in source.iterdir() if each.name != "actions.csv"]
        history.ledger.import_(*rest, {"actions": actions.filter(pl.col("security") != "NKE")})
        history.ledger.publish(through)
        history.ledger.import_(source / "actions.csv", reason="Nike's split was missed")
        return history.ledger

    return publish


def test_a_late_split_is_found_and_restated_to_the_official_levels(
    published_without_the_split, shared
):
    ledger = published_without_the_split("2016-06-30")

    differences = ledger.diff("DOW", 2)
    verdict = ledger.recalc(apply=True, reason="Nike's split was missed").row(0, named=True)

    assert (differences["date"].min(), set(differences["commits"])) == (SPLIT_DAY, {"3"})
    assert (verdict["first_date"], verdict["last_date"]) == (SPLIT_DAY, date(2016, 6, 30))
    assert verdict["decision"] == "restate"
    official = pl.read_csv(shared / "data/dow/official-levels.csv", try_parse_dates=True)
    official = official.filter(pl.col("date").is_between(SPLIT_DAY, date(2016, 6, 30)))["capital"]
    restated = ledger.levels("DOW", SPLIT_DAY, published=True)["capital"]
    at_first = ledger.levels("DOW", SPLIT_DAY, published=True, known_at=3)["capital"]
    assert (restated - official).abs().max() < 0.011
    assert (at_first - official).abs().min() > 300
    assert ledger.verify()["passed"].all()


def test_the_same_error_is_referred_once_it_is_over_a_year_old(published_without_the_split):
    verdict = published_without_the_split("2017-12-31").recalc().row(0, named=True)

    assert (verdict["first_date"], verdict["decision"]) == (SPLIT_DAY, "refer")

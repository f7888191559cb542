"""Real market data in, and figures that others calculated out."""

import csv
from decimal import Decimal

import polars as pl
import pytest

import paasche

# On these days the closes in the data don't give the official level, for reasons unknown.
UNEXPLAINED_DOW_DAYS = ["2015-09-30", "2015-11-27", "2016-07-05", "2017-03-20"]


def test_the_dow_is_rebuilt_from_one_base_value(history, shared):
    official = pl.read_csv(shared / "data/dow/official-levels.csv", try_parse_dates=True)

    history.ledger.import_(shared / "data/dow/input")
    levels = history.ledger.levels("DOW")

    assert len(levels) == 513
    assert levels["date"].to_list() == official["date"].to_list()
    missed = levels.filter((levels["capital"] - official["capital"]).abs() > 0.011)
    assert [str(day) for day in missed["date"]] == UNEXPLAINED_DOW_DAYS
    assert levels["capital"].is_finite().fill_null(False).all()


@pytest.fixture(scope="module")
def reits(shared):
    with paasche.open(":memory:", on_notice=lambda notice: None) as ledger:
        ledger.import_(shared / "data/us-reits/input")
        yield ledger


@pytest.mark.parametrize("currency", ["USD", "GBP"])
def test_us_reits_agree_with_a_separate_implementation(reits, shared, currency):
    path = shared / f"data/us-reits/expected-levels-{currency}.csv"
    expected = pl.read_csv(path, try_parse_dates=True)

    levels = reits.levels("REITS", currency=currency)

    assert levels["date"].to_list() == expected["date"].to_list()
    for column in ("capital", "total_return", "net_return"):
        assert levels[column].to_list() == pytest.approx(expected[column].to_list(), rel=1e-11)


def test_factors_match_an_exchanges_notices_to_every_published_digit(history, shared):
    with (shared / "cases/exchange-factors.csv").open(encoding="utf-8") as file:
        notices = {f"S{n}": row for n, row in enumerate(csv.DictReader(file))}
    for security, row in notices.items():
        terms = {name: row[name] for name in ("new", "old", "price", "amount", "missed_dividend")}
        history.security(security, currency=row["currency"])
        history.close("2016-03-01", **{security: row["cum_close"]})
        history.action("2016-03-02", security, row["type"], **terms)

    # As they stand, without the default index: factors need none.
    history.ledger.import_(history.pending.write(history.folder / "notices"))

    assert notices
    for security, row in notices.items():
        published = Decimal(row["published_factor"])
        (factor,) = history.ledger.factors(security)["factor"]
        assert Decimal(factor).quantize(published) == published, row["company"]

"""Laws that hold for every history, and agreement with the exact model."""

import math
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import paasche
from tests.support.history import INDEX, Tables
from tests.support.laws import examples
from tests.support.model import Impossible, Market, Model
from tests.support.strategies import BASE_DATE, DATES, ENDINGS, INDEXES, batches, histories


def close_to(expected):
    if isinstance(expected, list):
        return [close_to(each) for each in expected]
    return None if expected is None else pytest.approx(float(expected), rel=1e-11, abs=0)


def opened(where=":memory:"):
    return paasche.open(where, on_notice=lambda notice: None)


def import_tables(ledger, tables):
    with TemporaryDirectory() as folder:
        return ledger.import_(tables.write(Path(folder) / "input"))


@contextmanager
def ledger_of(tables):
    with opened() as ledger:
        import_tables(ledger, tables)
        yield ledger


def is_sound(tables):
    try:
        Market(tables)
        Model(tables, INDEX).levels()
    except Impossible:
        return False
    return True


sound_histories = histories().filter(is_sound)


def securities_in(tables):
    return sorted({row["security"] for row in tables.rows["securities"]})


def accepted_imports(ledger, parts):
    """Imports each part, holding a refused one over to the next. Yields all that is known."""
    known, waiting = Tables(), Tables()
    for part in parts:
        for tables in (known, waiting):
            tables.indexes |= part.indexes
            for table, rows in part.rows.items():
                tables.rows[table] += rows
        try:
            receipt = import_tables(ledger, waiting)
        except paasche.Refused:
            if part is parts[-1]:
                raise
        else:
            waiting = Tables()
            yield receipt.commit, known


def reads(ledger, tables, **options):
    """Every kind of read, by a name that says which it is."""
    frames = {}
    for index in tables.indexes:
        levels = frames["levels", index] = ledger.levels(index, **options)
        frames["weights", index] = ledger.weights(index, levels["date"][-1], **options)
    for security in securities_in(tables):
        frames["shares", security] = ledger.shares(security, **options)
        frames["factors", security] = ledger.factors(security, **options)
    return frames


def assert_same(left, right):
    assert left.keys() == right.keys()
    for name in left:
        assert_frame_equal(left[name], right[name], check_exact=True)


def assert_levels_agree(ledger, model, index, currency):
    expected, levels = model.levels(currency), ledger.levels(index, currency=currency)

    assert levels["date"].to_list() == [level.date for level in expected]
    for column in ("capital", "total_return", "net_return"):
        figures = [getattr(level, column) for level in expected]
        assert levels[column].to_list() == close_to(figures), (index, currency, column)
    if currency != "local":
        for row, level in zip(levels.iter_rows(named=True), expected, strict=True):
            if level.market_cap and level.capital:
                assert row["market_cap"] == close_to(level.market_cap)
                assert row["divisor"] == close_to(level.market_cap / level.capital)


def assert_weights_agree(ledger, model, index, day):
    frame = ledger.weights(index, day.date)
    rows = {row["security"]: row for row in frame.iter_rows(named=True)}

    assert rows.keys() == model.members(day).keys()
    for security, weight in model.weights(day).items():
        row, member = rows[security], day.members[security]
        assert row["weight"] == close_to(weight)
        assert row["price"] == close_to(day.closes[security])
        if model.terms["weighting"] != "price":
            assert row["shares"] == close_to(member.shares)
            assert row["investability"] == close_to(member.free_float)


@pytest.mark.long
@examples(60)
@given(histories(), st.sampled_from(["local", "EUR", "GBP", "USD"]))
def test_levels_weights_and_refusals_agree_with_the_exact_model(tables, currency):
    if not is_sound(tables):
        with opened() as ledger, pytest.raises(paasche.Refused):
            import_tables(ledger, tables)
        return

    with ledger_of(tables) as ledger:
        for index in INDEXES:
            model = Model(tables, index)
            assert_levels_agree(ledger, model, index, None)
            assert_levels_agree(ledger, model, index, currency)
            for day in model.days if index == INDEX else model.days[-1:]:
                assert_weights_agree(ledger, model, index, day)


@examples(20)
@given(sound_histories)
def test_factors_agree_with_the_exact_model(tables):
    market = Market(tables)

    with ledger_of(tables) as ledger:
        for security in securities_in(tables):
            frame, expected = ledger.factors(security), market.factors[security]
            factors = [factor for _, factor in expected]
            products = [math.prod(factors[: n + 1]) for n in range(len(factors))]

            assert frame["action"].to_list() == [action for action, _ in expected]
            assert frame["factor"].to_list() == close_to(factors)
            assert frame["cumulative"].to_list() == close_to(products)


def standing_still(tables):
    """The same facts in a market where no price or rate moves, so only opens are left."""
    for table in ("prices", "fx"):
        tables.rows[table] = [row for row in tables.rows[table] if row["date"] <= BASE_DATE]
    # An ending with a price is a close, and does move the level. So does the carried close that a
    # dividend lowers, and the one in a new currency at a rate that is not the market's.
    at_closes = ("bankruptcy", "dividend", "optional_dividend", "redenomination")
    tables.rows["actions"] = [
        row
        for row in tables.rows["actions"]
        if row["type"] not in at_closes
        and not (row["type"] in ENDINGS and "price" in row)
        and not (row["type"] == "scrip_dividend" and "amount" in row)
    ]
    tables.add("securities", security="STILL", name="Still", currency="EUR", country="FR")
    tables.add("shares", date=BASE_DATE, security="STILL", shares=1)
    for day in [BASE_DATE, *DATES]:
        tables.add("prices", date=day, security="STILL", close=1)
    tables.indexes[INDEX]["members"] = [*tables.indexes[INDEX]["members"], "STILL"]
    return tables


@examples(20)
@given(histories().map(standing_still).filter(is_sound))
def test_nothing_that_happens_at_an_open_moves_a_level(tables):
    with ledger_of(tables) as ledger:
        for index in INDEXES:
            capital = ledger.levels(index)["capital"].to_list()

            assert capital == close_to([capital[0]] * 10)


@examples(10)
@given(sound_histories, st.sampled_from(INDEXES))
def test_weights_sum_to_one(tables, index):
    with ledger_of(tables) as ledger:
        for day, worth in ledger.levels(index).select("date", "market_cap").iter_rows():
            if worth:
                assert ledger.weights(index, day)["weight"].sum() == close_to(1)


@pytest.mark.long
@examples(12)
@given(sound_histories, st.data())
def test_any_order_and_batching_of_imports_gives_the_same_numbers(tables, data):
    with ledger_of(tables) as at_once, opened() as piecemeal:
        list(accepted_imports(piecemeal, data.draw(batches(tables))))

        assert_same(reads(piecemeal, tables), reads(at_once, tables))


@examples(8)
@given(sound_histories)
def test_importing_twice_changes_nothing(tables):
    with ledger_of(tables) as ledger:
        before = reads(ledger, tables)

        assert import_tables(ledger, tables).commit is None
        assert len(ledger.log()) == 1
        assert_same(reads(ledger, tables), before)


@pytest.mark.long
@examples(8)
@given(sound_histories, st.data())
def test_a_ledger_kept_open_equals_a_full_replay_at_every_commit(tables, data):
    with TemporaryDirectory() as folder, opened(Path(folder) / "ledger.db") as kept_open:
        seen = []
        for commit, known in accepted_imports(kept_open, data.draw(batches(tables))):
            then = deepcopy(known)
            seen.append((commit, then, reads(kept_open, then)))

        for commit, then, frames in seen:
            with opened(Path(folder) / "ledger.db") as fresh:
                assert_same(reads(fresh, then, known_at=commit), frames)
            assert_same(reads(kept_open, then, known_at=commit), frames)

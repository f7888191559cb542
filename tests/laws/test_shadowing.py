"""An index's own files, taken as daily lists into an empty ledger, give its capital levels."""

from random import Random

import polars as pl
import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

import paasche
from tests.laws.run import Run
from tests.laws.scenario import draw_scenario
from tests.support.checkpoints import checkpoints_every
from tests.support.history import Tables
from tests.support.laws import examples

HISTORIES = examples(100)


def lists_of(ledger, index):
    """Each day's close file, with the prices of that day's open file beside it."""
    opened = {}
    for day in ledger.levels(index)["date"]:
        files = ledger.export(day, index, file=["close", "open"]).tables
        yield (
            day,
            files["close"].with_columns(
                previous=pl.col("security").replace_strict(
                    opened, default=None, return_dtype=pl.Float64
                )
            ),
        )
        opened = dict(files["open"].select("security", "price").rows())


def check(number, folder):
    random = Random(number)
    # Among weekdays, a weekend close that an action adjusts is in neither file.
    with Run(draw_scenario(number).with_every_session_calculated()) as run:
        index = random.choice(run.scenario.indexes).id
        defined = run.ledger.indexes().filter(index=index).row(0, named=True)
        expected, lists = run.ledger.levels(index), list(lists_of(run.ledger, index))
        start, quoted = Tables(), {}
        for fact in run.world.rows("fx"):
            start.add("fx", **fact.cells)
    for day, rows in lists:
        for security, currency in rows.select("security", "currency").rows():
            if quoted.get(security) != currency:
                start.add(
                    "securities", date=day, security=security, currency=currency, country="FR"
                )
            quoted[security] = currency
    terms = {name: defined[name] for name in ("base_date", "base_value", "currency")}
    start.indexes["SHADOW"] = terms | {"calendar": "trading"}
    # An index with no members has no list, and no return.
    lists = [(day, rows) for day, rows in lists if rows.height]
    late = lists.pop(random.randrange(len(lists))) if lists else None
    with (
        checkpoints_every(7, number % 7),
        paasche.open(folder / "shadow.db", on_notice=len) as shadow,
    ):
        shadow.import_({name: text.encode() for name, text in start.files().items()})
        for part in (lists[: len(lists) // 2], lists[len(lists) // 2 :], [late] * bool(late)):
            if part:
                shadow.import_({"snapshots": as_snapshots(pl.concat(rows for _, rows in part))})
        found = dict(shadow.levels("SHADOW").select("date", "capital").rows())
        assert shadow.verify()["passed"].all()
    for day, capital in expected.filter(pl.col("market_cap") > 0).select("date", "capital").rows():
        assert found[day] == pytest.approx(capital, rel=1e-9), (number, index, day)


def as_snapshots(rows):
    kept = ("date", "security", "shares", "previous", "capping_factor")
    return rows.select(*kept, index=pl.lit("SHADOW"), close="price", free_float="investability")


@pytest.mark.long
def test_an_indexs_own_files_give_its_capital_levels(tmp_path_factory):
    @seed(0)
    @settings(HISTORIES, max_examples=HISTORIES.max_examples // 25 or 1, phases=[Phase.generate])
    @given(st.integers(0, 10**9))
    def run(number):
        check(number, tmp_path_factory.mktemp("shadow"))

    run()

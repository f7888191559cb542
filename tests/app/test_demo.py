"""The demo, run as a newcomer would run it."""

import csv
import os
import re
import shlex
import subprocess
import sys
import tomllib
from datetime import date
from itertools import pairwise
from pathlib import Path

import pytest
from typer.testing import CliRunner

import paasche
from paasche.cli import app
from paasche.demo import family, market, recording
from paasche.demo.exchanges import BASE_DATE
from paasche.demo.files import write_tables
from paasche.demo.randomness import RandomStream
from paasche.demo.stock import Stock
from tests.support.databases import db as db

pytestmark = pytest.mark.long

ROOT = Path(__file__).resolve().parents[2]
PAASCHE = str(Path(sys.executable).with_name("paasche"))

EX_DATE = date(2018, 11, 12)
PUBLISHED, CORRECTED = 6, 7
RESTATED = ("GLOBAL", "DEVELOPED-EUROPE", "UK-RESTRICTED", "EUROZONE-CAPPED", "GPR-EMEA-30")

ACTION_TYPES = """
    split consolidation bonus rights dividend optional_dividend scrip_dividend special_dividend
    capital_repayment distribution spin_off demerger carve_out takeover merger acquisition
    conversion offering buyback suspension resumption delisting bankruptcy redenomination
    listing_change
"""


def run(command, folder, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PAASCHE_DB"}
    return subprocess.run(
        command, cwd=folder, env=environment | variables, capture_output=True, encoding="utf-8"
    )


def invoke(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def suggested(screen):
    return [shlex.split(line) for line in screen.partition("ry next:\n")[2].splitlines()]


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*.*")}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("demo")


@pytest.fixture(scope="module")
def shown(home):
    command = [PAASCHE, "demo", "--db", "my demo.db", "--files", "files"]
    done = run(command, home, PYTHONHASHSEED="1")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.fixture(scope="module")
def ledger(home, shown):
    with paasche.open(home / "my demo.db", on_notice=lambda text: None) as ledger:
        yield ledger


def test_the_story_fits_one_screen(shown):
    assert len(shown.splitlines()) <= 32
    assert max(map(len, shown.partition("The ledger is")[0].splitlines())) <= 80


def test_the_suggested_commands_work_as_printed(home, shown):
    commands = suggested(shown)

    assert len(commands) >= 4
    for command in commands:
        done = run(command, home)
        assert done.returncode == 0, command
        assert len(done.stdout.splitlines()) > 2, command


def test_another_process_writes_the_same_files(home, ledger, tmp_path):
    recording.write(ledger, tmp_path)

    assert contents(tmp_path) == contents(home / "files")


def test_the_market_has_every_kind_of_action(ledger):
    assert set(ledger.actions()["type"]) == set(ACTION_TYPES.split())


def test_the_market_spans_regions_and_currencies_and_has_outsiders(ledger):
    securities = ledger.securities(on=BASE_DATE)

    assert set(securities["region"]) == {"Europe", "Africa", "Asia", "Americas"}
    assert {"EUR", "GBX", "JPY", "USD"} < set(securities["currency"])
    assert set(ledger.weights("GLOBAL", BASE_DATE)["security"]) < set(securities["security"])


def test_the_screen_shows_the_weights_that_the_two_sets_of_terms_imply(home, shown, ledger):
    [rights] = csv.DictReader((home / "files/3-correction/actions.csv").read_text().splitlines())
    assert (rights["new"], rights["old"]) == ("1", "2")
    weights = ledger.weights("DEVELOPED-EUROPE", EX_DATE)
    right = weights.filter(security="RAPU")["weight"].item()

    # Each share became three where it should have become one and a half.
    wrong = 2 * right / (1 + right)
    assert f"to {wrong:.1%};" in " ".join(shown.split())
    assert f"the weight to {right:.1%}." in " ".join(shown.split())


def test_the_shipped_families_are_calculated_whole(ledger):
    shipped = [tomllib.loads(ledger.definitions(name))["index"] for name in ("ftse-epra", "gpr")]

    assert set(ledger.indexes()["index"]) == {index for each in shipped for index in each}
    for index in ("AIM", "EMERGING", "DIVIDEND+", "LIQUID-40", "US-SUPER-LIQUID", "PURE-ASIA"):
        assert ledger.levels(index)["capital"][-1] != 1000, index


def test_eight_reviews_add_delete_and_nearly_miss(ledger):
    reviews = ledger.review("GLOBAL", *recording.REVIEWS)
    changes = reviews.changes.filter(index="GLOBAL")
    deleted = changes.filter(change="remove").select("security", "rule").rows()

    assert changes["review"].n_unique() == 8
    assert {"JABB", "CITR", "KAPP", "REYN"} < set(changes.filter(change="add")["security"])
    assert dict(deleted) == {
        "DUMP": "5.5 (size)",
        "TATZ": "5.6.1 B (liquidity)",
        "DORM": "4.5 (ebitda)",
    }
    assert reviews.screens.filter(security="REYN", verdict="fail", near_miss=True).height


def test_a_large_flotation_joins_after_its_fifth_day(ledger):
    assert "JAUJ" not in ledger.weights("GLOBAL", "2017-10-23")["security"]
    assert "JAUJ" in ledger.weights("GLOBAL", "2017-10-24")["security"]


def test_a_foreign_limit_holds_down_the_investability(ledger):
    changes = ledger.review("GLOBAL", "2018-09").changes

    assert changes.filter(index="GLOBAL", security="MAKI")["investability"].item() == 0.4


def test_gresb_tilts_the_gpr_index_only_from_2018(ledger):
    def factors(review):
        return set(ledger.review("GPR-EMEA-30", review).changes["capping_factor"].drop_nulls())

    assert factors("2017-12") == {1}
    assert len(factors("2018-03")) > 3


@pytest.mark.parametrize("index", ["GLOBAL", "GPR-EMEA-30"])
def test_the_recorded_decisions_follow_from_the_facts(ledger, index):
    assert set(ledger.reviews(index)["status"]) == {"stands"}


def test_most_of_an_index_has_measures(ledger):
    measures = ledger.measures(index="DEVELOPED-EUROPE")

    assert {"premium_to_nav", "niy", "vacancy_rate"} <= set(measures["measure"])
    assert measures["coverage"].is_between(0.7, 0.99).all()
    assert measures["value"].is_between(-0.3, 0.3).all()


@pytest.mark.parametrize("index", [*RESTATED, "LIQUID-40", "DEVELOPED-EUROPE-SUPER-LIQUID"])
def test_explanations_add_up_and_the_diff_names_the_correction(ledger, index):
    first, last = "2017-06-30", "2018-11-16"
    before, after = (
        ledger.weights(index, day).filter(security="RAPU")["weight"].item() for day in (first, last)
    )
    diff = ledger.diff(index, PUBLISHED)

    assert ledger.explain(index, "RAPU", first, last)["change"].sum() == pytest.approx(
        after - before, abs=1e-12
    )
    assert diff["date"].min() == EX_DATE
    assert set(diff["commits"]) == {str(CORRECTED)}


def test_the_policy_restates_every_published_index_that_holds_the_company(ledger):
    verdicts = dict(ledger.recalc(known_at=CORRECTED).select("index", "decision").rows())

    assert verdicts == dict.fromkeys(RESTATED, "restate") | {"ASIA-33": "none"}
    assert set(ledger.recalc()["decision"]) == {"none"}
    assert ledger.verify()["passed"].all()


def test_without_chance_or_news_only_the_bankruptcy_moves_the_total_return(monkeypatch, tmp_path):
    """The market prices each action by its own arithmetic, so this checks it and the index."""
    monkeypatch.setattr(RandomStream, "move", lambda self, deviation: 0.0)
    monkeypatch.setattr(market, "DAILY_GROWTH", 0)
    monkeypatch.setattr(market, "PRICE_SHOCKS", {})
    monkeypatch.setattr(Stock, "rounded", lambda self, money: round(money, 6))
    members = (each for each in family.launch() if each.cells["index"] == "GLOBAL")
    write_tables([*market.simulate(), *members], tmp_path / "files")
    (tmp_path / "files/indexes.toml").write_text(
        f'[index.GLOBAL]\nrulebook = "ftse-epra"\nbase_date = {BASE_DATE}\n'
        'base_value = 1000\ncurrency = "EUR"'
    )
    with paasche.open(":memory:", on_notice=lambda text: None) as ledger:
        ledger.import_(tmp_path / "files")
        levels = ledger.levels("GLOBAL").select("date", "total_return").rows()

    # A tenth of a basis point allows for rounding the terms of bids.
    moved = [day for (_, was), (day, level) in pairwise(levels) if abs(level / was - 1) > 1e-5]
    assert moved == [date(2018, 4, 10)]


def test_the_demo_does_not_write_to_a_database_in_use(db, monkeypatch):
    monkeypatch.setenv("PAASCHE_DB", db)
    assert invoke("import", ROOT / "examples").exit_code == 0

    refused = invoke("demo")

    assert refused.exit_code == 2
    assert "already a ledger" in refused.stderr


def test_the_demo_leaves_a_users_ledger_alone(tmp_path):
    mine = tmp_path / "mine.db"
    assert invoke("import", ROOT / "examples", "--db", mine).exit_code == 0
    before = contents(tmp_path)

    refused = invoke("demo", "--db", mine, "--files", tmp_path / "files")

    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "--db" in refused.stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "options",
    [["--db", "notes.txt"], ["--files", "."], ["--files", "notes.txt"]],
    ids=" ".join,
)
def test_the_demo_leaves_a_users_files_alone(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PAASCHE_DB", raising=False)
    Path("notes.txt").write_text("Not a ledger.")

    assert invoke("demo", *options).exit_code == 2
    assert contents(tmp_path) == {Path("notes.txt"): b"Not a ledger."}


def test_the_example_gives_the_levels_in_its_readme(tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    readme = (ROOT / "examples/README.md").read_text()
    outputs = {}
    for line in re.findall(r"^paasche (.*)$", readme, re.MULTILINE):
        words = [tmp_path / word if word == "example.db" else word for word in shlex.split(line)]
        done = invoke(*words)
        assert done.exit_code == 0, line
        outputs[words[0]] = done.stdout

    by_hand = re.findall(r"\| (\d{4}\.\d\d) \|$", readme, re.MULTILINE)
    capital = [row.split()[1].replace(",", "") for row in outputs["levels"].splitlines()[2:]]
    assert len(by_hand) == 5
    assert capital == by_hand

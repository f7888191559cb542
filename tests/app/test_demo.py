"""The demo, run as a newcomer would run it."""

import csv
import os
import re
import shlex
import subprocess
import sys
from datetime import date
from itertools import pairwise
from pathlib import Path

import polars as pl
import pytest
from typer.testing import CliRunner

import paasche
from paasche.cli import app
from paasche.demo import building, market
from paasche.demo.dice import Dice
from tests.support.databases import db as db

ROOT = Path(__file__).resolve().parents[2]
PAASCHE = str(Path(sys.executable).with_name("paasche"))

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
    with paasche.open(home / "my demo.db") as ledger:
        yield ledger


def test_the_story_fits_one_screen(shown):
    assert len(shown.splitlines()) <= 32
    assert max(map(len, shown.partition("The ledger is")[0].splitlines())) <= 80


def test_the_suggested_commands_work_as_printed(home, shown):
    commands = suggested(shown)

    assert len(commands) >= 4
    for command in commands:
        done = run(command, home)
        assert (done.returncode, done.stderr) == (0, ""), command
        assert len(done.stdout.splitlines()) > 2, command


def test_a_second_run_writes_the_same_files_and_figures(home, shown, tmp_path):
    path = f"{Path(PAASCHE).parent}{os.pathsep}{os.environ['PATH']}"
    again = run(["paasche", "demo", "--files", "files"], tmp_path, PYTHONHASHSEED="2", PATH=path)

    assert contents(tmp_path / "files") == contents(home / "files")
    assert again.stdout.partition("The ledger is")[0] == shown.partition("The ledger is")[0]
    assert (tmp_path / "paasche.db").exists()
    assert ["paasche", "log"] in suggested(again.stdout)


def test_the_market_has_every_kind_of_action(ledger):
    assert set(ledger.actions()["type"]) == set(ACTION_TYPES.split())


def test_the_market_spans_regions_and_currencies_and_has_outsiders(ledger):
    securities = ledger.securities(on="2015-01-05")

    assert set(securities["region"]) == {"Europe", "Asia", "Americas"}
    assert {"EUR", "GBX", "JPY", "USD"} < set(securities["currency"])
    assert set(ledger.weights("GLOBAL", "2015-01-05")["security"]) < set(securities["security"])


def test_the_screen_shows_the_late_rights_factor_that_the_files_imply(home, shown):
    [rights] = csv.DictReader((home / "files/3-late-notice/actions.csv").read_text().splitlines())
    closes = pl.read_csv(home / "files/2-last-year/prices.csv")
    close = closes.filter(security=rights["security"], date="2018-11-09")["close"].item()

    factor = (2 * close + 1 * float(rights["price"])) / 3 / close
    assert re.search(r"commit 2 +1\.00000000 ", shown)
    assert re.search(rf"commit 3 +{factor:.8f} ", shown)


def test_without_chance_or_news_only_the_bankruptcy_moves_the_total_return(monkeypatch):
    """The market prices each action by its own arithmetic, so this checks it and the index."""
    monkeypatch.setattr(Dice, "move", lambda self, deviation: 0.0)
    monkeypatch.setattr(market, "DAILY_GROWTH", 0)
    monkeypatch.setattr(market, "NEWS", {})
    with paasche.open(":memory:") as ledger:
        building.build(ledger)
        levels = ledger.levels("GLOBAL").select("date", "total_return").rows()

    # A tenth of a basis point allows for rounding ex-prices to the tick.
    moved = [day for (_, was), (day, level) in pairwise(levels) if abs(level / was - 1) > 1e-5]
    assert moved == [date(2018, 4, 10)]


def test_the_demo_builds_in_an_empty_database_and_only_once(db, monkeypatch):
    monkeypatch.setenv("PAASCHE_DB", db)

    first, second = invoke("demo"), invoke("demo")

    assert (first.exit_code, second.exit_code) == (0, 2)
    assert "--db" not in first.stdout
    assert "already a ledger" in second.stderr
    with paasche.open(db) as ledger:
        assert ledger.log().height == 3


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

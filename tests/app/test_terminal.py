"""What a person sees on a terminal: tables, help, figures, receipts and near misses."""

import csv
import io
import re
import shutil
import tempfile
from pathlib import Path

import polars as pl
import pytest

from paasche.cli import app
from paasche.cli.receipts import Warnings
from paasche.formats.figures import rounded, with_short_percentages
from paasche.formats.markup import environment
from paasche.formats.prose import weight_summary
from paasche.formats.terminal import table_lines
from tests.support.commands import run
from tests.support.folders import EXAMPLES


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("PAASCHE_DB", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def examples():
    assert run("import", EXAMPLES).exit_code == 0


@pytest.mark.parametrize("columns", [80, 120])
def test_every_table_fits_and_loses_no_word(examples, columns):
    run("publish --through 2016-01-08")
    for command in (
        "log",
        "history ALD",
        "indexes",
        "securities",
        "actions",
        "levels EUROPE",
        "weights EUROPE --on 2016-01-08",
        "factors ALD",
        "recalc",
        "rules",
        "verify",
        "explain EUROPE BRK --from 2016-01-04 --to 2016-01-08",
        "explain EUROPE --on 2016-01-07",
    ):
        narrow, wide = run(command, columns=columns), run(command)

        assert narrow.exit_code == 0, command
        assert max(map(len, narrow.stdout.splitlines())) <= columns, command
        body = " ".join(wide.stdout.splitlines()[2:])
        cells = [word for word in body.split() if word.strip("-")]
        # A column that moves below its row has its heading before a colon.
        words = set(narrow.stdout.split())
        assert set(cells) <= words | {word.rstrip(":") for word in words}, command


def test_columns_that_do_not_fit_go_beneath_the_row_or_are_said_once():
    table = pl.DataFrame(
        {
            "security": ["ALD", "BRK", "CED"],
            "note": ["an_unbreakable_word", None, "short"],
            "shares": [1e9, 2e3, 5.0],
            "currency": ["EUR"] * 3,
        }
    )

    assert list(table_lines(table, 32)) == [
        "security         shares",
        "--------  -------------",
        "ALD       1,000,000,000",
        "    note: an_unbreakable_word",
        "BRK               2,000",
        "CED                   5",
        "    note: short",
        "In every row:",
        "    currency: EUR",
    ]


def test_csv_and_json_take_no_account_of_the_width(examples):
    for form in ("csv", "json"):
        command = f"history ALD --format {form}"

        assert run(command, columns=20).stdout == run(command).stdout


def test_no_help_shows_a_python_type():
    for name in ("", *(each.name for each in app.registered_commands)):
        text = run(f"{name} --help", columns=120).stdout

        assert "--help" in text
        assert not re.search(r"<(bool|str|int|path|list)", text, re.I), name
    assert "table|csv|json" in run("levels --help").stdout


@pytest.mark.parametrize(
    ("value", "spec", "shown"),
    [
        (-0.0123, "+.2%", "-1.23%"),
        (-0.00003, "+.2%", "-0.003%"),
        (-1e-15, "+.2%", "+0.00%"),
        (-0.0, ".2%", "0.00%"),
        (0.000002, ".3%", "0.0002%"),
        (-1e-12, ",.2f", "0.00"),
    ],
)
def test_a_small_figure_shows_a_digit_and_zero_has_no_minus(value, spec, shown):
    page = environment().from_string("{{ value|rounded(spec) }}")

    assert rounded(value, spec) == page.render(value=value, spec=spec) == shown


def test_prose_has_no_negative_zero():
    causes = pl.DataFrame({"cause": ["own price"], "change": [-1e-15]})

    [story] = weight_summary(causes, "ALL", "ALD", ("Monday", "Tuesday"), (0.25, 0.25 - 1e-15))

    assert story.endswith("a move of +0.000 percentage points.")


@pytest.mark.parametrize(
    ("stored", "shown"),
    [("0.0807294% of EMEA", "0.08073% of EMEA"), ("7.49996%", "7.49996%"), ("12.5031%", "12.503%")],
)
def test_a_screen_is_rounded_but_never_onto_its_threshold(stored, shown):
    assert with_short_percentages(stored) == shown


def many_files(count):
    Path("closes").mkdir()
    for number in range(count):
        Path(f"closes/day{number}.csv").write_text("date,security,close,x\n2016-01-04,ALD,,1\n")
    Path("closes/zebra.pdf").write_text("")


def test_warnings_that_are_alike_are_counted_and_all_are_kept(examples):
    many_files(20)

    *told, summary = run("import closes").stderr.splitlines()

    assert len(told) == 3 + 3 + 1
    assert any("zebra.pdf" in each for each in told)
    assert summary.startswith("And 34 more like those above.")
    assert len(Path(summary.partition(" are in ")[2]).read_text().splitlines()) == 41


def test_every_warning_is_printed_if_no_file_can_hold_them(examples, monkeypatch):
    many_files(20)
    monkeypatch.setattr(tempfile, "tempdir", "missing")

    assert len(run("import closes").stderr.splitlines()) == 41


def many_indexes():
    """Forty that hold only ALD. Gives the command that publishes them."""
    shutil.copytree(EXAMPLES, "in", ignore=shutil.ignore_patterns("later"))
    settings = 'currency = "EUR"\nbase_date = 2016-01-04\nbase_value = 100\nmembers = ["ALD"]\n'
    definition = "[index.I{}]\n" + settings
    Path("in/more.toml").write_text("".join(map(definition.format, range(40))))
    assert run("import in").exit_code == 0
    return "publish --through 2016-01-08 " + " ".join(f"--index I{n}" for n in range(40))


def test_a_close_that_holds_many_indexes_is_summarised():
    run(many_indexes())
    Path("prices.csv").write_text("date,security,close\n2016-01-11,ALD,5000\n")

    closed = run("close-day --on 2016-01-11 prices.csv", columns=80)

    assert closed.exit_code == 1 and len(closed.stdout.splitlines()) < 60
    assert "10 of 80 rows, for 40 indexes" in closed.stdout
    whole = Path(re.search(r"All 80 are in full in (.+)", closed.stdout)[1]).read_text()
    assert whole.count("paasche dismiss") == 40 and "I39, move:" in whole


def test_a_count_of_further_warnings_comes_after_those_that_are_named():
    told = []
    warnings = Warnings(told.append)
    texts = [*(f"prices.csv, row {row}: a jump." for row in range(5)), "... and 50 more."]

    for text in texts:
        warnings.add(text)
    warnings.close()

    assert told == texts


def test_a_publication_of_many_indexes_is_summarised():
    command = many_indexes()
    whole = run(f"{command} --dry-run --format csv").stdout

    printed = run(command).stdout

    assert len(printed.splitlines()) < 20
    path = re.search(r"10 of 40 rows, for 40 indexes\. All are in (.+)", printed)[1]
    assert Path(path).read_text() == whole
    assert len(list(csv.DictReader(io.StringIO(whole)))) == 40


@pytest.mark.parametrize(
    ("typed", "pointed_to"),
    [
        ("cancel 7", "paasche revert 7"),
        ("withdraw 7 --reason x", "paasche revert 7"),
        ("dismiss 7 --reason x", "paasche revert 7"),
        ("cancel prices:ALD:2016-01-04 --reason x", "paasche withdraw prices:ALD:2016-01-04"),
        ("cancel ALD --reason x", "paasche history ALD"),
        ("revert ALD-R1", "paasche cancel ALD-R1"),
        ("measures ALD", "add --security or --index before ALD"),
        ("restate", "paasche recalc"),
        ("constituents EUROPE", "paasche weights"),
        ("LEVELS", "paasche levels"),
        ("levels ALD", "paasche prices ALD"),
        ("history EUROPE", "paasche levels EUROPE"),
        ("weights EUROPE --date 2016-01-04", "options: --on"),
        ("levels EUROPE --as-of 1", "options: --known-at"),
        ("levels EUROPE --json", "options: --format"),
        ("publish 2016-01-04", "Example: paasche publish --through"),
    ],
)
def test_a_near_miss_points_to_what_was_meant(examples, typed, pointed_to):
    done = run(typed)

    assert done.exit_code == 2
    assert pointed_to in done.stderr
    assert run("log --format csv").stdout.count("\n") == 2

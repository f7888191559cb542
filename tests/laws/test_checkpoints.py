"""Checkpoints change no answer.

One history is played into two ledgers, of which only one has checkpoints. Each command must answer
the same in both, to the last digit and warnings included. Half are opened anew for each command.
"""

from datetime import date, timedelta
from random import Random

import polars as pl
import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis import strategies as st

import paasche
from tests.laws.overlays import draw_overlays, forwards
from tests.laws.scenario import Approval, FastEntries, Import, draw_scenario
from tests.support.checkpoints import checkpoints_every, edit
from tests.support.history import Tables
from tests.support.laws import examples

# Each is some hundred commands, so a long run takes one for every fifty of another law's.
HISTORIES = examples(100)
SHARES = 2
GATES = ("complete", "move", "warnings", "pending", "due", "unjudged")
VIEWS = ("levels", "published_levels", "index_members", "factors", "share_history")


def plain(answer):
    """As values that compare exactly, without the times at which commits were made."""
    if isinstance(answer, pl.DataFrame):
        return repr(answer.drop("recorded_at", strict=False).rows())
    if isinstance(answer, dict):
        return {name: plain(each) for name, each in answer.items()}
    if isinstance(answer, paasche.Receipt | paasche.Export):
        return plain(vars(answer))
    if isinstance(answer, paasche.Review):
        return plain(answer.changes)
    return answer


class Twins:
    def __init__(self, number: int, folder) -> None:
        self.scenario, self.random = draw_scenario(number), Random(number)
        self.world, self.known_by = self.scenario.world, date.min
        self.period = self.random.choice([3, 7, 10, 23]), self.random.randrange(23)
        self.quick, self.bare = folder / "quick.db", folder / "bare.db"
        self.commits: list[int] = []
        self.overlays = draw_overlays(self.scenario, Random(f"overlays {number}"))
        self.definitions = self.scenario.definitions | self.overlays
        self.facts = [*self.world.facts, *forwards(self.world, Random(f"forwards {number}"))]
        # As a server's is.
        self.stays_open, self.ledgers, self.warnings = number % 2, {}, []

    def ask(self, name: str, *arguments, **options):
        """Gives the answer, or None if it was refused."""
        outcomes = []
        for path, period in ((self.quick, self.period), (self.bare, [None])):
            self.warnings.clear()
            if path not in self.ledgers:
                self.ledgers[path] = paasche.open(path, on_notice=self.warnings.append)
            try:
                with checkpoints_every(*period):
                    answer = getattr(self.ledgers[path], name)(*arguments, **options)
                outcomes.append((plain(answer), self.warnings.copy()))
            except paasche.Refused as refusal:
                answer = None
                outcomes.append((str(refusal), self.warnings.copy()))
        if not self.stays_open:
            self.close()
        assert outcomes[0] == outcomes[1], (name, arguments[:4], options)
        if commit := getattr(answer, "commit", None):
            self.commits.append(commit)
        return answer

    def close(self) -> None:
        while self.ledgers:
            self.ledgers.popitem()[1].close()

    def import_(self, tables: Tables, **options):
        files = {name: text.encode() for name, text in tables.files().items()}
        return self.ask("import_", files, **options)

    def catch_up(self, day: date) -> None:
        tables = Tables(indexes={} if self.commits else self.definitions)
        for fact in self.facts:
            if fact.known <= day and not (self.commits and fact.known <= self.known_by):
                tables.add(fact.table, **fact.cells)
        if tables and self.import_(tables):
            self.known_by = day

    def play(self) -> None:
        for step in self.scenario.steps:
            match step:
                case Import(day):
                    for back in sorted(self.random.sample(range(1, 25), 2), reverse=True):
                        if day - timedelta(back) > max(self.known_by, self.world.timetable.base):
                            self.catch_up(day - timedelta(back))
                    self.catch_up(day)
                    self.close_day(day)
                    self.ask("publish", day)
                case Approval(top, review):
                    self.ask("review", top, str(review), approve=True)
                case FastEntries():
                    self.ask("due", approve=True)

    def close_day(self, day: date) -> None:
        """Some gates are accepted, and now and then the day is withdrawn again."""
        accept = self.random.sample(GATES, self.random.choice([0, 3, 6]))
        self.ask("close_day", on=day, accept=accept, reason="Looked at")
        if self.random.random() < 0.2:
            self.ask("unpublish", day - timedelta(self.random.randrange(12)), reason="Early")
        if self.random.random() < 0.1:
            limit = f"max_move = {self.random.choice([0.01, 0.2])}".encode()
            self.ask("import_", {"controls.toml": limit}, correct=True, reason="Tried")

    def send_again(self) -> None:
        """A vendor's whole files of everything but closes, which are all known already."""
        tables = Tables(indexes=self.definitions)
        for fact in self.facts:
            if fact.table != "prices" and fact.known <= self.known_by:
                tables.add(fact.table, **fact.cells)
        assert self.import_(tables).commit is None

    def correct(self) -> None:
        random, tables = self.random, Tables()
        others = ("shares", "fx", "forwards", "securities", "members")
        table = random.choice([*["prices", "actions"] * 2, *others])
        if self.world.rows("targets") and random.random() < 0.25:
            table = "targets"
        facts = sorted((e for e in self.facts if e.table == table), key=lambda e: e.day or date.min)
        if not facts:
            return
        cells = dict(random.choice(facts[len(facts) * 2 // 3 :]).cells)
        if table == "actions" and random.random() < 0.5:
            self.ask("cancel", cells["id"], reason="Called off")
        elif random.random() < 0.2:
            self.ask("revert", self.commits[-1], reason="Mistaken")
        else:
            for name in cells.keys() & {"close", "shares", "amount", "rate", "price", "ex_price"}:
                cells[name] = type(cells[name])(cells[name] * 1.03)
            if table == "actions":
                cells["ex_date"] += timedelta(random.choice([0, -9, 9]))
            if table == "securities":
                cells |= random.choice(
                    [{"security": "AAA", "currency": "AUD"}, {"sector": "other"}]
                )
            for row in self.swapped(cells["date"]) if table == "targets" else [cells]:
                tables.add(table, **row)
            self.import_(tables, correct=True, dry_run=True)
            self.import_(tables, correct=True, reason="Mistyped")
        decision = random.choice([None, "restate", "carry", "catch-up"])
        index = random.choice(self.scenario.indexes).id
        for name in (index, random.choice(sorted(self.overlays))):
            self.ask("recalc", index=name, apply=True, decision=decision, reason="Judged")
        self.ask("decisions")

    def swapped(self, day: date) -> list[dict]:
        """A date's targets, with the weights in the opposite order."""
        rows = [fact.cells for fact in self.world.rows("targets") if fact.day == day]
        return [row | {"weight": e["weight"]} for row, e in zip(rows, rows[::-1], strict=True)]

    def read(self) -> None:
        random, timetable = self.random, self.world.timetable
        known = {"known_at": random.choice([None, None, random.choice(self.commits)])}
        day = random.choice([timetable.draw_day(random), timetable.last]) + timedelta(
            random.randint(0, 6)
        )
        index, security = random.choice(self.scenario.indexes).id, random.choice("ABCDEFGH")
        self.ask("levels", index, currency=random.choice([None, None, None, "USD"]), **known)
        self.ask("weights", index, day, **known)
        self.ask("explain", index, on=day, **known)
        self.ask("explain", index, security, day - timedelta(9), day, **known)
        self.ask("export", day, index, **known)
        for overlay in self.overlays:
            self.ask("levels", overlay, currency=random.choice([None, None, "USD"]), **known)
            self.ask("explain", overlay, on=day, **known)
        self.ask("export", day, list(self.overlays), file="valuation", **known)
        self.ask("family", day, **known)
        self.ask("check", from_=day, **known)
        self.ask("due", day, index, **known)

    def lose_checkpoints(self) -> None:
        names = sorted(edit(self.quick, "SELECT name FROM checkpoints"))
        for (name,) in self.random.sample(names, min(len(names), self.random.randint(1, 3))):
            edit(self.quick, "DELETE FROM checkpoints WHERE name = ?", name)

    def assert_sound(self) -> None:
        for view in VIEWS:
            quick, bare = (edit(each, f"SELECT * FROM {view}") for each in (self.quick, self.bare))
            assert len(quick) == len(bare) and set(quick) ^ set(bare) == set(), view
        with checkpoints_every(*self.period), paasche.open(self.quick) as ledger:
            checks = ledger.verify()
        assert checks["passed"].all(), checks["detail"].to_list()
        assert "are as the log gives them" in checks.filter(check="checkpoints")["detail"].item()


def check(number: int, folder) -> None:
    twins = Twins(number, folder)
    twins.play()
    twins.send_again()
    for _ in range(2):
        twins.read()
        twins.correct()
    twins.read()
    twins.assert_sound()
    twins.lose_checkpoints()
    twins.read()
    twins.correct()
    twins.close()


@pytest.mark.long
@pytest.mark.parametrize(
    "share", [pytest.param(n, marks=pytest.mark.xdist_group(f"laws-{n}")) for n in range(SHARES)]
)
def test_every_answer_equals_a_replay_from_the_bare_log(share, tmp_path_factory):
    @seed(share)
    @settings(
        HISTORIES,
        max_examples=HISTORIES.max_examples // (50 * SHARES) or 1,
        phases=[Phase.generate],
    )
    @given(st.integers(0, 10**9))
    def run(number):
        check(number * SHARES + share, tmp_path_factory.mktemp("twins"))

    run()

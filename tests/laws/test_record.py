"""Law 8: the record doesn't depend on the route.

A long search goes in batches that each have a seed, so that a failure is quickly seen again:

    PAASCHE_EXAMPLES=100 PAASCHE_SEED=7 pytest tests/laws/test_record.py
"""

import os
import re
import sys
from datetime import date, timedelta
from math import ceil
from random import Random
from typing import NamedTuple

import pytest
from hypothesis import Phase, note, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

import paasche
from tests.laws.record_errors import LISTED, Errors, closes, first_facts, rates
from tests.laws.record_facts import (
    CHILD,
    ESTIMATE,
    INDEXES,
    OWN,
    PARENT,
    SECURITIES,
    WEEKDAYS,
    Changes,
    Facts,
    Level,
    calculated,
)
from tests.laws.record_model import SEEN_BP, Levels, Point, Readings, Record, Verdict, same
from tests.support.laws import examples

POLICY = "by the policy"
KINDS = [
    *["shares", "close", "missed_action"] * 3,
    *["free_float", "membership", "late_day"] * 2,
    *["tiny_close", "rate", "tax", "terms", "reference", "definition"],
    *["currency", "listed_currency"],
]
IN_A_ROW = ["shares", "free_float", "terms", "reference", "definition", "currency"]
DECISIONS = [*[POLICY, "carry", "restate"] * 3, "catch-up", "catch-up", "none", "refer"]

seeds = st.integers(0, 2**16)
decisions = st.sampled_from(DECISIONS)
decisions_or_delay = st.sampled_from([*DECISIONS, *[None] * 4])
kinds_of_error = st.sampled_from([1, 1, 1, 2, 3]).flatmap(
    lambda count: st.tuples(*[st.sampled_from(KINDS)] * count)
)
indexes = st.sampled_from([INDEXES] * 4 + [(PARENT,), (CHILD,)])


class Commit(NamedTuple):
    number: int
    replaced: Changes


class Snapshot(NamedTuple):
    commit: int
    index: str
    currency: str
    levels: dict[date, Level]


class Route(RuleBasedStateMachine):
    """Takes a ledger through errors and decisions, and shows the model all that clients see."""

    def __init__(self):
        super().__init__()
        self.ledger = paasche.open(":memory:", on_notice=lambda notice: None)
        self.facts = Facts()
        self.readings = {index: Readings(index) for index in INDEXES}
        self.revertible: list[Commit] = []
        self.snapshots: list[Snapshot] = []
        self.by_currency = {index: {} for index in INDEXES}
        self.own_currency = {}
        self.corrected = []
        self.closes_are_right = True

    @initialize(
        market=seeds,
        also_in_pounds=st.booleans(),
        with_targets=st.sampled_from([False, False, True]),
        days=st.integers(6, 8),
    )
    def first_publication(self, market, also_in_pounds, with_targets, days):
        self.facts = first_facts(Random(market), also_in_pounds, with_targets)
        self.head = self.ledger.import_(self.facts.files(self.facts)).commit
        self._publish(WEEKDAYS[days - 1], INDEXES)

    @rule(kinds=kinds_of_error, pick=seeds, then=decisions_or_delay)
    def correct(self, kinds, pick, then):
        errors = self._errors(pick)
        changes = {}
        for kind in kinds:
            changes |= getattr(errors, kind)()
        self._import(changes)
        self._decide(then, INDEXES)

    @rule(kind=st.sampled_from(KINDS), pick=seeds, then=decisions, publish=st.booleans())
    def correct_and_go_on(self, kind, pick, then, publish):
        self.correct([kind], pick, then)
        if publish:
            self.publish(1, INDEXES)

    @rule(kind=st.sampled_from(IN_A_ROW), pick=seeds, publish=st.booleans(), then=decisions)
    def carry_and_correct_another_term(self, kind, pick, publish, then):
        carried = getattr(self._errors(pick), kind)()
        self._import(carried)
        self._decide("carry", INDEXES)
        if publish:
            self.publish(1, INDEXES)
        self._import(self._errors(pick).beside(*carried))
        self._decide(then, INDEXES)

    @rule(
        how=st.sampled_from([*["revert"] * 3, *["correct again"] * 2, "cancel", "withdraw a day"]),
        pick=seeds,
        then=decisions_or_delay,
    )
    def think_again(self, how, pick, then):
        errors = self._errors(pick)
        choose = errors.random.choice
        corrected = [fact for fact in self.corrected if fact in self.facts and fact != LISTED]
        actions = [fact for fact in self.facts if fact.table == "actions" and fact != ESTIMATE]
        if how == "revert" and self.revertible:
            commit = choose(self.revertible)
            self._record(self.ledger.revert(commit.number, reason="It was right"), commit.replaced)
        elif how == "correct again" and corrected:
            self._import(errors.again(choose(corrected)))
        elif how == "cancel" and actions:
            action = choose(actions)
            self._record(self.ledger.cancel(action.subject, reason="Called off"), {action: None})
        elif how == "withdraw a day":
            day = choose(self.facts.trading_days()[1:])
            receipt = self.ledger.withdraw(
                *(f"prices:{s}:{day}" for s in SECURITIES), reason="Shut"
            )
            self._record(receipt, dict.fromkeys(closes(day, errors.random)))
        else:
            self._import(errors.shares())
        self._decide(then, INDEXES)

    @rule(days=st.integers(1, 2), indexes=indexes, if_blocked=decisions_or_delay)
    def publish(self, days, indexes, if_blocked=None):
        through = self._closed_day(days)
        blocked = self._publish(through, indexes)
        if blocked and if_blocked:
            self._decide(if_blocked, blocked)
            self._publish(through, indexes)

    @rule(days=st.integers(1, 2), kinds=kinds_of_error, pick=seeds, then=decisions_or_delay)
    def publish_too_early(self, days, kinds, pick, then):
        """Days that are withdrawn leave no trace, so the model is never shown their levels."""
        last, through = self._last_published(), self._closed_day(days)
        if self._publish(last, INDEXES):
            return
        self.head = self.ledger.publish(through, INDEXES).commit
        for readings in self.readings.values():
            readings.follow(Record.withdrawn, self.facts)
        self.correct(kinds, pick, None)
        self.head = self.ledger.unpublish(last + timedelta(1), INDEXES, reason="Early").commit
        note(f"  commit {self.head}: published through {through}, and withdrawn after {last}")
        for index in INDEXES:
            for currency, levels in self.by_currency[index].items():
                assert self._read(index, currency) == levels, (index, currency)
        self._decide(then, INDEXES)

    def teardown(self):
        try:
            if self.facts and sys.exception() is None:
                self._finish()
        finally:
            self.ledger.close()

    def _finish(self):
        """The next level shows the links, however the route ended."""
        through = self._closed_day(1)
        if self._publish(through, INDEXES):
            self._decide("restate", INDEXES)
            assert not self._publish(through, INDEXES), "Still blocked after a restatement"
        for index in INDEXES:
            self._assert_calculated(index)
        for commit, index, currency, levels in self.snapshots:
            assert self._read(index, currency, known_at=commit) == levels, (index, commit)
        checks = self.ledger.verify()
        assert checks["passed"].all(), checks.rows()

    # Facts

    def _last_published(self) -> date:
        return max(readings.current.last_day for readings in self.readings.values())

    def _closed_day(self, days: int) -> date:
        """A day to publish next. Its closes and rates are imported if they are not yet known."""
        through = WEEKDAYS[WEEKDAYS.index(self._last_published()) + days]
        last_close = self.facts.trading_days()[-1]
        if through > last_close:
            random, new = Random(through.toordinal()), {}
            for day in WEEKDAYS[WEEKDAYS.index(last_close) + 1 : WEEKDAYS.index(through) + 1]:
                new |= closes(day, random) | rates(day, random)
            self._import(new)
        return min(day for day in self.facts.trading_days() if day >= through)

    def _errors(self, pick: int) -> Errors:
        # Hypothesis likes to repeat a number, which should not repeat the error.
        return Errors(self.facts, self._last_published(), Random(f"{pick} {self.head}"))

    def _import(self, changes: Changes):
        files = self.facts.updated(changes).files(changes)
        self._record(self.ledger.import_(files, correct=True, reason="Corrected"), changes)

    def _record(self, receipt, changes: Changes):
        note(f"  commit {receipt.commit}: {changes}")
        replaced = {f: self.facts.get(f) for f in changes if self.facts.get(f) != changes[f]}
        self.facts = self.facts.updated(changes)
        if receipt.commit is None:
            return
        self.head = receipt.commit
        self.corrected += replaced
        self.closes_are_right &= all(
            abs((changes[fact] or 0) - (value or 0)) < 1e-6
            for fact, value in replaced.items()
            if fact.table == "prices" and fact.day <= self._last_published()
        )
        # A commit can be reverted until a later one changes the same rows.
        rows = {fact.row for fact in replaced}
        self.revertible = [c for c in self.revertible if rows.isdisjoint(f.row for f in c.replaced)]
        # No rule says what becomes of the record in a currency that is no longer listed.
        if LISTED not in replaced:
            self.revertible.append(Commit(receipt.commit, replaced))

    # Publications and decisions

    def _publish(self, through: date, indexes) -> list[str]:
        """Gives the indexes that held it up."""
        try:
            self.head = self.ledger.publish(through, indexes).commit or self.head
        except paasche.Refused as refusal:
            blocked = [i for i in indexes if any(i in fault.message for fault in refusal.faults)]
            note(f"  blocked: {blocked}")
            assert blocked, refusal
            for index in blocked:
                self.readings[index].follow(Record.blocked, self.facts)
            return blocked
        note(f"  commit {self.head}: published {indexes} through {through}")
        for index in indexes:
            shown = self._shown(index, settled=True)
            self.readings[index].follow(Record.publish, self.facts, shown)
            due = {day for day in self.facts.trading_days() if day <= through}
            assert (
                not {Point(c, day) for c in self._currencies(index) for day in due} - shown.keys()
            )
        return []

    def _decide(self, decision: str | None, indexes):
        if decision is None:
            return
        chosen = None if decision == POLICY else decision
        verdicts = self.ledger.recalc(index=indexes, apply=True, decision=chosen, reason="Judged")
        notices = {
            (n["index"], n["commit"]): n["notice"] for n in self.ledger.decisions().to_dicts()
        }
        self.head = verdicts["commit"].max() or self.head
        assert sorted(verdicts["index"]) == sorted(indexes)
        for verdict in verdicts.to_dicts():
            note("  commit {commit}: {index} {decision}, {impact_bp} bp, {kind}".format(**verdict))
            index = verdict["index"]
            if verdict["commit"] is None and verdict["decision"] != "refer":
                shown = self._shown(index, settled=False)
                self.readings[index].follow(Record.nothing_to_judge, self.facts, shown)
            else:
                assert chosen in (None, verdict["decision"])
                self._follow_decision(index, verdict, notices.get((index, verdict["commit"])))

    def _follow_decision(self, index: str, verdict: dict, notice: str | None):
        decision, readings = verdict["decision"], self.readings[index]
        in_use = {self.facts.setting(index, "currency"), *self._currencies(index)}
        former = self.by_currency[index].keys() - in_use
        before, former_before = readings.current.published, self._as_last_read(index, former)
        shown = self._shown(index, settled=decision != "refer")
        former_after = self._as_last_read(index, former)
        outcome = Verdict(decision, verdict["impact_bp"], former_before, former_after)
        readings.follow(Record.decide, self.facts, shown, outcome)
        kinds = (verdict["kind"] or "").split()
        if self.closes_are_right and len(kinds) > 1:
            assert "price" not in kinds, "A close that is out by under 0.01 bp counts as a kind"
        if notice:
            changed = (before, former_before) != (shown, former_after)
            assert_notice_follows_figures(notice, verdict, changed)
            assert_notice_gives_new_levels(notice, before, shown)
        else:
            assert decision in ("none", "refer"), "Clients were sent no notice"

    # What clients see

    def _currencies(self, index: str) -> tuple[str, ...]:
        return (OWN, *(self.facts.setting(index, "currencies") or ()))

    def _read(self, index: str, currency: str, **options) -> dict[date, Level]:
        frame = self.ledger.levels(index, currency=currency, published=True, **options)
        levels = {}
        for row in frame.to_dicts():
            levels[row["date"]] = Level(*(row[name] for name in Level._fields))
            assert same(row["divisor"] * row["capital"], row["market_cap"]), (index, row)
        return levels

    def _shown(self, index: str, settled: bool) -> Levels:
        """The published record. A change of the index's own currency counts once it is settled."""
        if settled:
            self.own_currency[index] = self.facts.setting(index, "currency")
        own, listed = self.own_currency[index], self._currencies(index)[1:]
        earlier = self.by_currency[index]
        now = {currency: self._read(index, currency) for currency in {*earlier, own, *listed}}
        self.by_currency[index] = now
        if now != earlier:
            self.snapshots.append(Snapshot(self.head, index, own, now[own]))
        series = {OWN: now[own]} | {currency: now[currency] for currency in listed}
        return {Point(c, day): level for c, days in series.items() for day, level in days.items()}

    def _as_last_read(self, index: str, currencies) -> Levels:
        series = self.by_currency[index]
        return {Point(c, day): level for c in currencies for day, level in series[c].items()}

    def _assert_calculated(self, index: str):
        """Levels that are not asked for as published are never linked."""
        expected = calculated(self.facts, index, OWN)
        for row in self.ledger.levels(index).to_dicts():
            level = Level(*(row[name] for name in Level._fields))
            assert all(map(same, level, expected[row["date"]])), (index, row, expected[row["date"]])


def assert_notice_follows_figures(notice: str, verdict: dict, changed: bool):
    impact, decision = verdict["impact_bp"], verdict["decision"]
    summary = notice.split("\nDecision")[0]
    figures = re.findall(r"([\d,.]+) basis points", summary)
    if impact > SEEN_BP:
        assert any(abs(float(f.replace(",", "")) - impact) < 0.0051 for f in figures), notice
    if impact >= 50:
        assert "too small" not in summary, notice
    if "without a jump" in summary:
        assert decision == "carry", notice
    if changed:
        assert "restated" in summary, notice
    else:
        assert "are restated" not in summary, notice


def assert_notice_gives_new_levels(notice: str, before: Levels, after: Levels):
    for point, level in before.items():
        for old, new in zip(level[:3], after[point][:3], strict=True):
            if abs(new - old) > 0.01:
                rows = re.findall(rf"^{point.day}((?: +[\d.]+)+)", notice, re.MULTILINE)
                told = [float(figure) for row in rows for figure in row.split()]
                assert any(abs(figure - new) < 1e-4 for figure in told), (point, new, notice)


ROUTES, IN_A_BATCH = examples(25), 100
FIRST_SEED = int(os.environ.get("PAASCHE_SEED", 0))


@pytest.mark.parametrize("batch", range(ceil(ROUTES.max_examples / IN_A_BATCH)))
def test_the_record_does_not_depend_on_the_route(batch):
    routes = min(ROUTES.max_examples, IN_A_BATCH)
    # A failing route is a few commits, which are printed. Shrinking it would take minutes.
    search = settings(ROUTES, max_examples=routes, stateful_step_count=5, phases=[Phase.generate])
    run_state_machine_as_test(seed(FIRST_SEED + batch)(Route), settings=search)


def test_targets_left_standing_are_carried_from_the_list_that_was_published(monkeypatch):
    monkeypatch.setattr(f"{__name__}.note", print)
    route = Route()
    route.first_publication(market=7861, days=8, also_in_pounds=True, with_targets=True)
    route.correct_and_go_on(kind="late_day", pick=1621, publish=True, then="restate")
    route.correct(kinds=("membership",), pick=392, then="none")
    route.correct(kinds=("membership", "close"), pick=707, then=POLICY)
    carry = route.ledger.decisions().filter(index=CHILD).row(-1, named=True)
    route.correct(kinds=("missed_action",), pick=78, then=None)
    route.teardown()

    assert (carry["decision"], carry["kind"]) == ("carry", "membership")
    assert "without a jump" in carry["notice"]

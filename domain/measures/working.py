"""A report's measures, with the line-by-line working that reaches them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from paasche.domain.measures.report import Report
from paasche.domain.measures.steps import Brought, Line, Memo, OwnLines, Ratio, Step, Table, Total
from paasche.domain.measures.tables import TABLES
from paasche.domain.values import figure

_ZERO = Decimal(0)


class Row(NamedTuple):
    """One row of a reconciliation. Its `kind` is line, memo, subtotal or measure."""

    table: str
    line: str
    label: str
    kind: str
    value: Decimal


class Working:
    """A missing line is 0, and a missing table gives no measure."""

    def __init__(self, report: Report) -> None:
        self.report = report
        self.rows: list[Row] = []
        # Why a measure that the report's tables promise is not there.
        self.gaps: list[str] = []
        self._totals: dict[str, Decimal] = {}
        for table in TABLES.values():
            segments = report.segments(table.name) if table.has_segments else []
            for suffix in ("", *(f".{segment}" for segment in segments)):
                if report.lines(table.name + suffix):
                    self._work_through(table, suffix)
        self.measures = {row.line: row.value for row in self.rows if row.kind == "measure"}

    def _work_through(self, table: Table, suffix: str) -> None:
        if table.builds_on and not self.report.lines(table.builds_on):
            self.gaps.append(
                f"{table.name} gives no measure, because it builds on {table.builds_on}. "
                "Add that table."
            )
            return
        given = self.report.lines(table.name + suffix)
        for steps, only_with in table.sums:
            if not only_with or given.keys() & only_with:
                self.rows += self._summed(table.name + suffix, suffix, steps, given)

    def _summed(
        self, table: str, suffix: str, steps: tuple[Step, ...], given: dict[str, Decimal]
    ) -> Iterator[Row]:
        running = _ZERO
        for step in steps:
            match step:
                case Line(name, label):
                    running += given.get(name, _ZERO)
                    yield Row(table, name, label, "line", given.get(name, _ZERO))
                case Memo(name, label):
                    yield Row(table, name, label, "memo", given.get(name, _ZERO))
                case OwnLines():
                    for name, amount in given.items():
                        running += amount
                        yield Row(table, name, "The company's own adjustment", "line", amount)
                case Brought(name, label, times):
                    running += (amount := times * self._totals[name])
                    yield Row(table, name, label, "line", amount)
                case Total(name, label, is_measure):
                    self._totals[name] = running
                    if is_measure:
                        yield Row(table, name + suffix, label, "measure", running)
                    else:
                        yield Row(table, name, label, "subtotal", running)
                case Ratio(name, label):
                    if (value := self._divided(table, name + suffix, step)) is not None:
                        yield Row(table, name + suffix, label, "measure", value)

    def _divided(self, table: str, measure: str, ratio: Ratio) -> Decimal | None:
        (_, over), (name, under) = (self._term(table, each) for each in (ratio.over, ratio.under))
        if under <= 0:
            self.gaps.append(
                f"there is no {measure}, because it divides by {name}, which is {figure(under)}. "
                "That must be above 0."
            )
            return None
        return over * ((self.report.unit or 1) if ratio.per_share else 1) / under

    def _term(self, table: str, name: str) -> tuple[str, Decimal]:
        """A total, a line of this table, or `table.line` of another; and what to call it."""
        if name in self._totals:
            return f"the {name} that the lines of {table} add up to", self._totals[name]
        line = name if "." in name else f"{table}.{name}"
        return line, self.report.figures.get(line, _ZERO)

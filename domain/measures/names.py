"""Which names a report's figures may have."""

from collections.abc import Collection

from paasche.domain.measures.checklist import DECLARED
from paasche.domain.measures.tables import DISCLOSURES, MEASURES, STATED, TABLES
from paasche.domain.refusal import suggestion

LINES: dict[str, Collection[str]] = {
    **{name: table.lines.keys() for name, table in TABLES.items()},
    STATED: MEASURES.keys(),
    DISCLOSURES: DECLARED,
}
FULL_NAMES = [f"{table}.{line}" for table, lines in LINES.items() for line in lines]


def is_figure(name: str) -> bool:
    table, dot, _ = name.partition(".")
    return bool(dot) and table in LINES


def unknown_table(table: str) -> str | None:
    if table in LINES:
        return None
    return f"{table} is not a known table.{suggestion(table, LINES) or _use(LINES)}"


def unknown_line(name: str) -> str | None:
    """What is wrong with `table.line`, or with `table.segment.line`, in a known table."""
    table, *segments, line = name.split(".")
    layout = TABLES.get(table)
    if len(segments) > bool(layout and layout.has_segments) or not all([*segments, line]):
        return f"{name} is not a line of {table}. Write it as {table}.LINE, with no other dot."
    if line in LINES[table] or (layout and layout.has_own_lines):
        return None
    homes = [other for other, lines in LINES.items() if line in lines and other != STATED]
    hint = suggestion(line, LINES[table]) or (
        f" Move it to {' or '.join(homes)}." if homes else _use(LINES[table])
    )
    if table == "earnings" and not suggestion(line, LINES[table]):
        hint += " A company's own lines go in adjustments."
    return f"{line} is not a line of {table}.{hint}"


def _use(names: Collection[str]) -> str:
    return f" Use {', '.join(names)}."

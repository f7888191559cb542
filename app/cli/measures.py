"""The command for companies' performance measures."""

from typing import Annotated

import typer

from paasche.cli import options as o
from paasche.cli.options import Format
from paasche.cli.output import show
from paasche.cli.session import opened


def measures(
    file: Annotated[
        str | None, typer.Argument(help="One company's TOML, or a table of many. Needs no ledger.")
    ] = None,
    lines: Annotated[bool, typer.Option("--lines", help="Show the reconciliations.")] = False,
    checklist: Annotated[
        bool, typer.Option("--checklist", help="Show which disclosures the report has.")
    ] = False,
    index: Annotated[
        str | None, typer.Option("--index", metavar="INDEX", help="Use its members' reports.")
    ] = None,
    security: Annotated[
        str | None, typer.Option("--security", metavar="SECURITY", help="Use its reports.")
    ] = None,
    on: o.OnOrLatest = None,
    members: Annotated[bool, typer.Option("--members", help="A row for each member.")] = False,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Earnings, NAV, yields, vacancy and costs from reports; an index's premium to NAV.

    Example: paasche measures examples/accounts/alder.toml --lines
    """
    with opened(db if file is None else ":memory:") as ledger:
        table = ledger.measures(
            file,
            lines=lines,
            checklist=checklist,
            index=index,
            security=security,
            on=on,
            members=members,
            known_at=known_at,
        )
    show(table, form)

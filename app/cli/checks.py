"""Commands that look for errors in the data."""

from textwrap import fill
from typing import Annotated

import typer

from paasche.cli import options as o
from paasche.cli.options import Format
from paasche.cli.output import say, show
from paasche.cli.session import BAD_INPUT, notice, opened
from paasche.cli.writes import acknowledge
from paasche.domain.refusal import Fault


def check(
    all_: Annotated[bool, typer.Option("--all", help="List dismissed warnings too.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 2 if any is open.")] = False,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Likely errors in the data: jumps, changes of unit, stale prices, inverted rates and more.

    Example: paasche check --strict
    """
    with opened(db) as ledger:
        found = ledger.check(all=all_, known_at=known_at)
    still_open = int((found["status"] == "open").sum())
    if form is not Format.TABLE:
        show(found, form)
    else:
        for each in found.iter_rows(named=True):
            say(each["id"])
            say(_indented(str(Fault(each["message"], each["file"], each["row"]))))
            if each["commit"]:
                say(_indented("Dismissed by {actor} in commit {commit}: {reason}".format(**each)))
            say()
        advice = ' Correct the data, or run: paasche dismiss ID --reason "..."'
        say(f"Open warnings: {still_open:,}.{advice}" if still_open else "No warning is open.")
    if strict and still_open:
        notice(f"--strict allows no open warning, and found {still_open:,}.")
        raise typer.Exit(BAD_INPUT)


def dismiss(
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="From `paasche check`.")],
    reason: o.Reason = "",
    dry_run: o.DryRun = False,
    actor: o.Actor = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Record why a warning needs no correction.

    Example: paasche dismiss jump:ALD:2016-03-02 --reason "A bid was announced"
    """
    with opened(db) as ledger:
        receipt = ledger.dismiss(*ids, reason=reason, actor=actor, dry_run=dry_run)
    acknowledge(receipt, dry_run, form)


def _indented(text: str) -> str:
    return fill(text, 100, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)

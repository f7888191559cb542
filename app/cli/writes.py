"""Commands that record facts."""

from typing import Annotated

import typer

from paasche.cli import options as o
from paasche.cli.output import say, show
from paasche.cli.session import opened


def import_(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files or folders.")],
    correct: Annotated[
        bool, typer.Option("--correct", help="Take contradicting rows as corrections.")
    ] = False,
    dry_run: o.DryRun = False,
    actor: o.Actor = None,
    reason: o.Reason = "",
    db: o.Db = None,
) -> None:
    """Record files as one commit. Rows already known change nothing.

    Example: paasche import examples --reason "Opening data"
    """
    with opened(db) as ledger:
        receipt = ledger.import_(
            *paths, actor=actor, reason=reason, correct=correct, dry_run=dry_run
        )
    show(receipt.rows)
    if dry_run:
        say("\nDry run: nothing was written.")
    else:
        say(f"\nRecorded as commit {receipt.commit}." if receipt.commit else "\nNothing is new.")


def rebuild(db: o.Db = None) -> None:
    """Make the SQL read models again from the log.

    Example: paasche rebuild
    """
    with opened(db) as ledger:
        say(f"The read models reflect commit {ledger.rebuild()}.")

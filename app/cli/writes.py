"""Commands that record facts."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from paasche.cli import options as o
from paasche.cli.options import Format
from paasche.cli.output import say, show
from paasche.cli.session import notice, opened

if TYPE_CHECKING:
    from paasche import Receipt

_WEIGHTS_SHOWN = 10


def _reading(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel="If a file is ambiguous"
    )


Encoding = Annotated[str | None, _reading("NAME", "A code page, such as cp1250.")]
Dates = Annotated[str | None, _reading("dmy|mdy", "How to read 01/02/2016.")]
DecimalMark = Annotated[str | None, _reading("point|comma", "The decimal mark.")]
InPercent = Annotated[bool, _reading(None, "Floats and tax rates are in percent.", "--percent")]
Ratios = Annotated[str | None, _reading("new-for-old|old-for-new", "How to read 1:4.")]
Closes = Annotated[str | None, _reading("raw|adjusted", "Whether splits are in them.")]
Whose = Annotated[str | None, _reading("ID", "Whose closes a file holds.")]
BaseCurrency = Annotated[
    str | None, _reading("CODE", "The currency that buys a wide file's rates.")
]


def import_(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files or folders.")],
    correct: Annotated[
        bool, typer.Option("--correct", help="Take contradicting rows as corrections.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse what the checks would warn of.")
    ] = False,
    dry_run: o.DryRun = False,
    encoding: Encoding = None,
    dates: Dates = None,
    decimal: DecimalMark = None,
    percent: InPercent = False,
    ratios: Ratios = None,
    closes: Closes = None,
    security: Whose = None,
    base: BaseCurrency = None,
    actor: o.Actor = None,
    reason: o.Reason = "",
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Record files as one commit. Rows already known change nothing.

    Example: paasche import examples --reason "Opening data"
    """
    with opened(db) as ledger:
        receipt = ledger.import_(
            *paths,
            actor=actor,
            reason=reason,
            correct=correct,
            strict=strict,
            dry_run=dry_run,
            encoding=encoding,
            dates=dates,
            decimal=decimal,
            percent=percent,
            ratios=ratios,
            closes=closes,
            security=security,
            base=base,
        )
    acknowledge(receipt, dry_run, form)


def what_if(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="A file or a folder for each.")
    ],
    encoding: Encoding = None,
    dates: Dates = None,
    decimal: DecimalMark = None,
    percent: InPercent = False,
    ratios: Ratios = None,
    closes: Closes = None,
    security: Whose = None,
    base: BaseCurrency = None,
    known_at: o.KnownAt = None,
    scheduler: o.Scheduler = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Try each scenario alone as a correction, and show what it would change. Writes nothing.

    Example: paasche what-if examples/later/rights-terms.csv examples/later/monday-closes.csv
    """
    with opened(db) as ledger:
        table = ledger.what_if(
            *scenarios,
            known_at=known_at,
            scheduler=scheduler,
            encoding=encoding,
            dates=dates,
            decimal=decimal,
            percent=percent,
            ratios=ratios,
            closes=closes,
            security=security,
            base=base,
        )
    show(table, form)


def cancel(
    action: Annotated[str, typer.Argument(metavar="ACTION_ID", help="From `paasche actions`.")],
    reason: o.Reason = "",
    dry_run: o.DryRun = False,
    actor: o.Actor = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Record that a corporate action will not happen.

    Example: paasche cancel ALD-R1 --reason "The issue was called off"
    """
    with opened(db) as ledger:
        receipt = ledger.cancel(action, reason=reason, actor=actor, dry_run=dry_run)
    acknowledge(receipt, dry_run, form)


def withdraw(
    facts: Annotated[list[str], typer.Argument(metavar="FACT...", help="From `paasche history`.")],
    reason: o.Reason = "",
    dry_run: o.DryRun = False,
    actor: o.Actor = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Take back facts that were recorded in error.

    Example: paasche withdraw prices:ALD:2016-03-25 --reason "The market was shut"
    """
    with opened(db) as ledger:
        receipt = ledger.withdraw(*facts, reason=reason, actor=actor, dry_run=dry_run)
    acknowledge(receipt, dry_run, form)


def revert(
    commit: Annotated[int, typer.Argument(help="From `paasche log`.")],
    reason: o.Reason = "",
    dry_run: o.DryRun = False,
    actor: o.Actor = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Undo a commit's facts, in a new commit.

    Example: paasche revert 7 --reason "Wrong file"
    """
    with opened(db) as ledger:
        receipt = ledger.revert(commit, reason=reason, actor=actor, dry_run=dry_run)
    acknowledge(receipt, dry_run, form)


def rebuild(db: o.Db = None) -> None:
    """Make the SQL read models again from the log.

    Example: paasche rebuild
    """
    with opened(db) as ledger:
        say(f"The read models reflect commit {ledger.rebuild()}.")


def acknowledge(receipt: "Receipt", dry_run: bool, form: Format) -> None:
    """CSV and JSON hold one table: a dry run's changes to levels, else the rows."""
    outcome = f"Recorded as commit {receipt.commit}." if receipt.commit else "Nothing is new."
    outcome = "Dry run: nothing was written." if dry_run else outcome
    if form is not Format.TABLE:
        show(receipt.rows if receipt.levels is None else receipt.levels, form)
        notice(outcome)
        return
    show(receipt.rows)
    if receipt.levels is not None and receipt.weights is not None:
        say("\nLevels that would change:")
        show(receipt.levels)
        weights = receipt.weights.sort(receipt.weights["difference_bp"].abs(), descending=True)
        if weights.height:
            say(f"\nThe largest changes among the {weights.height:,} weights that would change:")
            show(weights.head(_WEIGHTS_SHOWN))
        else:
            say("\nNo weight would change.")
    say(f"\n{outcome}")

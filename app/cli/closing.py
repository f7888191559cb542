"""The daily close, and the changes that wait for a second person."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from paasche.cli import options as o
from paasche.cli.declaring import as_table, printed_by, prints_answer
from paasche.cli.options import Format, Option
from paasche.cli.output import say_wrapped, show
from paasche.cli.receipts import say_briefly, show_briefly
from paasche.cli.session import DIFFERENCE_FOUND
from paasche.cli.writes import acknowledge, as_receipt

if TYPE_CHECKING:
    import polars as pl

    from paasche import Receipt

_NOT_OUT = ["held", "waiting"]
Number = Annotated[int, typer.Argument(metavar="N", help="From `paasche proposals`.")]


@prints_answer(o.for_the_record, o.file_options)
def close_day(
    verdicts: "pl.DataFrame",
    on: Annotated[str, Option("The day to close, or `today`.", "DATE")],
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[PATH]...", help="The day's files or folders.")
    ] = None,
    index: Annotated[
        list[str] | None, Option("Repeatable. Default: those that have been published before.")
    ] = None,
    out: Annotated[Path, Option("Where the client files go.", "FOLDER")] = Path("exports"),
    format: Annotated[
        list[str] | None,
        typer.Option("--files-as", metavar="KIND", help="csv, parquet or xlsx; repeatable."),
    ] = None,
    key: Annotated[Path | None, Option("An Ed25519 key to sign the manifest.", "FILE")] = None,
    accept: Annotated[
        list[str] | None,
        Option("complete, move, warnings, pending, due or unjudged; repeatable.", "GATE"),
    ] = None,
    dry_run: o.DryRun = False,
    form: o.Formatted = Format.TABLE,
) -> None:
    """Import the day's files, publish each index that passes the gates, and write its files.

    It exits with 1 if any index is held or waiting, and is safe to run again.

    Example: paasche close-day --on 2016-03-21 incoming --out outgoing
    """
    if form is Format.TABLE:
        _show_verdicts(verdicts)
    else:
        show(verdicts, form)
    if verdicts["status"].is_in(_NOT_OUT).any():
        raise typer.Exit(DIFFERENCE_FOUND)


def _show_verdicts(verdicts: "pl.DataFrame") -> None:
    """A hold's detail is a paragraph, which no cell of a table would do justice to."""
    import polars as pl

    is_hold = pl.col("gate").is_not_null()
    detail = pl.when(is_hold).then(pl.lit("See below.")).otherwise("detail")
    show_briefly(verdicts.with_columns(detail=detail), first=pl.col("status").is_in(_NOT_OUT))
    holds = verdicts.filter(is_hold).select("index", "gate", "detail").rows()
    say_briefly({f"{index}, {gate}": text for index, gate, text in holds})
    if verdicts.filter(is_hold, status="held").height:
        say_wrapped(
            "", 'If the data is right, add `--accept GATE --reason "..."` and run it again.'
        )


@printed_by(as_table)
def proposals(
    proposal: Annotated[
        int | None, typer.Argument(metavar="[N]", help="Show this one's old and new terms.")
    ] = None,
) -> None:
    """The changes that wait for a second person, and those that did.

    Example: paasche proposals 3
    """


@printed_by(as_receipt)
def approve(proposal: Number) -> None:
    """Make a change that someone else has proposed.

    Example: paasche approve 3 --reason "Checked against the exchange's notice"
    """


@prints_answer(o.for_the_record)
def reject(receipt: "Receipt", proposal: Number, form: o.Formatted = Format.TABLE) -> None:
    """Turn a proposal down, or take back your own.

    Example: paasche reject 3 --reason "The vendor's close was right"
    """
    acknowledge(receipt, False, form)

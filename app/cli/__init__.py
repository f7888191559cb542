"""The command line. Commands import data libraries only when they run."""

import io
import sys
from collections.abc import Callable

import typer

from paasche.cli import demo, options, reads, writes
from paasche.cli.session import leading_db

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Start": [demo.demo],
    "Record": [writes.import_],
    "Look": [reads.levels, reads.weights, reads.shares, reads.factors, reads.prices],
    "List": [reads.log, reads.indexes, reads.securities, reads.actions],
    "Look after": [writes.rebuild],
}

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def paasche(db: options.Db = None) -> None:
    """Equity index maintenance: any level or weight, on any date, as known at any moment.

    New here? Run: paasche demo
    """
    leading_db.set(db)


for panel, commands in _COMMANDS.items():
    for command in commands:
        name = command.__name__.rstrip("_").replace("_", "-")
        app.command(name, rich_help_panel=panel)(command)


def main() -> None:
    # CSV and JSON are UTF-8 wherever they are sent, whatever the console's code page.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")
    app(prog_name="paasche")

"""The command line, run in this process."""

import shlex

from typer.testing import CliRunner

from paasche.cli import app


def run(command: str, *more):
    return CliRunner().invoke(app, [*shlex.split(command), *map(str, more)], catch_exceptions=False)

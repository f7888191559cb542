"""Commands that show numbers and listings."""

from typing import Annotated

import typer

from paasche.cli import options as o
from paasche.cli.options import Format
from paasche.cli.output import say, show
from paasche.cli.session import opened


def levels(
    index: o.IndexName,
    from_: o.From = None,
    to: o.To = None,
    currency: o.Currency = None,
    published: Annotated[
        bool, typer.Option("--published", help="What the world was told, not what the facts give.")
    ] = False,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Daily capital, total and net return levels.

    Example: paasche levels EUROPE --from 2016-03-01 --currency USD --known-at 3
    """
    with opened(db) as ledger:
        table = ledger.levels(index, from_, to, currency, published=published, known_at=known_at)
    show(table, form)


def weights(
    index: o.IndexName,
    on: o.On,
    by: Annotated[
        str | None, typer.Option(metavar="ATTRIBUTE", help="Sum by country, sector or any other.")
    ] = None,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """An index's members at a close.

    Example: paasche weights EUROPE --on 2016-03-21
    """
    with opened(db) as ledger:
        show(ledger.weights(index, on, by=by, known_at=known_at), form)


def stats(
    index: o.IndexName,
    on: o.On,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """An index's dividend yield, turnover and ESG scores.

    Example: paasche stats EUROPE --on 2016-12-30
    """
    with opened(db) as ledger:
        show(ledger.stats(index, on, known_at=known_at), form)


def definitions(
    family: Annotated[str, typer.Argument(help="ftse-epra or gpr.")],
    base_date: Annotated[
        str | None, typer.Option(metavar="DATE", help="Start on this day.")
    ] = None,
) -> None:
    """Print a shipped family of indexes, to change and import.

    Example: paasche definitions ftse-epra --base-date 2016-01-04 > indexes.toml
    """
    with opened(":memory:") as ledger:
        say(ledger.definitions(family, base_date).rstrip())


def shares(
    security: o.SecurityName,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """Each change to a security's shares in issue and free float.

    Example: paasche shares ALD
    """
    with opened(db) as ledger:
        show(ledger.shares(security, known_at=known_at), form)


def factors(
    security: o.SecurityName,
    rulebook: o.Rulebook = "plain",
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """A security's price adjustment factors.

    Example: paasche factors ALD --format csv
    """
    with opened(db) as ledger:
        show(ledger.factors(security, rulebook, known_at=known_at), form)


def prices(
    security: o.SecurityName,
    from_: o.From = None,
    to: o.To = None,
    rulebook: o.Rulebook = "plain",
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """A security's closes, as recorded and as adjusted.

    Example: paasche prices ALD --from 2016-03-01
    """
    with opened(db) as ledger:
        show(ledger.prices(security, from_, to, rulebook, known_at=known_at), form)


def log(known_at: o.KnownAt = None, form: o.Formatted = Format.TABLE, db: o.Db = None) -> None:
    """The commits: who recorded what, when and why.

    Example: paasche log --format json
    """
    with opened(db) as ledger:
        show(ledger.log(known_at=known_at), form)


def indexes(known_at: o.KnownAt = None, form: o.Formatted = Format.TABLE, db: o.Db = None) -> None:
    """The indexes and their settings.

    Example: paasche indexes
    """
    with opened(db) as ledger:
        show(ledger.indexes(known_at=known_at), form)


def securities(
    on: o.OnOrLatest = None,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """The securities and their attributes.

    Example: paasche securities --on 2016-03-21
    """
    with opened(db) as ledger:
        show(ledger.securities(on, known_at=known_at), form)


def actions(
    security: Annotated[str | None, typer.Argument(help="Default: all of them.")] = None,
    pending: Annotated[
        bool, typer.Option("--pending", help="Notices that lack an ex-date or terms.")
    ] = False,
    known_at: o.KnownAt = None,
    form: o.Formatted = Format.TABLE,
    db: o.Db = None,
) -> None:
    """The corporate actions, in the order applied.

    Example: paasche actions ALD
    """
    with opened(db) as ledger:
        show(ledger.actions(security, pending=pending, known_at=known_at), form)

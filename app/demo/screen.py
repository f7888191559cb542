"""One screen about a finished demo ledger. Every figure on it is read through the public API."""

from collections.abc import Iterator
from datetime import date
from textwrap import fill

import polars as pl

from paasche.demo.companies import COMPANIES
from paasche.demo.exchanges import LAST_DAY
from paasche.demo.script import LATE_RIGHTS
from paasche.demo.story import LATE_NOTICE, commit_of
from paasche.ledger import Ledger

WIDTH = 80

_INDEX = "EUROPE"
_BARS = "▁▂▃▄▅▆▇█"
_QUARTERS = 16


def sections(ledger: Ledger) -> Iterator[str | pl.DataFrame]:
    """Paragraphs and tables, for the caller to render."""
    yield _introduction(ledger)
    yield _family(ledger)
    yield from _late_notice(ledger)


def next_steps() -> list[str]:
    """Commands worth trying, without the program's name or the ledger's location."""
    day, before = LATE_RIGHTS.on, commit_of(LATE_NOTICE) - 1
    return [
        "log",
        f"levels {_INDEX} --from 2018-12-17",
        f"levels {_INDEX} --from 2018-12-17 --known-at {before}",
        f"weights {_INDEX} --on {day}",
        f"factors {LATE_RIGHTS.security}",
    ]


def _introduction(ledger: Ledger) -> str:
    securities, actions = ledger.securities(), ledger.actions()
    return fill(
        "Paasche calculates equity indexes from a log of facts that is never overwritten. This "
        f"fictional property market has {securities.height} securities in "
        f"{securities['country'].n_unique()} countries, and {actions.height} corporate actions of "
        f"{actions['type'].n_unique()} kinds. Its levels on {_spelt(LAST_DAY)}:",
        WIDTH,
    )


def _family(ledger: Ledger) -> pl.DataFrame:
    rows = []
    for index, currency in ledger.indexes().select("index", "currency").rows():
        levels = ledger.levels(index)
        rows.append(
            {
                "index": index,
                "in": currency,
                "members": ledger.weights(index, levels["date"][-1]).height,
                "2015 to 2018": _sparkline(levels["total_return"]),
                **levels.select("capital", "total_return", "net_return").row(-1, named=True),
            }
        )
    return pl.DataFrame(rows).sort("members", descending=True, maintain_order=True)


def _late_notice(ledger: Ledger) -> Iterator[str | pl.DataFrame]:
    rights, arrived = LATE_RIGHTS, commit_of(LATE_NOTICE)
    day = date.fromisoformat(rights.on)
    yield fill(
        f"Facts come late. {COMPANIES[rights.security].name} ({rights.security}) went ex a "
        f"{rights.new}-for-{rights.old} rights issue on {_spelt(day)}, but the notice came only in "
        f"commit {arrived}. Until then, the dilution looked like a loss. Any figure can be had as "
        f"it was known at any commit, so here is that day for {rights.security} and {_INDEX}, "
        "before and after:",
        WIDTH,
    )
    yield pl.DataFrame([_as_known(ledger, day, commit) for commit in (arrived - 1, arrived)])


def _as_known(ledger: Ledger, day: date, commit: int) -> dict[str, object]:
    security = LATE_RIGHTS.security
    member = ledger.weights(_INDEX, day, known_at=commit).filter(security=security)
    factors = ledger.factors(security, known_at=commit).filter(ex_date=day)
    *_, previous, level = ledger.levels(_INDEX, to=day, known_at=commit)["capital"]
    return {
        "known_at": f"commit {commit}",
        "factor": float(factors["factor"].product()),
        "shares": member["shares"].item(),
        "weight": member["weight"].item(),
        "capital": level,
        "day's move": f"{level / previous - 1:+.2%}",
    }


def _sparkline(levels: pl.Series) -> str:
    points = [levels[(len(levels) - 1) * n // _QUARTERS] for n in range(1, _QUARTERS + 1)]
    low, high = min(points), max(points)
    return "".join(_BARS[round((len(_BARS) - 1) * (each - low) / (high - low))] for each in points)


def _spelt(day: date) -> str:
    return f"{day.day} {day:%B %Y}"

"""The peer's own environment, and job A in the shape that it takes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.job import Job
from benchmarks.timing import ROOT, Command, Failed

PACKAGE, VERSION = "py-beacon-kit", "0.9.7"
ENVIRONMENT = ROOT / "build" / "peer"


def interpreter(given: Path | None) -> Path:
    """A Python that has the peer. Unless one is given, it is made under build/."""
    python = given or ENVIRONMENT / "bin" / "python"
    if not given and not _has_peer(python):
        print(f"Installing {PACKAGE} {VERSION} in {ENVIRONMENT} ...", file=sys.stderr)
        install: Command = [python, "-m", "pip", "install", "--quiet", f"{PACKAGE}=={VERSION}"]
        subprocess.run([sys.executable, "-m", "venv", "--clear", ENVIRONMENT], stdout=sys.stderr)
        if python.exists():
            subprocess.run(install, stdout=sys.stderr)
    if not _has_peer(python):
        raise Failed(f"{python} has no {PACKAGE} {VERSION}. Name one that has with --peer.")
    return python.absolute()


def write(job: Job, folder: Path) -> None:
    market, names = job.market(), pl.Series(job.names)
    dates = pl.Series(market.dates).cast(pl.Datetime("us"))
    # The peer takes new shares at a review's close, and Paasche at the open that follows.
    shares = np.vstack([(market.shares / market.ratios)[1:], market.shares[-1:]])
    security, day = np.indices(market.closes.T.shape).reshape(2, -1)
    bars = {
        "IDENTIFIER": names[security],
        "DATE": dates[day],
        "CLOSE": market.closes[day, security],
        "SHARES_OUTSTANDING": shares[day, security],
        "FREE_FLOAT": market.floats[security],
    }
    listings = {"NAME": names, "CURRENCY": "USD", "EXCHANGE": "XNYS", "DATE_FROM": job.first_day}
    # On a day with both, the peer splits first, so its dividend is per new share.
    values = {"DIVIDEND": market.dividends / market.ratios, "SPLIT": 2.0 * market.splits}
    actions = []
    for kind, value in values.items():
        day, security = value.nonzero()
        terms = {"EX_DATE": dates[day], "TYPE": kind, "VALUE": value[day, security]}
        actions.append(pl.DataFrame({"IDENTIFIER": names[security], **terms}))

    folder.mkdir(exist_ok=True)
    pl.DataFrame(bars).write_parquet(folder / "bars.parquet")
    pl.DataFrame({"IDENTIFIER": names, **listings}).write_parquet(folder / "listings.parquet")
    pl.concat(actions).write_parquet(folder / "actions.parquet")


def _has_peer(python: Path) -> bool:
    ask: Command = [python, "-c", f"import importlib.metadata as m; print(m.version({PACKAGE!r}))"]
    return python.exists() and subprocess.run(ask, capture_output=True).stdout.split() == [
        VERSION.encode()
    ]

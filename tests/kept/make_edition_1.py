"""Makes the ledgers of test_edition_1.py. Only release 0.1 can: it must make its own mistakes.

python tests/kept/make_edition_1.py FOLDER
"""

import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import paasche

WHO = {"actor": "operations", "reason": "Kept for the tests"}
INDEX = b"""[index.I]
base_date = 2024-03-04
base_value = 100
currency = "EUR"
members = ["A", "B"]
"""
FIXED = {
    "indexes.toml": INDEX,
    "securities.csv": b"security,currency,country\nA,EUR,FR\nB,EUR,FR",
    "shares.csv": b"date,security,shares\n2024-03-04,A,1000\n2024-03-04,B,1000",
    "tax.csv": b"date,country,rate\n2020-01-01,FR,0",
}


def closes(**by_security):
    """From Monday 4 March 2024. None is a day with no trade."""
    rows = (
        f"2024-03-{day:02},{security},{close}"
        for security, own in by_security.items()
        for day, close in enumerate(own, 4)
        if close
    )
    return {"prices.csv": "\n".join(["date,security,close", *rows]).encode()}


def dividend(ledger):
    """A goes ex a dividend of 1 on a day when it does not trade."""
    actions = {"actions.csv": b"security,type,ex_date,amount\nA,dividend,2024-03-05,1"}
    ledger.import_(FIXED | actions | closes(A=[10, None, 9], B=[10, 10, 10]), **WHO)
    ledger.publish("2024-03-06", **WHO)


def carry(ledger):
    """A's count is carried while B's last close is wrong, and then that close is restated."""
    ledger.import_(FIXED | closes(A=[10, 11, 11, 11], B=[10, 10, 10, 12]), **WHO)
    ledger.publish("2024-03-07", **WHO)
    ledger.import_({"shares.csv": b"date,security,shares\n2024-03-04,A,1100"}, correct=True, **WHO)
    ledger.recalc(apply=True, decision="carry", **WHO)
    ledger.import_(closes(B=[10, 10, 10, 10]), correct=True, **WHO)
    ledger.recalc(apply=True, decision="restate", **WHO)


def review(ledger):
    """A capped index is reviewed on the close that still holds A's dividend."""
    files = FIXED | closes(A=[30, 30, 30, 30], B=[10] * 5)
    files["prices.csv"] += b"\n2024-03-18,A,20\n2024-03-18,B,10\n2024-03-19,A,22\n2024-03-19,B,10"
    files["actions.csv"] = b"security,type,ex_date,amount\nA,dividend,2024-03-08,10"
    files["indexes.toml"] += b"cap = 0.5"
    ledger.import_(files, **WHO)
    ledger.review("I", "2024-03", approve=True, **WHO)
    ledger.publish("2024-03-19", **WHO)


def suspension(ledger):
    """A review sells A, which is suspended, down to the cap. No formula of a level is wrong."""
    files = FIXED | closes(A=[30, 30, 30], B=[10] * 5)
    files["prices.csv"] += b"\n2024-03-18,B,10\n2024-03-19,A,24\n2024-03-19,B,10"
    files["actions.csv"] = (
        b"security,type,ex_date\nA,suspension,2024-03-07\nA,resumption,2024-03-19"
    )
    files["indexes.toml"] += b"cap = 0.5"
    ledger.import_(files, **WHO)
    ledger.review("I", "2024-03", approve=True, **WHO)
    ledger.publish("2024-03-19", **WHO)


def divisor(ledger):
    """Both counts are doubled, which moves no level, and publication goes on unjudged."""
    ledger.import_(FIXED | closes(A=[10, 11, 11], B=[10, 10, 10]), **WHO)
    ledger.publish("2024-03-05", **WHO)
    doubled = FIXED["shares.csv"].replace(b"1000", b"2000")
    ledger.import_({"shares.csv": doubled}, correct=True, **WHO)
    ledger.publish("2024-03-06", **WHO)


if __name__ == "__main__":
    for story in (dividend, carry, review, suspension, divisor):
        path = Path(sys.argv[1], f"edition-1-{story.__name__}.sqlite")
        with paasche.open(path, on_notice=lambda notice: None) as ledger:
            story(ledger)
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript("PRAGMA journal_mode=DELETE; VACUUM")

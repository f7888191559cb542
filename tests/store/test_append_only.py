"""The database itself refuses to change the log, whichever program asks."""

import pytest
from sqlalchemy.exc import DBAPIError

from tests.support.databases import is_postgres, sql
from tests.support.drafts import STAMP, tax

EVERYTHING = "SELECT * FROM ledger_events ORDER BY id"


@pytest.mark.parametrize(
    ("on_sqlite", "on_postgres"),
    [
        ("UPDATE ledger_events SET topic = 'other.v1' WHERE id = 1",) * 2,
        ("DELETE FROM ledger_events WHERE id = 2",) * 2,
        ("DELETE FROM ledger_events", "TRUNCATE ledger_events"),
        (
            "INSERT OR REPLACE INTO ledger_events SELECT * FROM ledger_events",
            "INSERT INTO ledger_events SELECT * FROM ledger_events "
            "ON CONFLICT (id) DO UPDATE SET topic = 'other.v1'",
        ),
    ],
    ids=["update", "delete", "empty", "replace"],
)
def test_sql_cannot_change_a_stored_event(db, log, on_sqlite, on_postgres):
    log.append([tax("DE")], STAMP, after=0)
    before = sql(db, EVERYTHING)

    with pytest.raises(DBAPIError, match="append-only"):
        sql(db, on_postgres if is_postgres(db) else on_sqlite)

    assert sql(db, EVERYTHING) == before

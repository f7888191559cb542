from itertools import count

import pytest

import paasche
from tests.support.commands import run
from tests.support.folders import EXAMPLES
from tests.support.processes import Ended
from tests.support.server import PASSWORD, own_server

MONDAY = EXAMPLES / "later" / "monday-closes.csv"
RIGHTS = EXAMPLES / "later" / "rights-terms.csv"


@pytest.fixture(scope="session")
def server():
    with own_server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def new_db(request, tmp_path):
    """Makes what a user would give to `--db`: a path that is free, or an empty database."""
    if request.param == "postgresql":
        return request.getfixturevalue("server").database
    numbers = count()
    return lambda: str(tmp_path / f"ledger-{next(numbers)}.db")


@pytest.fixture
def db(new_db):
    return new_db()


def opened(db):
    return paasche.open(db, on_notice=lambda notice: None)


def ran(*words):
    done = run("", *words)
    return Ended(done.exit_code, done.stdout + done.stderr)


def with_examples(db):
    with opened(db) as ledger:
        ledger.import_(EXAMPLES)
    return db


def sound_commits(db):
    """The commits' hashes, once `verify` has passed."""
    with opened(db) as ledger:
        if not ledger.exists():
            return []
        checks = ledger.verify()
        assert checks["passed"].all(), checks.rows()
        return ledger.log()["hash"].to_list()


def assert_refused(ended, *phrases):
    assert ended.code == 2, ended.said
    assert "Traceback" not in ended.said
    assert PASSWORD not in ended.said
    for phrase in phrases:
        assert phrase in ended.said

from pathlib import Path

import pytest

import paasche
from paasche.store.log import Log
from tests.support.databases import db as db

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture
def log(db):
    """The store by itself, with nothing in it."""
    log = Log(db)
    yield log
    log.close()


@pytest.fixture
def ledger(db):
    with paasche.open(db, on_notice=print) as ledger:
        yield ledger


@pytest.fixture
def example(ledger):
    """A ledger whose one commit is `examples/`, where the README works out the levels by hand."""
    ledger.import_(EXAMPLES, actor="operations", reason="First week")
    return ledger

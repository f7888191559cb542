"""A fresh database for each test, on each engine that the ledger supports."""

import os
from contextlib import contextmanager
from uuid import uuid4

import pytest
from sqlalchemy import NullPool, create_engine, make_url, text

SERVER = "PAASCHE_TEST_POSTGRES"


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """What a user would give to `--db`: a path that doesn't exist yet, or an empty database."""
    if request.param == "sqlite":
        yield str(tmp_path / "ledger.db")
        return
    server = os.environ.get(SERVER)
    if not server:
        if os.environ.get("CI"):
            pytest.fail(f"CI must test on PostgreSQL, but {SERVER} is not set")
        pytest.skip(f"set {SERVER} to the URL of a PostgreSQL server that may create databases")
    name = f"paasche_test_{uuid4().hex}"
    sql(server, f"CREATE DATABASE {name}")
    yield make_url(server).set(database=name).render_as_string(hide_password=False)
    sql(server, f"DROP DATABASE {name} WITH (FORCE)")


def is_postgres(db):
    return db.startswith("postgresql")


@contextmanager
def connect(db):
    """A connection of the test's own, as an analyst with a SQL client would have."""
    url = (
        make_url(db).set(drivername="postgresql+psycopg") if is_postgres(db) else f"sqlite:///{db}"
    )
    engine = create_engine(url, poolclass=NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        yield connection


def sql(db, statement, **parameters):
    with connect(db) as connection:
        result = connection.execute(text(statement), parameters)
        return result.all() if result.returns_rows else None

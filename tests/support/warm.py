"""What a child process has loaded before it is forked. Nothing here may start Polars' threads."""

import distributed  # noqa: F401
import psycopg  # noqa: F401
import pytest  # noqa: F401
import sqlalchemy.dialects.postgresql.psycopg
import sqlalchemy.dialects.sqlite  # noqa: F401

import paasche.cli
import paasche.ledger  # noqa: F401
from paasche.domain.catalogue import EVENT_TYPES

for kind in EVENT_TYPES.values():
    kind.model_rebuild()

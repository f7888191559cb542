"""What `--db` names. No refusal here repeats it, since it may hold a password."""

import os
import re

import sqlalchemy as sa

from paasche.domain.passwords import masked
from paasche.domain.refusal import Refused

NOT_A_URL = (
    "--db is not a valid URL. Write postgresql://user:password@host/database, with any @ in the "
    "password as %40."
)
_SECOND_AT = re.compile(r"[\w+]+://[^:/]*:[^@]*@(?:(?!\?\w+=).)*@")


def url_of(location: str) -> sa.URL:
    if not location:
        raise Refused("The ledger's location is empty. Give --db a path or a URL.")
    if not re.match(r"[\w+]+://", location):
        if "://" in location or masked(location) != location:
            raise Refused(NOT_A_URL)
        return sa.URL.create("sqlite", database=os.path.expanduser(location))  # noqa: PTH111
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise Refused(NOT_A_URL) from None
    # A password is cut at its first @, and the rest of it would be looked up and shown as a host.
    if url.password and _SECOND_AT.match(location):
        raise Refused(NOT_A_URL)
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise Refused(f"A ledger cannot be kept in {url.drivername}. Use a file, or postgresql://.")
    return url.set(drivername="sqlite")


def passwords_in(url: sa.URL) -> list[str]:
    given = [
        each for key in ("password", "sslpassword") for each in url.normalized_query.get(key, ())
    ]
    return [each for each in (url.password, *given) if each]

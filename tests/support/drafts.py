"""The least that makes a commit, for tests of the store."""

from datetime import date
from decimal import Decimal

import polars as pl

from paasche.domain.reference import TaxRateSet
from paasche.store.log import Draft, Stamp

STAMP = Stamp(command="import", actor="operations", reason="Testing")


def tax(country, rate="0.15"):
    return Draft(TaxRateSet(date=date(2016, 1, 1), country=country, rate=Decimal(rate)))


def events_in(log):
    return [entry.event for entry in log.entries(log.commits(), [], wanted=False)]


def close(day, security, price):
    """An import of one closing price."""
    return {"prices": pl.DataFrame({"date": [day], "security": [security], "close": [price]})}

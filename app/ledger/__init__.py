"""The Python API. The command line and the HTTP API are thin layers over it."""

from paasche.ledger.base import Notice, Receipt
from paasche.ledger.checks import Checks
from paasche.ledger.exports import Export, Exports
from paasche.ledger.measures import Measures
from paasche.ledger.overview import Overview
from paasche.ledger.reports import Reports
from paasche.ledger.reviews import Review, Reviews
from paasche.ledger.scenarios import Scenarios
from paasche.ledger.serving import Serving
from paasche.ledger.writes import Writes

__all__ = ["Export", "Ledger", "Notice", "Receipt", "Review"]


class Ledger(Reports, Overview, Writes, Checks, Reviews, Measures, Exports, Scenarios, Serving):
    """One log of facts, and every question that it can answer. Get one from `paasche.open`.

    Reads return Polars frames. Each takes `known_at`, a commit number or a time, and answers as
    it would have then. Dates are `datetime.date` or ISO text. Bad input raises `Refused`.
    """

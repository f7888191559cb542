"""The Python API. The command line and the HTTP API are thin layers over it."""

from paasche.ledger.audit import Audit
from paasche.ledger.base import Notice, Receipt
from paasche.ledger.checks import Checks
from paasche.ledger.exports import Export, Exports
from paasche.ledger.measures import Measures
from paasche.ledger.publication import Publication
from paasche.ledger.reads import Reads
from paasche.ledger.reviews import Review, Reviews
from paasche.ledger.serving import Serving
from paasche.ledger.writes import Writes

__all__ = ["Export", "Ledger", "Notice", "Receipt", "Review"]


class Ledger(Reads, Writes, Checks, Audit, Publication, Reviews, Measures, Exports, Serving):
    """One log of facts, and every question that it can answer. Get one from `paasche.open`.

    Reads return Polars frames. Each takes `known_at`, a commit number or a time, and answers as
    it would have then. Dates are `datetime.date` or ISO text. Bad input raises `Refused`.
    """

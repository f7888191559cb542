"""Whether the facts look right."""

import polars as pl

from paasche.domain.refusal import Fault, Refused
from paasche.handlers.checking import decide_dismiss
from paasche.ledger.base import Base, Receipt, need_reason
from paasche.projections.tables import frame
from paasche.replay.knowledge import KnownAt
from paasche.replay.warnings import warnings_at


class Checks(Base):
    def check(
        self, *, all: bool = False, strict: bool = False, known_at: KnownAt = None
    ) -> pl.DataFrame:
        """Open warnings of likely errors in the data, or `all` with the dismissed ones.

        With `strict`, any that are open raise `Refused`.
        """
        found = warnings_at(self._knowledge, self._knowledge.resolve(known_at))
        still_open = found.filter(pl.col("status") == "open")
        if strict and still_open.height:
            rows = still_open.select("id", "message", "file", "row").rows()
            raise Refused(Fault(f"{text} [{name}]", file, row) for name, text, file, row in rows)
        return found if all else still_open

    def dismiss(
        self, *ids: str, reason: str = "", actor: str | None = None, dry_run: bool = False
    ) -> Receipt:
        """Record why warnings need no correction. One whose figures change is raised again."""
        self._knowledge.log.require()
        if not dry_run:
            need_reason(reason, "A dismissal")
        done = self._commit(
            "dismiss", lambda head: decide_dismiss(head, ids), actor, reason, dry_run
        )
        rows = [(each.id, "dismissed") for each in done.result]
        return Receipt(done.commit, frame(rows, id=str, now=str))

"""Facts in."""

import polars as pl

from paasche.formats.reading import Source, read_sources
from paasche.handlers.committing import refresh
from paasche.handlers.importing import Tally, decide_import
from paasche.ledger.base import Base, Receipt, need_reason
from paasche.projections.tables import frame


class Writes(Base):
    def import_(
        self,
        *sources: Source,
        actor: str | None = None,
        reason: str = "",
        correct: bool = False,
        dry_run: bool = False,
    ) -> Receipt:
        """Record files, folders or `{table: frame}` mappings as one commit.

        Rows that are already known change nothing. One that contradicts a known row is refused,
        unless `correct` is set.
        """
        if correct and not dry_run:
            need_reason(reason, "A correction")
        submission = read_sources(sources, self._progress)
        done = self._commit(
            "import --correct" if correct else "import",
            lambda head: decide_import(head, submission, correct),
            actor,
            reason,
            dry_run,
            submission.sources,
        )
        return Receipt(done.commit, _counted(done.result))

    def rebuild(self) -> int:
        """Make the SQL read models again from the log. Returns the commit that they reflect."""
        self._knowledge.log.require()
        return refresh(self._knowledge, afresh=True)


def _counted(tally: Tally) -> pl.DataFrame:
    outcomes = ("new", "corrected", "known")
    tables = sorted({table for table, _ in tally})
    rows = [(table, *(tally[table, outcome] for outcome in outcomes)) for table in tables]
    return frame(rows, table=str, **dict.fromkeys(outcomes, int))

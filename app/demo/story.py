"""How the market reaches the ledger: a commit a chapter, each through the ordinary import."""

from dataclasses import dataclass
from pathlib import Path

from paasche.demo import family
from paasche.demo.files import write_tables
from paasche.demo.market import Record, simulate
from paasche.demo.script import LATE_RIGHTS
from paasche.ledger import Ledger


@dataclass(frozen=True)
class Chapter:
    folder: str
    actor: str
    reason: str


BACK_HISTORY = Chapter("1-back-history", "operations", "Launch with history from 2015")
LAST_YEAR = Chapter("2-last-year", "data-feed", "Market data for 2018")
LATE_NOTICE = Chapter("3-late-notice", "operations", "Rights issue that the feed missed")

CHAPTERS = (BACK_HISTORY, LAST_YEAR, LATE_NOTICE)


def write(folder: Path) -> None:
    """Put each chapter's input files in a folder of its own."""
    delivered: dict[str, list[Record]] = {chapter.folder: [] for chapter in CHAPTERS}
    for record in simulate():
        delivered[_chapter_of(record).folder].append(record)
    for name, records in delivered.items():
        write_tables(records, folder / name)
    (folder / BACK_HISTORY.folder / "indexes.toml").write_bytes(family.definitions().encode())


def record(ledger: Ledger, folder: Path) -> None:
    for chapter in CHAPTERS:
        ledger.import_(folder / chapter.folder, actor=chapter.actor, reason=chapter.reason)


def commit_of(chapter: Chapter) -> int:
    """The demo always starts an empty ledger, so chapters and commits count alike."""
    return CHAPTERS.index(chapter) + 1


def _chapter_of(record: Record) -> Chapter:
    if record.cells.get("id") == LATE_RIGHTS.id:
        return LATE_NOTICE
    return LAST_YEAR if record.day.year == 2018 else BACK_HISTORY

"""Files, folders and frames, gathered into one submission."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from paasche.domain.events import SourceFile
from paasche.domain.refusal import Fault, Refused
from paasche.formats.accounts import Filing, add_accounts, filings_of, indistinct
from paasche.formats.accounts_toml import filings_of_toml, is_report
from paasche.formats.definitions import add_definitions
from paasche.formats.layouts import layouts, table_of
from paasche.formats.rows import add_sheet
from paasche.formats.sheet import decoded, from_csv, from_frame
from paasche.handlers.committing import Progress
from paasche.handlers.submission import Submission

Source = str | os.PathLike[str] | Mapping[str, Any]

_SUFFIXES = (".csv", ".toml")


def read_sources(sources: Iterable[Source], progress: Progress) -> Submission:
    submission = Submission()
    found = [each for source in sources for each in _named(submission, source)]
    if not found and not submission.faults:
        submission.faults.append(Fault("There is nothing to import. Give CSV or TOML files."))
    for done, (name, item) in enumerate(_told_apart(found)):
        progress("Reading files", done, len(found))
        try:
            _read(submission, name, item)
        except Refused as refusal:
            submission.faults += refusal.faults
            submission.unread |= _tables_meant_by(name)
            submission.damaged |= submission.unread
    return submission


def read_filings(source: Any) -> tuple[list[Filing], list[str]]:
    """The reports in a file or a frame, whether or not they could be imported; and any notices."""
    found = Submission()
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    name = path.name if path else "accounts"
    if path and path.suffix.lower() == ".toml":
        filings = filings_of_toml(found, name, text_of(path))
    else:
        sheet = from_csv(name, _bytes_of(path)) if path else from_frame(name, source)
        found.faults += sheet.misfits
        filings = filings_of(found, sheet)
        found.faults += indistinct(filings)
    if found.faults or not filings:
        raise Refused(found.faults or [Fault("has no reports. Give at least one.", name)])
    return filings, found.notices


def _told_apart(found: list[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    """Files of one name in several folders go by their paths, so that a fault says which."""
    uses = Counter(name for name, _ in found)
    for name, item in found:
        yield item.as_posix() if uses[name] > 1 and isinstance(item, Path) else name, item


def _tables_meant_by(name: str) -> set[str]:
    """What a file that cannot be read may have held."""
    if name.lower().endswith(".toml"):
        return {"indexes"}
    return {Path(name).name.partition(".")[0].lower()} & layouts().keys() or set(layouts())


def _named(submission: Submission, source: Source) -> Iterator[tuple[str, Any]]:
    if isinstance(source, Mapping):
        yield from source.items()
    elif (path := Path(source)).is_dir():
        for each in sorted(path.iterdir()):
            if each.suffix.lower() in _SUFFIXES and not each.name.startswith("."):
                yield each.name, each
            elif not each.name.upper().startswith("README"):
                submission.notices.append(
                    f"{each.name} is not a CSV or TOML file, and was not read."
                )
    else:
        yield path.name, path


def text_of(path: Path) -> str:
    return decoded(path.name, _bytes_of(path))


def _bytes_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Refused(
            [Fault(f"cannot be read: {error.strerror}. Check the path.", str(path))]
        ) from None


def _read(submission: Submission, name: str, item: Any) -> None:
    if isinstance(item, Path):
        content = _bytes_of(item)
        submission.sources.append(SourceFile(name=name, sha256=hashlib.sha256(content).hexdigest()))
        if name.lower().endswith(".toml"):
            if is_report(name, text := decoded(name, content)):
                add_accounts(submission, filings_of_toml(submission, name, text))
            else:
                add_definitions(submission, name, text)
            return
        sheet = from_csv(name, content)
    else:
        sheet = from_frame(name, item)
    add_sheet(submission, sheet, table_of(sheet))

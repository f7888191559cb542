"""Files, folders and frames, gathered into one submission."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from paasche.domain.events import SourceFile
from paasche.domain.refusal import Fault, Refused
from paasche.formats.definitions import add_definitions
from paasche.formats.layouts import layouts, table_of
from paasche.formats.rows import add_sheet
from paasche.formats.sheet import from_csv, from_frame
from paasche.handlers.committing import Progress
from paasche.handlers.submission import Submission

Source = str | os.PathLike[str] | Mapping[str, Any]

_SUFFIXES = (".csv", ".toml")


def read_sources(sources: Iterable[Source], progress: Progress) -> Submission:
    submission = Submission()
    found = [each for source in sources for each in _named(submission, source)]
    if not found and not submission.faults:
        submission.faults.append(Fault("There is nothing to import. Give CSV or TOML files."))
    for done, (name, item) in enumerate(found):
        progress("Reading files", done, len(found))
        try:
            _read(submission, name, item)
        except Refused as refusal:
            submission.faults += refusal.faults
            submission.damaged |= {*layouts(), "indexes"}
    return submission


def _named(submission: Submission, source: Source) -> Iterator[tuple[str, Any]]:
    if isinstance(source, Mapping):
        yield from source.items()
    elif (path := Path(source)).is_dir():
        for each in sorted(path.iterdir()):
            if each.suffix.lower() in _SUFFIXES and not each.name.startswith("."):
                yield each.name, each
            else:
                submission.notices.append(
                    f"{each.name} is not a CSV or TOML file, and was not read."
                )
    else:
        yield path.name, path


def _read(submission: Submission, name: str, item: Any) -> None:
    if isinstance(item, Path):
        try:
            content = item.read_bytes()
        except OSError as error:
            fault = Fault(f"cannot be read: {error.strerror}. Check the path.", str(item))
            raise Refused([fault]) from None
        submission.sources.append(SourceFile(name=name, sha256=hashlib.sha256(content).hexdigest()))
        if name.lower().endswith(".toml"):
            add_definitions(submission, name, content.decode("utf-8-sig", "replace"))
            return
        sheet = from_csv(name, content)
    else:
        sheet = from_frame(name, item)
    add_sheet(submission, sheet, table_of(sheet))

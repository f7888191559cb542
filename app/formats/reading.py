"""Files, folders and frames, gathered into one submission."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath
from typing import Any

from paasche.domain.catalogue import BATCH_TABLES
from paasche.domain.events import SourceFile
from paasche.domain.refusal import Fault, Refused
from paasche.formats import grids
from paasche.formats.accounts import Filing, add_accounts, filings_of, indistinct
from paasche.formats.accounts_toml import filings_of_toml, is_report
from paasche.formats.definitions import add_definitions
from paasche.formats.grids import Grid
from paasche.formats.headings import recognised, renamed
from paasche.formats.layouts import as_table, layouts, table_named, table_of
from paasche.formats.notices import add_notices, is_notice
from paasche.formats.options import AS_WRITTEN, ReadOptions
from paasche.formats.rows import add_facts, check_columns
from paasche.formats.series import add_series, clean_closes
from paasche.formats.sheet import Sheet, sheet_of
from paasche.formats.sources import Unpacker, bytes_of, files_in
from paasche.formats.text import decoded
from paasche.formats.vendors import Reshaped, reshaped, unstacked
from paasche.handlers.committing import Progress
from paasche.handlers.submission import Submission

# A path, a data frame, or a mapping from names to frames or to files' bytes.
Source = Any


def read_sources(
    sources: Iterable[Source], progress: Progress, options: ReadOptions = AS_WRITTEN
) -> Submission:
    submission = Submission()
    found = [each for source in sources for each in _named(submission.notices, source)]
    if not found:
        submission.faults.append(
            Fault("There is nothing to import. Give files of tables or of indexes.")
        )
    # Hashing a large file takes as long as parsing it, and both let go of the interpreter.
    with ThreadPoolExecutor(1) as hasher:
        digests = []
        for done, (name, item) in enumerate(_told_apart(found)):
            progress("Reading files", done, len(found))
            folder = item.parent.name if isinstance(item, Path) else ""
            for content in _attempt(submission, name, _content_of(item)):
                if not isinstance(content, bytes):
                    _read(submission, name, content, folder, options)
                    continue
                digests.append((name, hasher.submit(hashlib.sha256, content)))
                for inner, held in _attempt(
                    submission, name, Unpacker(submission.notices).contents(name, content)
                ):
                    _read(
                        submission, inner, held, PurePosixPath(inner).parent.name or folder, options
                    )
    submission.sources += (
        SourceFile(name=name, sha256=each.result().hexdigest()) for name, each in digests
    )
    return submission


def read_table(source: Source, options: ReadOptions = AS_WRITTEN) -> Sheet:
    """One table of someone else's levels or weights. Anything to tell is in its `notices`."""
    sheet = _one_sheet(source, "frame", options)
    if sheet.misfits:
        raise Refused(sheet.misfits)
    return sheet.renamed(renamed(sheet.cells.columns, "levels", ("date", "security")))


def read_filings(
    source: Source, options: ReadOptions = AS_WRITTEN
) -> tuple[list[Filing], list[str]]:
    """The reports in a file or a frame, whether or not they could be imported; and any notices."""
    found = Submission()
    name, item = _single(source, "accounts")
    if name.lower().endswith(".toml"):
        text = decoded(name, next(_content_of(item)), options.encoding, found.notices)
        filings = filings_of_toml(found, name, text)
    else:
        sheet = _one_sheet(source, name, options)
        filings = filings_of(found, sheet)
        found.faults += [*sheet.misfits, *indistinct(filings)]
        found.notices += sheet.notices
    if found.faults or not filings:
        raise Refused(found.faults or [Fault("has no reports. Give at least one.", name)])
    return filings, found.notices


def read_text(source: Source) -> tuple[str, str]:
    """A small file's name and text."""
    name, item = _single(source, "text")
    return name, decoded(name, next(_content_of(item)), None, [])


def _single(source: Source, default: str) -> tuple[str, Any]:
    if isinstance(source, Mapping) and len(source) == 1:
        return next(iter(source.items()))
    return (
        (Path(source).name, Path(source))
        if isinstance(source, str | os.PathLike)
        else (default, source)
    )


def _one_sheet(source: Source, default: str, options: ReadOptions) -> Sheet:
    name, item = _single(source, default)
    notices, content = list[str](), next(_content_of(item))
    contents = (
        Unpacker(notices).contents(name, content)
        if isinstance(content, bytes)
        else [(name, content)]
    )
    found = [
        grid
        for inner, held in contents
        for grid in _grids(inner, _opened(inner, held, options, notices))
    ]
    if len(found) > 1:
        notices.append(f"{name} has {len(found)} tables. Only the first, {found[0].file}, is read.")
    if not found:
        raise Refused([Fault("holds no table. Check the file.", name)])
    return sheet_of(found[0], options, notices)


def _named(notices: list[str], source: Source) -> Iterator[tuple[str, Any]]:
    if isinstance(source, Mapping):
        yield from source.items()
    elif isinstance(source, str | os.PathLike) and os.path.isdir(source):  # noqa: PTH112
        yield from ((path.name, path) for path in files_in(Path(source), notices))
    else:
        yield _single(source, "frame")


def _told_apart(found: list[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    """Files of one name in several folders go by their paths, so that a fault says which."""
    uses = Counter(name for name, _ in found)
    for name, item in found:
        shown = item.as_posix() if uses[name] > 1 and isinstance(item, Path) else name
        yield grids.cell_text(shown), item


def _content_of(item: Any) -> Iterator[Any]:
    yield bytes_of(item) if isinstance(item, Path) else item


def _attempt(submission: Submission, name: str, steps: Iterator[Any]) -> Iterator[Any]:
    """A file that cannot be read is one fault among the others, and the rest are still read."""
    try:
        yield from steps
    except Refused as refusal:
        _give_up(submission, name, refusal)


def _give_up(submission: Submission, name: str, refusal: Refused) -> None:
    table = "indexes" if name.lower().endswith(".toml") else table_named(name)
    submission.faults += refusal.faults
    submission.unread |= {table} if table else set(layouts())
    submission.damaged |= submission.unread


def _read(
    submission: Submission, name: str, content: Any, folder: str, options: ReadOptions
) -> None:
    try:
        fast = (
            isinstance(content, bytes)
            and options == AS_WRITTEN
            and table_named(name) in (None, "prices")
        )
        if fast and (closes := clean_closes(name, content)):
            submission.columns.append(closes)
            return
        opened = _opened(name, content, options, submission.notices)
        if isinstance(opened, str) and ".toml" in name.lower()[-8:]:
            if is_report(name, opened):
                add_accounts(submission, filings_of_toml(submission, name, opened))
            else:
                add_definitions(submission, name, opened)
        elif isinstance(opened, str) and is_notice(opened):
            add_notices(submission, name, opened)
        else:
            _add_tables(submission, name, list(_grids(name, opened)), folder, options)
    except Refused as refusal:
        _give_up(submission, name, refusal)


def _opened(name: str, content: Any, options: ReadOptions, notices: list[str]) -> Any:
    """Text as a string; a frame, a workbook or a Parquet file as it is."""
    if not isinstance(content, bytes) or content.startswith((b"PAR1", b"PK\x03\x04")):
        return content
    text = (
        "\0"
        if content.startswith(b"\xd0\xcf\x11\xe0")
        else decoded(name, content, options.encoding, notices)
    )
    if text[:2000].count("\0") > len(text[:2000]) // 20:
        raise Refused(
            [Fault("is not text, or is an old or locked workbook. Save it as .csv or .xlsx.", name)]
        )
    return text


def _grids(name: str, opened: Any) -> Iterator[Grid]:
    if isinstance(opened, str):
        is_json = opened.lstrip()[:1] == "{" or ".json" in name.lower()
        yield (grids.from_json if is_json else grids.from_delimited)(name, opened)
    elif not isinstance(opened, bytes):
        yield grids.from_frame(name, opened)
    elif opened.startswith(b"PAR1"):
        yield grids.from_parquet(name, opened)
    else:
        yield from grids.from_workbook(name, opened)


def _add_tables(
    submission: Submission, name: str, found: list[Grid], folder: str, options: ReadOptions
) -> None:
    for grid in found:
        title = grid.title if grid.title and len(found) > 1 else name
        named = table_named(grid.title or "") or table_named(title) or table_named(folder)
        if (
            len(found) > 1
            and not named
            and not any(map(recognised, grid.cells.head(grids.ROWS_SEARCHED).rows()))
        ):
            submission.notices.append(
                f"{grid.file} has no table that an import takes, and was not read."
            )
            continue
        try:
            _add_table(
                submission,
                sheet_of(unstacked(grid) or grid, options, submission.notices),
                named,
                title,
            )
        except Refused as refusal:
            _give_up(submission, named or name, refusal)


def _add_table(submission: Submission, sheet: Sheet, named: str | None, title: str) -> None:
    shaped = reshaped(sheet, named, title)
    sheet = shaped.sheet if shaped else sheet
    table = table_of(sheet, shaped.table if shaped else named)
    sheet = check_columns(submission, as_table(sheet, table), table)
    if sheet.headings.get("security", "").lower().strip("<>") in ("ticker", "symbol"):
        submission.by_ticker.add(sheet.file)
    if table in BATCH_TABLES:
        add_series(
            submission,
            Reshaped(
                table, sheet, (shaped and shaped.adjusted_by) or None, bool(shaped and shaped.loose)
            ),
        )
    else:
        add_facts(submission, sheet, table)

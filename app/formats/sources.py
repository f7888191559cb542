"""Paths, folders and archives, opened into named contents."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from paasche.domain.refusal import Fault, Refused
from paasche.formats.layouts import layouts
from paasche.formats.options import (
    DEEPEST_ARCHIVE,
    LARGEST_FILE,
    LARGEST_UNPACKED,
    MOST_FILES_IN_AN_ARCHIVE,
)

SUFFIXES = (
    ".csv .tsv .tab .txt .toml .xlsx .xlsm .xls .parquet .pq .jsonl .ndjson .json .gz .zip .xml "
    ".fin"
)
DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)


def files_in(folder: Path, notices: list[str]) -> Iterator[Path]:
    """A folder's files, and those in any folder within it that is named for a table."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise _unreadable(folder, error) from None
    for path in entries:
        if path.is_dir() and path.name.lower() in layouts():
            yield from (each for each in sorted(path.iterdir()) if _is_wanted(each.name, notices))
        elif _is_wanted(path.name, notices):
            yield path


def _is_wanted(name: str, notices: list[str]) -> bool:
    path = PurePosixPath(name)
    if path.name.upper().startswith((".", "~$", "README")) or "__MACOSX" in path.parts:
        return False
    if path.suffix.lower() not in SUFFIXES.split():
        notices.append(f"{name} is not a kind of file that an import takes, and was not read.")
        return False
    return True


def bytes_of(path: Path) -> bytes:
    try:
        if path.stat().st_size <= LARGEST_FILE:
            with path.open("rb") as source:
                content = source.read() if path.is_file() else source.read(LARGEST_FILE + 1)
            if len(content) <= LARGEST_FILE:
                return content
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    raise Refused([Fault(f"is over the limit of {LARGEST_FILE >> 20:,} MB. Split it.", path.name)])


def _unreadable(path: Path, error: Exception) -> Refused:
    cause = getattr(error, "strerror", None) or error
    return Refused([Fault(f"cannot be read: {cause}. Check the path.", str(path))])


class Unpacker:
    """One allowance of unpacked bytes serves all the archives within one file."""

    def __init__(self, notices: list[str]) -> None:
        self._left, self._notices = LARGEST_UNPACKED, notices

    def contents(self, name: str, content: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        """The file itself, or what it holds. A workbook is a zip file too, and stays whole."""
        if not content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            yield name, content
            return
        try:
            inner = list(self._opened(name, content))
        except DAMAGED:
            raise Refused(
                [Fault("is a damaged or encrypted archive. Get another copy.", name)]
            ) from None
        for member, held in inner:
            if held is content:
                yield name, content
            elif depth == DEEPEST_ARCHIVE:
                raise Refused(
                    [Fault(f"nests archives more than {DEEPEST_ARCHIVE} deep. Unpack it.", name)]
                )
            else:
                yield from self.contents(member, held, depth + 1)

    def _opened(self, name: str, content: bytes) -> Iterator[tuple[str, bytes]]:
        if content.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
                yield name, self._read(name, stream)
            return
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
            if (
                len(members) > MOST_FILES_IN_AN_ARCHIVE
                or sum(e.file_size for e in members) > self._left
            ):
                raise self._too_large(name)
            if "[Content_Types].xml" in archive.namelist():
                yield name, content
                return
            for member in sorted(members, key=lambda each: each.filename):
                if _is_wanted(f"{name}/{member.filename}", self._notices):
                    with archive.open(member) as held:
                        yield f"{name}/{member.filename}", self._read(name, held)

    def _read(self, name: str, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        chunks = []
        while chunk := stream.read(1 << 24):
            self._left -= len(chunk)
            if self._left < 0:
                raise self._too_large(name)
            chunks.append(chunk)
        return b"".join(chunks)

    def _too_large(self, name: str) -> Refused:
        limits = f"{LARGEST_UNPACKED >> 20:,} MB or {MOST_FILES_IN_AN_ARCHIVE:,} files"
        return Refused([Fault(f"unpacks to more than the limit of {limits}. Split it.", name)])

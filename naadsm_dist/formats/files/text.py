"""The one place where a user's file becomes text."""

import hashlib
import io
import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TypeVar

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.formats.files.encodings import encoding_of
from naadsm_dist.limits import LONGEST_LINE
from naadsm_dist.paths import expanded

_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_COMPRESSED = (b"\x1f\x8b", b"\xfd7zXZ\0", b"BZh91AY", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd")  # gzip, xz, bzip2, 7z, zstd
_SQLITE = b"SQLite format 3\0"
_SQLITE_HEADER_BYTES = 100
_AT_ONCE = 2**18
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class File:
    """A user's file: its name for messages, and its bytes."""

    name: str
    data: bytes

    @cached_property
    def sha256(self) -> str:
        """The checksum of the file's bytes, in hexadecimal."""
        return hashlib.sha256(self.data).hexdigest()


class Workbook(File):
    """A zip archive, which is taken to be an xlsx workbook."""


@lru_cache(maxsize=16)
def _checksum(files: tuple[Path, ...], _version: object) -> str:
    """Hash some files as one, a little at a time. ``_version`` is anything that changes when they do."""
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            while data := stream.read(_AT_ONCE):
                digest.update(data)
    return digest.hexdigest()


@dataclass(frozen=True)
class DatabaseFile(File):
    """An SQLite database. It may be huge with old results, so ``data`` holds only its header."""

    path: str | os.PathLike[str]

    @cached_property
    def sha256(self) -> str:
        """The checksum of the file, and of any write-ahead log. Its scenario and its population share one reading."""
        file = Path(os.path.realpath(expanded(self.path)))
        files = tuple(filter(Path.is_file, (file, Path(f"{file}-wal"))))
        try:
            stamps = tuple((found.st_ino, found.st_size, found.st_mtime_ns) for found in map(Path.stat, files))
            return _checksum(files, (self.data, stamps))
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read ({error.strerror}); expected a file") from None


@dataclass(frozen=True)
class TextFile(File):
    """A file of text in a known encoding.

    It is decoded a segment at a time, since the text of a large file would take up to four times its size.
    """

    encoding: str

    def _decoded(self) -> Iterator[str]:
        stream = io.TextIOWrapper(io.BytesIO(self.data), self.encoding)  # any line ending becomes \n
        try:
            while text := stream.read(_AT_ONCE):
                if "\0" in text:
                    raise InputError(f"{self.name}: holds binary data; expected a text file")
                yield text.replace("\ufeff", "")  # files that were joined keep their byte-order marks
        except UnicodeError:
            raise InputError(f"{self.name}: is not readable as {self.encoding}; expected it saved as UTF-8") from None

    def segments(self, ends: str = "\n") -> Iterator[str]:
        """Yield the text in segments, of which all but the last end with one of the characters in ``ends``."""
        rest, line = "", 1
        for text in self._decoded():
            cut = max(map(text.rfind, ends)) + 1
            if len(rest) + (0 if cut else len(text)) > LONGEST_LINE:
                raise InputError(f"{self.name}, line {line}: is too long; expected at most {LONGEST_LINE:,} characters")
            if cut:
                yield unicodedata.normalize("NFC", rest + text[:cut])  # a Mac may write an accent apart from its letter
                rest, line = "", line + text.count("\n")
            rest += text[cut:]
        yield unicodedata.normalize("NFC", rest.rstrip("\x1a"))

    @property
    def text(self) -> str:
        """The whole text of the file."""
        return "".join(self.segments())

    @cached_property
    def start(self) -> str:
        """The first segment of the text, without leading space. It is empty if the file is blank."""
        return next(filter(None, map(str.lstrip, self._decoded())), "")

    @property
    def is_xml(self) -> bool:
        """Whether the text starts as XML does."""
        return self.start.startswith("<")

    def count(self, text: str) -> int:
        """Count roughly how often some ASCII text occurs, without decoding the file."""
        return self.data.count(text.encode(self.encoding))


def too_large(name: object, most_bytes: int) -> InputError:
    """Make the error for a file that is over its limit."""
    return InputError(f"{name}: is too large; expected at most {most_bytes / 1e6:,.0f} MB in this kind of file")


def _read(path: Path, most_bytes: int) -> bytes:
    """Read a file or a pipe, and refuse it if it holds more than ``most_bytes``."""
    if path.stat().st_size > most_bytes:
        raise too_large(path, most_bytes)
    if path.is_file():
        return path.read_bytes()
    with path.open("rb") as pipe, io.BytesIO() as kept:
        while kept.write(pipe.read(_AT_ONCE)):
            if kept.tell() > most_bytes:
                raise too_large(path, most_bytes)
        return kept.getvalue()


def _contents(path: Path, most_bytes: int) -> bytes:
    """Read a file's bytes. A failure becomes an ``InputError``, which suggests a like name for a missing file."""
    try:
        return _read(path, most_bytes)
    except FileNotFoundError:
        siblings = [entry.name for entry in path.parent.glob("*") if entry.suffix == path.suffix]
        nearest = suggest(path.name, siblings).partition("?")
        raise InputError(f"{path}: no such file" + (f"; {nearest[0]}?" if nearest[1] else "")) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); expected a file") from None


def _database_header(path: Path) -> bytes | None:
    """Give the header of an SQLite database, or None for any other file, for a pipe and for what cannot be read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as stream:
                header = stream.read(_SQLITE_HEADER_BYTES)
            return header if len(header) >= len(b"SQLite") and _SQLITE.startswith(header[: len(_SQLITE)]) else None
    return None


def is_database(path: str | os.PathLike[str]) -> bool:
    """Tell from its first bytes whether a file is an SQLite database."""
    return _database_header(expanded(path)) is not None


def read_file(
    path: str | os.PathLike[str], most_bytes: int, encoding: str | None = None
) -> TextFile | Workbook | DatabaseFile:
    """Read a text file or a workbook, recognise a database, and refuse any other kind.

    ``encoding`` is for text that is not Unicode. ``most_bytes`` does not apply to a database, whose tables have limits.
    """
    name = os.fsencode(path).decode(errors="replace")  # the store keeps it, so it must be valid text
    header = _database_header(expanded(path))
    if header:
        return DatabaseFile(name, header, path)
    data = _contents(expanded(path), most_bytes)
    if data.startswith(_ZIP):
        return Workbook(name, data)
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{name}: is an old or protected workbook; expected it saved or exported as CSV, xlsx or XML")
    if data.startswith(_COMPRESSED):
        raise InputError(f"{name}: is compressed; expected it unpacked first")
    if data.startswith(_SQLITE):
        raise InputError(f"{name}: is a database in a pipe; expected it in an ordinary file")
    if name.lower().endswith((".db", ".sqlite", ".sqlite3")) and b"\0" in data:
        raise InputError(f"{name}: is not an SQLite database, or its start is damaged; expected one that ADSM saved")
    file = TextFile(name, data, encoding_of(name, data, encoding))
    if not file.start:
        raise InputError(f"{name}: is empty")
    return file


def not_a_database(file: Kind | DatabaseFile) -> Kind:
    """Pass on a file that can hold a table of events or of points, and refuse a database."""
    if isinstance(file, DatabaseFile):
        raise InputError(f"{file.name}: is a database; expected a table saved or exported as CSV or xlsx")
    return file

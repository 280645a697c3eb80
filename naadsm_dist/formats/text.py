"""The one place where a user's file becomes text."""

import codecs
import hashlib
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from naadsm_dist.errors import InputError, note, suggest

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_ZIP = b"PK\x03\x04"
_PACKED = {b"\xd0\xcf\x11\xe0": "an old or protected workbook", b"\x1f\x8b": "compressed", b"SQLite": "a database"}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(frozen=True)
class TextFile:
    name: str
    text: str
    sha256: str

    @property
    def is_xml(self) -> bool:
        return self.text[:1000].lstrip().startswith("<")


@dataclass(frozen=True)
class Workbook:
    name: str
    data: bytes
    sha256: str


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        siblings = [entry.name for entry in path.parent.glob(f"*{path.suffix}")] if path.parent.is_dir() else []
        nearest = suggest(path.name, siblings).partition("?")
        raise InputError(f"{path}: no such file" + (f"; {nearest[0]}?" if nearest[1] else "")) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); expected a file") from None


def _legacy_encoding(name: str, data: bytes) -> str:
    """For bytes that are not UTF-8: what an XML declaration says, or else what Windows writes in the West."""
    declared = match[1].decode().lower() if (match := _DECLARATION.match(data)) else "utf"
    if declared.startswith(("utf", "us-ascii", "ascii")):
        if not data.decode("utf-8", "ignore").isascii():  # one name could turn into two
            line = data.decode("utf-8", "replace").partition("\ufffd")[0].count("\n") + 1
            raise InputError(f"{name}, line {line}: is not UTF-8, though other lines seem to be; save it as UTF-8")
        note(f"{name} is not UTF-8, so it was read as Windows-1252; check the accents in its names")
        return "cp1252"
    return "cp1252" if declared in ("iso-8859-1", "latin1") else declared


def _decode(name: str, data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    if encoding is None:
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            encoding = _legacy_encoding(name, data)
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"{name}: is not readable as {encoding}; expected text, best saved as UTF-8") from None


def read_file(path: str | os.PathLike[str]) -> TextFile | Workbook:
    name, data = str(path), _read(Path(path).expanduser())
    if data.startswith(_ZIP):
        return Workbook(name, data, hashlib.sha256(data).hexdigest())
    for signature, kind in _PACKED.items():
        if data.startswith(signature):
            raise InputError(f"{name}: is {kind}; expected it saved or exported as CSV, xlsx or XML")
    text = _decode(name, data).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{name}: holds binary data; expected a text file")
    if not text.strip():
        raise InputError(f"{name}: is empty")
    text = unicodedata.normalize("NFC", text)  # a Mac may write an accent apart from its letter
    return TextFile(name, text, hashlib.sha256(data).hexdigest())


def read_text(path: str | os.PathLike[str]) -> TextFile:
    if isinstance(file := read_file(path), Workbook):
        raise InputError(f"{file.name}: is a zip archive or a workbook; expected a text file")
    return file

"""Tell a file's encoding from its bytes. An XML declaration is often wrong, so it counts last."""

import codecs
import re
from collections.abc import Iterator

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.options import setting

_MARKS = {"\ufeff".encode(name): name for name in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_CODE_PAGES = ("cp125", "cp874", "cp9", "iso8859", "koi8", "mac-", "gb", "big5", "shift_jis", "euc_", "tis-")
_WESTERN = ("cp1252", "iso8859-1")  # Windows writes the first under the name of either
_AT_ONCE = 2**20  # bytes


def _as_utf_8(data: bytes, errors: str) -> Iterator[str]:
    """Decode the bytes a segment at a time, so that the whole text is never in memory."""
    return codecs.iterdecode((data[at : at + _AT_ONCE] for at in range(0, len(data), _AT_ONCE)), "utf-8", errors)


def _first_bad_line(data: bytes) -> int | None:
    """Give the number of the first line that is not UTF-8, or None if all of them are."""
    line = 1
    try:
        for text in _as_utf_8(data, "strict"):
            line += text.count("\n")
    except UnicodeDecodeError as error:
        return line + error.object.count(b"\n", 0, error.start)
    return None


def _declared(data: bytes) -> str | None:
    """Give the code page that an XML declaration names, or None if it names no known one."""
    match = _DECLARATION.match(data[:1000])
    if not match:
        return None
    try:
        name = codecs.lookup(match[1].decode()).name
    except LookupError:
        return None
    return name if name.startswith(_CODE_PAGES) else None


def encoding_of(name: str, data: bytes, stated: str | None) -> str:
    """Work out the encoding of the file called ``name``. ``stated``, the user's, counts only if it is not Unicode."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:4]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    line = None if data.isascii() else _first_bad_line(data)
    if line is None:
        return "utf-8"
    if stated:
        return stated
    declared = _declared(data)
    if declared in _WESTERN:
        return "cp1252"
    advice = f"save it as UTF-8, or for a population or events {setting('encoding', 'CODE_PAGE')}"
    # In a file of mixed encodings, one name could be read as two different ones.
    if not declared and not all(map(str.isascii, _as_utf_8(data, "ignore"))):
        raise InputError(f"{name}, line {line}: is not UTF-8, though parts of the file seem to be; {advice}")
    note(f"{name} is not UTF-8, so it was read as {declared or 'Windows-1252'}; if its accents are wrong, {advice}")
    return declared or "cp1252"

"""Feed a file to expat, within the limits.

NAADSM does not resolve namespaces, and its files use prefixes that they never declare, so this
works on expat directly. Entities are never expanded and nothing outside the file is read.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NoReturn
from xml.parsers import expat

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.limits import DEEPEST, LONGEST_LINE

TOO_DEEP = f"elements are nested more than {DEEPEST} deep"


def _without_leading_space(pieces: Iterator[str]) -> tuple[int, Iterator[str]]:
    """Expat allows none before a declaration. Also gives the number of lines that are left out."""
    skipped = 0
    for piece in pieces:
        skipped += piece.count("\n") - (rest := piece.lstrip()).count("\n")
        if rest:
            return skipped, chain([rest], pieces)
    return skipped, pieces


def local_name(tag: str) -> str:
    return tag.rpartition(":")[2]


class Parser:
    def __init__(self, file: TextFile) -> None:
        self._name, self._expat = file.name, expat.ParserCreate("utf-8")
        self._skipped_lines, self._pieces = _without_leading_space(file.pieces(">\n"))
        self.texts: list[str] = []  # met since a handler last cleared it

    @property
    def line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped_lines

    def refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{self._name}, line {self.line}: {problem}")

    def _doctype(self, _: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            self.refuse("entities and external references are not expanded; expected XML without a DOCTYPE")

    def parse(
        self, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None], inside: Callable[[], str]
    ) -> None:
        """``inside`` names the element that is open, for a message."""
        parser, fed = self._expat, 0
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.texts.append, self._doctype
        try:
            for data in map(str.encode, self._pieces):
                parser.Parse(data)
                unread = (fed := fed + len(data)) - parser.CurrentByteIndex
                if unread > 4 * LONGEST_LINE or sum(map(len, self.texts)) > LONGEST_LINE:  # 4 bytes to a character
                    self.refuse(f"a value, tag or comment is too long; expected at most {LONGEST_LINE:,} characters")
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            where = f" inside {place}" if (place := inside()) else ""
            self.refuse(f"{expat.ErrorString(error.code)}{where}; expected well-formed XML")

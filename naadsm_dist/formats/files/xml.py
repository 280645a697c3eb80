"""Parse XML within the limits on input, as a stream or as a tree with line numbers.

NAADSM does not resolve namespaces, and its files use prefixes that they never declare, so this
works on expat directly. Entities are never expanded and nothing outside the file is read.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, count
from typing import NoReturn
from xml.parsers import expat

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.limits import DEEPEST, LONGEST_LINE, MOST_XML_ELEMENTS

TOO_DEEP = f"elements are nested more than {DEEPEST} deep"


def _without_leading_space(segments: Iterator[str]) -> tuple[int, Iterator[str]]:
    """Drop the space before the first tag, since expat allows none before a declaration.

    Returns the number of lines that were dropped, and the remaining segments of text.
    """
    skipped = 0
    for segment in segments:
        rest = segment.lstrip()
        skipped += segment.count("\n") - rest.count("\n")
        if rest:
            return skipped, chain([rest], segments)
    return skipped, segments


def local_name(tag: str) -> str:
    """Give a tag without its namespace prefix."""
    return tag.rpartition(":")[2]


class Parser:
    """A streaming XML parser whose errors name the file and the line."""

    def __init__(self, file: TextFile) -> None:
        self._name, self._expat = file.name, expat.ParserCreate("utf-8")
        self._skipped_lines, self._segments = _without_leading_space(file.segments(">\n"))
        self.texts: list[str] = []  # the text met since a handler last cleared this list

    @property
    def line(self) -> int:
        """The line of the file that is being parsed."""
        return self._expat.CurrentLineNumber + self._skipped_lines

    def refuse(self, problem: str) -> NoReturn:
        """Raise an ``InputError`` about the current line."""
        raise InputError(f"{self._name}, line {self.line}: {problem}")

    def _doctype(self, _: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            self.refuse("entities and external references are not expanded; expected XML without a DOCTYPE")

    def parse(
        self, start: Callable[[str, dict[str, str]], None], end: Callable[[str], None], inside: Callable[[], str]
    ) -> None:
        """Parse the file, calling ``start`` and ``end`` as each element opens and closes.

        ``inside`` names the element that is open, for a message.
        """
        parser, fed = self._expat, 0
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.texts.append, self._doctype
        try:
            for data in map(str.encode, self._segments):
                parser.Parse(data)
                fed += len(data)
                unread = fed - parser.CurrentByteIndex
                if unread > 4 * LONGEST_LINE or sum(map(len, self.texts)) > LONGEST_LINE:  # 4 bytes to a character
                    self.refuse(f"a value, tag or comment is too long; expected at most {LONGEST_LINE:,} characters")
            parser.Parse(b"", True)
        except expat.ExpatError as error:
            place = inside()
            where = f" inside {place}" if place else ""
            self.refuse(f"{expat.ErrorString(error.code)}{where}; expected well-formed XML")


@dataclass(slots=True)
class Element:
    """An XML element, with the line on which it opens. Its text has no space around it."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        """List the children with this tag."""
        return [child for child in self.children if child.tag == tag]

    def first(self, tag: str) -> "Element | None":
        """Give the first child with this tag, or None if there is none."""
        return next((child for child in self.children if child.tag == tag), None)


def parse_xml(file: TextFile) -> Element:
    """Parse a whole file into a tree, and give its root element."""
    parser = Parser(file)
    stack = [Element("", {}, 0)]  # the open elements, under one that will hold the root
    numbers = count(1)

    def keep_text() -> None:
        stack[-1].text += "".join(parser.texts) if stack[-1].text else "".join(parser.texts).lstrip()
        parser.texts.clear()
        if len(stack[-1].text) > LONGEST_LINE:
            parser.refuse(f"<{stack[-1].tag}> is too long; expected at most {LONGEST_LINE:,} characters")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > DEEPEST:
            parser.refuse(TOO_DEEP)
        if next(numbers) > MOST_XML_ELEMENTS:
            parser.refuse(f"expected at most {MOST_XML_ELEMENTS:,} elements")
        keep_text()
        stack.append(Element(local_name(tag), attributes, parser.line))

    def end(_: str) -> None:
        keep_text()
        element = stack.pop()
        element.text = element.text.rstrip()
        stack[-1].children.append(element)

    def inside() -> str:
        return f"<{stack[-1].tag}>, which opens on line {stack[-1].line}" if len(stack) > 1 else ""

    parser.parse(start, end, inside)
    return stack[0].children[0]

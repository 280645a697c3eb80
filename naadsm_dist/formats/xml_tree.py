"""XML as a tree with line numbers.

NAADSM does not resolve namespaces, and its files use prefixes that they never declare, so this
works on expat directly. Entities are never expanded and nothing outside the file is read.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NoReturn
from xml.parsers import expat

from naadsm_dist.errors import InputError
from naadsm_dist.formats.text import TextFile
from naadsm_dist.limits import DEEPEST, LONGEST_LINE, MOST_XML_ELEMENTS


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def first(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)


def _without_leading_space(pieces: Iterator[str]) -> tuple[int, Iterator[str]]:
    """Expat allows none before a declaration. Also gives the number of lines that are left out."""
    skipped = 0
    for piece in pieces:
        skipped += piece.count("\n") - (rest := piece.lstrip()).count("\n")
        if rest:
            return skipped, chain([rest], pieces)
    return skipped, pieces


def parse_xml(file: TextFile, consume: Callable[[Element], None] | None = None) -> Element:
    """Give the root. With ``consume``, its children are handed over one by one instead of being kept."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    skipped_lines, pieces = _without_leading_space(file.pieces(">\n"))
    stack, held, fed = [Element("", {}, 0)], 0, 0

    def refuse(problem: str) -> NoReturn:
        raise InputError(f"{file.name}, line {parser.CurrentLineNumber + skipped_lines}: {problem}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal held
        if len(stack) > DEEPEST or (held := held + 1) > MOST_XML_ELEMENTS:
            refuse(f"expected at most {MOST_XML_ELEMENTS:,} elements, nested at most {DEEPEST} deep")
        stack.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped_lines))

    def end(_: str) -> None:
        nonlocal held
        element = stack.pop()
        element.text = element.text.rstrip()
        if consume and len(stack) == 2:
            consume(element)
            held = 0
        else:
            stack[-1].children.append(element)

    def characters(data: str) -> None:
        if not (element := stack[-1]).text:
            element.text = data.lstrip()
        elif len(stack) > 2 or not consume:  # stray text between herds is not kept
            element.text += data
            if len(element.text) > LONGEST_LINE:
                refuse(f"<{element.tag}> is too long; expected at most {LONGEST_LINE:,} characters")

    def doctype(_: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            refuse("entities and external references are not expanded; expected XML without a DOCTYPE")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        for data in map(str.encode, pieces):
            parser.Parse(data)
            if (fed := fed + len(data)) - parser.CurrentByteIndex > 4 * LONGEST_LINE:  # in bytes, of up to four each
                refuse(f"a tag or a comment is too long; expected at most {LONGEST_LINE:,} characters")
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        inside = f" inside <{stack[-1].tag}>, which opens on line {stack[-1].line}" if len(stack) > 1 else ""
        refuse(f"{expat.ErrorString(error.code)}{inside}; expected well-formed XML")
    return stack[0].children[0]

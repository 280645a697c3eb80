"""XML as a tree with line numbers.

NAADSM does not resolve namespaces, and its files use prefixes that they never declare, so this
works on expat directly. Entities are never expanded and nothing outside the file is read.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from naadsm_dist.errors import InputError
from naadsm_dist.formats.text import TextFile

_DEEPEST = 50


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


def parse_xml(file: TextFile, consume: Callable[[Element], None] | None = None) -> Element:
    """Give the root. With ``consume``, its children are handed over one by one instead of being kept."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    text = file.text.lstrip()
    skipped_lines = file.text.count("\n", 0, len(file.text) - len(text))
    stack = [Element("", {}, 0)]

    def refuse(problem: str) -> NoReturn:
        raise InputError(f"{file.name}, line {parser.CurrentLineNumber + skipped_lines}: {problem}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > _DEEPEST:
            refuse(f"elements are nested more than {_DEEPEST} deep")
        stack.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped_lines))

    def end(_: str) -> None:
        element = stack.pop()
        element.text = element.text.strip()
        if consume and len(stack) == 2:
            consume(element)
        else:
            stack[-1].children.append(element)

    def characters(data: str) -> None:
        if stack[-1].text or not data.isspace():
            stack[-1].text += data

    def doctype(_: str, system: str | None, public: str | None, has_subset: int) -> None:
        if system or public or has_subset:
            refuse("entities and external references are not expanded; expected XML without a DOCTYPE")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        inside = f" inside <{stack[-1].tag}>, which opens on line {stack[-1].line}" if len(stack) > 1 else ""
        refuse(f"{expat.ErrorString(error.code)}{inside}; expected well-formed XML")
    return stack[0].children[0]

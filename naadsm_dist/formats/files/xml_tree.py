"""XML as a tree with line numbers."""

from dataclasses import dataclass, field
from itertools import count

from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.formats.files.xml_parser import TOO_DEEP, Parser, local_name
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


def parse_xml(file: TextFile) -> Element:
    """Give the root."""
    parser, stack, numbers = Parser(file), [Element("", {}, 0)], count(1)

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

    parser.parse(start, end, lambda: f"<{stack[-1].tag}>, which opens on line {stack[-1].line}" * (len(stack) > 1))
    return stack[0].children[0]

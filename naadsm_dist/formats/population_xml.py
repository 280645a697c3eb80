"""NAADSM's herd file."""

from naadsm_dist import limits
from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.formats.headers import DEGREES, PLANE
from naadsm_dist.formats.herds import HerdReader
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.pieces import ROWS_IN_A_PIECE, Piece
from naadsm_dist.formats.problems import Problems
from naadsm_dist.formats.text import TextFile
from naadsm_dist.formats.xml_tree import Element, parse_xml
from naadsm_dist.population.units import Herds

_OF_ANY = ("id", "production-type", "size", "status", "days-in-status", "days-left-in-status")
_TAGS = {tag: tag for tag in (*_OF_ANY, *DEGREES, *PLANE)}
_MOST_IGNORED = 20  # that are named


class _HerdFile:
    def __init__(self, file: TextFile, options: ReadOptions) -> None:
        self._problems, self._thousands = Problems(file.name, f"{file.name}, line"), options.thousands
        self.reader, self.proj4 = HerdReader(file, self._problems, options), ""
        self.ignored: dict[str, None] = {}
        self._lines: list[int] = []
        self._herds: list[dict[str, str]] = []
        self._on_plane: bool | None = None

    def _add_herd(self, element: Element) -> None:
        herd: dict[str, str] = {}
        for child in element.children:
            for field in child.children if child.tag == "location" else (child,):
                if field.tag in herd:
                    self._problems.complain(field.line, f"<{field.tag}> is repeated; expected it once in a herd")
                elif field.tag in _TAGS:
                    herd[field.tag] = field.text
                elif len(self.ignored) < _MOST_IGNORED:
                    self.ignored[field.tag] = None
        if self._on_plane is None:
            self._on_plane = "x" in herd or "y" in herd
        if not herd.keys().isdisjoint(DEGREES if self._on_plane else PLANE):
            said = "location: expected latitude and longitude for every unit, or x and y for every unit"
            self._problems.complain(element.line, said)
        self._lines.append(element.line)
        self._herds.append(herd)
        if len(self._herds) == ROWS_IN_A_PIECE:
            self.hand_over()

    def hand_over(self) -> None:
        if self._herds:
            tags = (*_OF_ANY, *(PLANE if self._on_plane else DEGREES))
            cells = {tag: [herd.get(tag, "") for herd in self._herds] for tag in tags}
            self.reader.add(Piece(self._lines, cells, _TAGS, self._problems, self._thousands))
            self._lines, self._herds = [], []

    def consume(self, element: Element) -> None:
        if element.tag == "herd":
            self._add_herd(element)
        elif element.tag == "spatial_reference" and (proj4 := element.first("PROJ4")):
            self.proj4 = proj4.text
        elif element.tag == "spatial_reference":
            said = "<spatial_reference>: expected a <PROJ4> string; other notations are not read"
            self._problems.complain(element.line, said)
        else:
            self._problems.complain(element.line, f"unknown element <{element.tag}>; {suggest(element.tag, ['herd'])}")


def read_population_xml(file: TextFile, options: ReadOptions) -> Herds:
    if options.sheet or options.columns:
        raise InputError(f"{file.name}: is XML, which has no sheets or columns to choose; expected neither setting")
    if (count := sum(text.count("<herd>") + text.count("<herd ") for text in file.pieces(">\n"))) > limits.MOST_UNITS:
        raise InputError(f"{file.name}: has {count:,} herds; expected at most {limits.MOST_UNITS:,} units")
    herds = _HerdFile(file, options)
    root = parse_xml(file, herds.consume)
    if root.tag != "herds":
        raise InputError(f"{file.name}, line {root.line}: found <{root.tag}>; expected <herds>, a NAADSM herd file")
    if herds.ignored:
        note(f"{file.name}: ignored the elements {', '.join(f'<{tag}>' for tag in herds.ignored)}")
    herds.hand_over()
    return herds.reader.population(herds.proj4)

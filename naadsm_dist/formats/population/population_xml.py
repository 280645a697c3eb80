"""Read NAADSM's herd file as it is parsed, since a tree of a million herds would be slow and large."""

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.formats.files.xml import TOO_DEEP, Parser, local_name
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.population.herds import MARKED, HerdReader
from naadsm_dist.formats.tables.headers import DEGREES, PLANE
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.row_batch import ROWS_IN_A_BATCH, RowBatch
from naadsm_dist.limits import DEEPEST, MOST_UNITS
from naadsm_dist.population.units import Herds

_OF_ANY = ("id", "production-type", "size", "status", "days-in-status", "days-left-in-status", MARKED)
_FIELDS = {tag: tag for tag in (*_OF_ANY, *DEGREES, *PLANE)}
# The tags that each element may hold. "" is the document, and "ignored" stands for any element that is passed over.
_CHILDREN = {
    "": {"herds"},
    "herds": {"herd", "spatial_reference"},
    "spatial_reference": {"PROJ4"},
    "herd": {*_FIELDS, "location"},
    "location": set(_FIELDS),
    **{tag: set() for tag in (*_FIELDS, "PROJ4", "ignored")},
}
_MOST_IGNORED = 20  # the most ignored tags that a note names


class _HerdFile:
    """Collects herds from the XML parser, and hands them to a ``HerdReader`` in row batches."""

    def __init__(self, file: TextFile, options: ReadOptions) -> None:
        self._problems = Problems(file.name, f"{file.name}, line")
        self._thousands = options.thousands
        self._parser = Parser(file)
        self._reader = HerdReader(file, self._problems, options)
        self._texts = self._parser.texts
        self._open = [""]  # the tags of the open elements, outermost first
        self._ignored: dict[str, None] = {}
        self._herd: dict[str, str] = {}
        self._herds: list[dict[str, str]] = []
        self._lines: list[int] = []
        self._on_plane: bool | None = None
        self._proj4 = ""

    def _complain(self, problem: str) -> None:
        self._problems.complain(self._parser.line, problem)

    def _unexpected(self, tag: str, parent: str) -> str:
        """Deal with a tag that was not expected as it was written, and give the tag to treat it as.

        That is the tag itself if only its namespace prefix was in the way, and otherwise ``"ignored"``.
        """
        if tag in _CHILDREN[parent]:
            return tag
        if not parent:
            self._parser.refuse(f"found <{tag}>; expected <herds>, a NAADSM herd file")
        if len(self._open) > DEEPEST:
            self._parser.refuse(TOO_DEEP)
        if parent == "herds":
            self._complain(f"unknown element <{tag}>; {suggest(tag, ['herd'])}")
        elif parent in (*_FIELDS, "PROJ4"):
            self._complain(f"<{parent}> holds <{tag}>; expected only its value")
        elif parent != "ignored" and len(self._ignored) < _MOST_IGNORED:
            self._ignored[f"<{tag}>"] = None
        return "ignored"

    def _start(self, tag: str, _: dict[str, str]) -> None:
        if tag not in _CHILDREN[self._open[-1]]:
            tag = self._unexpected(local_name(tag), self._open[-1])
        if tag == "herd":
            self._lines.append(self._parser.line)
        self._open.append(tag)
        self._texts.clear()

    def _end(self, _: str) -> None:
        tag = self._open.pop()
        if tag in _FIELDS:
            if tag in self._herd:
                self._complain(f"<{tag}> is repeated; expected it once in a herd")
            self._herd[tag] = "".join(self._texts).strip()
        elif tag == "herd":
            self._end_herd()
        elif tag == "PROJ4":
            self._proj4 = "".join(self._texts).strip()
        elif tag == "spatial_reference" and not self._proj4:
            self._complain("<spatial_reference>: expected a <PROJ4> string; other notations are not read")

    def _end_herd(self) -> None:
        herd, self._herd = self._herd, {}
        if self._on_plane is None:
            self._on_plane = "x" in herd or "y" in herd
        if not herd.keys().isdisjoint(DEGREES if self._on_plane else PLANE):
            said = "location: expected latitude and longitude for every unit, or x and y for every unit"
            self._problems.complain(self._lines[-1], said)
        self._herds.append(herd)
        if len(self._herds) == ROWS_IN_A_BATCH:
            self._hand_over()

    def _hand_over(self) -> None:
        """Pass the herds collected so far to the reader, as one row batch."""
        tags = (*_OF_ANY, *(PLANE if self._on_plane else DEGREES))
        cells = {tag: [herd.get(tag, "") for herd in self._herds] for tag in tags}
        self._reader.add(RowBatch(self._lines, cells, _FIELDS, self._problems, self._thousands))
        self._lines, self._herds = [], []

    def _inside(self) -> str:
        return f"the <herd> that opens on line {self._lines[-1]}" if "herd" in self._open else ""

    def read(self) -> Herds:
        """Parse the whole file, and give its population."""
        self._parser.parse(self._start, self._end, self._inside)
        if self._herds:
            self._hand_over()
        if self._ignored:
            note(f"{self._problems.name}: ignored the elements {', '.join(self._ignored)}")
        return self._reader.population(self._proj4)


def read_population_xml(file: TextFile, options: ReadOptions) -> Herds:
    """Read a population from NAADSM's herd XML."""
    if options.sheet or options.columns or options.constants:
        raise InputError(f"{file.name}: is XML, which has no sheets or columns to choose; expected no such setting")
    count = file.count("<herd>") + file.count("<herd ")
    if count > MOST_UNITS:
        raise InputError(f"{file.name}: has {count:,} herds; expected at most {MOST_UNITS:,} units")
    return _HerdFile(file, options).read()

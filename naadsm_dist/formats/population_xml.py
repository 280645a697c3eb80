"""NAADSM's herd file."""

from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.formats.cells import Problems
from naadsm_dist.formats.text import TextFile
from naadsm_dist.formats.unit_rows import UnitRows
from naadsm_dist.formats.xml_tree import Element, parse_xml
from naadsm_dist.population.units import Herds

_FIELDS = (
    "id", "production-type", "size", "latitude", "longitude", "x", "y", "status",
    "days-in-status", "days-left-in-status",
)  # fmt: skip


def read_population_xml(file: TextFile) -> Herds:
    rows, projection = UnitRows(file.name, file.sha256, Problems(file.name, f"{file.name}, line")), ""
    ignored: dict[str, None] = {}

    def consume(element: Element) -> None:
        nonlocal projection
        if element.tag == "herd":
            row: dict[str, str] = {}
            for child in element.children:
                for field in child.children if child.tag == "location" else (child,):
                    if field.tag in row:
                        rows.complain(field.line, f"<{field.tag}> is repeated; expected it once in a herd")
                    elif field.tag in _FIELDS:
                        row[field.tag] = field.text
                    else:
                        ignored[field.tag] = None
            rows.add(element.line, {"status": "", **row})
        elif element.tag == "spatial_reference" and (proj4 := element.first("PROJ4")):
            projection = proj4.text
        elif element.tag == "spatial_reference":
            rows.complain(element.line, "<spatial_reference>: expected a <PROJ4> string; other notations are not read")
        else:
            rows.complain(element.line, f"unknown element <{element.tag}>; {suggest(element.tag, ['herd'])}")

    root = parse_xml(file, consume)
    if root.tag != "herds":
        raise InputError(f"{file.name}, line {root.line}: found <{root.tag}>; expected <herds>, a NAADSM herd file")
    if ignored:
        note(f"{file.name}: ignored the elements {', '.join(f'<{tag}>' for tag in ignored)}")
    return rows.population(projection)

"""A herd list as CSV, with the headers of NAADSM, ADSM or FLAPS."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.text import TextFile
from naadsm_dist.formats.unit_rows import UnitRows
from naadsm_dist.population.units import Population

# Headers are compared in lower case, without spaces and punctuation.
_SPELLINGS = {
    "id": ("id", "herdid", "unitid", "farmid"),
    "production-type": ("productiontype", "commoditytype", "prodtype", "type"),
    "size": ("size", "herdsize", "unitsize", "initialsize", "population"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "status": ("status", "initialstate", "diseasestate", "initialstatus"),
    "days-in-status": ("daysinstatus", "daysinstate", "daysininitialstate"),
    "days-left-in-status": ("daysleftinstatus", "daysleftinstate", "daysleftininitialstate"),
}
_FIELDS = {spelling: field for field, spellings in _SPELLINGS.items() for spelling in spellings}
_REQUIRED = ("production-type", "size", "latitude", "longitude")
_LINES_ABOVE_HEADER = 20


def _field(header: str) -> str | None:
    return _FIELDS.get(re.sub(r"[\W_]", "", header.lower()))


def _rows(file: TextFile, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(file.text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{file.name}, line {line}: {error}; expected CSV with every quote closed") from None


def _find_header(file: TextFile) -> tuple[str, int, list[str]]:
    """The delimiter, line and cells of the row that holds the most known headers."""
    candidates = (
        (delimiter, line, cells)
        for delimiter in ",;\t|"
        for line, cells in islice(_rows(file, delimiter), _LINES_ABOVE_HEADER)
    )
    delimiter, line, header = max(candidates, key=lambda found: len(set(map(_field, found[2])) - {None}))
    fields = [field for field in map(_field, header) if field]
    if missing := [field for field in _REQUIRED if field not in fields]:
        raise InputError(
            f"{file.name}, line {line}: no column for {', '.join(missing)} among {', '.join(header)[:200]!r}; "
            f"expected a header with {', '.join(_REQUIRED)}, and optionally id and status"
        )
    if repeated := [cell for cell in header if fields.count(_field(cell) or "") > 1]:
        raise InputError(f"{file.name}, line {line}: {' and '.join(repeated)} mean the same; expected each column once")
    return delimiter, line, header


def read_population_csv(file: TextFile) -> Population:
    delimiter, header_line, header = _find_header(file)
    columns = [(field, position) for position, cell in enumerate(header) if (field := _field(cell))]
    if ignored := [cell for cell in header if cell and not _field(cell)]:
        note(f"{file.name}: ignored the columns {', '.join(ignored)}")
    width = max(position for position, cell in enumerate(header) if cell) + 1
    rows = UnitRows(file)
    for line, cells in _rows(file, delimiter):
        if line <= header_line or not any(cells):
            continue
        if any(cells[width:]):  # often a decimal comma that has pushed every later value one column along
            rows.complain(line, f"found {len(cells)} values; expected {width}, as in the header")
        elif any("\n" in cells[position] for _, position in columns if position < len(cells)):
            rows.complain(line, "a value runs over several lines; expected its quote to be closed")
        else:
            rows.add(line, {field: cells[position] if position < len(cells) else "" for field, position in columns})
    return rows.population()

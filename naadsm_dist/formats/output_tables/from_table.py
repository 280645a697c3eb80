"""Read the last rows of an output table that is in a CSV file or a workbook."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.files.text import TextFile, Workbook
from naadsm_dist.formats.options import ReadOptions, setting
from naadsm_dist.formats.output_tables.last_rows import EMPTY, LastRows, last_positions
from naadsm_dist.formats.points.values import Numbers, is_number
from naadsm_dist.formats.tables.cells import NOTHING, SWITCHES, ungrouped, whole_number
from naadsm_dist.formats.tables.headers import first_rows, sheets_of, word_of
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.sheets import Sheet

# The columns that say which row this is, by their headings as word_of gives them. The last three are in a table that
# was saved from ADSM's database.
_KEYS = {
    "run": "run",
    "iteration": "run",
    "day": "day",
    "scenario": "scenario",
    "lastday": "is_last",
    "productiontypeid": "part",
    "zoneid": "part",
}
_OF_THE_UNITS = ["unit", "infected"]  # starts the header of the table that ADSM can print after an iteration
_BLANK = frozenset((*NOTHING, "#N/A"))
_CURRENCY = "$€£ \xa0"  # a spreadsheet may write these around a cost
_ROWS_AT_ONCE = 200  # each may have thousands of cells
_MOST = 10**9  # of an iteration's number or a day


@dataclass(frozen=True)
class _Header:
    """The row that names a table's columns."""

    sheet: Sheet
    row: int
    cells: list[str]

    def positions(self, key: str) -> list[int]:
        """List the columns that hold one of the values of ``_KEYS``."""
        return [at for at, cell in enumerate(self.cells) if _KEYS.get(word_of(cell)) == key]


def _find_header(file: TextFile | Workbook, known: Collection[str], options: ReadOptions) -> _Header:
    """Find the row, near the top of any sheet and with any delimiter, that names the most outputs."""
    scored = [
        (sum(word_of(cell) in known for cell in cells), _Header(sheet, row, cells))
        for sheet in sheets_of(file, options.sheet)
        for row, cells in first_rows(sheet).items()
        if not any(map(is_number, cells))
    ]
    found = [(score, header) for score, header in scored if score]
    if not found:
        raise InputError(
            f"{file.name}: has no header with an output of NAADSM's or ADSM's, such as infcUAll or infcU; expected a "
            "column for each output and rows for each iteration, and not a summary"
        )
    titles = dict.fromkeys(repr(header.sheet.title) for _, header in found)
    if len(titles) > 1:
        advice = setting("sheet", "NAME").partition(" (")[0]
        raise InputError(f"{file.name}: the sheets {' and '.join(titles)} could each be the table; {advice}")
    return max(found, key=lambda pair: pair[0])[1]


def _records(header: _Header, problems: Problems) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row of results, at least as wide as the header.

    Left out are empty rows, comments, the header where files were joined, and ADSM's tables of units.
    """
    width = max(at for at, cell in enumerate(header.cells) if cell) + 1
    first = next(at for at, cell in enumerate(header.cells) if cell)
    is_of_units = False
    for batch in header.sheet.batches(_ROWS_AT_ONCE):
        for number, cells in zip(batch.numbers, batch.rows(), strict=True):
            if number <= header.row or not any(map(str.strip, cells)) or cells[0].startswith("# "):
                continue
            if cells[:2] == _OF_THE_UNITS:
                is_of_units = True
            elif cells[first:] and cells[first].strip() == header.cells[first]:
                is_of_units = False
                if list(map(str.strip, cells[:width])) != header.cells[:width]:
                    problems.complain(number, f"is another header; expected the columns of row {header.row} throughout")
            elif is_of_units and not any(cells[5:]):
                continue
            elif any(map(str.strip, cells[width:])) or (header.sheet.delimiter and len(cells) < width):
                problems.complain(number, f"found {len(cells)} values; expected {width}, as in the header")
            else:
                yield number, cells + [""] * (width - len(cells))


def _whole_numbers(heading: str, texts: dict[int, str], problems: Problems) -> NDArray[np.int64]:
    """Read the cells of Run or Day, which are given by the numbers of their rows."""
    values = {text: whole_number(ungrouped(ungrouped(text, ","), "."), 0, _MOST) for text in set(texts.values())}
    for row, text in texts.items():
        if values[text] is None:
            problems.refuse(row, heading, text, "a whole number")
    problems.raise_any()
    return np.array([values[text] for text in texts.values()], np.int64)


def _last_rows(header: _Header, problems: Problems) -> tuple[set[int], NDArray[np.int64] | None]:
    """Go through the columns that name the rows. Give the numbers of the last rows, and their days if there are any."""
    places = {key: header.positions(key) for key in dict.fromkeys(_KEYS.values())}
    for key in ("run", "day"):
        if len(places[key]) > 1:
            same = " and ".join(header.cells[at] for at in places[key])
            raise InputError(f"{problems.at(header.row)}: {same} mean the same; expected each column once")
    texts: dict[str, dict[int, str]] = {key: {} for key in ("run", "day", "scenario") if places[key]}
    rows, of_parts = [], 0
    for number, cells in _records(header, problems):
        if any(cells[at].strip() not in _BLANK for at in places["part"]):
            of_parts += 1
        elif all(SWITCHES.get(cells[at].strip().lower(), True) for at in places["is_last"]):
            rows.append(number)
            for key, column in texts.items():
                column[number] = cells[places[key][0]].strip()
    problems.raise_any()
    if not rows:
        wanted = "for all production types together" if of_parts else "for the last day of each iteration"
        raise InputError(f"{problems.name}: has no rows {wanted}; expected them under the header")
    if of_parts:
        note(f"{problems.name}: ignored {of_parts:,} rows that are about one production type or zone")
    if len(set(texts.pop("scenario", {}).values())) > 1:
        raise InputError(f"{problems.name}: has several values of Scenario; expected the rows of one")
    keys = {key: _whole_numbers(header.cells[places[key][0]], column, problems) for key, column in texts.items()}
    positions = last_positions(problems.name, len(rows), keys.get("run"), keys.get("day"))
    return {rows[at] for at in positions}, keys["day"][positions] if "day" in keys else None


def _value(text: str, numbers: Numbers) -> float | str:
    """Read a cell of an output, or else say what was expected in it."""
    if text in _BLANK:
        return math.nan
    if not is_number(text):
        return "a number or an empty cell"
    try:
        value = numbers.read(text)
    except (ValueError, OverflowError):
        return "a number that can be read in only one way; if its mark separates thousands, set read.thousands to it"
    if value == EMPTY:
        return math.nan
    return value if value >= 0 else "a number that is not negative, or -1 for an empty cell"


def table_rows(file: TextFile | Workbook, known: Collection[str], options: ReadOptions) -> LastRows:
    """Read each iteration's last row. ``known`` has the names of the outputs to read, as ``word_of`` gives them."""
    header = _find_header(file, known, options)
    problems = Problems(file.name, header.sheet.place)
    wanted, days = _last_rows(header, problems)
    headings = Counter(cell for cell in header.cells if cell and word_of(cell) not in _KEYS)
    outputs = [cell for cell in headings if word_of(cell) in known]
    places = {cell: header.cells.index(cell) for cell in outputs if headings[cell] == 1}
    rows = {
        number: [cells[at].strip().strip(_CURRENCY) for at in places.values()]
        for number, cells in _records(header, problems)
        if number in wanted
    }
    texts = set().union(*rows.values())
    numbers = Numbers(texts, "," if header.sheet.delimiter == ";" else ".", options.thousands)
    values = {text: _value(text, numbers) for text in texts}
    refused = {text: expected for text, expected in values.items() if isinstance(expected, str)}
    for number, cells in rows.items() if refused else ():
        for heading, text in zip(places, cells, strict=True):
            if text in refused:
                problems.refuse(number, heading, text, refused[text])
    problems.raise_any()
    grid = np.array([[values[text] for text in cells] for cells in rows.values()], float)
    return LastRows(
        name=file.name,
        iterations=len(rows),
        days=days,
        columns=dict(zip(places, grid.T, strict=True)),
        unknown=[cell for cell in headings if word_of(cell) not in known],
        repeated=[cell for cell in outputs if headings[cell] > 1],
    )

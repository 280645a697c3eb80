"""Read a user's table of points: a row for each point, and a column for each parameter."""

import math
import os
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from naadsm_dist.errors import InputError, note, wrong_type
from naadsm_dist.formats.files.text import not_a_database, read_file
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.points.rows import A_HEADER, FileRows, key_in, require_few_points, starts_like_a_key
from naadsm_dist.formats.points.values import A_VALUE, Numbers, holds_text, value_of
from naadsm_dist.formats.python_values import is_frame, plain_data
from naadsm_dist.formats.tables.frames import row_label
from naadsm_dist.formats.tables.problems import MOST_TOLD
from naadsm_dist.limits import MOST_TABLE_BYTES
from naadsm_dist.scenario.origin import normal_path

_OF_A_FRAME = "the table of points"


@dataclass(frozen=True)
class PointsTable:
    """The rows of a table of points, as plain values that have yet to be checked against a scenario."""

    name: str  # of the file, or "the table of points"
    columns: dict[str, list[Any]]  # by the parameter's dotted key, without `scenario.`
    places: list[str]  # where each row is, for a message, such as "points.csv, line 7"

    def __len__(self) -> int:
        return len(self.places)


def _by_key(place: str, headings: Sequence[str], columns: Sequence[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """Give each column by its key, and refuse a key that is repeated. ``place`` is where the header is.

    Columns with no heading before the first that has one are an index, and are left out.
    """
    by_key: dict[str, Sequence[Any]] = {}
    seen: dict[tuple[str, ...], str] = {}
    for position, (heading, cells) in enumerate(zip(headings, columns, strict=True)):
        key = key_in(heading)
        same = normal_path(key.split("."))
        if key and same in seen:
            raise InputError(f"{place}: {seen[same]} and {heading} mean the same; expected each column once")
        if key:
            by_key[key], seen[same] = cells, heading
        elif by_key and any(str(cell) not in ("", "nan") for cell in cells):
            raise InputError(f"{place}: column {position + 1} has values but no heading; expected {A_HEADER}")
    if not by_key:
        raise InputError(f"{place}: has no columns; expected {A_HEADER}")
    return by_key


def _value(cell: Any, key: str, numbers: Numbers) -> Any:
    """Read a cell that is text, or any value in a DataFrame. Raises ``ValueError`` with what is wrong."""
    if isinstance(cell, str):
        try:
            return value_of(str(cell).strip(), key, numbers)
        except ValueError as expected:
            raise ValueError(f"{key}: found {repr(cell[:60]) if cell else 'nothing'}; expected {expected}") from None
    value = plain_data(cell, key)
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError(f"{key}: found {value}; expected {A_VALUE if math.isnan(value) else 'a finite number'}")
    if holds_text(key) and isinstance(value, int | float):  # as it would be read from a file
        return str(value).removesuffix(".0")
    return value


def _table(
    name: str, cells: dict[str, Sequence[Any]], places: list[str], usual_mark: str, options: ReadOptions
) -> PointsTable:
    """Read every cell, and refuse those that are empty or unreadable. ``usual_mark`` is the likely decimal mark."""
    if not places:
        raise InputError(f"{name}: has no rows; expected a row for each point, under {A_HEADER}")
    require_few_points(name, len(places))
    texts = {cell for key in cells if not holds_text(key) for cell in cells[key] if isinstance(cell, str)}
    numbers = Numbers(map(str.strip, texts), usual_mark, options.thousands)
    columns: dict[str, list[Any]] = {key: [] for key in cells}
    known: dict[tuple[str, str], Any] = {}  # the lists and mappings that have been read from text, which is slow
    problems: list[str] = []
    count = 0
    for place, *row in zip(places, *cells.values(), strict=True):
        for key, cell in zip(cells, row, strict=True):
            try:
                is_known = isinstance(cell, str) and (key, cell) in known
                value = deepcopy(known[key, cell]) if is_known else _value(cell, key, numbers)
            except ValueError as error:
                count += 1
                if count <= MOST_TOLD:
                    problems.append(f"{place}: {error}")
                continue
            if isinstance(cell, str) and isinstance(value, list | dict):
                known[key, cell] = value
            columns[key].append(value)
    if count > MOST_TOLD:
        problems.append(f"{name}: and {count - MOST_TOLD:,} more problems")
    if problems:
        raise InputError(*problems)
    return PointsTable(name, columns, places)


def _from_file(path: str | os.PathLike[str], options: ReadOptions) -> PointsTable:
    """Read the points in a CSV file or a workbook."""
    file = not_a_database(read_file(path, MOST_TABLE_BYTES, options.encoding))
    found = FileRows(file, options)
    found.problems.raise_any()
    columns = [[cells[at] for _, cells in found.rows] for at in range(len(found.headings))]
    cells = _by_key(f"{found.sheet.place} {found.header_row}", found.headings, columns)
    places = [f"{found.sheet.place} {number}" for number, _ in found.rows]
    table = _table(file.name, cells, places, "," if found.sheet.delimiter == ";" else ".", options)
    found.tell()
    for position, heading in enumerate(found.headings):
        if not key_in(heading) and any(columns[position]):
            note(f"{file.name}: ignored column {position + 1}, which has no heading")
    return table


def _cells_of(column: Any) -> list[Any]:
    """List the cells of a Series or an index. Each kind of missing value is NaN, except a None among objects."""
    keeps_none = column.dtype == object
    pairs = zip(column.array, column.isna().tolist(), strict=True)
    return [math.nan if is_missing and not (keeps_none and cell is None) else cell for cell, is_missing in pairs]


def _from_frame(frame: Any, options: ReadOptions) -> PointsTable:
    """Read the points in a DataFrame. A level of its index counts as a column if it is named like a key."""
    require_few_points(_OF_A_FRAME, len(frame))
    for heading in frame.columns:
        if not isinstance(heading, str):
            raise wrong_type(f"{_OF_A_FRAME}: a column's name", heading, "a scenario key, such as max_days")
    levels = {
        at: name
        for at, name in enumerate(frame.index.names)
        if isinstance(name, str) and name not in frame.columns and ("." in name or starts_like_a_key(name))
    }
    columns = [*map(frame.index.get_level_values, levels), *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    cells = _by_key(_OF_A_FRAME, [*levels.values(), *frame.columns], list(map(_cells_of, columns)))
    places = [f"{_OF_A_FRAME}, row {row_label(frame.index, at)}" for at in range(len(frame))]
    return _table(_OF_A_FRAME, cells, places, ".", options)


def read_points(source: object, options: ReadOptions | None = None) -> PointsTable:
    """Read a table of points from a CSV file, a workbook or a DataFrame. Its keys and values are still to be checked.

    Of the ``options``, only ``encoding``, ``thousands`` and ``sheet`` concern it.
    """
    if is_frame(source):
        return _from_frame(source, options or ReadOptions())
    if isinstance(source, str | os.PathLike):
        return _from_file(source, options or ReadOptions())
    expected = (
        "a pandas DataFrame, or the path of a CSV or xlsx file, with a row for each point and a column for each key"
    )
    raise wrong_type("points", source, expected)

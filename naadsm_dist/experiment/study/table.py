"""A user's own table of points, as the design of a study."""

from dataclasses import replace
from typing import Any

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.settings import Design, Settings, TableDesign
from naadsm_dist.experiment.study.keys import unknown_key
from naadsm_dist.experiment.study.outline import Outline
from naadsm_dist.formats.options import ReadOptions
from naadsm_dist.formats.points_table import PointsTable, read_points
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import covers
from naadsm_dist.scenario.origin import overridden_key_in


def _read(design: TableDesign, settings: Settings) -> PointsTable:
    """Read the design's file. What the design leaves open is taken from ``read``, but for a population's sheet."""
    if not design.file:
        raise InputError("setting design.file: missing; expected a CSV or xlsx file with a row for each point")
    options = ReadOptions(
        sheet=design.sheet or (None if settings.population_file else settings.read.sheet),
        encoding=design.encoding or settings.read.encoding,
        thousands=design.thousands or settings.read.thousands,
    )
    return read_points(design.file, options)


def _whole(value: Any) -> Any:
    """Turn 3.0 into 3, so that a point is the same whichever program saved its row."""
    return int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value


def requested_table(outline: Outline) -> PointsTable | None:
    """Give the table of points that was passed or named, if any, with its whole numbers as integers."""
    design, table = outline.settings.design, outline.table
    if table is None:
        if not isinstance(design, TableDesign):
            return None
        table = _read(design, outline.settings)
    elif isinstance(design, Design):
        raise InputError(f"{table.name} takes the place of a design; expected either it or design={design.method}")
    return replace(table, columns={key: list(map(_whole, values)) for key, values in table.columns.items()})


def require_known_columns(table: PointsTable, kind: type[Scenario]) -> None:
    """Raise ``InputError`` for each column that is not a key of this kind of scenario, and name the nearest key."""
    advice = {key: unknown_key(kind, key) for key in table.columns}
    problems = [f"{table.name}, header row, column {key}: {text}" for key, text in advice.items() if text]
    if problems:
        raise InputError(*problems)


def in_cell(problem: str, table: PointsTable, row: int) -> str | None:
    """Reword a problem with a point's scenario so that it names its cell. Give None if it is not about a column."""
    found = overridden_key_in(problem)
    if not found:
        return None
    key, fault = found
    columns = [column for column in table.columns if covers(column, key) or covers(key, column)]
    if not columns:
        return None
    named = f"column {columns[0]}" if len(columns) == 1 else f"columns {', '.join(columns)}"
    part = "" if columns == [key] else f"{key}: "
    return f"{table.places[row]}, {named}: {part}{fault}"

"""The points of a sweep: every combination of its lists, each with every point of its design."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.settings import Design, Range
from naadsm_dist.experiment.study import design
from naadsm_dist.experiment.study.outline import Outline, is_parameter
from naadsm_dist.experiment.study.table import in_cell
from naadsm_dist.limits import MOST_POINTS
from naadsm_dist.results.points import DESIGN_POINT, as_label, point_values, points_in_a_sample
from naadsm_dist.results.provenance import Coordinate


def _column(values: Collection[Any]) -> NDArray[Any]:
    """Make a coordinate's array from a parameter's values: booleans, numbers with NaN for null, or else text."""
    kinds = set(map(type, values))
    if kinds == {bool} or (kinds == {int} and max(map(abs, values)) < 2**63):
        return np.array(values)
    if kinds <= {int, float, type(None)}:
        return np.array([np.nan if value is None else value for value in values], float)
    return np.array([as_label(value) for value in values], object)


def _coordinate_name(key: str) -> str:
    """Name the coordinate that holds a swept key's values."""
    return "scenario_config" if key == "scenario" else key.partition("@")[0].replace("/", ".").removeprefix("scenario.")


def _split_axes(outline: Outline) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
    """Give the axes of a sweep, and apart from them the keys that have a single value beside others that vary."""
    axes = {key: list(values) for key, values in outline.axes.items()}
    varied = {key: values for key, values in axes.items() if len(values) != 1 or key in outline.as_lists}
    if not varied and not outline.settings.design and outline.table is None:
        return axes, {}
    return varied, {key: values for key, values in axes.items() if key not in varied}


def _named_columns(axes: Mapping[str, list[Any]], taken: Collection[str]) -> dict[str, NDArray[Any]]:
    """Give each axis's values under the name of its coordinate. A name in ``taken`` gains ``_swept``."""
    columns: dict[str, NDArray[Any]] = {}
    for key, listed in axes.items():
        name = _coordinate_name(key)
        while name in taken or name in columns:
            name += "_swept"
        columns[name] = _column(listed if is_parameter(key) else list(map(as_label, listed)))
    return columns


class Sweep:
    """The points of a study, in order. The last axis changes fastest, as in Hydra. A single run has one point.

    The points of a design, or the rows of a table, are the last axis.
    """

    def __init__(self, outline: Outline) -> None:
        self.table = outline.table
        self._axes, self._unvaried = _split_axes(outline)
        self._ranges = {key: value for key, value in outline.changes if isinstance(value, Range)}
        self._design = settings = outline.settings.design if isinstance(outline.settings.design, Design) else None
        if self.table is not None:
            rows = len(self.table)
        else:
            rows = design.number_of_points(settings, len(self._ranges)) if settings else 1
        self._shape = [*map(len, self._axes.values()), rows]
        points = math.prod(self._shape)
        if points > MOST_POINTS:
            raise InputError(f"the sweep has {points:,} points; expected at most {MOST_POINTS:,}")
        self._quantiles = design.quantiles(settings, len(self._ranges)) if settings else np.empty((1, 0))
        columns = zip(self._ranges.items(), self._quantiles.T, strict=True)
        self._sampled: dict[str, list[Any]] = {key: design.values_at(bounds, at) for (key, bounds), at in columns}
        if self.table is not None:
            self._sampled = self.table.columns
        # A single value is applied to the base scenario, as it is in a run that is no sweep.
        several = {key: values for key, values in self._axes.items() if len(values) != 1 or key in outline.as_lists}
        listed = {key.removeprefix("scenario."): values for key, values in several.items() if is_parameter(key)}
        self.values = listed | self._sampled  # all that each parameter takes, by its key
        self.keys = list(self.values)

    def __len__(self) -> int:
        return math.prod(self._shape)

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield for each point the number of its source, and its values of ``keys``."""
        for positions in product(*map(range, self._shape[:-1])):
            source, values = 0, {}
            for (key, listed), position in zip(self._axes.items(), positions, strict=True):
                if not is_parameter(key):
                    source = source * len(listed) + position
                elif key.removeprefix("scenario.") in self.values:
                    values[key.removeprefix("scenario.")] = listed[position]
            for row in range(self._shape[-1]):
                yield source, values | {key: column[row] for key, column in self._sampled.items()}

    def varied(self, taken: Collection[str]) -> dict[str, NDArray[Any]]:
        """Give a column of values by point for each thing that varies. A name in ``taken`` gains ``_swept``."""
        *positions, rows = np.unravel_index(np.arange(len(self)), self._shape)
        listed = _named_columns(self._axes, {*taken, *self._sampled})
        columns = {name: column[at] for (name, column), at in zip(listed.items(), positions, strict=True)}
        if self._sampled:
            columns[DESIGN_POINT] = rows
        for key, values in self._sampled.items():
            name = key + "_swept" if key in taken else key
            columns[name] = _column(values)[rows]
        return columns

    def unvaried(self, taken: Collection[str]) -> dict[str, NDArray[Any]]:
        """Give an array of one value for each key that is swept over a single value, beside others that vary."""
        return _named_columns(self._unvaried, taken)

    def in_table(self, problem: str, number: int, varied: Mapping[str, NDArray[Any]]) -> str:
        """Add to a problem's message the row of the table in which it was found, and its column if it has one."""
        if self.table is None:
            return problem
        row = number % len(self.table)
        listed = point_values({name: varied[name] for name in list(varied)[: len(self._axes)]}, number)
        found = in_cell(problem, self.table, row)
        if found:
            return f"{found} (with {listed})" if listed else found
        return f"{problem} (in {self.table.places[row]}{f', with {listed}' if listed else ''})"

    def streams(self, *, common: bool) -> list[int]:
        """Give for each point the number of the set of random numbers that it uses.

        With common random numbers, the values of the lists share a set, so policies stay paired. Each sample of a
        design, or row of a table, has its own, or the whole study would rest on the same few outbreaks.
        """
        if not common:
            return list(range(len(self)))
        width = points_in_a_sample(self._design.method, len(self._ranges)) if self._design else 1
        return [number % self._shape[-1] // width for number in range(len(self))]

    def design_coordinates(self, varied: Collection[str]) -> dict[str, Coordinate]:
        """Give the coordinates that record a design, if there is one: its parameters, and each point's quantiles."""
        if not self._sampled:
            return {}
        names = np.array(list(varied)[-len(self._sampled) :], object)
        if not self._design:  # a table's values were not drawn from ranges
            return {"parameter": ("parameter", names, {})}
        quantiles = np.tile(self._quantiles, (len(self) // len(self._quantiles), 1))
        attributes = {"units": "1", "long_name": "where in its range each parameter was sampled, from 0 to 1"}
        return {
            "parameter": ("parameter", names, {}),
            "design_quantile": (("scenario", "parameter"), quantiles, attributes),
        }

    def definition(self) -> dict[str, Any]:
        """Give the sweep's lists and its design as plain data, for a store to record.

        A table's name and rows are left out, so that its file can be moved and rows can be added to it.
        """
        if self.table is not None:
            return {"lists": self._axes, "design": {"method": "table", "columns": list(self._sampled)}}
        ranges = {key: bounds.model_dump() for key, bounds in self._ranges.items()}
        settings = self._design.model_dump() | {"ranges": ranges} if self._design else None
        return {"lists": self._axes, "design": settings}

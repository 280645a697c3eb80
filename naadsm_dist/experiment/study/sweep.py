"""The points of a sweep: every combination of its lists, each with every point of its design."""

import math
from collections.abc import Collection, Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.study import design
from naadsm_dist.experiment.study.outline import Outline, is_parameter
from naadsm_dist.limits import MOST_POINTS
from naadsm_dist.results.points import DESIGN_POINT, as_label, points_in_a_sample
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


class Sweep:
    """The points of a study, in order. The last axis changes fastest, as in Hydra. A single run has one point."""

    def __init__(self, outline: Outline) -> None:
        self._axes = {key: list(values) for key, values in outline.axes.items()}
        self._ranges = {key: value for key, value in outline.changes if isinstance(value, Range)}
        self._design = settings = outline.settings.design
        self._shape = [
            *map(len, self._axes.values()),
            design.number_of_points(settings, len(self._ranges)) if settings else 1,
        ]
        points = math.prod(self._shape)
        if points > MOST_POINTS:
            raise InputError(f"the sweep has {points:,} points; expected at most {MOST_POINTS:,}")
        self._quantiles = design.quantiles(settings, len(self._ranges)) if settings else np.empty((1, 0))
        columns = zip(self._ranges.items(), self._quantiles.T, strict=True)
        self._sampled = {key: design.values_at(bounds, at) for (key, bounds), at in columns}
        self.keys = [*(key.removeprefix("scenario.") for key in self._axes if is_parameter(key)), *self._ranges]

    def __len__(self) -> int:
        return math.prod(self._shape)

    def __iter__(self) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield for each point the number of its source, and its values of ``keys``."""
        for *positions, row in product(*map(range, self._shape)):
            source = 0
            values = {key: column[row] for key, column in self._sampled.items()}
            for (key, listed), position in zip(self._axes.items(), positions, strict=True):
                if is_parameter(key):
                    values[key.removeprefix("scenario.")] = listed[position]
                else:
                    source = source * len(listed) + position
            yield source, values

    def varied(self, taken: Collection[str]) -> dict[str, NDArray[Any]]:
        """Give a column of values by point for each thing that varies. A name in ``taken`` gains ``_swept``."""
        *positions, rows = np.unravel_index(np.arange(len(self)), self._shape)
        columns: dict[str, NDArray[Any]] = {}
        for (key, listed), at in zip(self._axes.items(), positions, strict=True):
            name = _coordinate_name(key)
            while name in taken or name in columns or name in self._sampled:
                name += "_swept"
            columns[name] = _column(listed if is_parameter(key) else list(map(as_label, listed)))[at]
        if self._design:
            columns[DESIGN_POINT] = rows
        for key, values in self._sampled.items():
            name = key + "_swept" if key in taken else key
            columns[name] = _column(values)[rows]
        return columns

    def streams(self, *, common: bool) -> list[int]:
        """Give for each point the number of the set of random numbers that it uses.

        With common random numbers, the values of the lists share a set, so policies stay paired. Each sample of a
        design has its own, or the whole study would rest on the same few outbreaks.
        """
        if not common:
            return list(range(len(self)))
        width = points_in_a_sample(self._design.method, len(self._ranges)) if self._design else 1
        return [number % self._shape[-1] // width for number in range(len(self))]

    def design_coordinates(self, varied: Collection[str]) -> dict[str, Coordinate]:
        """Give the coordinates that record a design, if there is one: its parameters, and each point's quantiles."""
        if not self._design:
            return {}
        names = np.array(list(varied)[-len(self._ranges) :], object)
        quantiles = np.tile(self._quantiles, (len(self) // len(self._quantiles), 1))
        attributes = {"units": "1", "long_name": "where in its range each parameter was sampled, from 0 to 1"}
        return {
            "parameter": ("parameter", names, {}),
            "design_quantile": (("scenario", "parameter"), quantiles, attributes),
        }

    def definition(self) -> dict[str, Any]:
        """Give the sweep's lists and its design as plain data, for a store to record."""
        ranges = {key: bounds.model_dump() for key, bounds in self._ranges.items()}
        settings = self._design.model_dump() | {"ranges": ranges} if self._design else None
        return {"lists": self._axes, "design": settings}

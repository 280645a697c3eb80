"""Relational charts: a value that depends on a number of days."""

import math
from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field, model_serializer, model_validator

from naadsm_dist.scenario.fields import SMALLEST, Frozen, NotNegative, Number

MOST_MULTIPLIER = 1000


def _increasing(points: Sequence[tuple[float, float]]) -> Sequence[tuple[float, float]]:
    for (before, _), (after, _) in pairwise(points):
        if after - before < SMALLEST:
            raise ValueError(f"expected x to increase from point to point, but {after:g} follows {before:g}")
    return points


Points = Annotated[tuple[tuple[Number, NotNegative], ...], Field(min_length=1), AfterValidator(_increasing)]


class Chart(Frozen):
    """A line through some (x, y) points, where x is usually a number of days.

    It is written as a number, as ``[[x, y], ...]``, or as ``{points: ..., scale: ...}``.
    """

    points: Points
    scale: NotNegative = 1
    """Multiplies every y."""

    @model_validator(mode="before")
    @classmethod
    def _from_shorthand(cls, value: Any) -> Any:
        """Expand a bare number or a list of points to the full form."""
        value = value if isinstance(value, dict | Chart) else {"points": value}
        if isinstance(value, dict) and isinstance(value.get("points"), int | float | str):
            return {**value, "points": [(0, value["points"])]}
        return value

    @model_serializer
    def _shorthand(self) -> Any:
        """Write the chart in the shortest of its forms."""
        constant = len(self.points) == 1 and self.points[0][0] == 0
        points = self.points[0][1] if constant else [list(point) for point in self.points]
        return points if self.scale == 1 else {"points": points, "scale": self.scale}

    @property
    def scaled(self) -> list[tuple[float, float]]:
        """The points, with each y multiplied by ``scale``."""
        return [(x, y * self.scale) for x, y in self.points]

    @property
    def stretched(self) -> list[tuple[float, float]]:
        """The scaled points, with x stretched to run from 0 to 1."""
        start, length = self.points[0][0], self.points[-1][0] - self.points[0][0]
        return [((x - start) / (length or 1), y) for x, y in self.scaled]

    @property
    def highest(self) -> float:
        """The largest y, after scaling."""
        return max(self.points, key=itemgetter(1))[1] * self.scale

    @property
    def last_day_above_0(self) -> float:
        """The last whole day, from 1, on which y can be above 0. It is 0 if there is none, and infinite for no end."""
        above = [position for position, (_, y) in enumerate(self.scaled) if y > 0]
        if not above:
            return 0
        return math.inf if above[-1] == len(self.points) - 1 else max(0, math.ceil(self.points[above[-1] + 1][0]) - 1)

    def at(self, days: ArrayLike) -> NDArray[np.float64]:
        """Read the scaled line on some days. It is level before its first point and after its last."""
        return np.interp(np.asarray(days, float), *np.transpose(self.scaled))

    def never_falling(self) -> Self:
        """Check that the chart never falls, as a total so far cannot, and return it."""
        for (_, before), (day, after) in pairwise(self.points):
            if after < before:
                raise ValueError(f"expected a running total, but it falls from {before:g} to {after:g} at {day:g}")
        return self

    def at_most(self, limit: float) -> Self:
        """Check that the chart never rises above ``limit``, and return it."""
        highest = self.highest
        if highest > limit:
            raise ValueError(f"expected every y from 0 to {limit:g}, but the chart reaches {highest:g}")
        return self


def constant(value: float) -> Chart:
    """Make a chart that has the same value on every day."""
    return Chart(points=((0, value),))


ProbabilityChart = Annotated[Chart, AfterValidator(lambda chart: chart.at_most(1))]
RunningTotal = Annotated[Chart, AfterValidator(Chart.never_falling)]
MultiplierChart = Annotated[Chart, AfterValidator(lambda chart: chart.at_most(MOST_MULTIPLIER))]

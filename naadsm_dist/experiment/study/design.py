"""Sample the ranges of parameters, for a sensitivity analysis."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.arguments import read_value
from naadsm_dist.experiment.config.settings import Design, Range
from naadsm_dist.results.points import points_in_a_sample, salib_problem
from naadsm_dist.scenario.messages import checked


def stated_ranges(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Range]]:
    """Yield each parameter's key and range from ``design.ranges``, whose keys may be dotted or nested."""
    for name, value in data.items():
        key = f"{prefix}{name}"
        if isinstance(value, dict) and any(
            isinstance(part, dict | list) or "(" in str(part) for part in value.values()
        ):
            yield from stated_ranges(value, f"{key}.")
            continue
        if isinstance(value, list) and len(value) == 2:
            value = {"min": value[0], "max": value[1]}
        elif isinstance(value, str):
            value = read_value(f"design.ranges.{key}", value)
        if not isinstance(value, dict | Range):
            raise InputError(f"setting design.ranges.{key}: expected [min, max] or {{min: ..., max: ..., scale: ...}}")
        yield key.removeprefix("scenario."), checked(Range, value, "design", "ranges", key)


def number_of_points(design: Design, parameters: int) -> int:
    """Count the points of a design that samples this many parameters."""
    return design.samples * points_in_a_sample(design.method, parameters)


def quantiles(design: Design, parameters: int) -> NDArray[np.float64]:
    """Draw the design: where in its range each parameter lies at each point, from 0 to 1.

    The result is by point and parameter, with the points in the order that the method's analysis expects.
    """
    if design.method == "lhs":
        from scipy.stats import qmc

        return qmc.LatinHypercube(parameters, seed=design.seed).random(design.samples)
    from SALib.sample import morris, sobol

    problem = salib_problem(list(map(str, range(parameters))))
    if design.method == "sobol":
        return sobol.sample(problem, design.samples, calc_second_order=False, seed=design.seed)
    return morris.sample(problem, design.samples, num_levels=design.levels, seed=design.seed)


def values_at(bounds: Range, at: NDArray[np.float64]) -> list[float]:
    """Give a range's values at these quantiles.

    On the integer scale, each whole number from min to max, both included, has an equal share.
    """
    if bounds.scale == "integer":
        return np.minimum(bounds.min + np.floor(at * (bounds.max - bounds.min + 1)), bounds.max).astype(int).tolist()
    if bounds.scale == "log":
        values = bounds.min ** (1 - at) * bounds.max**at
    else:
        values = bounds.min + at * (bounds.max - bounds.min)
    # Rounded, since the last bit of a power can differ between machines, and a resumed run needs the same points.
    return [min(max(float(f"{value:.12g}"), bounds.min), bounds.max) for value in values.tolist()]

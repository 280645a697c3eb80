"""What results say about themselves: enough to run any of their iterations again."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist import __version__
from naadsm_dist.engine import Engine
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.scenario import Scenario, origin_of

FORMAT_KEY, FORMAT_VERSION = "naadsm_dist_format", 1
# coordinate: the population's array, its units and its meaning
UNIT_COORDINATES = {
    "unit_id": ("id", "1", "id in the population file"),
    "unit_type": ("type_number", "1", "production type, as its position along production_type"),
    "unit_size": ("size", "animals", "number of animals"),
    "unit_latitude": ("latitude", "degrees_north", "latitude"),
    "unit_longitude": ("longitude", "degrees_east", "longitude"),
    "unit_x": ("x_km", "km", "easting on the projected plane"),
    "unit_y": ("y_km", "km", "northing on the projected plane"),
    "unit_initial_state": ("state", "1", "state on day 1, as its position along state"),
    "unit_days_in_state": ("days_in_state", "day", "days already spent in that state; 0 if not given"),
    "unit_days_left_in_state": ("days_left_in_state", "day", "days left in that state; 0 if not given"),
}
Coordinate = tuple[str, NDArray[Any], dict[str, str]]


def coordinates(engine: Engine, population: Population, iterations: int) -> dict[str, Coordinate]:
    """All but ``scenario`` and the uneven dimensions, which count from 1."""
    return {
        "iteration": ("iteration", np.arange(1, iterations + 1), {}),
        **{dim: (dim, np.array(labels, object), {}) for dim, labels in engine.labels.items()},
        **{
            name: ("unit", getattr(population, field), {"units": units, "long_name": long_name})
            for name, (field, units, long_name) in UNIT_COORDINATES.items()
        },
    }


def attributes(scenario: Scenario, population: Population, seed: int) -> dict[str, Any]:
    return {
        FORMAT_KEY: FORMAT_VERSION,
        "naadsm_dist_version": __version__,
        "seed": seed,
        "scenario_json": json.dumps(scenario.to_data(), ensure_ascii=False),
        "scenario_file": origin_of(scenario).file,
        "scenario_sha256": origin_of(scenario).sha256,
        "population_file": population.file,
        "population_sha256": population.sha256,
        "projection": population.projection,
    }


def recorded_inputs(attrs: Mapping[str, Any], arrays: Any) -> tuple[Scenario, Population]:
    """The scenario and population, from the attributes and arrays of a store or a Dataset."""
    fields = {field: np.array(arrays[name][:]) for name, (field, _, _) in UNIT_COORDINATES.items()}
    population = Population(
        production_types=tuple(np.array(arrays["production_type"][:]).tolist()),
        projection=attrs["projection"],
        file=attrs["population_file"],
        sha256=attrs["population_sha256"],
        **fields | {"id": fields["id"].astype(object)},
    )
    return Scenario.model_validate_json(attrs["scenario_json"]), population

"""What results say about themselves: enough to run any of their iterations again."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist import __version__
from naadsm_dist.code_hash import engine_hash
from naadsm_dist.engine.protocol import Outputs
from naadsm_dist.engine.regions import FIGURE, REACHED, REGION
from naadsm_dist.population.units import Population
from naadsm_dist.results import under_way
from naadsm_dist.results.labels import LABELS_KEY
from naadsm_dist.results.optional import optional_attributes
from naadsm_dist.results.points import CHANGES, SEED
from naadsm_dist.results.population import POPULATION_COORDINATES, UNIT_REGION, kept_arrays, population_attributes
from naadsm_dist.results.store.format import FORMAT_KEY, FORMAT_VERSION
from naadsm_dist.scenario.origin import Origin

if TYPE_CHECKING:
    from naadsm_dist.scenario.base import Scenario

# A coordinate along region, and an attribute. By them, the rows by region can be read after a selection of regions.
REGION_NUMBER, REGION_COUNT = "region_number", "region_count"
# Names that results use for their own coordinates, and that a varied parameter therefore cannot take.
NAMES = {
    "scenario",
    "iteration",
    "unit",
    "parameter",
    "design_quantile",
    SEED,
    "progress",
    CHANGES,
    "event",
    *(REGION, REGION_NUMBER, UNIT_REGION, REACHED, FIGURE),
    *(name for kept in POPULATION_COORDINATES.values() for name in kept),
    *under_way.NAMES,
}
Coordinate = tuple[str | tuple[str, ...], NDArray[Any], dict[str, str]]  # dimensions, values, attributes


def coordinates(outputs: Outputs, population: Population, iterations: int) -> dict[str, Coordinate]:
    """Give the coordinates of results: the iterations' numbers, each dimension's labels, and the population.

    The caller adds ``scenario``, and the uneven dimensions, which count from 1.
    """
    labels = {**outputs.labels, REGION: population.regions} if population.regions else outputs.labels
    about = {"units": "1", "long_name": "position of the region among all, before any selection"}
    numbers = {REGION_NUMBER: (REGION, np.arange(len(population.regions)), about)} if population.regions else {}
    return {
        "iteration": ("iteration", np.arange(1, iterations + 1), {}),
        **{dim: (dim, np.array(each, object), {}) for dim, each in labels.items()},
        **numbers,
        **{
            name: (dims, getattr(population, field), {"units": units, "long_name": long_name})
            for name, (field, units, long_name, dims) in kept_arrays(population).items()
        },
        **(under_way.under_way_coordinates(population.under_way) if population.under_way else {}),
    }


def attributes(
    scenario: "Scenario", origin: Origin, population: Population, outputs: Outputs, seed: int
) -> dict[str, Any]:
    """Give the attributes that record how results were made: the code, the seed, the scenario and the input files."""
    return {
        FORMAT_KEY: FORMAT_VERSION,
        "naadsm_dist_version": __version__,
        "engine_sha256": engine_hash(),
        "model": population.model,
        "seed": seed,
        LABELS_KEY: json.dumps(outputs.labels, ensure_ascii=False),
        **optional_attributes(outputs),
        "scenario_json": json.dumps(scenario.to_data(), ensure_ascii=False),
        "scenario_file": origin.file,
        "scenario_sha256": origin.sha256,
        **population_attributes(population),
        **({REGION_COUNT: len(population.regions)} if population.regions else {}),
    }

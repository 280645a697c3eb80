"""What results say about themselves: enough to run any of their iterations again."""

import hashlib
import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist import __version__
from naadsm_dist.engine import Outputs
from naadsm_dist.population.units import Population
from naadsm_dist.results.store import FORMAT_KEY, FORMAT_VERSION
from naadsm_dist.scenario.origin import Origin

if TYPE_CHECKING:
    from naadsm_dist.scenario.scenario import Scenario

# Of a sweep: an attribute that lists the varied coordinates, and two of the coordinates along scenario.
VARIED, CHANGES, DESIGN_POINT = "varied_json", "scenario_changes", "design_point"
SEED = "scenario_seed"  # scenarios with the same one share their random numbers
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
NAMES = {
    "scenario",
    "iteration",
    "unit",
    "parameter",
    "design_quantile",
    SEED,
    "progress",
    CHANGES,
    *UNIT_COORDINATES,
}
Coordinate = tuple[str | tuple[str, ...], NDArray[Any], dict[str, str]]


def as_label(value: Any) -> str:
    """A parameter's value in a coordinate of text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def point_text(base: int, changes: Mapping[str, Any]) -> str:
    """A scenario of a sweep, as overrides to one of the recorded bases."""
    return json.dumps({"base": base, "changes": changes}, ensure_ascii=False)


def read_point(text: str) -> tuple[int, dict[str, Any]]:
    point = json.loads(text)
    return point["base"], point["changes"]


def point_values(varied: Mapping[str, Any], number: int) -> str:
    """``varied`` holds the coordinates, in memory or in a store."""
    values = {name: column[number : number + 1].tolist()[0] for name, column in varied.items()}
    return " ".join(f"{name}={'null' if value != value else as_label(value)}" for name, value in values.items())


def point_name(varied: Mapping[str, Any], number: int) -> str:
    return f"scenario {number}: {point_values(varied, number)}" if varied else "the scenario"


def coordinates(outputs: Outputs, population: Population, iterations: int) -> dict[str, Coordinate]:
    """All but ``scenario`` and the uneven dimensions, which count from 1."""
    return {
        "iteration": ("iteration", np.arange(1, iterations + 1), {}),
        **{dim: (dim, np.array(labels, object), {}) for dim, labels in outputs.labels.items()},
        **{
            name: ("unit", getattr(population, field), {"units": units, "long_name": long_name})
            for name, (field, units, long_name) in UNIT_COORDINATES.items()
        },
    }


def attributes(scenario: "Scenario", origin: Origin, population: Population, seed: int) -> dict[str, Any]:
    return {
        FORMAT_KEY: FORMAT_VERSION,
        "naadsm_dist_version": __version__,
        "seed": seed,
        "scenario_json": json.dumps(scenario.to_data(), ensure_ascii=False),
        "scenario_file": origin.file,
        "scenario_sha256": origin.sha256,
        "population_file": population.file,
        "population_sha256": population.sha256,
        "projection": population.projection,
    }


def population_hashes(population: Population) -> dict[str, str]:
    """Of each field's values, so a file that was only moved or saved again is the same population."""
    fields = {field: getattr(population, field) for field, _, _ in UNIT_COORDINATES.values()}
    texts = {"id": fields.pop("id").tolist(), "production_types": population.production_types, "units": len(population)}
    contents = {name: json.dumps(value).encode() for name, value in texts.items()}
    contents |= {name: values.tobytes() for name, values in fields.items()}
    return {name: hashlib.sha256(data).hexdigest()[:16] for name, data in contents.items()}


def recorded_population(attrs: Mapping[str, Any], arrays: Any) -> Population:
    """From the attributes and arrays of a store or a Dataset."""
    fields = {field: np.array(arrays[name][:]) for name, (field, _, _) in UNIT_COORDINATES.items()}
    return Population(
        production_types=tuple(np.array(arrays["production_type"][:]).tolist()),
        projection=attrs["projection"],
        file=attrs["population_file"],
        sha256=attrs["population_sha256"],
        **fields | {"id": fields["id"].astype(object)},
    )


def recorded_bases(attrs: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The data of the scenarios that ``scenario_changes`` starts from."""
    return [json.loads(attrs["scenario_json"]), *json.loads(attrs.get("other_scenarios_json", "[]"))]

"""Record a population as the coordinates and attributes of results, and rebuild it from them."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.engine.regions import REGION
from naadsm_dist.population.farms import Farms
from naadsm_dist.population.projection import are_same_places
from naadsm_dist.population.units import Herds, Population, places_hash
from naadsm_dist.results.under_way import recorded_under_way, under_way_attributes, under_way_hashes


class Kept(NamedTuple):
    """How one of a population's arrays is kept as a coordinate of the results."""

    field: str
    units: str
    long_name: str
    dims: tuple[str, ...] = ("unit",)


def _of_events(field: str, units: str, long_name: str) -> dict[str, Kept]:
    """Declare the coordinate that keeps one column of MHASpread's events."""
    return {f"event_{field}": Kept(f"event_{field}", units, long_name, ("event",))}


_MARKED = "unit_marked"  # the first stores lack it
_PLACES = ("latitude", "longitude", "x_km", "y_km")
_OF_ANY = {
    "unit_id": Kept("id", "1", "id in the population file"),
    "unit_type": Kept("type_number", "1", "production type, as its position along production_type"),
    "unit_size": Kept("size", "animals", "number of animals"),
    "unit_latitude": Kept("latitude", "degrees_north", "latitude"),
    "unit_longitude": Kept("longitude", "degrees_east", "longitude"),
    "unit_x": Kept("x_km", "km", "easting on the projected plane"),
    "unit_y": Kept("y_km", "km", "northing on the projected plane"),
}
POPULATION_COORDINATES: dict[type[Population], dict[str, Kept]] = {
    Herds: {
        **_OF_ANY,
        "unit_initial_state": Kept("state", "1", "state on day 1, as its position along state"),
        "unit_days_in_state": Kept("days_in_state", "day", "days already spent in that state; 0 if not given"),
        "unit_days_left_in_state": Kept("days_left_in_state", "day", "days left in that state; 0 if not given"),
        _MARKED: Kept("marked", "1", "1 if it is marked may-be-initially-infected"),
    },
    Farms: {
        **_OF_ANY,
        "unit_type": Kept("type_number", "1", "commonest species, as its position along production_type; -1 if empty"),
        "unit_initial_animals": Kept("animals", "animals", "animals in the population file", ("unit", TYPE, "state")),
        **_of_events("day", "day", "day number; with dates, day 1 is the attribute events_first_date"),
        **_of_events("type", "1", "1 for a movement, 2 for slaughter, 3 for births, 4 for deaths"),
        **_of_events("from", "1", "the farm, as its position along unit"),
        **_of_events("to", "1", "the recipient of a movement, likewise; otherwise -1"),
        **_of_events("species", "1", "species, as its position along production_type"),
        **_of_events("animals", "animals", "number of animals"),
    },
}
# Only a population with regions has this coordinate, and their labels as the coordinate `region`.
UNIT_REGION = "unit_region"
REGION_COORDINATES = {UNIT_REGION: Kept("region_number", "1", "region, as its position along region")}


def kept_arrays(population: Population) -> dict[str, Kept]:
    """Declare, by name, the coordinates that keep this population's arrays."""
    own = POPULATION_COORDINATES[type(population)]
    return own | REGION_COORDINATES if population.regions else own


def _texts(kind: type[Population]) -> dict[str, str]:
    """Map the name of each attribute that records a population to the text field that it comes from."""
    names = [field.name for field in fields(kind) if field.type is str]
    return {f"population_{name}" if name in ("file", "sha256") else name: name for name in names}


def population_attributes(population: Population) -> dict[str, str]:
    """Give the attributes that record a population's text fields, such as its file's name and checksum."""
    texts = {name: getattr(population, field) for name, field in _texts(type(population)).items()}
    return texts | (under_way_attributes(population.under_way) if population.under_way else {})


def _hashes_of_fields(population: Population) -> dict[str, str]:
    """Hash the values of each of a population's fields, whether they were given or computed."""
    arrays = {kept.field: getattr(population, kept.field) for kept in POPULATION_COORDINATES[type(population)].values()}
    texts = {"id": arrays.pop("id").tolist(), "production_types": population.production_types, "units": len(population)}
    texts |= {field: getattr(population, field) for field in ("events_first_date",) if hasattr(population, field)}
    contents = {name: json.dumps(value).encode() for name, value in texts.items()}
    contents |= {name: values.tobytes() for name, values in arrays.items()}
    if population.regions:
        contents["regions"] = json.dumps(population.regions).encode() + population.region_number.astype("<i4").tobytes()
    return {name: hashlib.sha256(data).hexdigest()[:16] for name, data in contents.items()}


def population_hashes(population: Population) -> dict[str, str]:
    """Hash each thing that a population's files gave, to tell whether two populations are the same.

    A file that was only moved or saved again gives the same hashes. So does one whose coordinates are projected by
    another processor or version of PROJ: ``locations`` covers them as they were given, with their reference system.
    """
    hashes = {name: digest for name, digest in _hashes_of_fields(population).items() if name not in _PLACES}
    locations = population.places_sha256 or places_hash(population.longitude, population.latitude, [])
    hashes["locations"] = locations[:16]
    return hashes | (under_way_hashes(population.under_way) if population.under_way else {})


def is_unchanged(population: Population, hashes: Mapping[str, str]) -> bool:
    """Say whether a population that was rebuilt from results is the one whose hashes they record.

    Stores of format 1 have a hash of every array. In others, the two pairs of coordinates must agree with each other.
    """
    if "locations" not in hashes:
        return hashes.items() <= _hashes_of_fields(population).items()
    places = (getattr(population, name) for name in _PLACES)
    return hashes.items() <= population_hashes(population).items() and are_same_places(population.projection, *places)


def _recorded_regions(read: Callable[[str], NDArray[Any]]) -> dict[str, Any]:
    """Read the fields of a population that hold its regions. Gives nothing if the results have none."""
    try:
        numbers = np.asarray(read(UNIT_REGION)).view()
    except KeyError:
        return {}
    return {"regions": tuple(np.ravel(read(REGION)).tolist()), "region_number": numbers}


def recorded_population(attrs: Mapping[str, Any], read: Callable[[str], NDArray[Any]]) -> Population:
    """Rebuild a population from the attributes of a store or a Dataset. ``read`` gives one of its arrays by name."""
    kind = {kind.model: kind for kind in POPULATION_COORDINATES}[attrs["model"]]
    values: dict[str, Any] = {}
    for name, kept in POPULATION_COORDINATES[kind].items():
        try:
            values[kept.field] = np.asarray(read(name)).view()
        except KeyError:
            if name != _MARKED:
                raise
            values[kept.field] = np.zeros(len(values["id"]), np.int8)
    attrs = {"places_sha256": "", **attrs}  # stores of format 1 lack it
    values |= {field: attrs[name] for name, field in _texts(kind).items()} | _recorded_regions(read)
    values["under_way"] = recorded_under_way(attrs, read)
    return kind(production_types=tuple(read(TYPE).tolist()), **values | {"id": values["id"].astype(object, copy=False)})

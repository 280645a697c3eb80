"""Invented, clustered populations for the bundled examples, the tests and the benchmarks."""

from dataclasses import replace

import numpy as np

from naadsm_dist.categories import State
from naadsm_dist.population.projection import to_degrees
from naadsm_dist.population.units import Herds, places_hash

# label: share of the units, median size
_TYPES = {"Beef": (0.45, 60), "Dairy": (0.2, 150), "Swine": (0.15, 900), "Sheep": (0.2, 80)}
FLOCK_TYPES = {
    "Broiler": (0.22, 35_000),
    "Layer": (0.2, 22_000),
    "Turkey": (0.09, 9000),
    "Duck": (0.06, 6000),
    "Backyard": (0.43, 25),
}
_COLUMNS, _ROWS = "ABCD", "1234"  # of the flocks' regions, from the west and from the south
_UNITS_PER_VILLAGE = 80
_VILLAGE_SD_KM = 4.0
_SHARE_IN_VILLAGES = 0.7
# In the open South Atlantic, so that nobody takes these for real farms.
_PROJECTION = "+proj=laea +lat_0=-35 +lon_0=-20 +ellps=WGS84 +units=km"


def synthetic_population(
    units: int,
    seed: int,
    units_per_km2: float = 0.2,
    index_units: int = 2,
    types: dict[str, tuple[float, int]] = _TYPES,
) -> Herds:
    """Invent a population of herds, most of them clustered in villages.

    The ``index_units`` units nearest the centre of the map start latent.
    """
    random = np.random.RandomState(seed)  # its streams, unlike Generator's, are the same in every version of NumPy
    side = np.sqrt(units / units_per_km2)
    villages = random.uniform(-side / 2, side / 2, (units // _UNITS_PER_VILLAGE + 1, 2))
    villages[0] = 0
    clustered = villages[random.randint(len(villages), size=units)] + random.normal(0, _VILLAGE_SD_KM, (units, 2))
    scattered = random.uniform(-side / 2, side / 2, (units, 2))
    x, y = np.where(random.uniform(size=(units, 1)) < _SHARE_IN_VILLAGES, clustered, scattered).round(3).T.copy()
    shares, medians = np.array(list(types.values())).T
    type_number = random.choice(len(types), units, p=shares).astype(np.int64)
    type_number[: len(types)] = np.arange(len(types))
    size = np.ceil(medians[type_number] * random.lognormal(0, 0.8, units)).astype(np.int64)
    state = np.zeros(units, np.int8)
    state[np.argsort(np.hypot(x, y), kind="stable")[:index_units]] = State.LATENT
    not_given = np.zeros(units, np.int64)
    ids = np.array([str(number + 1) for number in range(units)], object)
    latitude, longitude = to_degrees(_PROJECTION, x, y)
    return Herds(
        tuple(types), ids, type_number, size, latitude, longitude, x, y, state, not_given, not_given,
        np.zeros(units, np.int8), projection=_PROJECTION, file="synthetic population",
        places_sha256=places_hash(x, y, [_PROJECTION]),
    )  # fmt: skip


def synthetic_flocks(units: int, seed: int) -> Herds:
    """Invent a population of poultry flocks, none of them infected, in regions that cut the map into squares."""
    flocks = synthetic_population(units, seed, index_units=0, types=FLOCK_TYPES)
    column, row = (
        np.digitize(km, np.linspace(km.min(), km.max(), len(names) + 1)[1:-1])
        for km, names in ((flocks.x_km, _COLUMNS), (flocks.y_km, _ROWS))
    )
    regions = tuple(f"Region {letter}{digit}" for letter in _COLUMNS for digit in _ROWS)
    return replace(flocks, regions=regions, region_number=(column * len(_ROWS) + row).astype(np.int32))

"""Invented farms and events for MHASpread's bundled example, the tests and the benchmarks."""

import numpy as np

from naadsm_dist.categories import Compartment, EventType, Species
from naadsm_dist.population.farms import NO_FARM, Farms, farms_of, with_events
from naadsm_dist.population.synthetic import synthetic_population

# By species: the share of the farms that keep it, and their median herd.
_KEPT, _MEDIAN = np.array([0.85, 0.45, 0.15]), np.array([60, 150, 30])
_EVENT_SHARES = {EventType.MOVEMENT: 0.55, EventType.SLAUGHTER: 0.15, EventType.BIRTH: 0.22, EventType.DEATH: 0.08}
_LARGEST_SHARE = 0.15  # of a herd, in one event
_DISTRICT_KM = 40


def _trading_partners(
    farms: Farms, sources: np.ndarray, species: np.ndarray, random: np.random.RandomState
) -> np.ndarray:
    """Draw, for each source, a farm in its district that keeps the same species. It may be the source itself."""
    district = np.unique(farms.x_km // _DISTRICT_KM + 1j * (farms.y_km // _DISTRICT_KM), return_inverse=True)[1]
    keepers, kept = np.nonzero(farms.animals.any(axis=2))
    market = district[keepers] * len(Species) + kept  # one number for each district and species
    order = np.argsort(market, kind="stable")
    wanted = district[sources] * len(Species) + species
    first, end = (np.searchsorted(market[order], wanted, side) for side in ("left", "right"))
    return keepers[order[random.randint(first, end)]]


def synthetic_farms(
    units: int, seed: int, units_per_km2: float = 0.8, events_per_unit: float = 4, days: int = 365
) -> Farms:
    """Invent farms, and their events over ``days`` days. No animal is infected, and a few farms are empty."""
    places = synthetic_population(units, seed, units_per_km2)
    random = np.random.RandomState([seed, 1])
    shape = units, len(Species)
    herds = np.ceil(_MEDIAN * random.lognormal(0, 0.9, shape)) * (random.uniform(size=shape) < _KEPT)
    herds[0] = _MEDIAN
    animals = np.zeros((*shape, len(Compartment)), np.int32)
    animals[..., Compartment.SUSCEPTIBLE] = herds
    where = places.latitude, places.longitude, places.x_km, places.y_km
    about = {"projection": places.projection, "places_sha256": places.places_sha256, "file": "synthetic farms"}
    farms = farms_of(places.id, animals, *where, **about)
    count = round(events_per_unit * units)
    every_herd = np.argwhere(herds)
    sources, species = every_herd[random.randint(len(every_herd), size=count)].T
    kinds = random.choice(list(_EVENT_SHARES), count, p=list(_EVENT_SHARES.values()))
    partners = _trading_partners(farms, sources, species, random)
    kinds[(kinds == EventType.MOVEMENT) & (partners == sources)] = EventType.SLAUGHTER
    columns = {
        "day": random.randint(1, days + 1, count),
        "type": kinds,
        "from": sources,
        "to": np.where(kinds == EventType.MOVEMENT, partners, NO_FARM),
        "species": species,
        "animals": np.ceil(herds[sources, species] * random.uniform(0, _LARGEST_SHARE, count)),
    }
    return with_events(farms, columns, events_file="synthetic events")

"""Synthetic scenarios and populations that stress different parts of the engines."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

import naadsm_dist as nd
from naadsm_dist.categories import Compartment, Species
from naadsm_dist.paths import CONF
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.synthetic_farms import synthetic_farms
from naadsm_dist.population.units import Herds

warnings.simplefilter("ignore", nd.InputWarning)
FMD, PREVALENCE, MHASPREAD = (CONF / f"scenario/{name}.yaml" for name in ("fmd", "prevalence", "mhaspread"))
# Hundreds of units are infected, and every control has work to do.
HEAVY = {"indirect_contact.infection_probability": 0.32, "max_days": 90}
UNCONTROLLED = HEAVY | {"detection": {}, "max_days": 45}
REGIONS_ACROSS = 55  # which makes 3,025 regions


def _by_unit(units: Any) -> dict[str, Any]:
    arrays = {name: value for name, value in vars(units).items() if isinstance(value, np.ndarray)}
    return {name: value for name, value in arrays.items() if len(value) and "event" not in name}


def central_first(herds: Herds, count: int) -> Herds:
    """The units nearest the centre, in that order, so that each has the same random numbers whatever the count."""
    chosen = np.argsort(np.maximum(abs(herds.x_km), abs(herds.y_km)), kind="stable")[:count]
    return replace(herds, **{name: value[chosen] for name, value in _by_unit(herds).items()})


def with_distant_copies(units: Any, copies: int) -> Any:
    """The copies have no events, and lie beyond the reach of the originals."""
    arrays = {name: np.concatenate([value] * copies) for name, value in _by_unit(units).items()}
    arrays["x_km"] += np.repeat(np.arange(copies), len(units)) * (np.ptp(units.x_km) + 1000)
    return replace(units, **arrays | {"id": np.arange(1, copies * len(units) + 1).astype(str).astype(object)})


def in_regions(count: int) -> tuple[Any, Any]:
    """Of ten. Thirty clinical units in each, so that control starts at once however many there are."""
    changes = {f"{programme}.capacity_per_day.scale": 3 * count for programme in ("destruction", "vaccination")}
    index = [str(copy * 20_000 + unit) for copy in range(count) for unit in range(1, 20_000, 667)]
    changes |= {"index_case": {"units": index, "state": "clinical"}, "vaccination.start_after_detections": 5 * count}
    regions = with_distant_copies(synthetic_population(20_000, 1), 10)
    return nd.load_scenario(FMD, HEAVY | changes | {"max_days": 40}), regions


def with_regions(herds: Any) -> Any:
    column, row = (np.minimum((km - km.min()) / np.ptp(km), 0.999) * REGIONS_ACROSS for km in (herds.x_km, herds.y_km))
    numbers = (column.astype(int) * REGIONS_ACROSS + row.astype(int)).astype(np.int32)
    return replace(herds, regions=tuple(f"r{n}" for n in range(REGIONS_ACROSS**2)), region_number=numbers)


def every_measure(units: int, scale: int) -> dict[str, Any]:
    """Each acts, and each limit is reached in some iteration."""
    return {
        "standstill": {"duration_days": 5, "scope": "regional", "renew": True, "direct_movement_multiplier": 0.05},
        "standstill.indirect_movement_multiplier": 0.6,
        "zones.protection": {"lift_after_days": 15, "visit_interval_days": 7},
        "zones.surveillance": {"lift_after_days": 21, "visit_interval_days": 21},
        "visits": {"sensitivity": 0.3, "capacity_per_day": 20 * scale},
        "destruction.animals_per_day": 4000 * scale,
        "tracing.capacity_per_day": 8 * scale,
        "testing.capacity_per_day": 3 * scale,
        "vaccination": {"doses": [[0, 0], [60, 20_000 * scale]], "remove_vaccinated": True},
        "vaccine.efficacy": 0.9,
        "freedom": {"waiting_days": 90},
        "costs": {"trade_loss_per_day": 1e6, "standstill_per_unit_day": 9, "test_per_unit": 9, "visit_per_unit": 9},
        "introductions": {"rate_per_unit_day": [[1, 0.05 / units], [20, 0]], "regions": {"r1512": 9}},
        "local_area": {"kernel": "power", "kernel_scale_km": 2, "kernel_power": 2.5, "reference_distance_km": 0},
        "local_area.reference_probability": 0.0005,
        "local_area.day_multiplier": [[1, 1], [99, 0.9]],
        "local_area.from.swine.infectivity": 2,
        "local_area.to.sheep.susceptibility": 0.5,
    }


def _heavy_with_every_measure(units: int) -> tuple[Any, Any]:
    herds = with_regions(synthetic_population(units, 1, index_units=10))
    return nd.load_scenario(nd.load_scenario(FMD, HEAVY), every_measure(units, 10)), herds


def _national_farms() -> tuple[Any, Any]:
    farms = synthetic_farms(300_000, 1, 0.45, events_per_unit=10 / 3)
    index = farms.id[np.flatnonzero(farms.animals[:, Species.SWINE, Compartment.SUSCEPTIBLE])[:3]].tolist()
    changes = {"index_case": {"species": "swine", "units": index}, "depopulation.farms_per_day": 30}
    return nd.load_scenario(MHASPREAD, changes), farms


# name: the iterations to time, and a function that gives the scenario and the population
WORKLOADS = {
    "example": (4000, lambda: (nd.load_scenario(FMD), synthetic_population(5000, 1))),
    "heavy": (200, lambda: (nd.load_scenario(FMD, HEAVY), synthetic_population(20_000, 1, index_units=10))),
    "no control": (100, lambda: (nd.load_scenario(FMD, UNCONTROLLED), synthetic_population(10_000, 1, index_units=10))),
    "every measure": (200, lambda: _heavy_with_every_measure(20_000)),
    "ten regions": (20, lambda: in_regions(10)),
    "local area": (200, lambda: (nd.load_scenario(PREVALENCE, {"max_days": 30}), synthetic_population(100_000, 1))),
    "mhaspread": (2000, lambda: (nd.load_scenario(MHASPREAD), synthetic_farms(5000, 1))),
    "national mhaspread": (15, _national_farms),
}

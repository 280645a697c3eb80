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
    "ten regions": (20, lambda: in_regions(10)),
    "local area": (200, lambda: (nd.load_scenario(PREVALENCE, {"max_days": 30}), synthetic_population(100_000, 1))),
    "mhaspread": (2000, lambda: (nd.load_scenario(MHASPREAD), synthetic_farms(5000, 1))),
    "national mhaspread": (15, _national_farms),
}

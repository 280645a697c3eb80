"""Seeded runs of both engines and every rule set, and the fingerprints of their results in ``pinned.json``.

After a change that is meant to alter results, record them again with: PYTHONPATH=tests python -m support.pinned
"""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import naadsm_dist as nd
from naadsm_dist.categories import State
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.farm_builders import EXAMPLE as FARM_EXAMPLE
from support.farm_builders import busy_farms

FILE = Path(__file__).with_name("pinned.json")
ITERATIONS = 12
# With these, the example meets every difference between the rule sets, and the measures that it leaves off.
EVERYTHING = {
    "max_days": 90,
    "indirect_contact.infection_probability": 0.25,
    "indirect_contact.delay_days": {"dist": "poisson", "mean": 1},
    "airborne_linear": {"probability_at_1km": 0.002, "max_distance_km": 4, "delay_days": 1},
    "tracing.zone_focus": True,
    "tracing.attempts": 2,
    "quarantine.enabled": False,
    "legacy_tracing.direct": {"success_probability": 0.5, "quarantine_only": True},
    "vaccination.start_after_detections": 2,
    "vaccination.capacity_per_day": 15,
    "vaccine.delay_days": 0,
}
TRIGGERS = {key: value for key, value in EVERYTHING.items() if key != "vaccination.start_after_detections"} | {
    "vaccination.start": {"detections": 6, "days_after_detection": 4},
    "vaccination.stop": {"days": 3, "detections": 2},
    "vaccination.restart": {"growth": {"ratio": 1.5, "days": 3}},
    "vaccination.retrospective_days": 2,
    "vaccination.ring": {"inner_radius_km": 5, "outer_radius_km": 9},
    "vaccination.priority_order": ["production_type", "round_robin", "outside_in", "largest"],
}
ON_FARMS = {"max_days": 60, "kernel.probability": 0.3}
STRICT_ON_FARMS = ON_FARMS | {
    "depopulation.whole_infected_zone": True,
    "depopulation.order": "species",
    "vaccination.delay_days": 2,
    "vaccination.species": ["cattle", "swine"],
}


def mixed_herds():
    """Some start in each state, and they stand on a grid, so that recipients tie."""
    herds = synthetic_population(600, 2, index_units=4)
    state = herds.state.copy()
    state[10:16] = [state for state in State if state != State.SUSCEPTIBLE]
    return replace(herds, state=state, x_km=herds.x_km.round(), y_km=herds.y_km.round())


def herds():
    return synthetic_population(1500, 1)


def farms():
    return busy_farms(400, 0.3, 4, 60)


CASES = {
    f"{name}, {rules}": (file, changes | {"rules": rules}, population)
    for name, file, changes, population in (
        ("fmd", EXAMPLE, {}, herds),
        ("prevalence", EXAMPLE.with_stem("prevalence"), {}, herds),
        ("everything", EXAMPLE, EVERYTHING, mixed_herds),
    )
    for rules in ("specification", "naadsm-3.2")
} | {
    "triggers, specification": (EXAMPLE, TRIGGERS, mixed_herds),
    "triggers, adsm-3.5": (EXAMPLE, TRIGGERS | {"rules": "adsm-3.5"}, mixed_herds),
    "mhaspread": (FARM_EXAMPLE, ON_FARMS, farms),
    "mhaspread, strict": (FARM_EXAMPLE, STRICT_ON_FARMS, farms),
}


def results_of(case):
    file, changes, population = CASES[case]
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        return nd.simulate(nd.load_scenario(file, changes), population(), ITERATIONS, seed=7)


def labels_of(results):
    return {
        dim: results[dim].values.tolist()
        for dim in results.dims
        if dim in results.coords and results[dim].dtype == object
    }


def fingerprint(variable):
    """A weighted sum, which changes if any value changes or moves.

    That of whole numbers is exact. Other sums may differ between machines in their last digits.
    """
    values = variable.values.ravel()
    weights = np.random.RandomState(0).randint(1, 2**20, len(values), np.int64)
    if values.dtype.kind == "f":
        return float(np.nan_to_num(values, nan=-1) @ weights)
    return int(values.astype(np.int64) @ weights)


def record():
    pinned = {}
    for case in CASES:
        results = results_of(case)
        labels = {dim: "|".join(labels) for dim, labels in labels_of(results).items()}
        pinned[case] = {"labels": labels, "fingerprints": {name: fingerprint(each) for name, each in results.items()}}
    FILE.write_text(json.dumps(pinned, indent=1) + "\n")


if __name__ == "__main__":
    record()

"""An outbreak that infects every one of 100,000 synthetic units, with every control working on it."""

import resource
import sys
import time
import warnings

from measure import report

import naadsm_dist as nd
from naadsm_dist.paths import CONF
from naadsm_dist.population.synthetic import synthetic_population

UNITS = 100_000
# Four contacts a day, a zone wide enough to take in the most remote unit, and controls that come too late.
OVERRIDES = {
    "max_days": 2000,
    "indirect_contact": {
        "rate_per_day": 1,
        "distance_km": {"dist": "exponential", "mean": 40},
        "infection_probability": 1,
    },
    "zones": {"restricted": {"radius_km": 20}},
    "disease.clinical_days": 40,
    "disease.immune_days": 5000,
    "destruction.delay_days": 150,
    "destruction.capacity_per_day": 1000,
    "vaccination.capacity_per_day": 2000,
    "vaccine.delay_days": 400,
}

warnings.simplefilter("ignore", nd.InputWarning)
bare = nd.load_scenario(CONF / "scenario/fmd.yaml", {"indirect_contact": {}, "zones": {}})  # or they would be merged
scenario = nd.load_scenario(bare, OVERRIDES)
population = synthetic_population(UNITS, seed=1, index_units=10)
nd.simulate(scenario, synthetic_population(10, seed=1))  # compiles
start = time.perf_counter()
results = nd.simulate(scenario, population, seed=1).isel(iteration=0)
seconds = time.perf_counter() - start


def total(name: str) -> int:
    return int(results[f"total_units_{name}"].sum())


print(f"{int(results.last_day)} days in {seconds:.1f} s")
print(", ".join(f"{total(name):,} {name}" for name in ("exposed", "infected", "traced", "destroyed", "vaccinated")))
fates = results.unit_risk.sum("unit")
checks = {
    "it ended by itself": not results.cut_off,
    "every unit was infected once": total("infected") + 10 == fates.sel(fate="infected") == UNITS,
    "every detected unit was destroyed": (
        results.unit_risk.sel(fate="destroyed") >= results.unit_risk.sel(fate="detected")
    ).all(),
    "every destruction shows": total("destroyed") == results.final_units_in_state.sel(state="destroyed").sum(),
    "every test gave a result": total("tested") == results.total_test_results.sum(),
    "every detected unit became a focus": results.total_zone_foci == total("first_detected"),
    "the queues emptied": not (
        results.final_units_awaiting_destruction + results.final_units_awaiting_vaccination
    ).any(),
}
for name, holds in checks.items():
    print(f"{name}: {'yes' if holds else 'NO'}")
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
sys.exit(not (report("Peak memory", megabytes, 2000, "MB") and all(checks.values())))

"""The MHASpread engine's speed on one core. Give a population file and an events file to time those as well."""

import sys
from typing import Any

import numpy as np
from measure import CpuTime, report, report_at_least
from workloads import MHASPREAD, with_distant_copies

import naadsm_dist as nd
from naadsm_dist.categories import Compartment, Species
from naadsm_dist.experiment.models import model_for
from naadsm_dist.population.farms import Farms
from naadsm_dist.population.synthetic_farms import synthetic_farms

LARGE_OUTBREAK = {"index_case.species": "swine", "depopulation.farms_per_day": 30}


def describe(name: str, farms: Farms, values: Any) -> None:
    infected, days = (float(values[key].mean()) for key in ("final_size_units", "last_day"))
    print(f"{name}: {farms.extent}; on average {infected:,.1f} farms infected in {days:.0f} days")


def whole_call(name: str, farms: Farms) -> bool:
    """``simulate``, with its set-up and daily results."""
    scenario, times = nd.load_scenario(MHASPREAD), []
    for _ in range(4):
        with CpuTime() as spent:
            results = nd.simulate(scenario, farms, 2000, seed=1)
        times.append(spent.seconds)
    describe(name, farms, results)
    return report_at_least("  Iterations", 2000 / min(times), 500, "a second")


def engine_seconds(name: str, farms: Farms, starting: int) -> float:
    """For an iteration that starts on so many farms."""
    index_farms = farms.id[np.flatnonzero(farms.animals[:, Species.SWINE, Compartment.SUSCEPTIBLE])[:starting]].tolist()
    with CpuTime() as preparing:
        scenario = nd.load_scenario(MHASPREAD, LARGE_OUTBREAK | {"index_case.units": index_farms})
        engine = model_for(farms).prepare(scenario)
    times = []
    for _ in range(3):
        with CpuTime() as spent:
            values = engine.run(1, 1, 30).values
        times.append(spent.seconds / 30)
    describe(f"{name}, prepared in {preparing.seconds:.1f} s", farms, values)
    return min(times)


met = [whole_call("Bundled example", synthetic_farms(5000, 1))]
if sys.argv[1:]:
    met.append(whole_call("Your files", nd.load_population(*sys.argv[1:])))
nation, region = synthetic_farms(300_000, 1, 0.45, events_per_unit=10 / 3), synthetic_farms(15_000, 1)
for starting in (3, 20):
    seconds = engine_seconds(f"National, from {starting} farms", nation, starting)
    met.append(report("  An iteration", 1000 * seconds, 1000, "ms"))
alone = engine_seconds("A region", region, 20)
among = engine_seconds("That region among 19 others", with_distant_copies(region, 20), 20)
met.append(report(f"  From {1000 * alone:.1f} ms to {1000 * among:.1f} ms, which is", among / alone, 1.5, "times"))
sys.exit(not all(met))

"""The CPU time of an iteration, and how it follows the outbreak rather than the population."""

import sys
from typing import Any

from measure import CpuTime, report
from workloads import FMD, HEAVY, WORKLOADS, central_first, in_regions

import naadsm_dist as nd
from naadsm_dist.population.synthetic import synthetic_population


def _seconds(scenario: Any, population: Any, iterations: int) -> tuple[float, Any]:
    with CpuTime() as spent:
        results = nd.simulate(scenario, population, iterations, seed=1)
    return spent.seconds, results


def timed(cases: dict[str, tuple[Any, Any, int]]) -> list[tuple[float, float]]:
    """Each one's seconds and infections an iteration, without preparation. They take turns, and the best counts."""
    one, many, infected = (dict.fromkeys(cases, float("inf")) for _ in range(3))
    for _ in range(3):
        for name, (scenario, population, iterations) in cases.items():
            one[name] = min(one[name], _seconds(scenario, population, 1)[0])
            seconds, results = _seconds(scenario, population, iterations + 1)
            many[name] = min(many[name], seconds)
            infected[name] = float(results.total_units_infected.sum()) / (iterations + 1)
    found = [((many[name] - one[name]) / iterations, infected[name]) for name, (_, _, iterations) in cases.items()]
    for name, (seconds, units) in zip(cases, found, strict=True):
        print(f"{name}: {1000 * seconds:.3g} ms an iteration, {units:,.0f} of {len(cases[name][1]):,} units infected")
    return found


timed({name: (*make(), iterations) for name, (iterations, make) in WORKLOADS.items()})
nation, centre = synthetic_population(400_000, 1, index_units=10), nd.load_scenario(FMD, HEAVY | {"max_days": 40})


small, large, once, tenfold = timed(
    {
        "A region": (centre, central_first(nation, 20_000), 300),
        "The nation around it": (centre, central_first(nation, 400_000), 300),
        "One region of ten": (*in_regions(1), 200),
        "All ten": (*in_regions(10), 20),
    }
)
print("For the same number of infections:")
met = [
    report("Twenty times the population", (large[0] / large[1]) / (small[0] / small[1]), 1.5, "times the cost"),
    report("Ten times the outbreak", 10 * (tenfold[0] / tenfold[1]) / (once[0] / once[1]), 12, "times the cost"),
]
sys.exit(not all(met))

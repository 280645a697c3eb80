"""What an iteration costs with every response measure on, against one with none, for an outbreak of the same size."""

import math
import sys
from typing import Any

from measure import CpuTime, report
from workloads import FMD, HEAVY, every_measure, with_regions

import naadsm_dist as nd
from naadsm_dist.population.synthetic import synthetic_population

TURNS = 5
# Index cases are drawn, as introductions are, so that neither side finds its units already in the processor's cache.
# The daily series are padded to the longest iteration. Without a limit, one rare outbreak would decide that cost.
SMALL = {"index_case.count": 3, "max_days": 150}
LARGE = HEAVY | {"index_case.count": 10}


def infections(results: Any) -> float:
    return float(results.total_units_infected.sum()) / results.sizes["iteration"]


def as_large(scenario: Any, herds: Any, iterations: int, wanted: float) -> Any:
    """Set the chance that an indirect contact infects, by bisection, so that the outbreaks have this mean size."""
    low, high = 0.0, 0.5
    for _ in range(8):
        chance = (low + high) / 2
        changed = nd.load_scenario(scenario, {"indirect_contact.infection_probability": chance})
        is_small = infections(nd.simulate(changed, herds, iterations, seed=1, daily=False)) < wanted
        low, high = (chance, high) if is_small else (low, chance)
    return changed


def cost_ratio(name: str, changes: dict[str, Any], units: int, scale: int, iterations: int) -> float:
    """For each infection. The two take turns, and the best of each counts."""
    plain, herds = nd.load_scenario(FMD, changes), synthetic_population(units, 1)
    on = nd.load_scenario(plain, every_measure(units, scale)), with_regions(herds)
    size = infections(nd.simulate(*on, iterations + 1, seed=1, daily=False))
    cases = {"off": (as_large(plain, herds, iterations + 1, size), herds), "on": on}
    one, many, results = dict.fromkeys(cases, math.inf), dict.fromkeys(cases, math.inf), {}
    for _ in range(TURNS):
        for case, inputs in cases.items():
            for best, count in ((one, 1), (many, iterations + 1)):
                with CpuTime() as spent:
                    results[case] = nd.simulate(*inputs, count, seed=1)
                best[case] = min(best[case], spent.seconds)
    each = {}
    for case, found in results.items():
        seconds, infected, days = (many[case] - one[case]) / iterations, infections(found), found.last_day.mean()
        each[case] = seconds / infected
        print(f"{name}, {case}: {1000 * seconds:.3g} ms an iteration, {infected:,.0f} units infected, {days:.0f} days")
    added = [name for name in results["on"] if name not in results["off"] and name.startswith(("total_", "peak_"))]
    print(f"{name}: outputs of measures that stayed 0: {[name for name in added if not results['on'][name].any()]}")
    return each["on"] / each["off"]


CASES = {
    "small outbreaks among 5,000 units": (SMALL, 5000, 1, 1000),
    "small outbreaks among 400,000": (SMALL, 400_000, 1, 2000),
    "large outbreaks among 20,000": (LARGE, 20_000, 10, 100),
    "large outbreaks among 400,000": (LARGE, 400_000, 10, 200),
}
ratios = {name: cost_ratio(name, *case) for name, case in CASES.items()}
met = [report(f"Every measure, {name}", ratio, 2, "times the cost") for name, ratio in ratios.items()]
sys.exit(not all(met))

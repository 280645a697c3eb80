"""The cost of the queue of units follows its requests, and not the live rings times the waiting units.

One outbreak region is set against ten, which have ten times the requests, rings and waiting units. The vaccine has no
effect, so the outbreaks are the same with and without it, and the difference in time is the queue's.
"""

import sys
from typing import Any

from measure import CpuTime, report
from workloads import in_regions

import naadsm_dist as nd
from naadsm_dist.herd.model import HerdModel

PROGRAMME = {
    "rules": "adsm-3.5",
    "vaccine.effective": False,
    "vaccination.ring": {"inner_radius_km": 5, "outer_radius_km": 15},
    "vaccination.priority_order": ["production_type", "outside_in", "largest"],
}
# Every request is kept until the start, and the capacity then leaves most of them waiting.
BACKLOG = {"vaccination.start.days_after_detection": 10, "vaccination.retrospective_days": 10}


def queue_seconds(regions: int, changes: dict[str, Any], iterations: int) -> float:
    """Give the CPU time that vaccination adds to an iteration. The two cases take turns, and the best counts."""
    scenario, population = in_regions(regions)
    model, scenario = HerdModel(population), nd.load_scenario(scenario, PROGRAMME | changes)
    engines = [model.prepare(nd.load_scenario(scenario, {"vaccination.enabled": on})) for on in (False, True)]
    best = [float("inf")] * 2
    for case in [0, 1] * 4:
        engines[case].run(1, 1, 1)
        with CpuTime() as spent:
            simulated = engines[case].run(1, 1, iterations)
        best[case] = min(best[case], spent.seconds / iterations)
    waiting = simulated.values["units_awaiting_vaccination"].sum(axis=1).max()
    print(f"{regions} of 10 regions: {1000 * (best[1] - best[0]):.3g} ms for the queue; up to {waiting:,} units wait")
    return best[1] - best[0]


met = []
for name, changes in (("A backlog", BACKLOG), ("Ample capacity", {"vaccination.capacity_per_day": 10**5})):
    once, tenfold = queue_seconds(1, changes, 30), queue_seconds(10, changes, 3)
    met.append(report(f"{name}, ten times the outbreak", tenfold / once, 25, "times the queue's cost"))
sys.exit(not all(met))

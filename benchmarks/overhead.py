"""How much of the engine's throughput the whole command keeps on one worker, in a run of about two minutes.

Give a scenario file and a population file to measure those instead of the synthetic workloads.
"""

import resource
import sys
import tempfile
from pathlib import Path
from typing import Any

from measure import CpuTime, measure, report_at_least
from workloads import FMD, HEAVY

import naadsm_dist as nd
from naadsm_dist.experiment.models import model_for
from naadsm_dist.population.synthetic import synthetic_population

RUN_SECONDS, SAMPLE_SECONDS, BLOCK = 100, 2, 128


def children_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def compare(name: str, scenario: Any, population: Any, settings: list[str]) -> bool:
    engine = model_for(population).prepare(scenario)
    nd.simulate(scenario, population)
    engine.run(1, 1, 1)

    def looped(count: int) -> float:
        with CpuTime() as timer:
            for first in range(1, count, BLOCK):
                engine.run(1, first, BLOCK)
        return timer.seconds / count

    def in_simulate(count: int) -> float:
        with CpuTime() as timer:
            nd.simulate(scenario, population, count, 1)
        return timer.seconds / count

    count = min(BLOCK * max(2, int(SAMPLE_SECONDS / BLOCK / looped(BLOCK))), 4096)  # whose daily results fit in memory
    pairs = [(looped(count), in_simulate(count)) for _ in range(5)]
    best_loop, best_simulated = map(min, zip(*pairs, strict=True))
    iterations, spent = BLOCK * int(RUN_SECONDS / BLOCK / best_simulated), children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        wall = measure("run", *settings, f"iterations={iterations}", "seed=1", "cluster.workers=1", cwd=folder).seconds
    # Outbreaks differ so much that only the same iterations can be compared.
    cpu, alone = children_seconds() - spent, looped(iterations)
    simulated = alone * best_simulated / best_loop
    print(f"{name}: {iterations:,} iterations in {wall:.0f} s, with {cpu:.0f} s of CPU time in all its processes")
    times = {"compiled loop alone": alone, "simulate": simulated, "command": wall / iterations}
    print("  ms an iteration: " + ", ".join(f"{part} {1000 * seconds:.3g}" for part, seconds in times.items()))
    print(f"  Of the compiled loop's throughput, which keeps no results: {100 * alone / times['command']:.0f} %")
    return report_at_least("  Of simulate's", 100 * simulated / times["command"], 80, "%")


if files := [Path(name).absolute() for name in sys.argv[1:]]:
    given = [f"scenario_file={files[0]}", f"population_file={files[1]}"]
    sys.exit(not compare(str(files[0]), nd.load_scenario(files[0]), nd.load_population(files[1]), given))
heavy = [*(f"scenario.{key}={value}" for key, value in HEAVY.items()), "scenario.index_case.count=10"]
met = [
    compare("example", nd.load_scenario(FMD), synthetic_population(5000, 1), []),
    compare(
        "heavy",
        nd.load_scenario(FMD, HEAVY | {"index_case.count": 10}),
        synthetic_population(20_000, 1),
        [*heavy, "population.units=20000"],
    ),
]
sys.exit(not all(met))

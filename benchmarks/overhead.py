"""How much of the engine's throughput the whole command keeps on one worker, and where the rest goes.

The target is set against `simulate`, which keeps the same outputs in memory. Give a scenario file and a population file
to measure those instead of the synthetic workloads.
"""

import argparse
import resource
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest.mock import patch

from measure import CpuTime, measure, report_at_least
from numcodecs import Zstd
from workloads import FMD, HEAVY

import naadsm_dist as nd
from naadsm_dist.experiment.models import model_for
from naadsm_dist.experiment.run.costs import stored_sizes
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.results.store import shards

SAMPLE_SECONDS, BLOCK = 2, 128
MOST_SIMULATED = 4096  # iterations whose daily results fit in memory
FASTEST_LEVEL = -100  # of Zstd, at which it hardly compresses
TARGET = 80  # per cent


def children_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def compressing(chunks: list[bytes], level: int) -> float:
    codec = Zstd(level)
    with CpuTime() as timer:
        for chunk in chunks:
            codec.encode(chunk)
    return timer.seconds


def print_writing(scenario: Any, population: Any, loop_seconds: float) -> None:
    """Time the making of a block's files from its results, and the least that any level of Zstd would take of that."""
    model = model_for(population)
    results = [model.prepare(scenario).run(1, 1, 2 * BLOCK)]
    chunks: list[bytes] = []
    compress = shards.compress

    def noting(data: Any, **options: bool) -> bytes:
        chunks.append(bytes(data))
        return compress(data, **options)

    with patch.object(shards, "compress", noting):
        stored_sizes(model, scenario, True, results)

    def writing(*, daily: bool) -> float:
        with CpuTime() as timer:
            stored_sizes(model, scenario, daily, results)
        return timer.seconds

    parts = {
        "making its files": lambda: writing(daily=True),
        "of which Zstd": lambda: compressing(chunks, shards.ZSTD_LEVEL),
        "Zstd at its fastest": lambda: compressing(chunks, FASTEST_LEVEL),
        "its files without daily series": lambda: writing(daily=False),
    }
    best = {part: min(timed() for _ in range(5)) / (2 * BLOCK) for part, timed in parts.items()}
    print("  ms an iteration: " + ", ".join(f"{part} {1000 * seconds:.3g}" for part, seconds in best.items()))
    most = 100 * loop_seconds / (loop_seconds + best["Zstd at its fastest"])
    padded = sum(map(len, chunks)) / (2 * BLOCK)
    print(f"  Its {padded:,.0f} padded bytes would leave at most {most:.0f} % of the loop's, were all else free")


def compare(name: str, scenario: Any, population: Any, settings: list[str], run_seconds: float) -> bool:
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

    count = min(BLOCK * max(2, int(SAMPLE_SECONDS / BLOCK / looped(BLOCK))), MOST_SIMULATED)
    pairs = [(looped(count), in_simulate(count)) for _ in range(5)]
    best_loop, best_simulated = map(min, zip(*pairs, strict=True))
    iterations, spent = BLOCK * int(run_seconds / BLOCK / best_simulated), children_seconds()
    with tempfile.TemporaryDirectory() as folder:
        wall = measure("run", *settings, f"iterations={iterations}", "seed=1", "cluster.workers=1", cwd=folder).seconds
    # Outbreaks differ so much that only the same iterations can be compared.
    cpu, alone = children_seconds() - spent, looped(iterations)
    simulated = alone * best_simulated / best_loop
    print(f"{name}: {iterations:,} iterations in {wall:.0f} s, with {cpu:.0f} s of CPU time in all its processes")
    times = {"compiled loop alone": alone, "simulate": simulated, "command": wall / iterations}
    print("  ms an iteration: " + ", ".join(f"{part} {1000 * seconds:.3g}" for part, seconds in times.items()))
    print_writing(scenario, population, alone)
    print(f"  Of the compiled loop's throughput, which keeps no results: {100 * alone / times['command']:.0f} %")
    return report_at_least("  Of simulate's", 100 * simulated / times["command"], TARGET, "%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", type=Path)
    parser.add_argument("population", nargs="?", type=Path)
    parser.add_argument("--seconds", type=float, default=100, help="of simulation in each run (default: %(default)s)")
    args = parser.parse_args()
    if args.scenario:
        if not args.population:
            parser.error("expected a population file after the scenario's")
        given = [f"scenario_file={args.scenario.absolute()}", f"population_file={args.population.absolute()}"]
        cases = {str(args.scenario): (nd.load_scenario(args.scenario), nd.load_population(args.population), given)}
    else:
        heavy = HEAVY | {"index_case.count": 10}
        given = [*(f"scenario.{key}={value}" for key, value in heavy.items()), "population.units=20000"]
        cases = {
            "example": (nd.load_scenario(FMD), synthetic_population(5000, 1), []),
            "heavy": (nd.load_scenario(FMD, heavy), synthetic_population(20_000, 1), given),
        }
    met = [compare(name, *case, args.seconds) for name, case in cases.items()]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()

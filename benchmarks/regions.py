"""What regions add to the time and the store of small outbreaks among 30,000 units, with each engine.

The time is the processor's, for one worker to simulate and write a whole store's blocks. It is the best of several.
"""

import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from measure import CpuTime, disk_use, report
from workloads import FMD, MHASPREAD

import naadsm_dist as nd
from naadsm_dist.experiment.run.worker import run_block
from naadsm_dist.population.synthetic import synthetic_population
from naadsm_dist.population.synthetic_farms import synthetic_farms
from naadsm_dist.results.store.format import require_store, tiling_of
from naadsm_dist.results.store.lease import lease

UNITS, ITERATIONS, REPEATS = 30_000, 2000, 5
GRIDS = {0: None, 30: (5, 6), 3000: (50, 60)}  # by the number of regions: their columns and rows


def in_a_grid(population: Any, columns: int, rows: int) -> Any:
    """Each region has the same number of units."""
    column = population.x_km.argsort().argsort() * columns // len(population)
    numbers = np.lexsort((population.y_km, column)).argsort() * columns * rows // len(population)
    labels = tuple(f"County {number}" for number in range(columns * rows))
    return replace(population, regions=labels, region_number=numbers.astype(np.int32))


def block_seconds(store: Path) -> float:
    """Run every block of a store again, in this process."""
    places = list(product(*map(range, tiling_of(store, require_store(store)).grid)))
    with lease(store) as outbox:
        run_block(outbox, places[0])  # reads the study
        for receipt in store.glob("progress/receipts/*.[0-9]*"):
            receipt.unlink()
        with CpuTime() as spent:
            for place in places:
                run_block(outbox, place)
    return spent.seconds


def compare(name: str, scenario: Any, population: Any, folder: Path, *, daily: bool) -> bool:
    stores = {count: folder / f"{count}.zarr" for count in GRIDS}
    sizes, reached = {}, {}
    for count, grid in GRIDS.items():
        units = in_a_grid(population, *grid) if grid else population
        results = nd.run(scenario, units, stores[count], iterations=ITERATIONS, seed=1, daily=daily, progress=False)
        reached[count] = float((results.reached_region >= 0).sum("reached").mean()) if grid else 0
        sizes[count] = disk_use(stores[count])
    infected = float(results.total_units_infected.sum()) / ITERATIONS
    times = np.min([[block_seconds(store) for store in stores.values()] for _ in range(REPEATS)], axis=0)
    print(f"{name}, {'with' if daily else 'without'} daily series: {infected:.1f} units infected on average")
    for (count, (files, size)), seconds in zip(sizes.items(), times, strict=True):
        cost = f"{size / 1e6:5.2f} MB ({size / sizes[0][1]:.2f} times) in {files} files, {seconds:.2f} s"
        print(f"  {count:5,} regions, {reached[count]:4.1f} reached: {cost}")
    met = report("  Time with 3,000 regions", times[-1] / times[0], 1.1, "times")
    each = (sizes[3000][1] - sizes[0][1]) / (reached[3000] * ITERATIONS)
    return report("  Store, for each region that an iteration reaches", each, 16, "bytes") and met


def main() -> bool:
    studies = {
        "NAADSM": (nd.load_scenario(FMD), synthetic_population(UNITS, 1)),
        "MHASpread": (nd.load_scenario(MHASPREAD), synthetic_farms(UNITS, 1)),
    }
    met = []
    for (name, study), daily in product(studies.items(), (True, False)):
        with tempfile.TemporaryDirectory() as folder:
            met.append(compare(name, *study, Path(folder), daily=daily))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())

"""Many points with few iterations each, against few points with as many iterations in all.

Any arguments are passed on to every run, such as cluster.workers=1 or output.daily=false.
"""

import sys
import tempfile
from pathlib import Path

from measure import disk_use, measure, report

import naadsm_dist as nd

# Five parameters in four sections, with ranges so narrow that all the studies have the same outbreaks to simulate.
RANGES = {
    "direct_contact.infection_probability": (0.799, 0.801),
    "indirect_contact.infection_probability": (0.0999, 0.1001),
    "indirect_contact.distance_km.mean": (9.99, 10.01),
    "detection.reporting_probability.scale": (0.999, 1),
    "destruction.capacity_per_day.scale": (1, 1.001),
}
SETTINGS = {"seed": "1", "common_random_numbers": "false", "cluster.workers": "2", "output.path": "out.zarr"}
SETTINGS |= dict(argument.split("=", 1) for argument in sys.argv[1:])


def run(points: int, iterations: int) -> tuple[float, int]:
    """Run a study with the command, and give its seconds and its files. Every point draws its own outbreaks."""
    study = [f"{key}={value}" for key, value in (SETTINGS | {"iterations": iterations}).items()]
    if points == 1:
        study += [f"scenario.{key}={(low + high) / 2}" for key, (low, high) in RANGES.items()]
    else:
        study += ["design=lhs", f"design.samples={points}"]
        study += [f"scenario.{key}=interval({low},{high})" for key, (low, high) in RANGES.items()]
    with tempfile.TemporaryDirectory() as folder:
        used, store = measure("run", *study, cwd=folder), Path(folder, "out.zarr")
        files, size = disk_use(store)
        infected = float(nd.open_results(store).total_units_infected.sum()) / (points * iterations)
    print(f"{points:,} x {iterations:,} (points x iterations), with {infected:.1f} units infected in each:", end=" ")
    print(f"{used.seconds:.1f} s, driver {used.driver_megabytes:.0f} MB, {size / 1e6:,.0f} MB in {files:,} files")
    return used.seconds, files


with tempfile.TemporaryDirectory() as folder:
    measure("run", "iterations=10", cwd=folder)  # compiles
(single_seconds, _), (one_seconds, _) = run(20_000, 1), run(1, 20_000)
(many_seconds, many_files), (few_seconds, _) = run(10_000, 10), run(10, 10_000)
met = [
    report("20,000 points of one iteration, against one point of 20,000", single_seconds / one_seconds, 4, "times"),
    report("10,000 points of 10 iterations, against 10 points of 10,000", many_seconds / few_seconds, 1.5, "times"),
    report("Files for 10,000 points of 10 iterations", many_files, 20_000, "files"),
]
sys.exit(not all(met))

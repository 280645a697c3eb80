"""Many points with few iterations each, against the reverse."""

import sys
import tempfile
from pathlib import Path

from measure import disk_use, measure, report

import naadsm_dist as nd

MANY, FEW = 10_000, 10
# Five parameters in four sections, with ranges so narrow that both studies have the same outbreaks to simulate.
RANGES = [
    "scenario.direct_contact.infection_probability=interval(0.799,0.801)",
    "scenario.indirect_contact.infection_probability=interval(0.0999,0.1001)",
    "scenario.indirect_contact.distance_km.mean=interval(9.99,10.01)",
    "scenario.detection.reporting_probability.scale=interval(0.999,1)",
    "scenario.destruction.capacity_per_day.scale=interval(1,1.001)",
]


def run(points: int, iterations: int) -> tuple[float, int]:
    """Seconds, and files. Every point draws its own outbreaks."""
    with tempfile.TemporaryDirectory() as folder:
        study = "design=lhs", f"design.samples={points}", f"iterations={iterations}", "common_random_numbers=false"
        used = measure("run", *study, *RANGES, "seed=1", "cluster.workers=2", "output.path=out.zarr", cwd=folder)
        files, size = disk_use(store := Path(folder, "out.zarr"))
        infected = float(nd.open_results(store).total_units_infected.sum()) / (points * iterations)
    print(f"{points:,} points of {iterations:,} iterations, with {infected:.1f} units infected in each:", end=" ")
    print(f"{used.seconds:.0f} s, driver {used.driver_megabytes:.0f} MB, {size / 1e6:,.0f} MB in {files:,} files")
    return used.seconds, files


with tempfile.TemporaryDirectory() as folder:
    measure("run", "iterations=10", cwd=folder)  # compiles
    planning = measure("run", "design=lhs", f"design.samples={MANY}", "iterations=10", "dry_run=true", cwd=folder)
(many_seconds, many_files), (few_seconds, _) = run(MANY, FEW), run(FEW, MANY)
print(f"Many points take {many_seconds / few_seconds:.2f} times as long as few")
met = [
    report(f"A dry run of {MANY:,} points, with its pilot", planning.seconds, 30, "s"),
    report(f"Files for {MANY:,} points of {FEW} iterations", many_files, 20_000, "files"),
]
sys.exit(not all(met))

"""Reading is quicker than simulating, and than plain xarray, which neither checks files nor holds levels.

Give a scenario file and a population file, or nothing for the bundled example. Times are of the CPU.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

import xarray as xr
from measure import CpuTime, measure, report

import naadsm_dist as nd

ITERATIONS, REPEATS = 60_000, 3
JOBS = {  # with the most that each may take, as a share of plain xarray's time
    "Mean state curve": (lambda results: results["units_in_state"].mean("iteration").compute(), 1 / 2),
    "One iteration": (lambda results: results.isel(iteration=ITERATIONS // 2).load(), 1 / 3),
}


def children_seconds() -> float:
    return os.times().children_user + os.times().children_system


def compared(name: str, store: Path, file: Path, simulating: float) -> bool:
    """Time one job by each way of opening the store in turn, and report on the targets."""
    job, share = JOBS[name]
    openers = {
        "folder": lambda: nd.open_results(store),
        "zip": lambda: nd.open_results(file),
        "plain xarray": lambda: xr.open_zarr(store, mask_and_scale=False),
    }
    times = {way: [] for way in openers}
    for _ in range(REPEATS):
        for way, opener in openers.items():
            with CpuTime() as opening:
                results = opener()
            with CpuTime() as reading:
                job(results)
            times[way].append((opening.seconds, reading.seconds))
    totals = {}
    for way, pairs in times.items():
        opening_seconds, reading_seconds = map(statistics.median, zip(*pairs, strict=True))
        print(f"{name}, {way}: {opening_seconds:.2f} s to open, {reading_seconds:.2f} s to read")
        totals[way] = opening_seconds + reading_seconds
    return all(
        [
            report(
                f"{name}, of plain xarray's time", 100 * totals["folder"] / totals["plain xarray"], 100 * share, "%"
            ),
            report(f"{name}, of the run's time", 100 * totals["folder"] / simulating, 100, "%"),
        ]
    )


files = [
    f"{key}={Path(file).resolve()}"
    for key, file in zip(("scenario_file", "population_file"), sys.argv[1:], strict=False)
]
with tempfile.TemporaryDirectory() as folder:
    measure("run", *files, "iterations=1", "output.path=compiled.zarr", cwd=folder)
    before = children_seconds()
    measure("run", *files, f"iterations={ITERATIONS}", "seed=1", "output.path=out.zarr", cwd=folder)
    run_seconds = children_seconds() - before
    print(f"Running {ITERATIONS:,} iterations: {run_seconds:.0f} s")
    measure("pack", "out.zarr", cwd=folder)
    met = [compared(name, Path(folder, "out.zarr"), Path(folder, "out.zip"), run_seconds) for name in JOBS]
sys.exit(not all(met))

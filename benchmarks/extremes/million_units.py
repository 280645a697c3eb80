"""A worker's memory, and its time to prepare, with a million units."""

import sys
import tempfile
import time
from pathlib import Path

from measure import measure, report
from workloads import HEAVY

from naadsm_dist.experiment.study.from_store import StoredStudy

met = []
for name, settings in {
    "NAADSM": [f"scenario.{key}={value}" for key, value in HEAVY.items()] + ["scenario.index_case.count=10"],
    "Local-area spread": ["scenario=prevalence", "scenario.max_days=30"],
    "MHASpread, with four million events": ["scenario=mhaspread"],
}.items():
    with tempfile.TemporaryDirectory() as folder:
        measure("run", *settings, "iterations=1", "population.units=100", cwd=folder)  # compiles
        settings += [
            "population.units=1000000",
            "iterations=60",
            "seed=1",
            "cluster.workers=1",
            "output.path=out.zarr",
        ]
        used = measure("run", *settings, cwd=folder)
        start = time.perf_counter()
        recorded = StoredStudy(Path(folder, "out.zarr"))
        recorded.model.prepare(recorded.scenario(recorded.points(range(1))[0])).run(1, 1, 1)
        seconds = time.perf_counter() - start
    print(f"{name}: the driver takes {used.driver_megabytes:.0f} MB")
    met.append(report("  A worker, or the pilot", used.worker_megabytes, 1000, "MB"))
    met.append(report("  From reading the store to the end of its first iteration", seconds, 10, "s"))
sys.exit(not all(met))

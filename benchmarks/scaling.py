"""A long run of the example on one worker and on two, and the driver's memory at a tenth of its length."""

import sys
import tempfile
from pathlib import Path

from measure import Usage, disk_use, measure, report, report_at_least

LONG = 500_000  # so that the seconds of starting count for little


def run(iterations: int, workers: int) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        settings = f"iterations={iterations}", f"cluster.workers={workers}", "seed=1", "output.path=out.zarr"
        used = measure("run", *settings, cwd=folder)
        files, size = disk_use(Path(folder, "out.zarr"))
    print(f"{iterations:,} iterations, cluster.workers={workers}: {used.seconds:.1f} s", end=", ")
    print(f"driver {used.driver_megabytes:.0f} MB, {size / iterations:,.0f} bytes an iteration, {files:,} files")
    return used


run(10, 1)  # compiles
short, two, one = run(LONG // 10, 2), run(LONG, 2), run(LONG, 1)
met = [
    report_at_least("Throughput of two workers, whole command", one.seconds / two.seconds, 1.8, "times one's"),
    report("Driver", max(one.driver_megabytes, two.driver_megabytes), 500, "MB"),
    report(
        "Its growth at ten times the iterations", 100 * (two.driver_megabytes / short.driver_megabytes - 1), 20, "%"
    ),
]
sys.exit(not all(met))

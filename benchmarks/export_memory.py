"""Export streams: ten times the iterations take about the same memory."""

import sys
import tempfile
from pathlib import Path

from measure import measure, report

import naadsm_dist as nd

peaks = []
for iterations in (1000, 10_000):
    with tempfile.TemporaryDirectory() as folder:
        measure("run", f"iterations={iterations}", "seed=1", "output.path=out.zarr", "chunk_size=500", cwd=folder)
        used = measure("export", "out.zarr", "-o", "out.csv", cwd=folder)
        loaded, written = nd.open_results(Path(folder, "out.zarr")).nbytes, Path(folder, "out.csv").stat().st_size
    print(f"{iterations:,} iterations, {loaded / 1e6:,.0f} MB if loaded: ", end="")
    print(f"{written / 1e6:,.0f} MB of CSV in {used.seconds:.0f} s and {used.megabytes:,.0f} MB of memory")
    peaks.append(used.megabytes)
sys.exit(not report("Growth of memory", peaks[1] / peaks[0], 1.5, "times"))

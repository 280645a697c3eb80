"""Export streams: ten times the iterations take about the same memory.

Usage: export_memory.py [ADSM_DATABASE]

It exports the bundled example as CSV, or else the database's scenario as ADSM's results database.
"""

import sys
import tempfile
from pathlib import Path

from measure import measure, report

import naadsm_dist as nd

database = Path(sys.argv[1]).absolute() if len(sys.argv) > 1 else None
inputs = [f"scenario_file={database}", f"population_file={database}"] if database else []
output = "out.db" if database else "out.csv"
peaks = []
for iterations in (1000, 10_000):
    with tempfile.TemporaryDirectory() as folder:
        measure(
            "run", *inputs, f"iterations={iterations}", "seed=1", "output.path=out.zarr", "chunk_size=500", cwd=folder
        )
        used = measure("export", "out.zarr", "-o", output, cwd=folder)
        loaded, written = nd.open_results(Path(folder, "out.zarr")).nbytes, Path(folder, output).stat().st_size
    print(f"{iterations:,} iterations, {loaded / 1e6:,.0f} MB if loaded: ", end="")
    print(f"{written / 1e6:,.0f} MB of {output} in {used.seconds:.0f} s and {used.megabytes:,.0f} MB of memory")
    peaks.append(used.megabytes)
sys.exit(not report("Growth of memory", peaks[1] / peaks[0], 1.5, "times"))

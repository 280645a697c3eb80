"""Why ten times the outbreak costs more than ten times as much: the work and the cache misses of each infection.

It counts with valgrind's callgrind, which simulates the processor's caches, so the figures do not depend on what else
the machine is doing. If the instructions for each infection stay the same and the misses do not, the cause is memory.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import report
from workloads import in_regions

from naadsm_dist.experiment.models import model_for

CACHES = ("--I1=32768,8,64", "--D1=32768,8,64", "--LL=524288,8,64")  # the first two levels of one core of an EPYC
ITERATIONS = 40  # of one region
PORTABLE = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2"}  # instructions that valgrind knows


def run(regions: int, is_counted: bool) -> None:
    """Run some iterations, with the counting on only for those, and print their infections."""
    scenario, population = in_regions(regions)
    engine, iterations = model_for(population).prepare(scenario), ITERATIONS // regions
    engine.run(1, 1 + iterations, iterations)  # others, which load the engine and size its buffers
    if is_counted:
        subprocess.run(["callgrind_control", "--instr=on", str(os.getpid())], check=True, capture_output=True)
    simulated = engine.run(1, 1, iterations)
    print(simulated.values["units_infected"].sum(), flush=True)
    if is_counted:
        subprocess.run(["callgrind_control", "--dump", str(os.getpid())], check=True, capture_output=True)


def counted(regions: int) -> tuple[float, float]:
    """The instructions of each infection, and its reads and writes that miss both caches."""
    with tempfile.TemporaryDirectory() as folder:
        tool = ["valgrind", "-q", "--tool=callgrind", "--instr-atstart=no", "--cache-sim=yes", *CACHES]
        command = [*tool, f"--callgrind-out-file={folder}/counts", sys.executable, __file__, str(regions), "count"]
        infections = int(subprocess.check_output(command, env=os.environ | PORTABLE))
        lines = Path(folder, "counts.1").read_text().splitlines()
    names, totals = (next(line for line in lines if line.startswith(key)).split()[1:] for key in ("events:", "totals:"))
    counts = dict(zip(names, map(int, totals), strict=False))
    instructions, misses = counts["Ir"] / infections, (counts["DLmr"] + counts["DLmw"]) / infections
    print(f"{regions} of ten regions: {instructions:,.0f} instructions and {misses:,.0f} misses for each infection")
    return instructions, misses


if len(sys.argv) > 1:
    run(int(sys.argv[1]), "count" in sys.argv)
else:
    subprocess.run([sys.executable, __file__, "10"], env=os.environ | PORTABLE, check=True, capture_output=True)
    once, tenfold = counted(1), counted(10)
    print(f"Ten times the outbreak: {10 * tenfold[1] / once[1]:.1f} times the misses")
    sys.exit(not report("Ten times the outbreak", 10 * tenfold[0] / once[0], 12, "times the instructions"))

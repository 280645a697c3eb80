"""The time of `--help`, of a first run and of a later one. Arguments go to `naadsm-dist run`; give absolute paths."""

import sys
import tempfile

from measure import measure, report

with tempfile.TemporaryDirectory() as folder:
    run = ("run", "iterations=1000", "seed=1", "cluster.workers=2", *sys.argv[1:])
    help_seconds, _ = measure("--help", cwd=folder)
    cold_seconds, cold_memory = measure(*run, cwd=folder, NUMBA_CACHE_DIR=folder)
    warm_seconds, warm_memory = measure(*run, cwd=folder, NUMBA_CACHE_DIR=folder)
met = [
    report("--help", help_seconds, 0.5, "s"),
    report("Compiling", cold_seconds - warm_seconds, 90, "s"),
    report("Largest process while compiling", cold_memory, 1000, "MB"),
    report("1,000 iterations, once compiled", warm_seconds, 15, "s"),
    report("Largest process in that run", warm_memory, 1000, "MB"),
]
sys.exit(not all(met))

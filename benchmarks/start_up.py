"""The time of `--help`, of a first run and of a later one. Arguments go to `naadsm-dist run`; give absolute paths."""

import sys
import tempfile

from measure import measure, report

with tempfile.TemporaryDirectory() as folder:
    run = ("run", "iterations=1000", "seed=1", "cluster.workers=2", *sys.argv[1:])
    help_seconds = measure("--help", cwd=folder).seconds
    cold = measure(*run, cwd=folder, NUMBA_CACHE_DIR=folder)
    warm = measure(*run, cwd=folder, NUMBA_CACHE_DIR=folder)
met = [
    report("--help", help_seconds, 0.5, "s"),
    report("Compiling", cold.seconds - warm.seconds, 90, "s"),
    report("Largest process while compiling", cold.megabytes, 1000, "MB"),
    report("1,000 iterations, once compiled", warm.seconds, 10, "s"),
    report("Largest process in that run", warm.megabytes, 1000, "MB"),
]
sys.exit(not all(met))

"""Run a command, and measure its time and the memory of its largest process."""

import contextlib
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil


def measure(*arguments: str, cwd: str | Path, **environment: str) -> tuple[float, float]:
    """Seconds, and the most megabytes resident in any one process (sampled every 50 ms), for ``naadsm-dist``."""
    command = [sys.executable, "-m", "naadsm_dist", *arguments]
    start, peak = time.perf_counter(), 0
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with psutil.Popen(command, cwd=cwd, env=os.environ | environment, **options) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, *(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
            time.sleep(0.05)
        if process.returncode:
            sys.exit(process.stderr.read())
    return time.perf_counter() - start, peak / 1e6


def report(name: str, value: float, limit: float, unit: str) -> bool:
    print(f"{name}: {value:,.2f} {unit} ({'under' if value < limit else 'OVER'} {limit:,g})")
    return value < limit

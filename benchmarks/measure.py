"""Measure time, memory and disk, and report them against a target."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import psutil


@dataclass
class Usage:
    seconds: float
    worker_megabytes: float  # the most resident in any process that the driver starts
    driver_megabytes: float

    @property
    def megabytes(self) -> float:
        return max(self.worker_megabytes, self.driver_megabytes)


def measure(*arguments: str, cwd: str | Path, **environment: str) -> Usage:
    """Of ``naadsm-dist``. Memory is sampled every 50 ms."""
    command = [sys.executable, "-m", "naadsm_dist", *arguments]
    start, peak, driver_peak, children, looks = time.perf_counter(), 0, 0, [], 0
    with tempfile.TemporaryFile("w+") as said:
        options = {"stdout": subprocess.DEVNULL, "stderr": said}
        with psutil.Popen(command, cwd=cwd, env=os.environ | environment, **options) as driver:
            while driver.poll() is None:
                with contextlib.suppress(psutil.Error):
                    driver_peak = max(driver_peak, driver.memory_info().rss)
                    looks += 1
                    if looks % 10 == 0:  # finding them takes time from the workers
                        children = driver.children(recursive=True)
                for child in children:
                    with contextlib.suppress(psutil.Error):
                        peak = max(peak, child.memory_info().rss)
                time.sleep(0.05)
        if driver.returncode:
            said.seek(0)
            sys.exit(said.read())
    return Usage(time.perf_counter() - start, peak / 1e6, driver_peak / 1e6)


class CpuTime:
    """The ``seconds`` that this process spends in a ``with`` block."""

    def __enter__(self) -> Self:
        self._start = time.process_time()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = time.process_time() - self._start


def disk_use(store: Path) -> tuple[int, int]:
    """Files, and bytes."""
    sizes = [file.stat().st_size for file in store.rglob("*") if file.is_file()]
    return len(sizes), sum(sizes)


def report(name: str, value: float, limit: float, unit: str) -> bool:
    print(f"{name}: {value:,.2f} {unit} ({'under' if value < limit else 'OVER'} {limit:,g})")
    return value < limit


def report_at_least(name: str, value: float, floor: float, unit: str) -> bool:
    print(f"{name}: {value:,.2f} {unit} ({'at least' if value >= floor else 'BELOW'} {floor:,g})")
    return value >= floor

"""The environment of a process that simulates, and how a program on a compute node ends. It imports little."""

import os
import sys
from collections.abc import Callable

from naadsm_dist.errors import InputError, RunError
from naadsm_dist.slurm.logs import OWN_ERROR
from naadsm_dist.ulimits.blame import naming_limits
from naadsm_dist.ulimits.thrift import ONE_THREAD

# Dask has glibc hand freed memory back at once. Taking it again for the next piece costs a fifth of a worker's time.
_KEEP_MEMORY = {"MALLOC_TRIM_THRESHOLD_": 2**28, "MALLOC_MMAP_THRESHOLD_": 2**25, "MALLOC_TOP_PAD_": 2**26}


def worker_environment() -> dict[str, str]:
    """Give the environment of a process that simulates: this one's, with our settings where it has none."""
    return {name: str(value) for name, value in _KEEP_MEMORY.items()} | ONE_THREAD | dict(os.environ)


def run_program(main: Callable[[], None]) -> None:
    """Run a job's program. A failure ends it with one line for its log, which a driver or ``status`` quotes."""
    try:
        with naming_limits():
            main()
    except (InputError, RunError, OSError, MemoryError) as error:
        cause = "; ".join(str(error).splitlines()) or type(error).__name__
        sys.exit(f"{OWN_ERROR}{cause}")

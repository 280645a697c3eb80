"""Need less under a low limit.

Most of a process's virtual memory is reserved and never used: a stack and a buffer for each core in OpenBLAS, 64 MiB
for each thread in glibc, and 1 GiB in Arrow. Without those, a run fits in a third of the space.
"""

import ctypes
import mmap
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from naadsm_dist.ulimits.in_force import MEMORY, low_limits

_FEW_THREADS = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "JE_ARROW_MALLOC_CONF": "background_thread:false",
}
_SMALL_POOLS = {"DASK_NUM_WORKERS": "2", "ZARR_THREADING__MAX_WORKERS": "2"}
_NO_RESERVES = {"MALLOC_ARENA_MAX": "1", "MALLOC_TOP_PAD_": str(2**17), "ARROW_DEFAULT_MEMORY_POOL": "system"}
_M_ARENA_MAX = -8  # in glibc's malloc.h
_LOADERS_OF_BLAS = ("scipy.linalg", "scipy.special")
_BLAS_BYTES = 64 * 2**20  # the library and its first buffer


class _RoomForBlas:
    """An import hook that finds nothing. SciPy's OpenBLAS asks for its buffer for ever, so this fails in its place."""

    def find_spec(self, name: str, *_: object) -> None:
        """Raise ``MemoryError`` if this import would load OpenBLAS, and there is no room for it."""
        if name in _LOADERS_OF_BLAS and not any(loader in sys.modules for loader in _LOADERS_OF_BLAS):
            try:
                mmap.mmap(-1, _BLAS_BYTES, access=mmap.ACCESS_COPY).close()
            except OSError as error:
                raise MemoryError("there is no room to load SciPy") from error


def _environment(own_process: bool) -> dict[str, str]:
    """Choose the variables that suit the limits. Those of Dask and Zarr would outlast a call in a user's process."""
    chosen = {}
    if low_limits(f"{MEMORY}u"):
        chosen |= _FEW_THREADS | (_SMALL_POOLS if own_process else {})
    if low_limits(MEMORY):
        chosen |= _NO_RESERVES
    if low_limits("f"):
        chosen["PYTHONDONTWRITEBYTECODE"] = "1"  # Python would keep a file that was cut short, and later fail on it
    return chosen


@contextmanager
def thrifty(*, own_process: bool = True) -> Iterator[None]:
    """Have the libraries that are loaded meanwhile, and new processes, reserve little. The user's own settings win."""
    added = {name: value for name, value in _environment(own_process).items() if name not in os.environ}
    os.environ.update(added)
    hook = _RoomForBlas()
    if low_limits(MEMORY):
        sys.meta_path.insert(0, hook)
    if "MALLOC_ARENA_MAX" in added:  # glibc read its variables as this process started
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    if "PYTHONDONTWRITEBYTECODE" in added:
        sys.dont_write_bytecode = True
    try:
        yield
    finally:
        with suppress(ValueError):
            sys.meta_path.remove(hook)
        for name in added:
            os.environ.pop(name, None)


def child_stderr() -> int | None:
    """Give ``stderr`` for a process whose failure its parent reports. Under a low limit it is silenced."""
    return subprocess.DEVNULL if low_limits() else None

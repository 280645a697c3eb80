"""Need less under a low limit.

Most of a process's virtual memory is reserved and never used: a stack and a buffer for each core in OpenBLAS, 64 MiB
for each thread in glibc, and 1 GiB in Arrow. Without those, a run fits in a third of the space.
"""

import atexit
import ctypes
import gc
import mmap
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from naadsm_dist.ulimits.in_force import MEMORY, low_limits

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_FEW_THREADS = ONE_THREAD | {"JE_ARROW_MALLOC_CONF": "background_thread:false"}
_SMALL_POOLS = {"DASK_NUM_WORKERS": "2", "ZARR_THREADING__MAX_WORKERS": "2"}
_SMALL_HEAPS = {"MALLOC_ARENA_MAX": "1", "MALLOC_TOP_PAD_": str(2**17), "ARROW_DEFAULT_MEMORY_POOL": "system"}
_RESERVE_BYTES = 3 * 2**20  # freed at the end, since it takes memory to report that there is none
_M_ARENA_MAX = -8  # in glibc's malloc.h
# NumPy and SciPy each have an OpenBLAS: the modules that load it, and the room for the libraries and its first buffer.
_BLAS_BYTES = {("numpy",): 80 * 2**20, ("scipy.linalg", "scipy.special"): 64 * 2**20}
_BUFFER_BYTES = 40 * 2**20  # with the libraries' own data
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's own is 700, or 2,000 from 3.13
_added: set[str] = set()  # the names of the variables that are set only because of a limit


class _RoomForBlas:
    """An import hook that fails before OpenBLAS can. Refused its buffer, that exits, or asks again for ever."""

    def find_spec(self, name: str, *_: object) -> None:
        """Raise ``MemoryError`` if this import would load OpenBLAS, and there is no room for it."""
        for loaders, size in _BLAS_BYTES.items():
            if name in loaders and not any(loader in sys.modules for loader in loaders):
                try:
                    # Only the buffer is written to, so only that counts as data.
                    with mmap.mmap(-1, size - _BUFFER_BYTES), mmap.mmap(-1, _BUFFER_BYTES, access=mmap.ACCESS_COPY):
                        pass
                except OSError as error:
                    raise MemoryError(f"there is no room to load {name}") from error


def _environment(own_process: bool) -> dict[str, str]:
    """Choose the variables that suit the limits. Those of Dask and Zarr would outlast a call in a user's process."""
    chosen: dict[str, str] = {}
    if low_limits(f"{MEMORY}u"):
        chosen |= _FEW_THREADS | (_SMALL_POOLS if own_process else {})
    if low_limits(MEMORY):
        chosen |= _SMALL_HEAPS
    if low_limits("f"):
        chosen["PYTHONDONTWRITEBYTECODE"] = "1"  # Python would keep a file that was cut short, and later fail on it
    return chosen


@contextmanager
def thrifty(*, own_process: bool = True) -> Iterator[None]:
    """Have the libraries that are loaded meanwhile, and new processes, reserve little. The user's own settings win."""
    added = {name: value for name, value in _environment(own_process).items() if name not in os.environ}
    os.environ.update(added)
    _added.update(added)
    hook, reserve = _RoomForBlas(), None
    if low_limits(MEMORY):
        reserve = mmap.mmap(-1, _RESERVE_BYTES, access=mmap.ACCESS_COPY)
        sys.meta_path.insert(0, hook)
    if "MALLOC_ARENA_MAX" in added:  # glibc read its variables as this process started
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    if "PYTHONDONTWRITEBYTECODE" in added:
        sys.dont_write_bytecode = True
    try:
        yield
    finally:
        if reserve is not None:
            reserve.close()
        with suppress(ValueError):
            sys.meta_path.remove(hook)
        for name in added:
            os.environ.pop(name, None)
        _added.difference_update(added)


def spare_the_processor() -> None:
    """Cut the work that loading libraries brings, with or without a limit. It is only for a process of our own."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # or Python would go through them all again as it ends
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")  # its idle threads spin for 2**16 cycles, and not 2**28


def users_environment() -> dict[str, str]:
    """Give the environment without what ``thrifty`` has added, for a job that will run under other limits."""
    return {name: value for name, value in os.environ.items() if name not in _added}


def require_spare(files: int) -> None:
    """Under a low limit, raise the system's error unless this many files can be opened and a thread can be started.

    Dask loses a connection or a result for which it has no file or no thread, and then waits for it for ever.
    """
    if low_limits("n"):
        with ExitStack() as opened:
            for _ in range(files):
                opened.callback(os.close, os.open(os.devnull, os.O_RDONLY))
    if low_limits(f"{MEMORY}u"):
        thread = threading.Thread()
        thread.start()
        thread.join()


def child_stderr() -> int | None:
    """Give ``stderr`` for a process whose failure its parent reports. Under a low limit it is silenced."""
    return subprocess.DEVNULL if low_limits() else None

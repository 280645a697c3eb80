"""The Dask cluster that runs the blocks."""

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dask.system
from distributed import Client, LocalCluster

# Left to their defaults, the scheduler's and workers' web servers listen on every interface.
_LOOPBACK = "127.0.0.1"
_ANY_LOOPBACK_PORT = f"{_LOOPBACK}:0"


def available_cores() -> int:
    """Within any limit that a container or a batch job sets."""
    return dask.system.CPU_COUNT


@contextmanager
def _ignoring_interrupts() -> Iterator[None]:
    """Workers started meanwhile inherit this, so Ctrl-C reaches only the driver, which stops them in order."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def local_cluster(workers: int) -> Iterator[Client]:
    options = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "processes": True,
        "host": _LOOPBACK,
        "dashboard_address": _ANY_LOOPBACK_PORT,
        "worker_dashboard_address": _ANY_LOOPBACK_PORT,
        "memory_limit": 0,  # Dask can free none of an engine's memory, so a paused worker would wait for ever
        "silence_logs": logging.CRITICAL,  # a failure reaches the driver as an exception
    }
    with dask.config.set({"distributed.worker.profile.enabled": False}), ExitStack() as stack:
        with _ignoring_interrupts():
            cluster = stack.enter_context(LocalCluster(**options))
        yield stack.enter_context(Client(cluster, set_as_default=False))

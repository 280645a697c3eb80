"""Workers on this machine, which listen on loopback only."""

import logging
import signal
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker

import dask
from distributed import Client, LocalCluster, Security

from naadsm_dist.errors import RunError
from naadsm_dist.experiment.executors.dask.cluster import ANY_LOOPBACK_PORT, DASK_SETTINGS, LOOPBACK, Activity

_RESTART_SECONDS = 300
# Workers share the user's terminal, and ``silence_logs`` ends before their connections have closed.
_SILENT_WORKERS = {"distributed.nanny.pre-spawn-environ.DASK_DISTRIBUTED__LOGGING__DISTRIBUTED": "critical"}


class _Local:
    """A cluster on this machine. Each worker's nanny, a process of Dask's, starts it again if it dies."""

    def __init__(self, client: Client, workers: int) -> None:
        self.client, self.planned_workers = client, workers
        self._last_seen = time.monotonic()

    def tend(self, activity: Activity) -> None:
        """Raise ``RunError`` if there has been no worker for too long."""
        if activity.workers:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > _RESTART_SECONDS:
            raise RunError("the workers died, and could not be started again")


@contextmanager
def _deferring_interrupts() -> Iterator[None]:
    """Hold back Ctrl-C while the workers start.

    They inherit this for good, so Ctrl-C reaches only the driver, which stops them in order.
    """
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    resource_tracker.ensure_running()  # starting it later would undo the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def local_cluster(workers: int) -> Iterator[_Local]:
    """Start this many worker processes, each with one thread, and stop them afterwards."""
    arguments = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "processes": True,
        "host": LOOPBACK,
        "protocol": "tls://",  # a login node's other users share its loopback
        "security": Security.temporary(),
        "dashboard_address": ANY_LOOPBACK_PORT,
        "worker_dashboard_address": ANY_LOOPBACK_PORT,
        "memory_limit": 0,  # Dask can free none of an engine's memory, so a paused worker would wait for ever
        "silence_logs": logging.CRITICAL,
    }
    with dask.config.set(DASK_SETTINGS | _SILENT_WORKERS), ExitStack() as stack:
        with _deferring_interrupts():
            cluster = stack.enter_context(LocalCluster(**arguments))
        yield _Local(stack.enter_context(Client(cluster, set_as_default=False)), workers)

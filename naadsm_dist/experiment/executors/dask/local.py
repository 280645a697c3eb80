"""Workers on this machine, which listen on loopback only."""

import logging
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import deepcopy
from itertools import count

import dask
from distributed import Client, LocalCluster, Security

from naadsm_dist.errors import RunError
from naadsm_dist.experiment.executors.dask.cluster import (
    ANY_LOOPBACK_PORT,
    LOOPBACK,
    Activity,
    dask_settings,
)
from naadsm_dist.experiment.executors.dask.worker_process import limits_met, start_worker
from naadsm_dist.experiment.executors.hosting import uninterrupted
from naadsm_dist.experiment.executors.on_nodes import worker_environment
from naadsm_dist.experiment.run.isolation import cause_of_death
from naadsm_dist.ulimits.blame import blamed, too_low
from naadsm_dist.ulimits.in_force import low_limits
from naadsm_dist.ulimits.thrift import require_spare

_RESTART_SECONDS, _LATE_SECONDS = 300, 20
_LOOK_SECONDS = 0.05
_FAILED_ROUNDS = 3  # the run stops once all its workers have died this many times over before any has connected
_SCHEDULER_FILES = 14  # that the scheduler and its client keep open, besides one for each worker


def _is_not_of_a_limit(record: logging.LogRecord) -> bool:
    return not (record.exc_info and record.exc_info[1] and blamed(record.exc_info[1]))


class _Local:
    """A scheduler in this process, and worker processes that are started again if they die."""

    client: Client
    least_tasks = 0

    def __init__(self, workers: int) -> None:
        self._wanted = workers
        self._processes: dict[str, subprocess.Popen[bytes]] = {}  # by the worker's name
        self._names = map(str, count(1))
        self._deaths: list[int] = []  # the exit status of each worker that has died
        self._last_seen = time.monotonic()
        self._opened = ExitStack()

    def start(self) -> None:
        """Start the scheduler, connect to it, and start the workers' processes."""
        require_spare(files=_SCHEDULER_FILES + self._wanted)
        if low_limits("n"):  # asyncio logs a traceback for each connection that it cannot accept yet
            logging.getLogger("asyncio").addFilter(_is_not_of_a_limit)
            self._opened.callback(logging.getLogger("asyncio").removeFilter, _is_not_of_a_limit)
        # A login node's other users share its loopback.
        listening = {"host": LOOPBACK, "protocol": "tls://", "dashboard_address": ANY_LOOPBACK_PORT}
        listening["security"] = Security.temporary()
        with dask_settings():
            cluster = self._opened.enter_context(LocalCluster(n_workers=0, silence_logs=False, **listening))
            self._config = {"distributed": deepcopy(dask.config.get("distributed"))}
        self.client = self._opened.enter_context(Client(cluster, set_as_default=False))
        self._options = listening | {
            "scheduler_ip": cluster.scheduler_address,
            "nthreads": 1,
            "memory_limit": 0,  # Dask can free none of an engine's memory, so a paused worker would wait for ever
            "local_directory": cluster.scheduler.local_directory,  # which the scheduler removes
        }
        self._replace_the_dead()

    def _replace_the_dead(self) -> None:
        """Start workers until as many are alive as are wanted."""
        statuses = {name: process.poll() for name, process in self._processes.items()}
        self._deaths += [status for status in statuses.values() if status is not None]
        self._processes = {name: self._processes[name] for name, status in statuses.items() if status is None}
        for met in filter(None, map(limits_met, self._deaths)):
            raise too_low(met)  # another worker would meet it too
        while len(self._processes) < self._wanted:
            name = next(self._names)
            self._processes[name] = start_worker(self._options | {"name": name}, self._config, worker_environment())

    def tend(self, activity: Activity) -> None:
        """Replace any worker that has died or is frozen. Raise ``RunError`` if there has been none for too long."""
        for name in self._processes.keys() & activity.frozen:
            self._processes[name].kill()
        if activity.workers:
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > _RESTART_SECONDS:
            raise RunError("the workers died, and could not be started again")
        if any(process.poll() is not None for process in self._processes.values()):
            uninterrupted(self._replace_the_dead)

    def wait_for_workers(self) -> None:
        """Wait until every worker has connected, or one has while another has died or is very late."""
        deadline = time.monotonic() + _LATE_SECONDS
        while True:
            require_spare(files=1)
            connected = len(self.client.nthreads())
            if connected == self._wanted or (connected and (self._deaths or time.monotonic() > deadline)):
                return
            if len(self._deaths) >= _FAILED_ROUNDS * self._wanted:
                raise RunError(f"the workers die as they start ({cause_of_death(self._deaths[-1])})")
            self.tend(Activity(connected, blocks_left=0, tasks_done=0))
            time.sleep(_LOOK_SECONDS)

    def close(self) -> None:
        """End the workers and the scheduler. A block that is being simulated is not waited for."""
        for process in self._processes.values():
            process.kill()
        for process in self._processes.values():
            process.wait()
        self._opened.close()


@contextmanager
def local_cluster(workers: int) -> Iterator[_Local]:
    """Start this many worker processes, each with one thread, and stop them afterwards."""
    cluster = _Local(workers)
    try:
        uninterrupted(cluster.start)
        cluster.wait_for_workers()
        yield cluster
    finally:
        try:
            uninterrupted(cluster.close)
        except RuntimeError:  # no thread could be started for it
            cluster.close()

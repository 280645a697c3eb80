"""Choose what runs a driver's blocks: the pilot's process while the job is small, and otherwise a cluster.

A cluster takes seconds to start, while the pilot's process has the engine loaded already. It makes the same calls as a
cluster's worker, so the store is the same. It is not the driver's own process, so a crash, a lack of memory or an
endless iteration harms nothing else. It reports no failure: a cluster takes over, and tries the task again as usual.
"""

import math
import time
from collections import deque
from contextlib import ExitStack
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Self

from naadsm_dist.experiment.config.clusters import ClusterSettings, Local
from naadsm_dist.experiment.executors.hosting import uninterrupted
from naadsm_dist.experiment.executors.work import Task, Work
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.experiment.run.driver_log import LoggedObserver
from naadsm_dist.experiment.run.isolation import Isolated
from naadsm_dist.results.store.outbox import Outbox

if TYPE_CHECKING:
    from naadsm_dist.experiment.executors.dask.cluster import Cluster

SMALL_SECONDS = 5.0  # nominal ones, of all the blocks on one core: about what a cluster takes to start and stop
_BLOCK_SECONDS = 0.05  # to write the files of one
_MOST_SECONDS_ALONE = 10.0  # real ones, after which a cluster takes the blocks that are left: the pilot was misled
_CLUSTERS = "naadsm_dist.experiment.executors.dask.choosing"


def _call(_tell: object, task: Task) -> Any:
    return task.function(*task.arguments)


class Workers:
    """The workers of one run, to use in a ``with``.

    ``process`` is that of the pilot. A Dask ``client`` takes the place of the cluster that the ``settings`` name. A
    local cluster has at most ``most`` workers, and None means that later rounds may have work for any number.
    """

    def __init__(
        self,
        settings: ClusterSettings,
        client: object,
        outbox: Outbox,
        most: int | None,
        process: Isolated,
        observer: LoggedObserver,
    ) -> None:
        self._choice = settings, outbox, most, client
        self.is_left_to_us = client is None and isinstance(settings, Local) and settings.workers in (None, 1)
        self.cost: Cost | None = None  # once the pilot has counted it
        self._process, self._observer = process, observer
        self._cluster: Cluster | None = None
        self._opened = ExitStack()
        self._seconds_alone = 0.0
        self._has_shown_dashboard = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: Any) -> None:
        self._process.close()
        self._opened.__exit__(*raised)

    def start_if_chosen(self) -> None:
        """Start the cluster at once if the user has chosen it. Otherwise that waits for the pilot's estimate."""
        if not self.is_left_to_us:
            self._started_cluster()

    def expect(self, iterations: int, blocks: int) -> None:
        """Get ready for this many iterations, in this many blocks. Unless they are a small job, start the cluster."""
        seconds = iterations * self.cost.work + blocks * _BLOCK_SECONDS if self.cost else math.inf
        if self._cluster or seconds > SMALL_SECONDS or not self._process.is_running:
            self._process.close()
            self._started_cluster()

    def _started_cluster(self) -> "Cluster":
        if not self._cluster:
            choosing = uninterrupted(import_module, _CLUSTERS)  # half an import would spoil a notebook's later runs
            self._cluster = self._opened.enter_context(choosing.cluster_for(*self._choice, self._observer.say))
        return self._cluster

    def show_dashboard(self) -> None:
        """Say once where the cluster's dashboard is, if there is a cluster and it has one."""
        if self._cluster and find_spec("bokeh") and self._cluster.client.cluster and not self._has_shown_dashboard:
            self._observer.say(f"Dashboard: {self._cluster.client.dashboard_link}")
            self._has_shown_dashboard = True

    def run(self, work: Work) -> None:
        """Run until every task has finished or been given up."""
        if not self._cluster and self._run_alone(work):
            return
        self._process.close()
        cluster = self._started_cluster()
        self.show_dashboard()
        from naadsm_dist.experiment.executors.dask.dispatch import Dispatcher

        Dispatcher(cluster, work).run()

    def _run_alone(self, work: Work) -> bool:
        """Run the tasks in the pilot's process, and say whether they are all done. If not, the rest need a cluster."""
        work.staffed(1)
        waiting = deque(work.tasks())
        while waiting:
            if self._seconds_alone > _MOST_SECONDS_ALONE and work.blocks_left > 1:
                self._observer.log("The blocks take longer than the pilot's did, so a cluster takes over")
                return False
            task, began = waiting.popleft(), time.monotonic()
            try:
                [result] = self._process.call(_call, task)
            except Exception as error:
                self._observer.log(f"A cluster takes over, since the only worker failed: {error}")
                return False
            self._seconds_alone += time.monotonic() - began
            waiting.extendleft(work.finished(task, result))
        return True

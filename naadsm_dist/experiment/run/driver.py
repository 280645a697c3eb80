"""Run the blocks that a store lacks, and mark it finished. All that this needs of the study is in the store."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from naadsm_dist.experiment.config.clusters import ClusterSettings, SlurmArray
from naadsm_dist.experiment.executors.dask.choosing import cluster_for
from naadsm_dist.experiment.executors.dask.cluster import Cluster
from naadsm_dist.experiment.executors.dask.dispatch import Dispatcher
from naadsm_dist.experiment.executors.job_script import require_commands
from naadsm_dist.experiment.executors.slurm_array.submitting import submit
from naadsm_dist.experiment.run.driver_log import LoggedObserver
from naadsm_dist.experiment.run.finishing import finish, recording_errors
from naadsm_dist.experiment.run.pilot import compiling
from naadsm_dist.experiment.run.tasks import Tasks
from naadsm_dist.experiment.study.stored_description import Described
from naadsm_dist.paths.sharing import remove
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.format import LAST_ERROR, root_attributes
from naadsm_dist.results.store.lease import Handover
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.upkeep.carrying import Carrier
from naadsm_dist.results.store.upkeep.history import Command
from naadsm_dist.results.store.upkeep.strays import remove_strays


@dataclass
class Driver:
    """The driver of one run, which holds the lease on a store. With a job array it only prepares and submits."""

    handover: Handover  # the last of its outboxes is that of the store to be written
    command: Command
    config: str | None  # the composed config; None keeps the store's
    cluster: ClusterSettings
    client: object  # the user's own Dask client, which takes the place of the cluster, or None
    observer: LoggedObserver

    @property
    def outbox(self) -> Outbox:
        """The outbox of the store that is written."""
        return self.handover.outboxes[-1]

    def _array(self) -> SlurmArray | None:
        """Give the settings of the job array, if the run is to submit one."""
        if not isinstance(self.cluster, SlurmArray) or self.client is not None:
            return None
        require_commands(self.cluster.kind, "sbatch")
        return self.cluster

    def start(self, planning: AbstractContextManager[Callable[[], Metadata]], most_workers: int) -> None:
        """Run a new store. ``planning`` works out its metadata while the cluster starts."""
        array = self._array()
        if array:
            with planning as planned:
                metadata = planned()
            with self._opened(metadata):
                self._submit(array, audit(metadata.receipts(self.outbox.store), Check.SIZES))
            return
        with ExitStack() as to_the_end:
            with ExitStack() as while_running:
                with planning as planned:
                    cluster = while_running.enter_context(self._cluster(most_workers))
                    metadata = planned()
                to_the_end.enter_context(self._opened(metadata))
                lost = self._dispatch(audit(metadata.receipts(self.outbox.store), Check.SIZES), cluster)
            self._finish(metadata, lost)

    def carry_on(self, store: Described, extended: Receipts | None = None, superseded: Receipts | None = None) -> None:
        """Run what a store lacks.

        It takes what it can from the store that it ``extended``, and from a ``superseded`` extension of that store.
        """
        metadata, path = store.metadata, self.outbox.store
        receipts = metadata.receipts(path)
        self.observer.say(f"Checking what {extended.store if extended else path} already holds")
        remove_strays(receipts, metadata.arrays)
        if not extended:  # an extension is audited once the earlier blocks are in it
            finished = bool((root_attributes(path) or {}).get("finished"))
            found = audit(receipts, Check.CONTENTS, finished=finished)
            if finished and found.is_whole:
                self.observer.say("Nothing to run: the store is complete")
                return
            if found.bad_files:
                count, example = len(found.bad_files), found.bad_files[0]
                self.observer.say(f"Missing or damaged, and so made again: {count:,} files, such as {example}")
        array = self._array()
        with self._opened(metadata, extended):
            if extended:
                for earlier in filter(None, (superseded, extended)):
                    Carrier(earlier, metadata, self.outbox).carry()
                found = audit(receipts, Check.CONTENTS)
            lost: dict[int, str] = {}
            if not (found.done.all() and found.summed.all()):
                if array:
                    self._submit(array, found)
                    return
                blocks = int(found.tiling.blocks - found.blocks_done().sum())
                with ExitStack() as while_running:
                    with compiling(store.population, store.scenario, store.output, self.observer.say) as wait:
                        cluster = while_running.enter_context(self._cluster(max(1, blocks)))
                        wait()
                    lost = self._dispatch(found, cluster)
            self._finish(metadata, lost)

    def _cluster(self, most_workers: int) -> AbstractContextManager[Cluster]:
        return cluster_for(self.cluster, self.outbox, most_workers, self.client, self.observer.say)

    @contextmanager
    def _opened(self, metadata: Metadata, extended: Receipts | None = None) -> Iterator[None]:
        """Mark the store as unfinished, and record the command. Record any error too."""
        metadata.open(self.outbox)
        self.command.record(self.outbox, self.config)
        self.observer.log_in(extended.store if extended else self.outbox.store)
        remove(self.outbox.store / LAST_ERROR)
        with recording_errors(self.outbox, self.observer.log):
            yield

    def _dispatch(self, found: Audit, cluster: Cluster) -> dict[int, str]:
        """Run the missing blocks on the cluster, and give the scenarios that were given up, with the reasons."""
        if find_spec("bokeh") and cluster.client.cluster:
            self.observer.say(f"Dashboard: {cluster.client.dashboard_link}")
        self.observer.started(found.iterations_done, found.tiling.scenarios * found.tiling.iterations)
        theirs = self.outbox.within("workers")
        try:
            tasks = Tasks(theirs, found, self.observer)
            Dispatcher(cluster, tasks).run()
        finally:
            theirs.revoke()  # a worker that was taken for dead may yet deliver
        return tasks.lost

    def _submit(self, settings: SlurmArray, found: Audit) -> None:
        """Submit jobs for the missing blocks, and leave the lease to them."""
        done, total = found.iterations_done, found.tiling.scenarios * found.tiling.iterations
        if done:
            self.observer.say(f"{done:,} of {total:,} iterations are already done")
        places = [(int(band), int(column)) for band, column in np.argwhere(~found.blocks_done())]
        submit(settings, self.handover, places, self.observer.say)
        if self.handover.heirs:
            self.observer.log(f"Left to {self.handover.heirs.title}")

    def _finish(self, metadata: Metadata, lost: dict[int, str]) -> None:
        finish(self.outbox, metadata, lost, self.observer.say)
        self.observer.log("Finished")

"""Run the blocks that a store lacks, and mark it finished. All that this needs of the study is in the store."""

import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.clusters import NO_DRIVER, ClusterSettings, SlurmArray
from naadsm_dist.experiment.config.defaults import settings_with
from naadsm_dist.experiment.executors.job_script import require_commands
from naadsm_dist.experiment.executors.slurm_array.submitting import submit
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.experiment.run.driver_log import LoggedObserver
from naadsm_dist.experiment.run.finishing import finish, recording_errors, require_whole
from naadsm_dist.experiment.run.isolation import Isolated
from naadsm_dist.experiment.run.pilot import compiling
from naadsm_dist.experiment.run.tasks import Tasks
from naadsm_dist.experiment.run.workers import Workers
from naadsm_dist.experiment.study.stored_description import Described
from naadsm_dist.paths.sharing import remove
from naadsm_dist.results.points import CONFIG_JSON
from naadsm_dist.results.precision import open_goal, recorded_precision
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
    chunk_size: int | None = None  # for the blocks of further rounds
    cost: Cost | None = None  # likewise, once a pilot has counted it
    process: Isolated = field(default_factory=Isolated)  # for the pilot, and then for the blocks of a small job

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

    def start(self, planning: AbstractContextManager[Callable[[], Metadata]], most_workers: int | None) -> None:
        """Run a new store. ``planning`` works out its metadata while any chosen cluster starts.

        ``most_workers`` is None for a run in rounds, which cannot yet know how many it can use.
        """
        array = self._array()
        if array:
            with closing(self.process), planning as planned:
                metadata = planned()
            with self._opened(metadata):
                self._submit(array, audit(metadata.receipts(self.outbox.store), Check.SIZES))
            return
        with ExitStack() as to_the_end:
            with self._workers(most_workers) as workers:
                with planning as planned:
                    workers.start_if_chosen()
                    metadata = planned()
                tiling = metadata.tiling
                workers.cost = self.cost
                workers.expect(tiling.scenarios * tiling.iterations, tiling.blocks)
                to_the_end.enter_context(self._opened(metadata))
                lost = self._dispatch(self.outbox, audit(metadata.receipts(self.outbox.store), Check.SIZES), workers)
                metadata = self._after_rounds(metadata, lost, lambda: workers)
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
        goal = open_goal(metadata.attributes)
        if goal and isinstance(self.cluster, SlurmArray) and self.client is None:
            raise InputError(f"{path}: {NO_DRIVER}")
        array = self._array()
        with self._opened(metadata, extended):
            if extended:
                for earlier in filter(None, (superseded, extended)):
                    Carrier(earlier, metadata, self.outbox).carry()
                found = audit(receipts, Check.CONTENTS)
            has_work = not (found.done.all() and found.summed.all())
            if array and has_work:
                self._submit(array, found)
                return
            blocks = None if goal else max(1, int(found.tiling.blocks - found.blocks_done().sum()))
            with self._workers(blocks) as workers:
                compiled = cache(lambda: self._with_engine(workers, store))
                lost = self._dispatch(self.outbox, found, compiled()) if has_work else {}
                metadata = self._after_rounds(metadata, lost, compiled)
            self._finish(metadata, lost)

    def _with_engine(self, workers: Workers, store: Described) -> Workers:
        """Compile the engine for these workers, and give them. Any chosen cluster starts meanwhile."""
        process = self.process if workers.is_left_to_us else None
        if not process:
            self.process.close()
        with compiling(store.population, store.scenario, store.output, self.observer.say, process) as wait:
            workers.start_if_chosen()
            workers.cost = wait()
        return workers

    def _after_rounds(self, metadata: Metadata, lost: dict[int, str], workers: Callable[[], Workers]) -> Metadata:
        """Run any further rounds that the store's precision needs, on the same workers, and give its metadata then."""
        goal = open_goal(metadata.attributes)
        if not goal:
            return metadata
        from naadsm_dist.experiment.rounds.running import Rounds  # here, since it loads the analyses

        def dispatch(outbox: Outbox, found: Audit) -> dict[int, str]:
            return self._dispatch(outbox, found, workers())

        require_whole(self.outbox, metadata, lost, self.observer.say)
        output = json.loads(metadata.attributes[CONFIG_JSON])["output"]
        stated = {"output": output, "chunk_size": self.chunk_size, "precision": goal.precision}
        settings = settings_with(stated).model_copy(update={"cluster": self.cluster})
        return Rounds(self.outbox, goal, settings, self.cost, dispatch, self.observer.say).run(metadata)

    def _workers(self, most: int | None) -> Workers:
        return Workers(self.cluster, self.client, self.outbox, most, self.process, self.observer)

    @contextmanager
    def _opened(self, metadata: Metadata, extended: Receipts | None = None) -> Iterator[None]:
        """Mark the store as unfinished, and record the command. Record any error too."""
        metadata.open(self.outbox)
        self.command.record(self.outbox, self.config)
        self.observer.log_in(extended.store if extended else self.outbox.store)
        remove(self.outbox.store / LAST_ERROR)
        with recording_errors(self.outbox, self.observer.log):
            yield

    def _dispatch(self, outbox: Outbox, found: Audit, workers: Workers) -> dict[int, str]:
        """Run the missing blocks of the store or a round, and give the scenarios that were given up, with reasons."""
        done, total = found.iterations_done, found.tiling.scenarios * found.tiling.iterations
        workers.expect(total - done, int((~found.blocks_done()).sum()))
        workers.show_dashboard()
        self.observer.started(done, total)
        theirs = outbox.within("workers")
        try:
            tasks = Tasks(theirs, found, self.observer)
            workers.run(tasks)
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
        record = recorded_precision(metadata.attributes)
        if record:
            self.observer.log(record.in_words())
        self.observer.log("Finished")

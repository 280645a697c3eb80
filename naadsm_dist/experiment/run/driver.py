"""Run the blocks that a store lacks, and mark it finished. All that this needs of the study is in the store."""

import json
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec

from naadsm_dist.errors import RunError
from naadsm_dist.experiment.config.settings import ClusterSettings
from naadsm_dist.experiment.executors.dask.choosing import cluster_for
from naadsm_dist.experiment.executors.dask.cluster import Cluster
from naadsm_dist.experiment.executors.dask.dispatch import Dispatcher
from naadsm_dist.experiment.run.driver_log import LoggedObserver
from naadsm_dist.experiment.run.pilot import compiling
from naadsm_dist.experiment.run.tasks import Tasks
from naadsm_dist.experiment.study.stored_description import Described
from naadsm_dist.results.points import VARIED, point_name
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.format import LAST_ERROR, root_attributes
from naadsm_dist.results.store.lease import Outbox
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.carrying import Carrier
from naadsm_dist.results.store.upkeep.history import Command
from naadsm_dist.results.store.upkeep.strays import remove_strays

_MOST_NAMED = 20


@dataclass
class Driver:
    """The driver of one run, which holds the lease on a store."""

    outbox: Outbox
    command: Command
    config: str | None  # the composed config; None keeps the store's
    cluster: ClusterSettings
    client: object  # the user's own Dask client, which takes the place of the cluster, or None
    observer: LoggedObserver

    def start(self, planning: AbstractContextManager[Callable[[], Metadata]], most_workers: int) -> None:
        """Run a new store. ``planning`` works out its metadata while the cluster starts."""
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
        with self._opened(metadata, extended):
            if extended:
                for earlier in filter(None, (superseded, extended)):
                    Carrier(earlier, metadata, self.outbox).carry()
                found = audit(receipts, Check.CONTENTS)
            lost: dict[int, str] = {}
            if not (found.done.all() and found.summed.all()):
                blocks = int(found.tiling.blocks - found.blocks_done().sum())
                with ExitStack() as while_running:
                    with compiling(store.population, store.scenario, store.output, self.observer.say) as wait:
                        cluster = while_running.enter_context(self._cluster(max(1, blocks)))
                        wait()
                    lost = self._dispatch(found, cluster)
            self._finish(metadata, lost)

    def _cluster(self, most_workers: int) -> AbstractContextManager[Cluster]:
        return cluster_for(self.cluster, self.outbox, most_workers, self.client)

    @contextmanager
    def _opened(self, metadata: Metadata, extended: Receipts | None = None) -> Iterator[None]:
        """Mark the store as unfinished, and record the command. Record any error too, since nobody may be watching."""
        metadata.open(self.outbox)
        self.command.record(self.outbox, self.config)
        self.observer.log_in(extended.store if extended else self.outbox.store)
        (self.outbox.store / LAST_ERROR).unlink(missing_ok=True)
        try:
            yield
        except BaseException as error:
            text = str(error) or "interrupted"
            self.observer.log(f"error: {text}")
            with suppress(RunError):
                self.outbox.publish({LAST_ERROR: text.encode(errors="replace")})
            raise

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

    def _finish(self, metadata: Metadata, lost: dict[int, str]) -> None:
        """Mark the store as finished, or raise ``RunError`` if it is not whole."""
        found = audit(metadata.receipts(self.outbox.store), Check.SIZES)
        if not found.is_whole:
            raise RunError("\n".join(self._why_incomplete(metadata, lost | found.failed)))
        metadata.finish(self.outbox, found.rows)
        self.observer.log("Finished")

    def _why_incomplete(self, metadata: Metadata, failed: dict[int, str]) -> Iterator[str]:
        """Yield the lines of the error that ends a run without a whole store. They name the scenarios that failed."""
        store = self.outbox.store
        varied = {name: metadata.coordinates[name][1] for name in json.loads(metadata.attributes[VARIED])}
        for number, reason in sorted(failed.items())[:_MOST_NAMED]:
            yield f"{point_name(varied, number)} failed: {reason}"
        if failed:
            yield (
                f"{len(failed):,} of {metadata.tiling.scenarios:,} scenarios failed. The rest are kept, for "
                f"open_results({str(store)!r}, partial=True), and the same command will run only what is missing"
            )
        else:
            yield "some of the store's files were lost during the run; the same command will make them again"
        earlier = successors.predecessor(store)
        if earlier and self.command.is_for_a_successor:
            yield f"{earlier} still holds the earlier study, until its {successors.kind_of(store)} is whole"

"""Bring a study's store to completion, whether it is new, interrupted, damaged, or to be extended or replaced."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from naadsm_dist.code_hash import engine_hash
from naadsm_dist.errors import note
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.experiment.run.destination import Destination, choose
from naadsm_dist.experiment.run.driver import Driver
from naadsm_dist.experiment.run.driver_log import LoggedObserver
from naadsm_dist.experiment.run.holding import holding, note_successors, succeeding
from naadsm_dist.experiment.run.isolation import Isolated
from naadsm_dist.experiment.run.pilot import pilot
from naadsm_dist.experiment.run.plan import Planner, extended_tiling
from naadsm_dist.experiment.run.remembered_clusters import remember
from naadsm_dist.experiment.run.tasks import Observer
from naadsm_dist.experiment.study import to_store
from naadsm_dist.experiment.study.stored_description import Described, described
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.paths.sharing import moved
from naadsm_dist.results.precision import Goal, Precision, recorded_goal, with_precision
from naadsm_dist.results.store.format import DamageError
from naadsm_dist.results.store.lease import Handover
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.tiling import Tiling
from naadsm_dist.results.store.upkeep import successors
from naadsm_dist.results.store.upkeep.history import Command


def _note_other_blocks(study: Study, kept: Tiling) -> None:
    """Warn if ``chunk_size`` has no effect, because a store keeps the blocks that it has."""
    asked = study.settings.chunk_size
    is_other = asked and asked != math.prod(kept.block)
    if is_other and Planner(study, kept.iterations, Cost()).tiling().block != kept.block:
        note(
            f"chunk_size={asked} has no effect: the store is carried on with its blocks of "
            f"{math.prod(kept.block):,} iterations. For other blocks, choose a new output.path"
        )


def _with_goal(metadata: Metadata, goal: Goal | None) -> Metadata:
    """Give a store's metadata the goal of this run. If it has that goal already, any record of its stop is kept."""
    if recorded_goal(metadata.attributes) == goal:
        return metadata
    return replace(metadata, attributes=with_precision(metadata.attributes, Precision(goal=goal) if goal else None))


def _described(study: Study, destination: Destination, observer: Observer) -> Described:
    """Describe a store that is carried on with, or a new extension."""
    begun, earlier = destination.begun, destination.begun or destination.superseded or destination.extended
    assert earlier
    tiling = earlier.tiling
    if begun:
        with suppress(DamageError):
            return described(begun.store)
    else:

        def cost() -> Cost:
            with pilot(study, observer.say) as measured:
                return measured()

        tiling = extended_tiling(study, destination.iterations, tiling, cost)
    metadata = to_store.description(study, destination.seed, tiling, destination.order, earlier)
    if begun:
        metadata.study = begun.study
    return Described(metadata, study.population, study.scenario(0), study.settings.output)


@contextmanager
def _planning(study: Study, destination: Destination, driver: Driver) -> Iterator[Callable[[], Metadata]]:
    """Start the pilot of a new store, and give a function that waits for it and then describes the store."""

    def planned() -> Metadata:
        engine_hash()  # which is kept, and takes no time from the run while the pilot is busy
        driver.cost = cost()
        tiling = Planner(study, destination.iterations, driver.cost).tiling()
        return _with_goal(to_store.description(study, destination.seed, tiling, destination.order), destination.goal)

    with pilot(study, driver.observer.say, driver.process) as cost:
        yield planned


def _successor(destination: Destination, outbox: Outbox) -> Path | None:
    """Give the folder of the extension or replacement that the run writes, or None if it writes the store itself."""
    if not (destination.extended or destination.replacing):
        return None
    if destination.begun:
        return destination.begun.store
    if destination.extended:
        folder = successors.inside(outbox.store, successors.EXTENSION)
    elif successors.can_be_renamed(outbox):
        folder = successors.beside(outbox.store)
    else:
        folder = successors.inside(outbox.store, successors.REPLACEMENT)
    if folder.exists():
        note(f"the stopped {successors.kind_of(folder)} in {folder} was of another study, so it is given up")
        successors.discard(folder, outbox.store)
    return folder


def run(
    study: Study, destination: Destination, observer: Observer, client: object = None, process: Isolated | None = None
) -> Destination:
    """Run a study until its store is whole, and give the destination that was used in the end, with its seed.

    A Dask ``client`` takes the place of the cluster that the settings name. A job array is only submitted.
    ``process`` is one that has been started ahead, for the pilot.
    """
    logged, handover = LoggedObserver(observer, study.command), Handover()
    with ExitStack() as stack:
        outbox = stack.enter_context(holding(destination.path, handover))
        destination = choose(study, destination.path)  # again, now that no other run can change it
        if destination.superseded:  # it is read from the outbox, and goes with that
            kept = moved(destination.superseded.store, outbox.folder / "superseded")
            destination = replace(destination, superseded=replace(destination.superseded, store=kept))
        extended, folder = destination.extended, _successor(destination, outbox)
        if folder:
            outbox = stack.enter_context(succeeding(outbox.store, folder, handover))
        cluster = study.settings.cluster
        command = Command(study.command, str(Path.cwd()), time.time(), remember(cluster), destination.replacing)
        if extended:
            command = replace(command, extends=extended.study)
        driver = Driver(handover, command, study.config, cluster, client, logged, study.settings.chunk_size)
        driver.process = process or driver.process
        if destination.begun or extended:
            store = _described(study, destination, logged)
            store = replace(store, metadata=_with_goal(store.metadata, destination.goal))
            _note_other_blocks(study, store.metadata.tiling)
            if list(destination.order) != list(range(len(study.points))):
                note("the store's earlier scenarios keep their positions, so the order is not that of this sweep")
            driver.carry_on(store, extended, destination.superseded)
        else:
            most_workers = None if destination.goal else len(study.points) * destination.iterations
            driver.start(_planning(study, destination, driver), most_workers)
        if handover.heirs:
            return replace(destination, heirs=handover.heirs)
        if not folder and successors.successors(outbox.store):
            command.record(outbox)  # so that `resume` follows this command, and not the successor's earlier one
    note_successors(destination.path)
    return destination

"""Bring a store to completion, whether it is new, interrupted, damaged or to be extended."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from importlib.util import find_spec

from naadsm_dist.errors import RunError, note
from naadsm_dist.experiment.executors.dask.choosing import cluster_for
from naadsm_dist.experiment.executors.dask.cluster import Cluster
from naadsm_dist.experiment.executors.dask.dispatch import Dispatcher
from naadsm_dist.experiment.run import destination as places
from naadsm_dist.experiment.run.destination import Destination
from naadsm_dist.experiment.run.pilot import Cost, compiling, pilot
from naadsm_dist.experiment.run.plan import Planner
from naadsm_dist.experiment.run.tasks import Observer, Tasks
from naadsm_dist.experiment.study import to_store
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.results.points import point_name
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.format import LAST_ERROR
from naadsm_dist.results.store.lease import Outbox
from naadsm_dist.results.store.receipts import Check, Receipts

_GROWTH_TO_RECUT, _FEW_BLOCKS = 10, 100
_MOST_NAMED = 20


def _outgrows(study: Study, destination: Destination) -> bool:
    """Say whether a store is being extended so far that it should be made afresh, with larger blocks.

    That repeats at most a tenth of the work, and avoids a flood of files.
    """
    old = destination.tiling
    if not old or destination.iterations < _GROWTH_TO_RECUT * old.iterations:
        return False
    is_as_asked = (study.settings.chunk_size or math.inf) <= old.block[1]
    return not is_as_asked and replace(old, iterations=destination.iterations).blocks > _FEW_BLOCKS


def _note_other_blocks(study: Study, destination: Destination) -> None:
    """Warn if ``chunk_size`` has no effect, because a resumed store keeps the blocks that it has."""
    asked, kept = study.settings.chunk_size, destination.tiling
    if asked and kept and Planner(study, destination.iterations, Cost()).tiling().block != kept.block:
        note(
            f"chunk_size={asked} has no effect: the store is carried on with its blocks of "
            f"{math.prod(kept.block):,} iterations. For other blocks, choose a new output.path"
        )


def _examine(study: Study, outbox: Outbox, destination: Destination, observer: Observer) -> Audit | None:
    """Check the files of the store that is being resumed, and give what is done. None means that the store is new."""
    if not destination.tiling:
        return None
    observer.say(f"Checking what {outbox.store if destination.replacing else destination.path} already holds")
    tiling = replace(destination.tiling, iterations=destination.iterations)
    found = audit(
        to_store.description(study, destination.seed, tiling).receipts(outbox.store),
        Check.CONTENTS,
        finished=destination.finished and tiling == destination.tiling,
    )
    if found.bad_files:
        observer.say(
            f"Missing or damaged, and so made again: {len(found.bad_files):,} files, such as {found.bad_files[0]}"
        )
    return found


def _incomplete(study: Study, found: Audit, lost: dict[int, str]) -> RunError:
    """Make the error for a run that has ended without a whole store, naming the scenarios that failed."""
    failed = sorted((lost | found.failed).items())
    if not failed:
        return RunError("some of the store's files were lost during the run; the same command will make them again")
    lines = [f"{point_name(study.varied, number)} failed: {reason}" for number, reason in failed[:_MOST_NAMED]]
    return RunError(
        "\n".join(lines) + f"\n{len(failed):,} of {len(study.points):,} scenarios failed. The rest are kept, for "
        "open_results(path, partial=True), and the same command will run only what is missing"
    )


@contextmanager
def _noting_errors(outbox: Outbox) -> Iterator[None]:
    """Record in the store any error that ends the run, for ``naadsm-dist status``, since nobody may be watching."""
    (outbox.store / LAST_ERROR).unlink(missing_ok=True)
    try:
        yield
    except BaseException as error:
        with suppress(RunError):
            outbox.publish({LAST_ERROR: (str(error) or "interrupted").encode(errors="replace")})
        raise


def _dispatch(outbox: Outbox, found: Audit, cluster: Cluster, observer: Observer) -> dict[int, str]:
    """Run the missing blocks on the cluster, and give the scenarios that were given up, with the reasons."""
    if find_spec("bokeh") and cluster.client.cluster:
        observer.say(f"Dashboard: {cluster.client.dashboard_link}")
    observer.started(found.iterations_done, found.tiling.scenarios * found.tiling.iterations)
    theirs = outbox.within("workers")
    try:
        tasks = Tasks(theirs, found, observer)
        Dispatcher(cluster, tasks).run()
    finally:
        theirs.revoke()  # a worker that was taken for dead may yet deliver
    return tasks.lost


def _complete(
    study: Study, destination: Destination, outbox: Outbox, found: Audit | None, observer: Observer, client: object
) -> None:
    """Run whatever the store lacks, and mark it finished. ``found`` is None for a new store."""
    seed = destination.seed
    lost: dict[int, str] = {}
    with ExitStack() as to_the_end:
        with ExitStack() as while_running:
            cluster = None
            if not (found and found.done.all() and found.summed.all()):
                if found:  # the store has its blocks already
                    starting = compiling(study.population, study.scenario(0), study.settings.output, observer.say)
                else:
                    starting = pilot(study, observer.say)
                with starting as cost:  # the pilot runs while the cluster starts
                    if found:
                        most = int(found.tiling.blocks - found.blocks_done().sum())
                    else:
                        most = len(study.points) * destination.iterations
                    cluster = while_running.enter_context(
                        cluster_for(study.settings.cluster, outbox, max(1, most), client)
                    )
                    planner = Planner(study, destination.iterations, cost())
                found = found or audit(Receipts(outbox.store, "new", planner.tiling()), Check.SIZES)
            description = to_store.description(study, seed, found.tiling)
            description.open(outbox)
            to_the_end.enter_context(_noting_errors(outbox))
            if cluster:
                lost = _dispatch(outbox, found, cluster, observer)
        found = audit(description.receipts(outbox.store), Check.SIZES)
        if not found.is_whole:
            raise _incomplete(study, found, lost)
        description.finish(outbox, found.rows)


def run(study: Study, destination: Destination, observer: Observer, client: object = None) -> Destination:
    """Run a study until its store is whole, and give the destination that was used in the end, with its seed."""
    with ExitStack() as stack:
        outbox = stack.enter_context(places.holding(destination.path))
        destination = places.choose(study, destination.path)  # again, now that no other run can change it
        if not destination.replacing and _outgrows(study, destination):
            observer.say("The store's blocks are too small for so many iterations, so it is made afresh")
            destination = places.aside(study, destination, destination.seed)
        if destination.replacing:
            outbox = stack.enter_context(places.replacing(destination))
        _note_other_blocks(study, destination)
        found = _examine(study, outbox, destination, observer)
        if found and found.is_whole and destination.finished:
            observer.say("Nothing to run: the store is complete")
        else:
            _complete(study, destination, outbox, found, observer, client)
    return destination

"""Say what ``run`` would do, and what that would take."""

import sys

import dask.system

from naadsm_dist.experiment.config.clusters import InJobs, SlurmAllocation
from naadsm_dist.experiment.display.quantities import counted, duration, size
from naadsm_dist.experiment.executors.dask.allocation import allocated_cores
from naadsm_dist.experiment.executors.preview import preview
from naadsm_dist.experiment.run.costs import Timing
from naadsm_dist.experiment.run.destination import Destination
from naadsm_dist.experiment.run.pilot import timed_pilot
from naadsm_dist.experiment.run.plan import Planner, extended_tiling
from naadsm_dist.experiment.study import to_store
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.limits import COMPILING_BYTES
from naadsm_dist.results.points import point_name
from naadsm_dist.results.precision import Precision
from naadsm_dist.results.store.audit import audit
from naadsm_dist.results.store.receipts import Check
from naadsm_dist.results.store.tiling import Tiling


def print_dry_run(study: Study, destination: Destination) -> None:
    """Print a study's points, and the time, memory and disk that a short pilot run predicts. Writes no store.

    On SLURM it also prints the job script, and raises ``RunError`` if the site would not run it.
    """
    points, iterations = len(study.points), destination.iterations
    with timed_pilot(study, iterations, lambda text: print(text, file=sys.stderr)) as result:
        if study.varied:
            for number in range(points):
                print(point_name(study.varied, number))
        cost, timing = result()
    cluster = study.settings.cluster
    allocated = sum(allocated_cores()) if isinstance(cluster, SlurmAllocation) else 0
    workers = cluster.workers or allocated or dask.system.CPU_COUNT
    planner = Planner(study, iterations, cost)
    earlier = destination.begun or destination.extended
    if destination.begun:
        tiling = destination.begun.tiling
    elif destination.extended:
        tiling = extended_tiling(study, iterations, destination.extended.tiling, lambda: cost)
    else:
        tiling = planner.tiling()
    print(f"\n{counted(points, 'point')} of {counted(iterations, 'iteration')}, in {counted(tiling.blocks, 'block')}")
    if destination.goal:
        print(Precision(goal=destination.goal).in_words())
    found = audit(earlier, Check.SIZES) if earlier else None
    if timing:
        _print_estimates(study, planner, destination, tiling, timing, min(workers, tiling.blocks))
        if destination.goal:
            _print_most(Planner(study, destination.goal.most_iterations, cost), timing, workers)
        if earlier and found:
            print(f"{earlier.store} already holds {found.iterations_done:,} of the {points * iterations:,} iterations.")
        print("These come from a short pilot, which can miss rare large outbreaks. Nothing was written.")
    else:
        print("No point of the pilot ran, so there is no estimate. A run will name the failures.")
    done = int(found.blocks_done().sum()) if found and destination.begun else 0
    for paragraph in preview(cluster, destination.path, tiling.blocks - done):
        print(f"\n{paragraph.rstrip()}", flush=True)


def _print_most(planner: Planner, timing: Timing, workers: int) -> None:
    """Print the time and the disk that a run to a precision would take if it went on to its limit."""
    tiling = planner.tiling()
    workers = min(workers, tiling.blocks)
    print(
        f"If all {planner.iterations:,} iterations are needed: about {duration(planner.seconds(timing) / workers)} on "
        f"{counted(workers, 'worker')}, and {size(planner.stored_bytes(tiling, timing))}"
    )


def _print_estimates(
    study: Study, planner: Planner, destination: Destination, tiling: Tiling, timing: Timing, workers: int
) -> None:
    """Print the time, memory and disk that the whole study would take."""
    seconds = planner.seconds(timing)
    print(f"Time: about {duration(seconds / workers)} on {counted(workers, 'worker')}", end="")
    print(f" ({duration(seconds)} of one core), once they have started")
    print(f"Memory: about {size(planner.worker_bytes(tiling, timing))} for each worker", end="")
    print(f" ({size(planner.most_worker_bytes(tiling, timing))} if an outbreak lasts until max_days)")
    if isinstance(study.settings.cluster, InJobs):
        print(f"  and {size(COMPILING_BYTES)} for the first on each kind of processor, which compiles for the others")
    files = (
        planner.files(tiling) + to_store.description(study, destination.seed, tiling, destination.order).count_files()
    )
    print(f"Disk: about {size(planner.stored_bytes(tiling, timing))} in {counted(files, 'file')}")

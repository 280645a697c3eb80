"""Run a scenario's blocks on a cluster, into one store."""

import secrets
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Protocol

from distributed import Client, KilledWorker, as_completed

from naadsm_dist.errors import RunError
from naadsm_dist.experiment import worker
from naadsm_dist.experiment.cluster import available_cores, local_cluster
from naadsm_dist.experiment.config import RunConfig
from naadsm_dist.experiment.destination import writing_to
from naadsm_dist.experiment.models import prepare
from naadsm_dist.experiment.plan import Plan, plan_blocks
from naadsm_dist.kernel.jit import on_compile
from naadsm_dist.population.units import Population
from naadsm_dist.results import provenance
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.writing import create_store
from naadsm_dist.scenario.scenario import Scenario

_QUEUED_PER_WORKER = 3


class Observer(Protocol):
    def compiling(self) -> None: ...

    def started(self, iterations: int, workers: int) -> None: ...

    def advanced(self, iterations: int) -> None: ...


def _run_blocks(client: Client, job: worker.Job, plan: Plan, workers: int, advanced: Callable[[int], None]) -> None:
    """Only a few blocks are submitted at a time, so the driver's memory does not grow with the run."""
    submissions = (client.submit(worker.run_block, job, block, plan.positions(block)) for block in range(plan.blocks))
    running = as_completed(list(islice(submissions, _QUEUED_PER_WORKER * workers)), loop=client.loop)
    for future in running:
        advanced(future.result())
        running.update(list(islice(submissions, 1)))
    client.submit(worker.finish, job, plan.iterations).result()


def run(scenario: Scenario, population: Population, config: RunConfig, path: Path, observer: Observer) -> None:
    """``config`` has its iterations and seed settled."""
    assert config.iterations is not None and config.seed is not None
    output, workers = config.output, config.cluster.workers or available_cores()
    engine = prepare(scenario, population, unit_states=output.unit_states)
    arrays = arrays_for(engine.variables, daily=output.daily)
    with on_compile(observer.compiling):
        plan = plan_blocks(engine, arrays, config.seed, config.iterations, workers, config.chunk_size)
    workers = min(workers, plan.blocks)
    attributes = provenance.attributes(scenario, population, config.seed)
    attributes["config_json"] = config.model_dump_json(exclude={"scenario"})
    coordinates = provenance.coordinates(engine, population, plan.iterations)
    with writing_to(path) as folder:
        create_store(folder, arrays, coordinates, attributes, {"iteration": plan.block_size, **plan.rows_per_chunk})
        job = worker.Job(folder, config.seed, output.daily, output.unit_states, secrets.token_hex())
        with local_cluster(workers) as client:
            observer.started(plan.iterations, workers)
            try:
                _run_blocks(client, job, plan, workers, observer.advanced)
            except KilledWorker:
                raise RunError("workers keep dying, most often for lack of memory; try a smaller chunk_size") from None

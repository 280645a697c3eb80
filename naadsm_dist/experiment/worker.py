"""What runs on a worker. It reads its inputs from the store, once, and writes its results there."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import zarr

from naadsm_dist.engine import Engine
from naadsm_dist.experiment.models import prepare
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.provenance import recorded_inputs
from naadsm_dist.results.writing import BlockWriter, finish_store


@dataclass(frozen=True)
class Job:
    path: Path
    seed: int
    daily: bool
    unit_states: bool
    token: str  # tells this run from an earlier one at the same path


@lru_cache(maxsize=1)
def _prepared(job: Job) -> tuple[Engine, BlockWriter]:
    root = zarr.open_group(job.path, mode="r")
    engine = prepare(*recorded_inputs(root.attrs, root), unit_states=job.unit_states)
    return engine, BlockWriter(job.path, arrays_for(engine.variables, daily=job.daily), engine.longest)


def run_block(job: Job, number: int, positions: slice) -> int:
    """Give the number of iterations done."""
    engine, writer = _prepared(job)
    count = positions.stop - positions.start
    writer.write(0, number, positions, engine.run(job.seed, positions.start + 1, count))
    return count


def finish(job: Job, iterations: int) -> None:
    finish_store(job.path, arrays_for(_prepared(job)[0].variables, daily=job.daily), iterations)

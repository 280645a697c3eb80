"""What a scenario costs to simulate: counted from its results, to plan the blocks, or timed, for a dry run.

A count is the same on any machine, however busy, and it also says when the counting should stop.
"""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import psutil

from naadsm_dist.engine.protocol import Model, Simulated
from naadsm_dist.results.arrays import arrays_for, bytes_in_a_row, iterations_in
from naadsm_dist.results.store.format import PARTS
from naadsm_dist.results.store.tiling import ROWS_IN_A_CHUNK, Tiling
from naadsm_dist.results.store.writing import MOST_HELD_BYTES, BlockFiles
from naadsm_dist.scenario.base import Scenario

_LARGEST_SET = 256  # of iterations that are run at once
_GROWTH = 4  # the most by which the next set outnumbers the iterations so far
_LEAST_SECONDS = 1e-3  # that a set is taken to last, since Windows counts the processor's time coarsely
# Work is in nominal seconds: what one core takes for each thing that the results count, to within a factor of 3 or so.
_WORK_OF_AN_ITERATION, _WORK_OF_A_BYTE = 2e-5, 5e-9
_WORK_OF = {
    "units_infected": 1.5e-5,
    "units_exposed": 3e-7,
    "units_vaccinated": 1e-6,
    "units_with_infection": 3e-7,
    "units_inspected": 2e-8,
    "shipments": 1e-7,
}


@dataclass(frozen=True)
class Cost:
    """What simulating takes, as counted from its results. The defaults serve when no point of the pilot runs."""

    work: float = 0.01  # of an iteration, in nominal seconds
    held_bytes: float = 1e6  # an iteration's rows in memory, before they are compressed
    rows: float = 100  # the most that any iteration has along an uneven dimension, such as day


@dataclass(frozen=True)
class Timing:
    """What simulating takes on this machine, in the processor's time. It decides nothing."""

    seconds: float  # to run and compress an iteration
    point_seconds: float  # to prepare a point's engine
    stored_bytes: float  # an iteration's results on disk
    point_stored_bytes: float  # a point's results that have no iteration dimension, on disk, for each block
    process_bytes: float  # the memory of the whole process


def _next_set(done: int, spent: float, allowed: float) -> int:
    """Choose how many iterations to run next, when those that are ``done`` have ``spent`` some of what is allowed."""
    return max(0, int(min(_GROWTH * done, _LARGEST_SET, (allowed - spent) * done / spent)))


def counted_cost(model: Model[Any], scenario: Scenario, seed: int, allowed: float) -> Cost:
    """Count the cost of a scenario, by running at least one iteration and about this much work."""
    outputs, engine = model.outputs(scenario), model.prepare(scenario)
    row_bytes = bytes_in_a_row(arrays_for(outputs.variables, daily=True), outputs.sizes(model.population))
    done, count, work, held, rows = 0, 1, 0.0, 0, 0
    while count:
        simulated = engine.run(seed, done + 1, count, MOST_HELD_BYTES)
        size = sum(int(simulated.lengths[dim].sum()) * each for dim, each in row_bytes.items())
        work += _WORK_OF_AN_ITERATION * iterations_in(simulated) + _WORK_OF_A_BYTE * size
        work += sum(_WORK_OF[name] * int(simulated.values[name].sum()) for name in _WORK_OF if name in simulated.values)
        done, held = done + iterations_in(simulated), held + size
        rows = max(rows, *(int(lengths.max()) for lengths in simulated.lengths.values()))
        count = min(_next_set(done, work, allowed), _LARGEST_SET - done)
        del simulated  # before the next set is run
    return Cost(work / done, held / done, rows)


def stored_sizes(model: Model[Any], scenario: Scenario, daily: bool, results: Sequence[Simulated]) -> dict[str, int]:
    """Compress some results of a scenario as a worker would, and give the size of each file. No store is written."""
    outputs, count = model.outputs(scenario), sum(map(iterations_in, results))
    arrays = arrays_for(outputs.variables, daily=daily)
    rows = {array.along: (ROWS_IN_A_CHUNK, 4 * ROWS_IN_A_CHUNK) for array in arrays if array.along}
    tiling, done = Tiling(1, count, (1, count), (1, count), rows), 0
    with closing(BlockFiles(arrays, outputs.sizes(model.population), tiling, (0, 0))) as files:
        for simulated in results:
            files.add(0, done, simulated)
            done += iterations_in(simulated)
        files.close_piece()
        files.close_scenarios()
        return {name: sum(map(len, stream)) for name, stream in files.files().items()}


def timed(model: Model[Any], scenario: Scenario, seed: int, allowed: float, daily: bool, iterations: int) -> Timing:
    """Time at least one iteration of a scenario, and about this many seconds, for a study of these ``iterations``."""
    start = time.process_time()
    engine = model.prepare(scenario)
    point_seconds = time.process_time() - start
    outputs = model.outputs(scenario)
    row_bytes = bytes_in_a_row(arrays_for(outputs.variables, daily=True), outputs.sizes(model.population))
    most = max(1, int(MOST_HELD_BYTES / (row_bytes["day"] * ROWS_IN_A_CHUNK)))  # so that the padded chunks fit too
    done, count, spent, of_iterations, of_point = 0, 1, 0.0, 0, 0
    while count:
        start = time.process_time()
        simulated = engine.run(seed, done + 1, min(count, most), MOST_HELD_BYTES)
        sizes = stored_sizes(model, scenario, daily, [simulated])
        spent += max(time.process_time() - start, _LEAST_SECONDS)
        of_parts = sum(size for name, size in sizes.items() if name.startswith(PARTS))
        of_iterations += sum(sizes.values()) - of_parts
        if done < iterations:  # more iterations would reach more units than the study's do
            of_point = max(of_point, of_parts)
        done += iterations_in(simulated)
        count = _next_set(done, spent, allowed)
        del simulated
    return Timing(spent / done, point_seconds, of_iterations / done, of_point, psutil.Process().memory_info().rss)

"""Run a few iterations of a few points, to learn what they cost.

This also leaves the compiled code in the cache, so that no worker compiles it again.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import astuple, dataclass
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
import psutil

from naadsm_dist.engine.protocol import Model
from naadsm_dist.experiment.config.settings import Output
from naadsm_dist.experiment.models import model_for
from naadsm_dist.experiment.run.isolation import CrashError, isolated
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.population.units import Population
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.store.format import PARTS
from naadsm_dist.results.store.tiling import ROWS_IN_A_CHUNK, Tiling
from naadsm_dist.results.store.writing import BlockFiles
from naadsm_dist.scenario.base import Scenario

_MOST_POINTS, _MOST_ITERATIONS, _MOST_BYTES, _MOST_CRASHES = 24, 256, 32e6, 2
_COMPILING = "Compiling the engine. This takes about a minute, and only the first run does it."


@dataclass(frozen=True)
class Cost:
    """The time, memory and disk space that simulating takes. The defaults serve when no point of the pilot runs."""

    seconds: float = 0.01  # to run and compress an iteration
    point_seconds: float = 0.003  # to prepare a point's engine
    held_bytes: float = 1e6  # an iteration's results in memory, before they are compressed
    stored_bytes: float = 1e4  # an iteration's results on disk
    point_stored_bytes: float = 1e4  # a point's results that have no iteration dimension, on disk, for each block
    rows: float = 100  # the most that any iteration has along an uneven dimension, such as day
    process_bytes: float = 3e8  # the memory of the whole process

    @property
    def measured(self) -> bool:
        """Whether these figures come from a pilot, and are not the defaults."""
        return self != Cost()


def _measure(model: Model[Any], scenario: Scenario, daily: bool, seed: int, seconds: float) -> Cost:
    """Measure the cost of one scenario, by running more and more iterations for about this many seconds."""
    outputs = model.outputs(scenario)
    start = time.perf_counter()
    engine = model.prepare(scenario)
    point_seconds = time.perf_counter() - start
    arrays = arrays_for(outputs.variables, daily=daily)
    sizes = outputs.sizes(model.population)
    rows = {array.along: (ROWS_IN_A_CHUNK, ROWS_IN_A_CHUNK * 1024) for array in arrays if array.along}
    done = 1
    while True:  # the longest try is the one that counts, since a short one is mostly overheads
        start = time.perf_counter()
        simulated = engine.run(seed, 1, done)
        spent = time.perf_counter() - start
        held = sum(values.nbytes for values in simulated.values.values())
        factor = int(min(8, _MOST_ITERATIONS / done, seconds / 2 / spent, _MOST_BYTES / held))
        if factor < 2:
            break
        done *= factor
    files = BlockFiles(arrays, sizes, Tiling(1, done, (1, done), (1, done), rows), (0, 0), {})
    files.add({0: simulated}, range(done))
    files.close_scenarios()
    stored = {name: len(data) for name, data in files.files().items()}
    of_point = sum(size for name, size in stored.items() if name.startswith(PARTS))
    return Cost(
        seconds=(time.perf_counter() - start) / done,
        point_seconds=point_seconds,
        held_bytes=held / done,
        stored_bytes=(sum(stored.values()) - of_point) / done,
        point_stored_bytes=of_point,
        rows=max(int(lengths.max()) for lengths in simulated.lengths.values()),
        process_bytes=psutil.Process().memory_info().rss,
    )


def _fly(
    tell: Callable[[Any], None],
    population: Population,
    scenarios: Sequence[Scenario],
    output: Output,
    seed: int,
    seconds: float,
) -> None:
    """Compile the engine, then tell the cost of each scenario until time runs out. With no seconds, only compile.

    None is told for a scenario that fails: a worker will meet that failure, and report it.
    """
    from naadsm_dist.compiled.cache import on_compile

    model = model_for(population, unit_states=output.unit_states)
    with on_compile(partial(tell, _COMPILING)), suppress(Exception):
        model.prepare(scenarios[0].model_copy(update={"max_days": 1})).run(seed, 1, 1)
    if not seconds:
        return
    deadline = time.perf_counter() + 2 * seconds
    for scenario in scenarios:
        try:
            cost = _measure(model, scenario, output.daily, seed, seconds / len(scenarios))
            tell(cost)
        except Exception:
            cost = None
            tell(cost)
        if cost and time.perf_counter() > deadline:
            return


def _overall(costs: Sequence[Cost]) -> Cost:
    """Combine the costs of several points: the most rows and process memory, and the mean of each other figure."""
    if not costs:
        return Cost()
    *means, rows, memory = zip(*map(astuple, costs), strict=True)
    return Cost(*map(fmean, means), max(rows), max(memory))  # type: ignore[call-arg]


@contextmanager
def _flying(
    population: Population, scenarios: Sequence[Scenario], output: Output, seconds: float, say: Callable[[str], None]
) -> Iterator[Callable[[], Cost]]:
    """Start a pilot of about this many seconds in its own process, and give a function that waits for its cost."""
    costs: list[Cost | None] = []

    def start() -> Any:
        """Start a process for the scenarios that have not been tried."""
        left = scenarios[len(costs) :]
        return isolated(_fly, population, left, output, 0, seconds)

    def gather(messages: Iterator[Any]) -> bool:
        """Collect a process's costs, and say whether the pilot is over.

        It goes on only if the process crashed with nothing measured and some scenarios still untried.
        """
        try:
            for message in messages:
                if isinstance(message, str):
                    say(message)
                else:
                    costs.append(message)
        except CrashError:
            costs.append(None)
            return any(costs) or len(costs) == len(scenarios)
        return True

    def result() -> Cost:
        ended = gather(first)
        for _ in range(_MOST_CRASHES):
            if not ended:
                with start() as messages:
                    ended = gather(messages)
        return _overall([cost for cost in costs if cost])

    with start() as first:
        yield result


def pilot(study: Study, say: Callable[[str], None]) -> AbstractContextManager[Callable[[], Cost]]:
    """Start a study's pilot in its own process, and give a function that waits for its cost."""
    numbers = np.random.default_rng(0).permutation(len(study.points))[:_MOST_POINTS]
    return _flying(study.population, [study.scenario(number) for number in numbers], study.settings.output, 1, say)


def compiling(
    population: Population, scenario: Scenario, output: Output, say: Callable[[str], None]
) -> AbstractContextManager[Callable[[], Cost]]:
    """Start a process that only compiles the engine, if the cache lacks it, and give a function that waits for it."""
    return _flying(population, [scenario], output, 0, say)

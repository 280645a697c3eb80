"""Run a few iterations of a few points in a process of their own, to learn what they cost.

The points and the random numbers are fixed, so a study's pilot is the same whatever the run's seed. It also leaves
the compiled code in the cache, so that no worker compiles it again. A driver gives it the ``process`` to use, which can
then stay to run the blocks of a small job.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import astuple
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from naadsm_dist.engine.protocol import Model
from naadsm_dist.experiment.config.settings import Output
from naadsm_dist.experiment.models import model_for
from naadsm_dist.experiment.run.costs import Cost, Timing, counted_cost, stored_sizes, timed
from naadsm_dist.experiment.run.isolation import CrashError, Isolated, isolated
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.ulimits.blame import blamed, blamed_for_text, too_low

if TYPE_CHECKING:  # the pilot's process is spared Hydra
    from naadsm_dist.experiment.study.study import Plannable, Study

_MOST_POINTS, _MOST_CRASHES = 24, 2
_WORK, _TIMED_SECONDS = 0.3, 3.0  # for all the points: nominal seconds to count, and real ones for a dry run to time
_COMPILING = "Compiling the engine. This takes about a minute, and only the first run does it."
_READY = "ready"

_Say = Callable[[str], None]
_Measure = Callable[..., Cost | Timing]  # of a model, a scenario, a seed, and the work or the seconds allowed
_Trial = tuple[_Measure, Scenario, int, float]


def _compile(tell: Callable[[Any], None], model: Model, first: Scenario, output: Output) -> None:
    """Compile the engine, or load it. A failure is left for a worker to report, unless a limit is its cause."""
    from naadsm_dist.compiled.cache import on_compile

    try:
        with on_compile(partial(tell, _COMPILING)):
            short = first.model_copy(update={"max_days": 1})
            simulated = model.prepare(short).run(0, 1, 2)
            for results in ([simulated], [simulated, simulated]):  # joined rows can lie differently in memory
                stored_sizes(model, short, output.daily, results)
    except Exception as error:
        if blamed(error):
            raise


def _make_trials(
    tell: Callable[[Any], None], population: Population, first: Scenario, output: Output, trials: Sequence[_Trial]
) -> None:
    """Compile the engine with a ``first`` scenario, then tell what each trial measures.

    None is told for a trial that fails, since a worker will meet that failure and report it. It is told too for a
    trial that is skipped, because single iterations have used twice what was allowed for all the trials of its kind.
    """
    model = model_for(population, unit_states=output.unit_states)
    _compile(tell, model, first, output)
    tell(_READY)
    left: dict[_Measure, float] = {}
    for measure, _, _, allowed in trials:
        left[measure] = left.get(measure, 0) + 2 * allowed
    for measure, scenario, seed, allowed in trials:
        found = None
        if left[measure] > 0:
            with suppress(Exception):
                found = measure(model, scenario, seed, allowed)
                left[measure] -= max(allowed, found.work if isinstance(found, Cost) else found.seconds)
        tell(found)


def _combined(found: Sequence[Cost | Timing | None], kind: type[Any]) -> Any:
    """Combine the points' figures of one kind, or give None: the greatest of the last figure, and means of the rest."""
    figures = [astuple(each) for each in found if each and isinstance(each, kind)]
    if not figures:
        return None
    *others, last = zip(*figures, strict=True)
    return kind(*map(fmean, others), max(last))


@contextmanager
def _trials_under_way(
    population: Population,
    first: Scenario,
    output: Output,
    trials: Sequence[_Trial],
    say: _Say,
    process: Isolated | None = None,
) -> Iterator[Callable[[], tuple[Cost, Timing | None]]]:
    """Start some trials in their own process, and give a function that waits for what they found."""
    found: list[Cost | Timing | None] = []

    def start() -> Any:
        """Start a process for the trials that have not been made."""
        return isolated(_make_trials, population, first, output, trials[len(found) :])

    def gather(messages: Iterator[Any]) -> bool:
        """Collect what a process finds, and say whether the pilot is over.

        It goes on only if the process crashed with nothing measured and some trials still to make. If a limit ended
        it before the engine was ready, a worker would fare no better, so that is raised.
        """
        is_ready = False
        try:
            for message in messages:
                if message == _READY:
                    is_ready = True
                elif isinstance(message, str):
                    say(message)
                else:
                    found.append(message)
        except CrashError as crash:
            met = blamed_for_text(str(crash))
            if met and not is_ready:
                raise too_low(met) from None
            found.append(None)
            return any(found) or len(found) >= len(trials)
        return True

    def result() -> tuple[Cost, Timing | None]:
        ended = gather(started)
        for _ in range(_MOST_CRASHES):
            if not ended:
                with start() as messages:
                    ended = gather(messages)
        return _combined(found, Cost) or Cost(), _combined(found, Timing)

    with nullcontext(process.call(_make_trials, population, first, output, trials)) if process else start() as started:
        yield result


def _trials(study: "Plannable", measure: _Measure, allowed: float) -> list[_Trial]:
    """Choose some of a study's points to measure, each with a seed of its own and a share of what is allowed."""
    numbers = np.random.RandomState(0).permutation(len(study.points))[:_MOST_POINTS]  # the same in every NumPy
    return [(measure, study.scenario(number), seed, allowed / len(numbers)) for seed, number in enumerate(numbers)]


@contextmanager
def pilot(study: "Plannable", say: _Say, process: Isolated | None = None) -> Iterator[Callable[[], Cost]]:
    """Start a study's pilot, and give a function that waits for its cost."""
    trials = _trials(study, counted_cost, _WORK)
    with _trials_under_way(study.population, trials[0][1], study.settings.output, trials, say, process) as result:
        yield lambda: result()[0]


def timed_pilot(
    study: "Study", iterations: int, say: _Say
) -> AbstractContextManager[Callable[[], tuple[Cost, Timing | None]]]:
    """Start the same pilot as a run has, followed by a timed one, and give a function that waits for both.

    The timing is None if no point ran.
    """
    output = study.settings.output
    trials = _trials(study, counted_cost, _WORK)
    trials += _trials(study, partial(timed, daily=output.daily, iterations=iterations), _TIMED_SECONDS)
    return _trials_under_way(study.population, trials[0][1], output, trials, say)


@contextmanager
def compiling(
    population: Population, scenario: Scenario, output: Output, say: _Say, process: Isolated | None = None
) -> Iterator[Callable[[], Cost]]:
    """Start a process that compiles the engine, if the cache lacks it, and give a function that waits for it.

    A ``process`` that is given also counts the cost of that one scenario, which tells whether the job is small.
    """
    trials: list[_Trial] = [(counted_cost, scenario, 0, _WORK)] if process else []
    with _trials_under_way(population, scenario, output, trials, say, process) as result:
        yield lambda: result()[0]

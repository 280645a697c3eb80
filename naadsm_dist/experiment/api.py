"""Run a study from Python. The libraries that do the work are imported by the call, which undoes their side effects."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from typing import TYPE_CHECKING, Any

from naadsm_dist.errors import InputError, RunError, keeping_notes, note
from naadsm_dist.experiment.executors.hosting import keeping_dask_logging, uninterrupted
from naadsm_dist.ulimits.blame import naming_limits
from naadsm_dist.ulimits.thrift import thrifty

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from naadsm_dist.experiment.display.progress import ProgressDisplay
    from naadsm_dist.population.units import Population
    from naadsm_dist.scenario.base import Scenario

_NEEDED = ("experiment.config.call", "experiment.run.runner", "results.store.reading")
# The command line's words in a message, and Python's for the same.
_WORDS = (
    (r"^setting (?:output\.|cluster\.)?", ""),
    (r"\boutput\.(path|overwrite|daily|unit_states)\b", r"\1"),
    (r"\b(overwrite|daily|unit_states|common_random_numbers)=true\b", r"\1=True"),
    (r"\b(overwrite|daily|unit_states|common_random_numbers)=false\b", r"\1=False"),
    (r"\b(the same|the|a) command\b", r"\1 call"),
    (r"a range such as int\(interval\(1,7\)\)", "a range such as {'min': 1, 'max': 7, 'scale': 'integer'}"),
)


def _reworded(message: str, more_words: Iterable[tuple[str, str]]) -> str:
    """Make a message name the arguments of a function, and not the settings of the command."""
    for pattern, words in (*_WORDS, *more_words):
        message = re.sub(pattern, words, message)
    return message


@contextmanager
def called_from_python(more_words: Iterable[tuple[str, str]] = ()) -> Iterator[None]:
    """Leave the user's process as it was after a run, and word the run's errors for Python."""
    try:
        with keeping_dask_logging, keeping_notes(), naming_limits(), thrifty(own_process=False):
            yield
    except (InputError, RunError) as error:
        error.args = tuple(_reworded(message, more_words) for message in error.args)
        raise error.with_traceback(None) from error.__cause__  # the message says it all
    except KeyboardInterrupt:
        raise KeyboardInterrupt("the run was interrupted; the same call carries on from here") from None


def checked_display(client: object, workers: object, progress: object) -> "ProgressDisplay":
    """Check the arguments that say where to run and what to show, and give the display of the progress."""
    from naadsm_dist.experiment.config.call import flag
    from naadsm_dist.experiment.display.notebook import NotebookDisplay, in_notebook
    from naadsm_dist.experiment.display.progress import NoDisplay, ProgressDisplay
    from naadsm_dist.experiment.executors.dask.existing import check_client

    display = NotebookDisplay() if in_notebook() else ProgressDisplay()
    if not flag("progress", progress):
        display = NoDisplay()
    if client is not None:
        check_client(client)
        if workers is not None:
            raise InputError("workers: is for a cluster on this machine; expected either it or a client")
    return display


def _import_all() -> None:
    for name in _NEEDED:
        import_module(f"naadsm_dist.{name}")


def _run(arguments: dict[str, Any], client: object, progress: object) -> "xr.Dataset":
    """Check the arguments, run the study, and open its store."""
    with warnings.catch_warnings():  # several libraries add filters as they are imported
        uninterrupted(_import_all)  # a library whose import was cut short cannot be imported again

        from naadsm_dist.experiment.config.call import Call
        from naadsm_dist.experiment.run import destination, runner
        from naadsm_dist.experiment.study.study import load_study
        from naadsm_dist.results.precision import recorded_precision
        from naadsm_dist.results.store.format import require_store
        from naadsm_dist.results.store.reading import open_results

        display = checked_display(client, arguments["workers"], progress)
        if arguments["precision"] is not None:
            uninterrupted(import_module, "naadsm_dist.experiment.rounds.running")
        study = load_study(Call(**arguments).outline())
    chosen = destination.choose(study)
    with display:
        chosen = runner.run(study, chosen, display, client)
        record = recorded_precision(require_store(chosen.path))
        if record:
            tell = display.say if record.is_reached else note
            tell(record.in_words())
    with warnings.catch_warnings():  # and xarray adds one as it opens a store
        return open_results(chosen.path)


def run(
    scenario: "Scenario | str | os.PathLike[str] | Mapping[str, Any]",
    population: "Population | str | os.PathLike[str] | pd.DataFrame",
    path: str | os.PathLike[str],
    *,
    iterations: int | None = None,
    precision: float | None = None,
    precision_outcome: str = "units_infected",
    seed: int | None = None,
    policies: Mapping[str, Mapping[str, Any]] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    design: str | Mapping[str, Any] | None = None,
    points: "pd.DataFrame | str | os.PathLike[str] | None" = None,
    common_random_numbers: bool = True,
    daily: bool = True,
    unit_states: bool = False,
    overwrite: bool = False,
    client: Any = None,
    workers: int | None = None,
    chunk_size: int | None = None,
    progress: bool = True,
) -> "xr.Dataset":
    """Run a study into a store, on every core or on your Dask cluster, and give its results.

    This is ``naadsm-dist run``, with the same store and the same numbers. If it is interrupted, the same call carries
    on. A call with more iterations, policies, values or rows runs only what the store lacks.

    The scenarios are every combination of the policies, the sweep's lists, and the design's or the table's points, in
    that order. The last changes fastest.

    Parameters
    ----------
    scenario
        A scenario, or whatever ``load_scenario`` takes: a file, a dict or a DictConfig.
    population
        A population, or whatever ``load_population`` takes: a file or a DataFrame.
    path
        The store's folder, such as ``"study.zarr"``. Every worker must be able to write there.
    iterations
        The number of outbreaks of each scenario. With none, it is the store's number, the scenario's own, or 1000.
        With a ``precision``, it is the most that are run.
    precision
        A share such as 0.05. The run then goes in rounds, until the 95% interval of the outcome's mean is within that
        share of the mean. With policies, that of each difference must be within that share of the baseline's mean.
        ``attrs["precision_json"]`` says how it ended, and there is an ``InputWarning`` if it fell short.
    precision_outcome
        The outcome that is to have the precision, by any name that ``outcomes`` takes.
    seed
        The seed of the random numbers. With none, the store's is used or one is chosen. It is in ``attrs["seed"]``.
    policies
        Changes to the scenario by name, with dotted or nested keys, as in
        ``{"baseline": {}, "late": {"destruction.delay_days": 7}}``. The names become the coordinate ``policy``.
    sweep
        The values of each key to vary, as a list, tuple, range, array or Series, as in
        ``{"destruction.delay_days": [1, 3]}``. Each key becomes a coordinate along ``scenario``.
    design
        Points to sample, for ``sensitivity``: ``{"method": "lhs", "samples": 100, "ranges": {key: (min, max)}}``. The
        method is ``"lhs"``, ``"sobol"`` or ``"morris"``, and ``"seed"`` draws other points. A range may also be
        ``{"min": 1, "max": 7, "scale": "integer"}``, or have the scale ``"log"``.
    points
        Your own points in place of a design: a DataFrame, or a CSV or xlsx file, with a row for each point and a column
        for each key. Each row has its own random numbers.
    common_random_numbers
        If true, the policies and the sweep's values meet the same outbreaks. If false, each scenario has its own.
    daily
        If false, keep only the totals of each iteration, and not its figures for each day.
    unit_states
        If true, also keep every unit's state, or its animals, on every day. That is large.
    overwrite
        If true, replace a store at the path, once the new one is whole.
    client
        Your ``dask.distributed.Client``, which is left open. With none, workers are started on this machine.
    workers
        How many workers to start on this machine. With none, there is one for each core, or just one for a job of a
        few seconds. It changes only the speed.
    chunk_size
        The number of iterations in a block. With none, it is chosen from a short pilot. It changes only the speed.
    progress
        If true, show a bar in a notebook or a terminal, and elsewhere a few lines on standard error.

    Returns
    -------
    xarray.Dataset
        What ``open_results(path)`` gives.

    Raises
    ------
    InputError
        If an argument or any point is not valid, or the store holds another study. The store is left untouched.
    RunError
        If some scenarios fail, the cluster is lost, or a limit such as ``ulimit -v`` stops the work. The rest are kept,
        for ``open_results(path, partial=True)``.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.run(
    ...     scenario, population, "study.zarr", iterations=10, seed=1,
    ...     policies={"baseline": {}, "no_vaccination": {"vaccination.enabled": False}},
    ...     sweep={"destruction.delay_days": [1, 3]},
    ... )
    >>> results["policy"].values.tolist()
    ['baseline', 'baseline', 'no_vaccination', 'no_vaccination']
    >>> results["destruction.delay_days"].values.tolist()
    [1, 3, 1, 3]
    """
    arguments = {
        "scenario": scenario,
        "population": population,
        "path": path,
        "iterations": iterations,
        "precision": precision,
        "precision_outcome": precision_outcome,
        "seed": seed,
        "policies": policies,
        "sweep": sweep,
        "design": design,
        "points": points,
        "common_random_numbers": common_random_numbers,
        "daily": daily,
        "unit_states": unit_states,
        "overwrite": overwrite,
        "workers": workers,
        "chunk_size": chunk_size,
    }
    with called_from_python():
        return _run(arguments, client, progress)

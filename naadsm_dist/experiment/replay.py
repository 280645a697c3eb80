"""Run one iteration again from its results alone, and give what happened in it."""

import json
import warnings
from numbers import Integral

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist import __version__
from naadsm_dist.analysis.outcomes import as_sweep
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.code_hash import engine_hash
from naadsm_dist.engine.protocol import Events, Outputs, Simulated
from naadsm_dist.errors import InputError, InputWarning, RunError, wrong_type
from naadsm_dist.experiment.models import checked_scenario, model_for, require_same_model
from naadsm_dist.population.soundness import is_sound
from naadsm_dist.population.units import Population, type_labels
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.labels import labels_as_written, relabelled
from naadsm_dist.results.points import CHANGES, SEED, point_text, read_point, recorded_bases
from naadsm_dist.results.population import is_unchanged, recorded_population
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft


def _position(results: xr.Dataset, dim: str, wanted: int | None) -> int:
    """Find the position of the wanted scenario or iteration along its dimension. None asks for the first."""
    numbers = results[dim].values
    if wanted is None:
        return 0
    if isinstance(wanted, bool) or not isinstance(wanted, Integral) or wanted not in numbers:
        raise InputError(f"{dim}: found {wanted!r}; expected one of those from {numbers.min()} to {numbers.max()}")
    return int(np.argmax(numbers == wanted))


def _population(stored: xr.Dataset) -> Population:
    """Rebuild the population from the results, and check that it is unchanged."""
    try:
        population = recorded_population(stored.attrs, lambda name: loaded(stored[name].variable))
        hashes = json.loads(stored.attrs.get("population_hashes_json", "{}"))
        if is_sound(population) and is_unchanged(population, hashes):
            return population
    except (KeyError, IndexError, TypeError, AttributeError, json.JSONDecodeError):
        pass
    raise InputError("replay needs the results' attributes, and all their units and production types, unchanged")


def _draft(stored: xr.Dataset) -> Draft:
    """Rebuild the draft of one point's scenario from the results."""
    try:
        base, changes = read_point(stored[CHANGES].item() if CHANGES in stored.coords else point_text(0, {}))
        data, changes = dict(recorded_bases(stored.attrs)[base]), dict(changes)
    except (KeyError, IndexError, TypeError, ValueError, RecursionError):
        raise InputError("replay needs the results' record of their scenario, unchanged") from None
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the original run gave these warnings
        return with_overrides(Draft(data, Origin("the stored scenario")), changes)


def _labels(stored: xr.Dataset, outputs: Outputs) -> dict[str, list[str]]:
    """Give the stored labels of each dimension, and then any that the engine has gained since."""
    written = labels_as_written(stored.attrs)
    labels = {}
    for dim, own in outputs.labels.items():
        kept = np.ravel(stored[dim]).tolist() if dim in stored.coords else []
        absent = [label for label in own if label not in kept]
        if kept and set(absent) & set(written.get(dim, own)):
            raise InputError(f"replay checks every total, and these results lack some of the dimension {dim}")
        labels[dim] = kept + absent
    return labels


def _check(stored: xr.Dataset, simulated: Simulated, outputs: Outputs) -> None:
    """Raise an error unless the iteration that was run again has every total that is stored."""
    differing = []
    is_same_engine = stored.attrs.get("engine_sha256", engine_hash()) == engine_hash()
    simulated = relabelled(simulated, outputs, _labels(stored, outputs))
    for array in (array for array in arrays_for(outputs.variables, daily=False) if array.per_iteration):
        if array.name not in stored and not is_same_engine:  # that engine may not have had this output
            continue
        dims = array.variable.dims
        if array.name not in stored or stored[array.name].dims != dims or not set(dims) <= set(stored.coords):
            raise InputError(f"replay checks every total, and these results lack some or all of {array.name}")
        kept = loaded(stored[array.name].variable)
        found = array.values_from(simulated)[0][tuple(map(slice, kept.shape))]  # without the labels that came later
        # Another machine may round a sum of floats differently in its last digit.
        tolerance = 1e-12 if found.dtype.kind == "f" else 0.0
        if not np.allclose(found, kept, rtol=tolerance, atol=0, equal_nan=True):
            differing.append(array.name)
    if differing:
        cause = "the results have been changed"
        if not is_same_engine:
            cause = f"they come from another engine ({stored.attrs['naadsm_dist_version']}; this is {__version__})"
        raise RunError(f"the replay does not match the stored {', '.join(differing[:4])}: {cause}")


def _table(events: Events, population: Population) -> pd.DataFrame:
    """Make a table of the events, with each unit's id, production type, size and location."""
    return pd.DataFrame(
        {
            "day": events.day,
            "event": events.event,
            "unit": population.id[events.unit],
            "source": np.where(events.source < 0, "", population.id[events.source]),
            "detail": events.detail,
            "production_type": type_labels(population.production_types, population.type_number[events.unit]),
            "size": population.size[events.unit],
            "latitude": population.latitude[events.unit],
            "longitude": population.longitude[events.unit],
        }
    )


def replay(
    results: xr.Dataset, *, scenario: int | None = None, iteration: int | None = None, daily: bool = False
) -> pd.DataFrame:
    """Run one iteration again from its results, and list its events: who infected whom, and what was done.

    The results record their scenario, population and seed, so no other input is needed. The rerun is checked
    against every total that they hold for the iteration.

    Parameters
    ----------
    results
        The results of ``simulate`` or ``open_results``.
    scenario
        The scenario's number, as along the ``scenario`` dimension, which counts from 0. By default, the first.
    iteration
        The iteration's number, as along the ``iteration`` dimension, which counts from 1. By default, the first.
    daily
        If true, give instead how each unit in those events stood on each day: its state, or with MHASpread its
        animals by species and compartment.

    Returns
    -------
    pandas.DataFrame
        A row for each event, in order, with its ``day``, ``event`` and ``unit``, and the unit's production type,
        size and location. ``source`` is the unit that infected ``unit``, or that it was traced from, and is empty if
        there is none. ``detail`` is the route, means or reason. With ``daily``, there is a row for each day and
        unit, and with MHASpread for each of the unit's species.

    Raises
    ------
    InputError
        If the results have no such scenario or iteration, or lack something that the rerun or its check needs.
    RuntimeError
        If the rerun differs from any stored total.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=10, seed=1)
    >>> events = nd.replay(results, iteration=3)
    >>> list(events.columns)
    ['day', 'event', 'unit', 'source', 'detail', 'production_type', 'size', 'latitude', 'longitude']
    >>> events["event"].iloc[0]
    'initially_infected'
    >>> list(nd.replay(results, iteration=3, daily=True).columns)
    ['day', 'unit', 'state']
    """
    if not isinstance(results, xr.Dataset):
        raise wrong_type("results", results, "the Dataset that open_results, run or simulate gives")
    if not isinstance(daily, int | np.bool_ | np.integer | None):
        raise wrong_type("daily", daily, "True or False")
    results = as_sweep(results)
    wanted = {"scenario": scenario, "iteration": iteration}
    stored = results.isel({dim: _position(results, dim, number) for dim, number in wanted.items()})
    population = _population(stored)
    model = model_for(population, fixed_random=stored.attrs.get("fixed_random"))
    draft = _draft(stored)
    require_same_model(draft, population)
    checked = checked_scenario(draft, model)
    engine = model.prepare(checked)
    seed, iteration = int(stored[SEED]), int(stored["iteration"])
    simulated, events = engine.replay(seed, iteration)
    _check(stored, simulated, model.outputs(checked))
    if not daily:
        return _table(events, population)
    columns = engine.follow(seed, iteration, np.unique(events.unit).astype(np.int64))
    return pd.DataFrame(columns | {"unit": population.id[columns["unit"]]})

"""Rebuild a scenario from its results alone, and run iterations of it again, each checked against what is stored."""

import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist import __version__
from naadsm_dist.analysis.outcomes import as_sweep
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.code_hash import engine_hash
from naadsm_dist.engine.protocol import Engine, Events, Outputs, Simulated
from naadsm_dist.errors import InputError, InputWarning, RunError
from naadsm_dist.experiment.models import checked_scenario, model_for, require_same_model
from naadsm_dist.population.soundness import is_sound
from naadsm_dist.population.units import Population
from naadsm_dist.results.arrays import Array, arrays_for
from naadsm_dist.results.labels import labels_as_written, relabelled
from naadsm_dist.results.optional import optional_as_written, optional_names, with_optional
from naadsm_dist.results.points import CHANGES, SEED, point_text, read_point, recorded_bases
from naadsm_dist.results.population import is_unchanged, recorded_population
from naadsm_dist.results.selection import as_indexer
from naadsm_dist.results.store.format import noticing_damage
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft

if TYPE_CHECKING:
    from naadsm_dist.herd.engine import HerdEngine

_READ_TOGETHER = 200  # iterations, since to read the totals of one takes about as long


def _positions(results: xr.Dataset, dim: str, wanted: Sequence[int | None]) -> NDArray[np.int64]:
    """Find the positions of the wanted scenarios or iterations along their dimension. None asks for the first."""
    numbers = results[dim].values
    for one in wanted:
        if one is not None and (isinstance(one, bool) or not isinstance(one, Integral) or one not in numbers):
            raise InputError(f"{dim}: found {one!r}; expected one of those from {numbers.min()} to {numbers.max()}")
    return np.array([0 if one is None else np.argmax(numbers == one) for one in wanted], np.int64)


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


def _rerun_values(array: Array, simulated: Simulated, shape: tuple[int, ...]) -> NDArray[Any]:
    """Give an array's values for one iteration that was run again, to compare with stored ones of this shape.

    Labels that the engine has gained since are left out. Rows are padded as they were stored.
    """
    if not array.along:
        return array.values_from(simulated)[0][tuple(map(slice, shape))]
    rows = simulated.values[array.name][(slice(None), *map(slice, shape[1:]))]
    if len(rows) > shape[0]:
        raise InputError(f"replay checks every total, and these results lack some of the dimension {array.along}")
    return np.concatenate([rows, np.full((shape[0] - len(rows), *rows.shape[1:]), array.padding, array.dtype)])


def _check(stored: xr.Dataset, simulated: Simulated, own: Outputs, outputs: Outputs) -> None:
    """Raise an error unless the iteration that was run again has every total that is stored.

    ``own`` are the outputs of its scenario, and ``outputs`` have the variables of the study's other scenarios too.
    """
    differing = []
    is_same_engine = stored.attrs.get("engine_sha256", engine_hash()) == engine_hash()
    simulated = relabelled(simulated, own, replace(outputs, labels=_labels(stored, own)))
    for array in (array for array in arrays_for(outputs.variables, daily=False) if array.per_iteration):
        if array.name not in stored and not is_same_engine:  # that engine may not have had this output
            continue
        dims = array.dims[1:]
        if array.name not in stored or stored[array.name].dims != dims or not set(dims) <= set(stored.coords):
            raise InputError(f"replay checks every total, and these results lack some or all of {array.name}")
        kept = loaded(stored[array.name].variable)
        found = _rerun_values(array, simulated, kept.shape)
        # Another machine may round a sum of floats differently in its last digit.
        tolerance = 1e-12 if found.dtype.kind == "f" else 0.0
        if not np.allclose(found, kept, rtol=tolerance, atol=0, equal_nan=True):
            differing.append(array.name)
    if differing:
        cause = "the results have been changed"
        if not is_same_engine:
            cause = f"they come from another engine ({stored.attrs['naadsm_dist_version']}; this is {__version__})"
        raise RunError(f"the replay does not match the stored {', '.join(differing[:4])}: {cause}")


class Rerun:
    """One scenario of some results, ready to run again. ``stored`` is its part of them, with all its iterations."""

    def __init__(self, results: xr.Dataset, scenario: int | None) -> None:
        results = as_sweep(results)
        self.stored = results.isel(scenario=int(_positions(results, "scenario", [scenario])[0]))
        self.population = _population(self.stored)
        self._model = model_for(self.population, fixed_random=self.stored.attrs.get("fixed_random"))
        draft = _draft(self.stored)
        require_same_model(draft, self.population)
        self.scenario = checked_scenario(draft, self._model)
        self.seed = int(self.stored[SEED])

    @cached_property
    def engine(self) -> Engine:
        """The scenario's engine, which may have to be compiled first."""
        return self._model.prepare(self.scenario)

    def each(self, iterations: Sequence[int | None], *, in_detail: bool = False) -> Iterator[tuple[int, Events]]:
        """Run these iterations again, and yield each one's number and events. None stands for the first.

        ``in_detail`` adds the events that only the herd engine logs, such as exposures, and each unit's zone.
        """
        positions = _positions(self.stored, "iteration", iterations)
        own = self._model.outputs(self.scenario)
        outputs = with_optional(own, {*optional_names(own), *optional_as_written(self.stored.attrs)})
        names = [array.name for array in arrays_for(outputs.variables, daily=False) if array.per_iteration]
        totals = self.stored[[name for name in names if name in self.stored]]
        for start in range(0, len(positions), _READ_TOGETHER):
            with noticing_damage("the store"):
                some = totals.isel(iteration=as_indexer(positions[start : start + _READ_TOGETHER])).compute()
            run = cast("HerdEngine", self.engine).replay_in_detail if in_detail else self.engine.replay
            for position, number in enumerate(some["iteration"].values.tolist()):
                simulated, events = run(self.seed, number)
                _check(some.isel(iteration=position), simulated, own, outputs)
                yield number, events

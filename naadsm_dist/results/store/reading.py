"""Open a store as a lazy Dataset."""

import os
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note, wrong_type
from naadsm_dist.paths import expanded
from naadsm_dist.population.under_way import is_day_number
from naadsm_dist.results.selection import as_indexer
from naadsm_dist.results.store.audit import Audit
from naadsm_dist.results.store.daily_states import HeldLevel
from naadsm_dist.results.store.format import STUDY, DamageError
from naadsm_dist.results.store.lazy import as_dask_array, as_lazy_array
from naadsm_dist.results.store.lease import live_driver
from naadsm_dist.results.store.root import Root
from naadsm_dist.results.store.stored_array import StoredArray
from naadsm_dist.results.store.upkeep.successors import REPLACEMENT, kind_of, successors
from naadsm_dist.results.under_way import AS_OF, is_forecast

_NOT_SHOWN = ("tiling_json", STUDY, "coordinates")  # the first two depend on how the study was cut into blocks
_PATIENCE_SECONDS = 10.0  # for a live run to finish rewriting the metadata


def _largest_rectangle(found: Audit) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Choose the largest finished part of a store: some scenarios, and iterations that all of them have done.

    Give a mask over the scenarios and a mask over the iterations.
    """
    column_of = np.arange(found.tiling.iterations) // found.tiling.block[1]
    patterns, counts = np.unique(found.done, axis=0, return_counts=True)
    widths = np.bincount(column_of)
    best = max(patterns, key=lambda wanted: counts[patterns[:, wanted].all(axis=1)].sum() * widths[wanted].sum())
    return np.logical_and.reduce(found.done[:, best], axis=1), best[column_of]


def _variable(array: StoredArray, arrays: dict[str, StoredArray], *, with_dask: bool) -> xr.Variable:
    """Open an array lazily. A daily level keeps its value after the last day."""
    final = arrays.get(f"final_{array.name}") if "day" in array.dims else None
    source = HeldLevel(array, final, arrays["last_day"]) if final else array
    lazily = as_dask_array if with_dask else as_lazy_array
    return xr.Variable(array.dims, lazily(array, source.read), array.attrs)


def _dataset(root: Root, *, with_dask: bool) -> xr.Dataset:
    """Give all of a store as a Dataset. Only the labels of the dimensions and of the scenarios are read."""
    arrays = {name: root[name] for name in root}
    variables, coordinates = {}, {}
    for name, array in arrays.items():
        if not root.is_coordinate(array):
            variables[name] = _variable(array, arrays, with_dask=with_dask)
        elif name in root.found.rows:  # an unfinished store records no days
            coordinates[name] = xr.Variable(name, np.arange(1, root.found.rows[name] + 1))
        elif array.dims == (name,) or "scenario" in array.dims:
            coordinates[name] = xr.Variable(array.dims, array[:], array.attrs)
        else:
            coordinates[name] = _variable(array, arrays, with_dask=with_dask)
    if is_forecast(root.attrs) and "day" in coordinates and not is_day_number(root.attrs[AS_OF]):
        dates = np.datetime64(root.attrs[AS_OF], "D") + coordinates["day"].values
        coordinates["date"] = xr.Variable("day", dates.astype("datetime64[s]"), {"long_name": "date of the day"})
    attributes: dict[str, Any] = {key: value for key, value in root.attrs.items() if key not in _NOT_SHOWN}
    return xr.Dataset(variables, coordinates, attributes | {"finished": int(root.finished)})  # NetCDF has no booleans


def _finished_part(results: xr.Dataset, found: Audit) -> xr.Dataset:
    """Select the finished part of an unfinished store. Variables of whole scenarios stay only if they are complete."""
    scenarios, iterations = _largest_rectangle(found)
    if not (iterations.all() and found.summed[scenarios].all()):
        results = results.drop_vars([name for name, array in results.items() if "iteration" not in array.dims])
    return results.isel(
        scenario=as_indexer(np.flatnonzero(scenarios)), iteration=as_indexer(np.flatnonzero(iterations))
    )


def _unfinished(path: Path, found: Audit, *, in_rounds: bool) -> InputError:
    """Make the error that refuses an unfinished store, and says how far its run got."""
    total, done = found.tiling.scenarios * found.tiling.iterations, found.iterations_done
    failed = f", and {len(found.failed):,} of its scenarios failed" if found.failed else ""
    advice = "; --partial, or open_results(path, partial=True), gives the finished part" if done else ""
    progress = f"{done:,} of {total:,} iterations are done"
    if in_rounds:
        progress = f"{done:,} iterations are done, on the way to its precision"
    return InputError(f"{path}: the run has not finished: {progress}{failed}{advice}")


def note_replacement(store: Path) -> None:
    """Warn if a store is to be replaced by another study, whose run has not finished."""
    if store.is_dir():
        for folder in successors(store):
            if kind_of(folder) == REPLACEMENT:
                note(f"{store} holds the earlier study's results; its replacement in {folder} is not yet whole")


def _open(path: Path, *, partial: bool, with_dask: bool) -> xr.Dataset:
    root = Root(path, partial=partial)
    root.require_own_codecs()
    if root.finished:
        root.require_sound_root()
        return _dataset(root, with_dask=with_dask)
    if not (partial and root.found.done.any()):
        from naadsm_dist.results.precision import open_goal  # here, since it loads pydantic

        raise _unfinished(path, root.found, in_rounds=bool(open_goal(root.attrs)))
    return _finished_part(_dataset(root, with_dask=with_dask), root.found)


def open_store(given: str | os.PathLike[str], *, partial: bool, with_dask: bool = True) -> xr.Dataset:
    """Open a store, and try again while a live run makes it look damaged by changing its metadata a file at a time.

    Without Dask, a variable is still read only when it is needed, but arithmetic on it reads all of it at once.
    """
    path = expanded(given).absolute()
    note_replacement(path)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        with suppress(DamageError):
            return _open(path, partial=partial, with_dask=with_dask)
        if not (path.is_dir() and live_driver(path) and time.monotonic() < deadline):
            return _open(path, partial=partial, with_dask=with_dask)  # once more: the run may just have ended
        time.sleep(0.2)


def open_results(path: str | os.PathLike[str], *, partial: bool = False) -> xr.Dataset:
    """Open the store that ``naadsm-dist run`` wrote. Its results are read lazily, only when they are needed.

    Parameters
    ----------
    path
        The store's folder, which is the ``output.path`` of the run, or a zip of it from ``naadsm-dist pack``.
    partial
        Whether to give the finished part of an unfinished store, which is otherwise refused. That part is the
        largest set of scenarios with the iterations that all of them have. Variables that describe a whole scenario,
        such as ``unit_risk``, come only with all its iterations.

    Returns
    -------
    xarray.Dataset
        The results by ``scenario``, which counts from 0, and by ``iteration`` and ``day``, which count from 1. After
        an iteration's ``last_day``, counts are 0 and states keep their last value. A forecast from a date also has
        the coordinate ``date`` along ``day``.

    Raises
    ------
    InputError
        If the path is not a store, or the store is damaged. Also if it is unfinished, unless ``partial`` is set and
        some of it is done. Each file is checked when it is read, so computing a result can raise it too.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> results["policy"].values.tolist()
    ['baseline', 'no_vaccination', 'early_vaccination', 'ring_cull']
    >>> results["units_infected"].dims
    ('scenario', 'iteration', 'day', 'production_type', 'cause')
    >>> infected = results["total_units_infected"].sum(["production_type", "cause"]).compute()
    >>> dict(infected.sizes)
    {'scenario': 4, 'iteration': 100}
    """
    if not isinstance(path, str | os.PathLike):
        raise wrong_type("path", path, "a store's folder or zip, as text or a Path")
    if not isinstance(partial, int | np.bool_ | np.integer | None):
        raise wrong_type("partial", partial, "True or False")
    return open_store(path, partial=partial)

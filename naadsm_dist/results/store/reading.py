"""Open a store as a lazy Dataset."""

import json
import math
import os
from pathlib import Path
from typing import Any

import dask.array
import numpy as np
import xarray as xr
import zarr
from numpy.typing import NDArray
from zarr.storage import LocalStore, StorePath

from naadsm_dist.errors import InputError
from naadsm_dist.paths import expanded
from naadsm_dist.results.selection import as_indexer
from naadsm_dist.results.store.audit import Audit, audit
from naadsm_dist.results.store.daily_states import ALONG, HeldLevel
from naadsm_dist.results.store.format import ROOT, STUDY, damaged, require_store
from naadsm_dist.results.store.receipts import Check, Receipts
from naadsm_dist.results.store.safety import require_own_codecs

_TOTALS_IN_A_TASK, _BYTES_IN_A_TASK = 50_000, 4_000_000  # the most that Dask reads by joining blocks


def _largest_rectangle(found: Audit) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Choose the largest finished part of a store: some scenarios, and iterations that all of them have done.

    Give a mask over the scenarios and a mask over the iterations.
    """
    column_of = np.arange(found.tiling.iterations) // found.tiling.block[1]
    patterns, counts = np.unique(found.done, axis=0, return_counts=True)
    widths = np.bincount(column_of)
    best = max(patterns, key=lambda wanted: counts[patterns[:, wanted].all(axis=1)].sum() * widths[wanted].sum())
    return np.logical_and.reduce(found.done[:, best], axis=1), best[column_of]


def _stored(store: LocalStore, name: str, rows: int | None = None) -> zarr.Array:
    """Open one of a store's arrays. ``rows``, if given, replaces the recorded length of its uneven dimension."""
    metadata = json.loads((store.root / name / ROOT).read_bytes())
    if rows is not None:
        metadata["shape"][ALONG] = rows
    return zarr.Array(zarr.AsyncArray(metadata, StorePath(store, name)))


def _several_blocks(stored: zarr.Array) -> tuple[int, ...]:
    """Choose Dask's chunks for an array of totals, each of several blocks.

    A task for each small block would take longer than the reading.
    """
    high, wide, *rest = stored.chunks
    blocks = max(
        1,
        min(_TOTALS_IN_A_TASK // (high * wide), _BYTES_IN_A_TASK // (math.prod(stored.chunks) * stored.dtype.itemsize)),
    )
    across = min(blocks, stored.cdata_shape[1])
    return high * (blocks // across), wide * across, *rest


def _by_iteration(store: LocalStore, name: str, results: xr.Dataset, rows: dict[str, int]) -> xr.Variable:
    """Open lazily a variable that has an ``iteration`` dimension. A daily level keeps its value after the last day."""
    variable = results.variables[name]
    length = next((rows[dim] for dim in rows if dim in variable.dims), None)  # None without an uneven dimension
    stored = _stored(store, name, length)
    source = HeldLevel(stored, _stored(store, f"final_{name}")) if f"final_{name}" in results else stored
    chunks = _several_blocks(stored) if length is None else stored.chunks
    data = dask.array.from_array(
        source, chunks, name=False, fancy=False, meta=np.empty((0,) * stored.ndim, stored.dtype)
    )
    return xr.Variable(
        variable.dims, data, {key: value for key, value in variable.attrs.items() if key != "_FillValue"}
    )


def _with_rows(store: LocalStore, results: xr.Dataset, rows: dict[str, int]) -> xr.Dataset:
    """Give the uneven dimensions their true lengths, which an unfinished store records as 0."""
    variables = {
        name: _by_iteration(store, str(name), results, rows) if "iteration" in array.dims else array.variable
        for name, array in results.data_vars.items()
    }
    coordinates: dict[Any, Any] = dict(results.coords.variables) | {dim: np.arange(1, n + 1) for dim, n in rows.items()}
    return xr.Dataset(variables, coordinates, results.attrs)


def _finished_part(results: xr.Dataset, found: Audit) -> xr.Dataset:
    """Select the finished part of an unfinished store. Variables of whole scenarios stay only if they are complete."""
    scenarios, iterations = _largest_rectangle(found)
    if not (iterations.all() and found.summed[scenarios].all()):
        results = results.drop_vars([name for name, array in results.items() if "iteration" not in array.dims])
    return results.isel(
        scenario=as_indexer(np.flatnonzero(scenarios)), iteration=as_indexer(np.flatnonzero(iterations))
    )


def _unfinished(path: Path, found: Audit) -> InputError:
    """Make the error that refuses an unfinished store, and says how far its run got."""
    total, done = found.tiling.scenarios * found.tiling.iterations, found.iterations_done
    failed = f", and {len(found.failed):,} of its scenarios failed" if found.failed else ""
    advice = "; --partial, or open_results(path, partial=True), gives the finished part" if done else ""
    return InputError(f"{path}: the run has not finished: {done:,} of {total:,} iterations are done{failed}{advice}")


def _open(path: Path, found: Audit, *, finished: bool) -> xr.Dataset:
    store = LocalStore(path, read_only=True)  # given a path, xarray would read "::" in it as part of a URL
    results = xr.open_zarr(store, consolidated=finished, zarr_format=3, mask_and_scale=False)
    varied = {name: array.variable.load() for name, array in results.coords.items() if "scenario" in array.dims}
    results = results.assign_coords({name: values for name, values in varied.items() if name != "scenario"})
    for name in ("tiling_json", STUDY):  # these depend on how the study was cut into blocks
        results.attrs.pop(name, None)
    results = _with_rows(store, results, found.rows)
    return results if finished else _finished_part(results, found)


def open_results(path: str | os.PathLike[str], *, partial: bool = False) -> xr.Dataset:
    """Open the store that ``naadsm-dist run`` wrote. Its results are read lazily, only when they are needed.

    Parameters
    ----------
    path
        The store's folder: the ``output.path`` of the run.
    partial
        Whether to give the finished part of an unfinished store, which is otherwise refused. That part is the
        largest set of scenarios with the iterations that all of them have. Variables that describe a whole scenario,
        such as ``unit_risk``, come only with all its iterations.

    Returns
    -------
    xarray.Dataset
        The results by ``scenario``, which counts from 0, and by ``iteration`` and ``day``, which count from 1. After
        an iteration's ``last_day``, counts are 0 and states keep their last value.

    Raises
    ------
    InputError
        If the path is not a store, or the store is damaged. Also if it is unfinished, unless ``partial`` is set and
        some of it is done.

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
    path = expanded(path).absolute()
    attributes = require_store(path)
    require_own_codecs(path)
    finished = attributes.get("finished") is True
    found = audit(Receipts.of(path, attributes), Check.SIZES, finished=finished)
    if finished and found.bad_files:
        raise damaged(path, f"missing or cut short: {', '.join(found.bad_files[:3])}")
    if not finished and not (partial and found.done.any()):
        raise _unfinished(path, found)
    try:
        return _open(path, found, finished=finished)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(path, error) from error

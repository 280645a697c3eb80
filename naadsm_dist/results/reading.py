"""Open a store as a lazy Dataset."""

import json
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
from naadsm_dist.results.arrays import MISSING
from naadsm_dist.results.audit import Audit, audit
from naadsm_dist.results.receipts import Check
from naadsm_dist.results.store import ROOT, damaged, require_store, tiling_of

_ALONG = 2  # the axis of an uneven dimension, after scenario and iteration


def _largest_rectangle(found: Audit) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Scenarios and iterations, with each of the former done for each of the latter."""
    column_of = np.arange(found.tiling.iterations) // found.tiling.block[1]
    patterns, counts = np.unique(found.done, axis=0, return_counts=True)
    widths = np.bincount(column_of)
    best = max(patterns, key=lambda wanted: counts[patterns[:, wanted].all(axis=1)].sum() * widths[wanted].sum())
    return np.logical_and.reduce(found.done[:, best], axis=1), best[column_of]


def _with_rows(store: LocalStore, name: str, rows: int) -> dask.array.Array:
    metadata = json.loads((store.root / name / ROOT).read_bytes())
    metadata["shape"][_ALONG] = rows
    array = zarr.Array(zarr.AsyncArray(metadata, StorePath(store, name)))
    return dask.array.from_array(array, array.chunks, name=False)


def _finished_part(store: LocalStore, results: xr.Dataset, found: Audit) -> xr.Dataset:
    scenarios, iterations = _largest_rectangle(found)
    summed = iterations.all() and found.summed[scenarios].all()
    variables = {}
    for name, array in results.data_vars.items():
        if along := next((dim for dim in found.rows if dim in array.dims), None):
            variables[name] = xr.Variable(array.dims, _with_rows(store, str(name), found.rows[along]), array.attrs)
        elif "iteration" in array.dims or summed:
            variables[name] = array.variable
    coordinates: dict[Any, Any] = dict(results.coords.variables)
    coordinates |= {dim: np.arange(1, n + 1) for dim, n in found.rows.items()}
    return xr.Dataset(variables, coordinates, results.attrs).isel(scenario=scenarios, iteration=iterations)


def _hold_levels(results: xr.Dataset) -> xr.Dataset:
    """Give each level its last value after the last day, where the store has none."""
    held = {}
    for name, stored in results.data_vars.items():
        if f"final_{name}" in results:
            level, final = stored.variable, results[f"final_{name}"].variable
            held[name] = level.where(level.notnull() if level.dtype.kind == "f" else level != MISSING, final)
            held[name].attrs = {key: value for key, value in level.attrs.items() if key != "_FillValue"}
    return results.assign(held)


def _unfinished(path: Path, found: Audit) -> InputError:
    total, done = found.tiling.scenarios * found.tiling.iterations, found.iterations_done
    failed = f", and {len(found.failed):,} of its scenarios failed" * bool(found.failed)
    advice = "; --partial, or open_results(path, partial=True), gives the finished part" * bool(done)
    return InputError(f"{path}: the run has not finished: {done:,} of {total:,} iterations are done{failed}{advice}")


def _open(path: Path, found: Audit, *, finished: bool) -> xr.Dataset:
    store = LocalStore(path, read_only=True)  # given a path, xarray would read "::" in it as part of a URL
    results = xr.open_zarr(store, consolidated=finished, zarr_format=3, mask_and_scale=False)
    varied = {name: array.variable.load() for name, array in results.coords.items() if "scenario" in array.dims}
    results = results.assign_coords({name: values for name, values in varied.items() if name != "scenario"})
    del results.attrs["tiling_json"]  # the one thing that depends on how the study was run
    return _hold_levels(results if finished else _finished_part(store, results, found))


def open_results(path: str | os.PathLike[str], *, partial: bool = False) -> xr.Dataset:
    """Open a store lazily. After an iteration's ``last_day``, counts are 0 and states keep their last value.

    An unfinished store is refused, unless ``partial`` asks for its finished part: the largest set of
    scenarios with the iterations that all of them have. Variables that describe a whole scenario, such
    as ``unit_risk``, come only with all its iterations.
    """
    path = Path(path).expanduser().absolute()
    attributes = require_store(path)
    finished = attributes.get("finished") is True
    found = audit(path, tiling_of(path, attributes), Check.SIZES, finished=finished)
    if finished and found.bad_files:
        raise damaged(path, f"missing or cut short: {', '.join(found.bad_files[:3])}")
    if not finished and not (partial and found.done.any()):
        raise _unfinished(path, found)
    try:
        return _open(path, found, finished=finished)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(path, error) from error

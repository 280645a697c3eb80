"""Open a store as a lazy Dataset."""

import os
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from zarr.storage import LocalStore

from naadsm_dist.errors import InputError
from naadsm_dist.results.arrays import MISSING
from naadsm_dist.results.store import block_rows, damaged, missing_chunks, open_array, require_store


def _finished_part(
    path: Path, results: xr.Dataset, rows: dict[str, NDArray[np.int64]], done: NDArray[np.bool_]
) -> xr.Dataset:
    longest = {dim: int(lengths.max()) for dim, lengths in rows.items() if dim in results.dims}
    variables = {}
    for name, variable in results.data_vars.items():
        along = next((dim for dim in longest if dim in variable.dims), None)
        if "iteration" in variable.dims:
            array = open_array(path, str(name), longest[along] if along else None)
            variables[name] = (variable.dims, dask.array.from_array(array, array.chunks), variable.attrs)
    uneven = {dim: np.arange(1, length + 1) for dim, length in longest.items()}
    return xr.Dataset(variables, results.coords, results.attrs).assign_coords(uneven).isel(iteration=done)


def _hold_levels(results: xr.Dataset) -> xr.Dataset:
    """Give each level its last value after the last day, where the store has none."""
    held = {}
    for name, stored in results.data_vars.items():
        if f"final_{name}" in results:
            level, final = stored.variable, results[f"final_{name}"].variable
            held[name] = level.where(level.notnull() if level.dtype.kind == "f" else level != MISSING, final)
            held[name].attrs = {key: value for key, value in level.attrs.items() if key != "_FillValue"}
    return results.assign(held)


def _open(path: Path, *, finished: bool, partial: bool) -> xr.Dataset:
    store = LocalStore(path, read_only=True)  # given a path, xarray would read "::" in it as part of a URL
    results = xr.open_zarr(store, consolidated=finished, zarr_format=3, mask_and_scale=False)
    rows = block_rows(path)
    if finished:
        if lost := [str(name) for name in results.variables if missing_chunks(path, str(name), rows)]:
            raise InputError(f"{path}: files of {', '.join(lost[:5])} are missing; copy it again, or run it again")
        return _hold_levels(results)
    whole = (next(iter(rows.values())) != MISSING).all(axis=0)
    done = np.repeat(whole, results.chunksizes["iteration"][0])[: results.sizes["iteration"]]
    if not partial or not done.any():
        advice = "; open_results(path, partial=True) gives those" * bool(done.any())
        raise InputError(
            f"{path}: the run has not finished: {done.sum():,} of {len(done):,} iterations are done{advice}"
        )
    return _hold_levels(_finished_part(path, results, rows, done))


def open_results(path: str | os.PathLike[str], *, partial: bool = False) -> xr.Dataset:
    """Open a store lazily. After an iteration's ``last_day``, counts are 0 and states keep their last value.

    An unfinished store is refused, unless ``partial`` asks for its finished iterations. Those come
    without the variables that describe a whole scenario, such as ``unit_risk``.
    """
    path = Path(path).expanduser().absolute()
    finished = require_store(path).get("finished") is True
    try:
        return _open(path, finished=finished, partial=partial)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise damaged(path, error) from error

"""Pick a sweep's scenarios by the values of their parameters."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.results.points import CHANGES, DESIGN_POINT, SEED, VARIED, as_label


def as_indexer(positions: np.ndarray) -> slice | np.ndarray:
    """Turn positions into a slice if they rise in even steps, since Dask takes a slice much faster than a list."""
    steps = np.unique(np.diff(positions)).tolist() or [1]
    if not len(positions) or len(steps) > 1 or steps[0] < 1:
        return positions
    return slice(int(positions[0]), int(positions[-1]) + 1, steps[0])


def varied_names(results: xr.Dataset) -> list[str]:
    """List the varied parameters that are still coordinates along ``scenario``, in the order of the sweep."""
    names = json.loads(results.attrs.get(VARIED, "[]"))
    return [name for name in names if name in results.coords and results[name].dims == ("scenario",)]


def sampled_names(results: xr.Dataset) -> list[str]:
    """List the parameters that a design samples from ranges. Without a design there are none."""
    return results["parameter"].values.tolist() if "parameter" in results.dims else []


def listed_names(results: xr.Dataset) -> list[str]:
    """List the varied parameters that take each of a list of values, rather than being sampled by a design."""
    return [name for name in varied_names(results) if name not in (DESIGN_POINT, *sampled_names(results))]


def _unvaried_names(results: xr.Dataset) -> list[str]:
    """List the other coordinates along ``scenario``, which are those of the keys that were swept over one value."""
    own = {"scenario", SEED, CHANGES, *varied_names(results)}
    return [str(name) for name, values in results.coords.items() if values.dims == ("scenario",) and name not in own]


def _full_name(results: xr.Dataset, name: str) -> str:
    """Find the one swept parameter whose dotted key is ``name``, or ends with it. Those that vary come first."""
    if name == "scenario" and "scenario" in results.dims:
        return name
    varied, unvaried = varied_names(results), _unvaried_names(results)
    name = name.removeprefix("scenario.")
    if not varied and not unvaried:
        raise InputError(f"{name}: no parameter varies in these results; expected those of a sweep")
    if name in varied or name in unvaried:
        return name
    matches = [full for full in varied if full.endswith(f".{name}")]
    matches = matches or [full for full in unvaried if full.endswith(f".{name}")]
    if len(matches) != 1:
        hint = f"could be {' or '.join(matches)}" if matches else f"was not varied; {suggest(name, varied + unvaried)}"
        raise InputError(f"{name}: {hint}")
    return matches[0]


def _matches(values: np.ndarray, wanted: Any) -> np.ndarray:
    """Mark the entries of a coordinate that equal the wanted value. Among numbers, None matches NaN."""
    if values.dtype.kind not in "bif":
        return values == as_label(wanted)
    if wanted is None:
        return np.isnan(values)
    return np.zeros(len(values), bool) if isinstance(wanted, str | list | dict) else values == wanted


def typed_value(results: xr.Dataset, name: str, text: str) -> Any:
    """Read a value from the command line as that parameter's type: a number, a Boolean, None, or else text."""
    if results[_full_name(results, name)].dtype.kind in "bif":
        if text.lower() in ("true", "false", "null"):
            return json.loads(text.lower())
        with suppress(ValueError):
            return int(text) if text.isdecimal() else float(text)
    return text


def matching(results: xr.Dataset, values: Mapping[str, Any]) -> np.ndarray:
    """Mark the scenarios that have all these values of their parameters. Raise ``InputError`` if none has."""
    chosen = np.ones(results.sizes.get("scenario", 0), bool)
    for name, wanted in values.items():
        column = results[_full_name(results, name)].values
        narrower = chosen & _matches(column, wanted)
        if not narrower.any():
            found = pd.unique(column[chosen]).tolist()
            listed = ", ".join(map(str, found[:12]))
            if len(found) > 12:
                listed += ", ..."
            raise InputError(f"{name}: no scenario has the value {wanted!r}; expected one of: {listed}")
        chosen = narrower
    return chosen


def _require_results(results: object) -> None:
    if not isinstance(results, xr.Dataset):
        raise wrong_type("results", results, "an xarray Dataset from run, simulate or open_results")


def select(results: xr.Dataset, values: Mapping[str, Any] | None = None, /, **named: Any) -> xr.Dataset:
    """Pick the scenarios of a sweep that have these values of their parameters.

    A parameter goes by its dotted key, such as ``destruction.delay_days``, or by any ending of it that no other
    varied key has, such as ``delay_days``.

    Parameters
    ----------
    results
        The results of a sweep, from ``open_results``.
    values
        The wanted values by parameter, as a dictionary. Use it for keys with dots in them.
    **named
        The wanted values as keywords, such as ``delay_days=3`` or ``policy="baseline"``.

    Returns
    -------
    xarray.Dataset
        The results of those scenarios, which keep their numbers. The dimension ``scenario`` stays, even if only one
        is left.

    Raises
    ------
    InputError
        If a name fits no varied parameter or fits several, or if no scenario has the values.

    Examples
    --------
    After ``naadsm-dist run experiment=cull_response iterations=20 seed=1 output.path=grid.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("grid.zarr")
    >>> results.sizes["scenario"]
    12
    >>> prompt = nd.select(results, delay_days=1)
    >>> prompt["destruction.capacity_per_day.scale"].values.tolist()
    [0.5, 1.0, 2.0]
    >>> nd.select(results, {"destruction.delay_days": 3}, scale=2)["scenario"].values.tolist()
    [5]
    """
    _require_results(results)
    if values is not None and not isinstance(values, Mapping):
        raise wrong_type("values", values, 'a dictionary of values by key, such as {"policy": "baseline"}')
    chosen = np.flatnonzero(matching(results, {**(values or {}), **named}))
    return results.isel(scenario=as_indexer(chosen), missing_dims="ignore")


def unstack(results: xr.Dataset) -> xr.Dataset:
    """Arrange a sweep's results as a grid, with a dimension for each varied parameter in place of ``scenario``.

    Parameters
    ----------
    results
        The results of a sweep, from ``open_results`` or ``select``.

    Returns
    -------
    xarray.Dataset
        The same results, with each new dimension named by its parameter's dotted key. A design's sampled parameters
        share the one dimension ``design_point``.

    Raises
    ------
    InputError
        If no parameter varies, or if there is not exactly one scenario for each combination of values.

    Examples
    --------
    After ``naadsm-dist run experiment=cull_response iterations=20 seed=1 output.path=grid.zarr``:

    >>> import naadsm_dist as nd
    >>> grid = nd.unstack(nd.open_results("grid.zarr"))
    >>> dict(grid["last_day"].sizes)
    {'destruction.delay_days': 4, 'destruction.capacity_per_day.scale': 3, 'iteration': 20}
    >>> grid["destruction.delay_days"].values.tolist()
    [1, 3, 5, 7]
    """
    _require_results(results)
    names = [name for name in varied_names(results) if name not in sampled_names(results)]
    if not names:
        raise InputError("no parameter varies in these results; expected those of a sweep")
    codes, values = zip(*(pd.factorize(results[name].values, use_na_sentinel=False) for name in names), strict=True)
    grid = np.full([len(labels) for labels in values], -1)
    grid[codes] = np.arange(results.sizes["scenario"])
    if grid.size != results.sizes["scenario"] or (grid < 0).any():
        raise InputError(f"expected one scenario for each combination of {', '.join(names)}; some have none, or two")
    positions = xr.DataArray(grid, dict(zip(names, values, strict=True)), names)
    return results.drop_vars(names).isel(scenario=positions)

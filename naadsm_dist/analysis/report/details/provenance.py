"""The report's record of where its results come from: files, settings, seeds and versions."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist import __version__
from naadsm_dist.analysis.options import TABLE, design_of, seeds_of, value_label
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.results.points import DESIGN_POINT, SWEEP_JSON
from naadsm_dist.results.selection import listed_names, sampled_names
from naadsm_dist.results.under_way import AS_OF

_MOST_LISTED = 12


def _listed(values: list[Any]) -> str:
    more = f", and {len(values) - _MOST_LISTED:,} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(map(value_label, values[:_MOST_LISTED])) + more


def _in_a_column(column: np.ndarray) -> str:
    """Say what a column of a table of points holds: its values, or the least and greatest of many numbers."""
    values = pd.unique(column).tolist()
    if len(values) <= _MOST_LISTED or column.dtype.kind not in "iuf":
        return _listed(values)
    nulls = ", and null" if np.isnan(column).any() else ""
    return f"{len(values):,} values, the least {np.nanmin(column):g} and the greatest {np.nanmax(column):g}{nulls}"


def _sharing(results: xr.Dataset) -> str:
    """Say which scenarios share their random numbers."""
    seeds = len(np.unique(seeds_of(results)))
    if seeds == 1:
        return "shared by all scenarios"
    if seeds == results.sizes["scenario"]:
        return "each scenario's own"
    return f"{seeds:,} sets, each shared by the scenarios at one sample of the design"


def _facts(results: xr.Dataset) -> Iterator[tuple[str, Any]]:
    """Yield each fact about the study as a name and a value, which is None if the results do not have it."""
    attrs = results.attrs
    yield "Model", attrs.get("model")
    for kind in ("scenario", "population", "events"):
        yield kind.capitalize(), attrs.get(f"{kind}_file")
        yield "Its SHA-256", attrs.get(f"{kind}_sha256")
    yield "Forecast as of", attrs.get(AS_OF)
    yield "Units", f"{results.sizes['unit']:,}" if "unit" in results.dims else None
    yield "Regions", f"{results.sizes['region']:,}" if "region" in results.dims else None
    yield "Production types", _listed(results["production_type"].values.ravel().tolist())
    yield "Zones", _listed(results["zone"].values.ravel().tolist()) if "zone" in results.coords else None
    yield "Scenarios", f"{results.sizes['scenario']:,}"
    yield "Iterations of each", f"{results.sizes['iteration']:,}"
    for name in listed_names(results):
        yield name, _listed(pd.unique(results[name].values).tolist())
    design = design_of(results)
    if design and design["method"] == TABLE:
        yield "Design", f"a table of points, {len(np.unique(results[DESIGN_POINT])):,} rows"
        for name in sampled_names(results):
            yield name, _in_a_column(results[name].values)
    elif design:
        yield "Design", f"{design['method']}, {design['samples']:,} samples, seed {design['seed']}"
        for name, bounds in design["ranges"].items():
            yield name, f"{bounds['min']:g} to {bounds['max']:g} ({bounds['scale']})"
    yield "Seed", str(attrs["seed"]) if "seed" in attrs else None
    if results.sizes["scenario"] > 1:
        yield "Random numbers", _sharing(results)
    yield "Simulated with", f"naadsm-dist {attrs.get('naadsm_dist_version', 'of an unknown version')}"
    yield "Engine's SHA-256", attrs.get("engine_sha256")
    yield "Reported with", f"naadsm-dist {__version__}"


def _flattened(data: Any, key: str = "") -> Iterator[list[str]]:
    """Yield each value in nested settings as its dotted key and its text. A distribution counts as one value."""
    if isinstance(data, dict) and data and "dist" not in data:
        for name, value in data.items():
            yield from _flattened(value, f"{key}.{name}".lstrip("."))
    else:
        yield [key, value_label(data)]


def provenance_tables(results: xr.Dataset) -> Iterator[Table]:
    """Yield the table of facts about the study, then any of the scenario's parameters and each config's changes."""
    yield Table("", [], [[name, value] for name, value in _facts(results) if value], 2)
    if "scenario_json" in results.attrs:
        rows = list(_flattened(json.loads(results.attrs["scenario_json"])))
        yield Table("Parameters of the first scenario, before the sweep's changes", [["Key", "Value"]], rows, 2)
    for number, fixed in enumerate(json.loads(results.attrs.get(SWEEP_JSON, "{}")).get("fixed", [])[:_MOST_LISTED]):
        if fixed:
            yield Table(f"Changes that go with config {number + 1}", [["Key", "Value"]], list(_flattened(fixed)), 2)


def options_table(study: Study, listed: list[int]) -> Table:
    """Tabulate the labels by which the other commands know the options that the report names."""
    labels = study.subset(listed).labels
    rows = zip(listed, labels.to_numpy(object), strict=True)
    lines = [[study.name(option), *map(value_label, values)] for option, values in rows]
    said = "naadsm-dist compare, decide and sensitivity give every figure of every option, unrounded."
    return Table("The options in the store", [["Option", *labels]], lines, len(lines[0]), [said])

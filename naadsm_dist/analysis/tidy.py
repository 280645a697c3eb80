"""Export results as tidy tables, in row batches: a row for each observation, and a column for each variable."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.cautions import about_trade_loss, warn
from naadsm_dist.analysis.censoring import EARLIEST_FREE_DAY
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.options import each_scenario
from naadsm_dist.analysis.outcomes import BY_ITERATION, COST, NEVER_SUMMED, as_sweep, summed, totals_in
from naadsm_dist.analysis.regions.dense import outcomes_of
from naadsm_dist.analysis.regions.record import OUTCOMES, Record, outcome_names
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.engine.regions import REGION
from naadsm_dist.errors import InputError, note, suggest
from naadsm_dist.population.units import type_labels
from naadsm_dist.results.store.tiling import parts

_MOST_ROWS = 100_000  # in a row batch, before the days after each iteration's end are dropped


def _sources(results: xr.Dataset, columns: Sequence[str] | None, by: Sequence[str], *, daily: bool) -> dict[str, str]:
    """Map each column to the variable behind it, after checking that the columns can be split as ``by`` asks."""
    known = {str(name): str(name) for name in results if "day" in results[name].dims} if daily else totals_in(results)
    if not daily and EARLIEST_FREE_DAY in results:  # the bound of a free_day that is empty
        known[EARLIEST_FREE_DAY] = EARLIEST_FREE_DAY
    if not known:
        raise InputError("a daily table needs the daily results, and these have totals only (output.daily=false)")
    dims = {str(dim) for source in known.values() for dim in results[source].dims} - {*BY_ITERATION, "day"}
    unknown = [dim for dim in by if dim not in dims]
    if unknown:
        offered = dims | {REGION} if REGION in results.dims and not daily else dims
        raise InputError(*(f"--by: found {dim!r}; {suggest(dim, sorted(offered))}" for dim in unknown))

    def fits(source: str) -> bool:
        own = set(results[source].dims)
        return own >= set(by) and NEVER_SUMMED.isdisjoint(own - set(by))

    fitting = {name: source for name, source in known.items() if fits(source) or source == "cut_off"}
    problems = []
    for name in columns or ():
        source = known.get(name, name)
        if name not in known and name not in known.values():
            problems.append(f"no column is called {name!r}; {suggest(name, known)}")
        elif not fits(source) and source != "cut_off":
            own = ", ".join(str(dim) for dim in results[source].dims if dim in dims) or "nothing"
            problems.append(f"{name} is by {own}; expected --by to name only those, and any state, zone or unit")
    if problems:
        raise InputError(*problems)
    if not any(map(fits, known.values())):
        raise InputError(f"no variable is by {' and '.join(by)}; expected fewer in --by")
    return fitting if columns is None else {name: known.get(name, name) for name in columns}


def _row_batch(part: xr.Dataset, sources: dict[str, str], dims: list[str]) -> pd.DataFrame:
    """Turn a part of the results into a row batch, with a row for each combination along ``dims``.

    The days after an iteration's end are left out.
    """
    sizes = {dim: part.sizes[dim] for dim in dims}

    def spread(variable: xr.Variable) -> np.ndarray:
        """Sum a variable over the dimensions that are not in ``dims``, and repeat it along those that it lacks."""
        total = summed(variable, dims)
        return xr.Variable(total.dims, loaded(total)).set_dims(sizes).values

    kept = np.ones(list(sizes.values()), bool)
    if "day" in dims:
        kept = spread(part["day"].variable) <= spread(part["last_day"].variable)
    where = dict(zip(dims, np.nonzero(kept), strict=True))
    labels = each_scenario(part).labels.iloc[where["scenario"]].reset_index(drop=True)
    keys = {dim: loaded(part["unit_id" if dim == "unit" else dim].variable)[where[dim]] for dim in dims[1:]}
    timeline = Timeline.of(part)
    if timeline and "day" in dims:
        keys[timeline.column] = timeline.values(keys["day"])
    values = {name: spread(part[source].variable)[kept] for name, source in sources.items()}
    return pd.concat([labels, pd.DataFrame(keys | values)], axis=1)


def _region_batches(results: xr.Dataset, columns: Sequence[str] | None) -> Iterator[pd.DataFrame]:
    """Yield the row batches of a table with a row for every iteration and region, even if nothing happened there."""
    record = Record.of(results)
    asked = [*OUTCOMES, "cut_off"] if columns is None else list(dict.fromkeys(columns))
    sources = {name: name if name == "cut_off" else outcome_names(name, ())[0] for name in asked}
    results, regions = record.results, len(record.labels)
    note(
        f"the table has a row for each of the {regions:,} regions in every iteration, with zeros where nothing "
        f"happened: {regions * results['last_day'].size:,} rows"
    )
    if COST in sources.values():
        warn(about_trade_loss(results, "region"))
    iterations = max(1, _MOST_ROWS // regions)
    for high in parts(range(results.sizes["scenario"]), max(1, iterations // results.sizes["iteration"])):
        for wide in parts(range(results.sizes["iteration"]), iterations):
            part = results.isel(scenario=slice(high.start, high.stop), iteration=slice(wide.start, wide.stop))
            found = outcomes_of(replace(record, results=part), [name for name in sources.values() if name in OUTCOMES])
            arrays = {name: each if name == COST else each.astype(np.int64) for name, each in found.items()}
            part = part[["cut_off"]].assign({name: ((*BY_ITERATION, REGION), each) for name, each in arrays.items()})
            yield _row_batch(part.assign_coords({REGION: record.labels}), sources, [*BY_ITERATION, REGION])


def iteration_batches(
    results: xr.Dataset, columns: Sequence[str] | None = None, by: Sequence[str] = (), *, daily: bool
) -> Iterator[pd.DataFrame]:
    """Yield the row batches of a table with a row for each iteration, or with ``daily`` for each simulated day.

    Each dimension in ``by`` splits the rows further, and the others are summed.
    """
    by = list(dict.fromkeys(by))
    if REGION in by:
        if daily or len(by) > 1:
            raise InputError("figures by region are kept only as totals; expected --table totals, and only --by region")
        yield from _region_batches(results, columns)
        return
    results = as_sweep(results)
    sources = _sources(results, columns, by, daily=daily)
    if TYPE in by and not {COST, f"total_{COST}"}.isdisjoint(sources.values()):
        warn(about_trade_loss(results, "production type"))
    dims = [*BY_ITERATION, "day", *by] if daily else [*BY_ITERATION, *by]
    results = results[list(dict.fromkeys([*sources.values(), "last_day"]))]
    iterations = max(1, _MOST_ROWS // math.prod(results.sizes[dim] for dim in dims[2:]))
    for high in parts(range(results.sizes["scenario"]), max(1, iterations // results.sizes["iteration"])):
        for wide in parts(range(results.sizes["iteration"]), iterations):
            part = results.isel(scenario=slice(high.start, high.stop), iteration=slice(wide.start, wide.stop))
            if daily:
                part = part.isel(day=slice(int(loaded(part["last_day"].variable).max())))
            yield _row_batch(part, sources, dims)


def described_units(results: xr.Dataset) -> pd.DataFrame:
    """Tabulate each unit's id, production type, any region, size and place."""
    fields = {"unit": "id", "production_type": "type", "size": "size", "latitude": "latitude", "longitude": "longitude"}
    units = pd.DataFrame({name: loaded(results[f"unit_{field}"].variable) for name, field in fields.items()})
    units["production_type"] = type_labels(results["production_type"].values, units["production_type"].to_numpy())
    if "unit_region" in results.coords:
        units.insert(2, REGION, results[REGION].values[loaded(results["unit_region"].variable)])
    return units


def risk_batches(results: xr.Dataset) -> Iterator[pd.DataFrame]:
    """Yield the row batches of a table of each unit's risks, with a row for each scenario and unit."""
    results = as_sweep(results)
    if "unit_risk" not in results:
        raise InputError("each unit's risk is known only once all the iterations have run; finish the run first")
    units = described_units(results)
    labels, names = each_scenario(results).labels, [f"risk_{fate}" for fate in results["fate"].values]
    for high in parts(range(len(labels)), max(1, _MOST_ROWS // len(units))):
        risks = loaded(results["unit_risk"].variable[high.start : high.stop]).reshape(-1, len(names))
        for rows in parts(range(len(risks)), _MOST_ROWS):
            scenario, unit = np.divmod(rows, len(units))
            tables = labels.iloc[high.start + scenario], units.iloc[unit], pd.DataFrame(risks[rows], columns=names)
            yield pd.concat([table.reset_index(drop=True) for table in tables], axis=1)

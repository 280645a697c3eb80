"""Build NAADSM's output table from results, whole or in batches of rows."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.herd.variables import LABELS, RATIO_PERIOD, ZONE_RADIUS
from naadsm_dist.population.units import Herds
from naadsm_dist.results.labels import labels_as_written
from naadsm_dist.results.naadsm.columns import Formula, naadsm_columns
from naadsm_dist.results.naadsm.rows import Rows

# The most cells in one batch of rows, and the most days of padded input that it may read.
MOST_CELLS = 10_000_000
MOST_DAYS_READ = 200_000
ALL_STATES = "all-units-states"  # stands for a column for each unit, and only when asked for


def suits_naadsm_table(results: xr.Dataset) -> bool:
    """Tell whether the results are of NAADSM's model, the only one that has this table."""
    return results.attrs.get("model", Herds.model) == Herds.model


def _state_of(unit: int) -> Formula:
    """Make the formula for the daily state of the unit at this position."""
    return lambda rows: rows["unit_state"][:, unit]


def _formulas(results: xr.Dataset, columns: Sequence[str] | None) -> dict[str, Formula]:
    """Check that the results can give these columns (None for all), and give each one's formula by name."""
    if not suits_naadsm_table(results):
        raise InputError(f"NAADSM's table needs results of NAADSM's model, and these are of {results.attrs['model']}")
    if "units_in_state" not in results:
        raise InputError("NAADSM's table needs the daily results, and these have totals only (output.daily=false)")
    missing = [variable.name for variable in (ZONE_RADIUS, RATIO_PERIOD) if variable.name not in results]
    if missing:
        raise InputError(f"NAADSM's table needs the results of a finished run, and these lack {', '.join(missing)}")
    if "day" not in results.dims or results["day"][0] != 1 or results.sizes["day"] < results["last_day"].max():
        raise InputError("NAADSM's table needs every day of the results; select days from the table instead")
    columns = [columns] if isinstance(columns, str) else columns
    written = labels_as_written(results.attrs)
    for dim in LABELS:
        if dim in written and (dim not in results.dims or results[dim].values.tolist() != written[dim]):
            raise InputError(f"NAADSM's table needs every {dim} of the results; select columns of the table instead")
    if results["production_type"].ndim == 0 or results["zone"].ndim == 0 or results["zone_radius"].min() > 0:
        raise InputError("NAADSM's table needs the production types and zones of the results; select columns instead")
    formulas = naadsm_columns(results, columns)
    if columns and ALL_STATES in columns:
        if "unit_state" not in results:
            raise InputError(f"{ALL_STATES} needs results that were run with unit_states=true")
        states = {f"unit{unit + 1}": _state_of(unit) for unit in range(results.sizes["unit"])}
        formulas |= states
        columns = [name for asked in columns for name in (states if asked == ALL_STATES else [asked])]
    unknown = [name for name in columns or () if name not in formulas]
    if unknown:
        raise InputError(*(f"no output column is called {name!r}; {suggest(name, formulas)}" for name in unknown))
    return formulas if columns is None else {name: formulas[name] for name in ("Run", "Day", *columns)}


def _batch_slices(last_days: NDArray[np.int_], columns: int) -> Iterator[slice]:
    """Cut the iterations into slices whose rows fit in one batch. A slice has at least one iteration."""
    start = rows = longest = 0
    for position, days in enumerate(last_days.tolist()):
        rows, longest = rows + days, max(longest, days)
        if position > start and (rows * columns > MOST_CELLS or (position + 1 - start) * longest > MOST_DAYS_READ):
            yield slice(start, position)
            start, rows, longest = position, days, days
    yield slice(start, None)


def table_batches(
    results: xr.Dataset, columns: Sequence[str] | None = None, *, last_day_only: bool = False
) -> Iterator[pd.DataFrame]:
    """Yield NAADSM's table in batches of rows, a few iterations at a time, so that it need not fit in memory."""
    formulas = _formulas(results, columns)
    several = results.sizes.get("scenario", 1) > 1
    for position in range(results.sizes.get("scenario", 1)):
        scenario = results.isel(scenario=position, missing_dims="ignore")
        if "iteration" not in scenario.dims:
            settings = scenario[[ZONE_RADIUS.name, RATIO_PERIOD.name]].reset_coords(drop=True)
            scenario = scenario.expand_dims("iteration").assign(settings)
        for batch in _batch_slices(scenario["last_day"].values, len(formulas)):
            rows = Rows(scenario.isel(iteration=batch))
            kept = rows.is_last if last_day_only else slice(None)
            leading = {"Scenario": scenario["scenario"].item()} if several else {}
            yield pd.DataFrame(leading | {name: formula(rows)[kept] for name, formula in formulas.items()})


def naadsm_table(results: xr.Dataset, columns: Sequence[str] | None = None) -> pd.DataFrame:
    """Give results as NAADSM's output table, with a row for each simulated day of each iteration.

    Parameters
    ----------
    results
        Daily results of NAADSM's model, from ``simulate`` or ``open_results``. Scenarios and iterations may have been
        selected from them, but not days or labels such as causes.
    columns
        NAADSM's names for the columns wanted, such as ``"infcUAll"``. Only these are computed; by default, all are.
        ``"all-units-states"`` stands for a column for each unit. It comes only when asked for, and needs results
        that were run with ``unit_states``.

    Returns
    -------
    pandas.DataFrame
        ``Run``, ``Day``, then NAADSM's columns. An empty cell is NaN. Results with several scenarios get a first
        column, ``Scenario``.

    Raises
    ------
    InputError
        If no column has one of the names, or if the results are of another model or lack what the table needs.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=5, seed=1)
    >>> table = nd.naadsm_table(results, columns=["infcUAll", "descUAll"])
    >>> list(table.columns)
    ['Run', 'Day', 'infcUAll', 'descUAll']
    >>> table["Run"].unique().tolist()
    [1, 2, 3, 4, 5]
    >>> len(table) == int(results["last_day"].sum())
    True
    """
    if not isinstance(results, xr.Dataset):
        raise wrong_type("results", results, "the Dataset that open_results, run or simulate gives")
    if columns is not None:
        names = [columns] if isinstance(columns, str) or not isinstance(columns, Iterable) else list(columns)
        for name in names:
            if not isinstance(name, str):
                raise wrong_type("columns", name, 'a list of NAADSM\'s names, such as ["infcUAll"], or None for all')
        columns = names
    return pd.concat(table_batches(results, columns), ignore_index=True)

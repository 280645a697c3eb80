"""Build NAADSM's output table from results, whole or in batches of rows."""

from collections.abc import Iterator, Sequence

import pandas as pd
import xarray as xr

from naadsm_dist.errors import InputError
from naadsm_dist.results.naadsm.batches import checked_arguments, chosen_columns, frames, require_daily_results
from naadsm_dist.results.naadsm.columns import naadsm_columns
from naadsm_dist.results.naadsm.formulas import Formula

ALL_STATES = "all-units-states"  # stands for a column for each unit, and only when asked for
_TITLE = "NAADSM's table"


def _state_of(unit: int) -> Formula:
    """Make the formula for the daily state of the unit at this position."""
    return lambda rows: rows["unit_state"][:, unit]


def _formulas(results: xr.Dataset, columns: Sequence[str] | None) -> dict[str, Formula]:
    """Check that the results can give these columns (None for all), and give each one's formula by name."""
    require_daily_results(results, _TITLE)
    formulas = naadsm_columns(results, columns)
    if columns and ALL_STATES in columns:
        if "unit_state" not in results:
            raise InputError(f"{ALL_STATES} needs results that were run with unit_states=true")
        states = {f"unit{unit + 1}": _state_of(unit) for unit in range(results.sizes["unit"])}
        formulas |= states
        columns = [name for asked in columns for name in (states if asked == ALL_STATES else [asked])]
    return formulas if columns is None else chosen_columns(formulas, columns)


def output_names(results: xr.Dataset) -> list[str]:
    """List the columns that these results can give, without ``Run`` and ``Day``."""
    require_daily_results(results, _TITLE)
    return list(naadsm_columns(results, ()))[2:]


def table_batches(
    results: xr.Dataset, columns: Sequence[str] | None = None, *, last_day_only: bool = False
) -> Iterator[pd.DataFrame]:
    """Yield NAADSM's table in batches of rows, a few iterations at a time, so that it need not fit in memory."""
    return frames(results, _formulas(results, columns), _TITLE, last_day_only=last_day_only)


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
    columns = checked_arguments(results, columns, 'a list of NAADSM\'s names, such as ["infcUAll"]')
    return pd.concat(table_batches(results, columns), ignore_index=True)

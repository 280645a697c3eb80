"""A forecast's tables, by name."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.forecast.draws import posterior_table
from naadsm_dist.analysis.forecast.figures import figures_of
from naadsm_dist.analysis.forecast.fit import Verdict, fit_table
from naadsm_dist.analysis.forecast.ranking import ranked_farms, ranked_regions
from naadsm_dist.analysis.forecast.recorded import Forecast, require_forecast
from naadsm_dist.analysis.regions.record import wants_regions
from naadsm_dist.errors import InputError, suggest, wrong_type

TABLES = ("forecast", "risk", "fit", "posterior")


def forecast_batches(results: xr.Dataset, table: str, by: object = None) -> Iterator[pd.DataFrame]:
    """Yield one of the ``TABLES`` in batches of rows, and warn if the fit cannot be relied on."""
    require_forecast(results, f"the table {table}")
    if table not in TABLES:
        raise InputError(f"table: found {table!r}; {suggest(table, TABLES)}")
    by_region = wants_regions(by)
    if by_region and table != "risk":
        raise InputError(f"the table {table} is not kept by region; expected the table risk, or summary by region")
    forecast = Forecast(results)
    cautions.warn(*Verdict.of(forecast).alarms)
    if table == "risk":
        ranked = ranked_regions if by_region else ranked_farms
        yield from (ranked(forecast, option) for option in range(len(forecast.options)))
    elif table == "fit":
        yield fit_table(forecast.fit)
    else:
        yield figures_of(forecast) if table == "forecast" else posterior_table(forecast)


def forecast_table(results: xr.Dataset, table: str = "forecast", *, by: str | None = None) -> pd.DataFrame:
    """Give a forecast's figures, its ranked list of farms or regions, its fit, or its posterior.

    There is an ``InputWarning`` if the model cannot reproduce the cases so far, or if the fitting went badly.

    Parameters
    ----------
    results
        The results of ``forecast``, or of ``open_results`` on its store.
    table
        ``"forecast"``, ``"risk"``, ``"fit"`` or ``"posterior"``.
    by
        With the table ``"risk"``, ``"region"`` ranks the regions in place of the farms.

    Returns
    -------
    pandas.DataFrame
        - ``forecast``: a row for each policy, ``quantity`` and ``period``, which is a ``day``, a ``week`` or ``all``.
          It has the dates, the ``mean``, and the percentiles ``p2.5`` to ``p97.5``.
        - ``risk``: a row for each policy and farm, in order of ``rank``. Known cases and culls have a ``status``.
        - ``fit``: a row for each fitted quantity, with its prior, its posterior and whether it ``is_identified``.
        - ``posterior``: a row for each draw and a column for each key, which ``run`` takes as ``points``.

        docs/reference/forecasts.md describes the columns.

    Raises
    ------
    InputError
        If the results are not a forecast, or the table is unknown or needs something that they lack.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> import pandas as pd
    >>> scenario, population = nd.load_example("fmd")
    >>> cases = pd.DataFrame({"id": population.id[:3], "date_confirmed": ["2026-02-12", "2026-02-13", "2026-02-14"]})
    >>> results = nd.forecast(population, cases, "out.zarr", as_of="2026-02-14", scenario=scenario, iterations=20)
    >>> weeks = nd.forecast_table(results).query("period == 'week'")
    >>> weeks["first_date"].tolist()
    ['2026-02-15', '2026-02-22', '2026-03-01', '2026-03-08']
    """
    if not isinstance(table, str):
        raise wrong_type("table", table, f"one of: {', '.join(TABLES)}")
    return pd.concat(forecast_batches(results, table, by), ignore_index=True)

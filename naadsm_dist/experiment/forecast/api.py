"""Forecast an outbreak from Python."""

import datetime
import os
import warnings
from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from naadsm_dist.experiment.api import called_from_python, checked_display
from naadsm_dist.experiment.executors.hosting import uninterrupted

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from naadsm_dist.population.units import Population
    from naadsm_dist.scenario.base import Scenario

_NEEDED = ("experiment.config.forecast.call", "experiment.forecast.running", "results.store.reading")
# The command line's words in a message, and Python's for the same.
_WORDS = (
    (r"^design\.ranges\b", "ranges"),
    (r"^read\.date_order\b", "date_order"),
    (r"\bfit\.simulations\b", "simulations"),
    (r"\ba scenario_file\b", "a scenario"),
    (r"set read\.columns\.\w+=HEADING \(columns= in Python\)", "rename the column"),
)


def forecast(
    population: "Population | str | os.PathLike[str] | pd.DataFrame",
    cases: "str | os.PathLike[str] | pd.DataFrame",
    path: str | os.PathLike[str],
    *,
    as_of: str | int | datetime.date,
    culls: "str | os.PathLike[str] | pd.DataFrame | None" = None,
    days: int = 28,
    scenario: "Scenario | str | os.PathLike[str] | Mapping[str, Any] | None" = None,
    overrides: Mapping[str, Any] | None = None,
    ranges: Mapping[str, Any] | None = None,
    policies: Mapping[str, Mapping[str, Any]] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    iterations: int | None = None,
    simulations: int | None = None,
    seed: int | None = None,
    date_order: str | None = None,
    overwrite: bool = False,
    client: Any = None,
    workers: int | None = None,
    progress: bool = True,
) -> "xr.Dataset":
    """Fit an outbreak that is under way, forecast it under each policy into a store, and give the results.

    This is ``naadsm-dist forecast``, with the same store and the same numbers. If it is interrupted, the same call
    carries on. A call with more iterations or policies uses the store's fit, and runs only what the store lacks.

    Parameters
    ----------
    population
        All the farms: a population, or whatever ``load_population`` takes without keywords.
    cases
        The confirmed cases, as CSV, xlsx or a DataFrame, with ``id`` or ``farm_id``, ``date_confirmed`` or ``day``, and
        optionally ``cull_start``. An empty ``cull_start`` means that the farm is still waiting.
    path
        The store's folder, such as ``"forecast.zarr"``. Every worker must be able to write there.
    as_of
        The last day that is known: a date, or a day number if the cases have those. Later rows are left out, and day 1
        of the results is the day after it.
    culls
        The preventive culls, with an id and ``cull_start``. With none, they are simulated by the scenario's rules.
    days
        The number of days to forecast.
    scenario
        Your own scenario, or whatever ``load_scenario`` takes. With none, the general scenario is fitted.
    overrides
        Changes to the scenario that were already in force by ``as_of``, as in ``{"destruction.ring.radius_km": 1}``.
    ranges
        The keys of your own scenario to fit by simulation, each with its bounds, as in ``{key: (min, max)}``. A range
        may also be ``{"min": 1, "max": 7, "scale": "integer"}``, or have the scale ``"log"``.
    policies
        Changes by name that start on day 1, and come after the overrides, as in
        ``{"baseline": {}, "wider": {"destruction.ring.radius_km": 3}}``.
    sweep
        The values of each key to vary, as in ``{"destruction.capacity_per_day": [10, 20]}``. They too start on day 1.
    iterations
        The number of outbreaks of each policy. With none, it is the store's number, or 4,000.
    simulations
        The number of outbreaks with which to fit the ranges. With none, it is 1000 for each range, and 1000 more.
    seed
        The seed of the fit and the forecast. With none, the store's is used or one is chosen.
    date_order
        ``"day_first"``, ``"month_first"`` or ``"year_first"``, if the dates do not show it.
    overwrite
        If true, replace a store at the path, once the new one is whole.
    client
        Your Dask client, for the forecast and for a fit by simulation. The general scenario is fitted in this process.
    workers
        Without a client, how many workers to start on this machine. With none, there is one for each core.
    progress
        If true, show a bar in a notebook or a terminal, and elsewhere a few lines on standard error.

    Returns
    -------
    xarray.Dataset
        What ``open_results(path)`` gives. ``units_first_detected`` is the forecast of new cases, and ``unit_risk`` with
        the fate ``detected`` is each farm's chance of becoming one.

    Raises
    ------
    InputError
        If an argument, a list or a policy is not valid, the cases are too few to fit, or the store holds another
        forecast. The store is left untouched.
    RunError
        If some policies fail, or the cluster is lost.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> import pandas as pd
    >>> scenario, population = nd.load_example("fmd")
    >>> cases = pd.DataFrame({"id": population.id[:3], "date_confirmed": ["2026-02-12", "2026-02-13", "2026-02-14"]})
    >>> results = nd.forecast(
    ...     population, cases, "forecast.zarr", as_of="2026-02-14", days=14, scenario=scenario, iterations=20, seed=1,
    ...     policies={"baseline": {}, "ring": {"destruction.ring.radius_km": 2}},
    ... )
    >>> results.attrs["as_of"], results["policy"].values.tolist()
    ('2026-02-14', ['baseline', 'ring'])
    """
    with called_from_python(_WORDS):
        with warnings.catch_warnings():  # several libraries add filters as they are imported
            for name in _NEEDED:
                uninterrupted(import_module, f"naadsm_dist.{name}")

            from naadsm_dist.experiment.config.call import Call
            from naadsm_dist.experiment.config.forecast.call import ForecastCall
            from naadsm_dist.experiment.forecast.inputs import load_inputs
            from naadsm_dist.experiment.forecast.planning import planned
            from naadsm_dist.experiment.forecast.running import run_forecast
            from naadsm_dist.results.store.reading import open_results

            display = checked_display(client, workers, progress)
            run = Call(
                scenario, population, path, iterations, seed, policies, sweep, overwrite=overwrite, workers=workers
            )
            call = ForecastCall(run, cases, as_of, culls, days, overrides, ranges, simulations, date_order)
            plan = planned(load_inputs(call.outline()))
        with display:
            destination = run_forecast(plan, display, client)
        with warnings.catch_warnings():  # and xarray adds one as it opens a store
            return open_results(destination.path)

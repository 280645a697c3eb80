"""Run one iteration again from its results alone, and give what happened in it."""

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.engine.protocol import Events
from naadsm_dist.errors import wrong_type
from naadsm_dist.experiment.rerun import Rerun
from naadsm_dist.population.units import Population, type_labels


def _table(events: Events, population: Population) -> pd.DataFrame:
    """Make a table of the events, with each unit's id, production type, size and location."""
    return pd.DataFrame(
        {
            "day": events.day,
            "event": events.event,
            "unit": population.id[events.unit],
            "source": np.where(events.source < 0, "", population.id[events.source]),
            "detail": events.detail,
            "production_type": type_labels(population.production_types, population.type_number[events.unit]),
            "size": population.size[events.unit],
            "latitude": population.latitude[events.unit],
            "longitude": population.longitude[events.unit],
        }
    )


def replay(
    results: xr.Dataset, *, scenario: int | None = None, iteration: int | None = None, daily: bool = False
) -> pd.DataFrame:
    """Run one iteration again from its results, and list its events: who infected whom, and what was done.

    The results record their scenario, population and seed, so no other input is needed. The rerun is checked
    against every total that they hold for the iteration.

    Parameters
    ----------
    results
        The results of ``simulate`` or ``open_results``.
    scenario
        The scenario's number, as along the ``scenario`` dimension, which counts from 0. By default, the first.
    iteration
        The iteration's number, as along the ``iteration`` dimension, which counts from 1. By default, the first.
    daily
        If true, give instead how each unit in those events stood on each day: its state, or with MHASpread its
        animals by species and compartment.

    Returns
    -------
    pandas.DataFrame
        A row for each event, in order, with its ``day``, ``event`` and ``unit``, and the unit's production type,
        size and location. ``source`` is the unit that infected ``unit``, or that it was traced from, and is empty if
        there is none. ``detail`` is the route, means or reason. With ``daily``, there is a row for each day and
        unit, and with MHASpread for each of the unit's species.

    Raises
    ------
    InputError
        If the results have no such scenario or iteration, or lack something that the rerun or its check needs.
    RuntimeError
        If the rerun differs from any stored total.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=10, seed=1)
    >>> events = nd.replay(results, iteration=3)
    >>> list(events.columns)
    ['day', 'event', 'unit', 'source', 'detail', 'production_type', 'size', 'latitude', 'longitude']
    >>> events["event"].iloc[0]
    'initially_infected'
    >>> list(nd.replay(results, iteration=3, daily=True).columns)
    ['day', 'unit', 'state']
    """
    if not isinstance(results, xr.Dataset):
        raise wrong_type("results", results, "the Dataset that open_results, run or simulate gives")
    if not isinstance(daily, int | np.bool_ | np.integer | None):
        raise wrong_type("daily", daily, "True or False")
    rerun = Rerun(results, scenario)
    number, events = next(rerun.each([iteration]))
    if not daily:
        return _table(events, rerun.population)
    columns = rerun.engine.follow(rerun.seed, number, np.unique(events.unit).astype(np.int64))
    return pd.DataFrame(columns | {"unit": rerun.population.id[columns["unit"]]})

"""Run one iteration again from its results alone, and give what happened in it."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.engine.protocol import Events
from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.experiment.adsm.event_tables import TABLES, adsm_tables
from naadsm_dist.experiment.rerun import Rerun
from naadsm_dist.population.units import Population, type_labels
from naadsm_dist.results.naadsm.batches import refuse_forecast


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


def _days(rerun: Rerun, iteration: int, events: Events) -> pd.DataFrame:
    """Make a table of how each unit in the events stood on each day."""
    columns = rerun.engine.follow(rerun.seed, iteration, np.unique(events.unit).astype(np.int64))
    return pd.DataFrame(columns | {"unit": rerun.population.id[columns["unit"]]})


def _dated(table: pd.DataFrame, rerun: Rerun) -> pd.DataFrame:
    """Add to a forecast's table each day's date, and whether each unit was a known case on day 0."""
    timeline, population = Timeline.of(rerun.stored), rerun.population
    if timeline and population.under_way:
        facts = population.under_way.facts
        table.insert(1, timeline.column, timeline.values(table["day"]))
        table["is_known_case"] = table["unit"].isin(population.id[facts.unit[facts.is_case]])
    return table


def replayed(
    rerun: Rerun, iterations: Sequence[int | None], *, daily: bool = False, table: str | None = None
) -> Iterator[tuple[int, pd.DataFrame]]:
    """Run these iterations again, and yield each one's number with the table that ``replay`` gives for it."""
    if table is None:
        for iteration, events in rerun.each(iterations):
            found = _days(rerun, iteration, events) if daily else _table(events, rerun.population)
            yield iteration, _dated(found, rerun)
        return
    if table not in TABLES:
        raise InputError(f"table: found {table!r}; {suggest(table, TABLES)}")
    if daily:
        raise InputError(f"daily and the table {table} are two different lists; expected one or the other")
    refuse_forecast(rerun.stored, f"ADSM's table {table}")
    yield from adsm_tables(rerun, iterations, table)


def replay(
    results: xr.Dataset,
    *,
    scenario: int | None = None,
    iteration: int | None = None,
    daily: bool = False,
    table: str | None = None,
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
    table
        Give instead the rows and columns of one of ADSM's supplemental files: ``"adsm_events"``, ``"adsm_exposures"``
        or ``"adsm_states"``. It needs results of NAADSM's model, under any rules.

    Returns
    -------
    pandas.DataFrame
        A row for each event, in order, with its ``day``, ``event`` and ``unit``, and the unit's production type,
        size and location. ``source`` is the unit that infected ``unit``, or that it was traced from, and is empty if
        there is none. ``detail`` is the route, means or reason. With ``daily``, there is a row for each day and
        unit, and with MHASpread for each of the unit's species. With ``table``, the columns are ADSM's. A forecast's
        rows also have the ``date``, or the user's ``day_number``, and ``is_known_case``. Its first events list every
        unit that is infected on day 0.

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
    >>> nd.replay(results, iteration=3, table="adsm_exposures").loc[0, ["Day", "Type", "Reason"]].to_dict()
    {'Day': 0, 'Type': 'Exposure', 'Reason': 'Ini'}
    """
    if not isinstance(results, xr.Dataset):
        raise wrong_type("results", results, "the Dataset that open_results, run or simulate gives")
    if not isinstance(daily, int | np.bool_ | np.integer | None):
        raise wrong_type("daily", daily, "True or False")
    if not isinstance(table, str | None):
        raise wrong_type("table", table, f"one of {', '.join(TABLES)}, or None")
    return next(replayed(Rerun(results, scenario), [iteration], daily=daily, table=table))[1]

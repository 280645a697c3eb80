"""Outbreaks under way, stated by hand or simulated."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from naadsm_dist.population.under_way import NOT_YET, Facts, Fit, UnderWay


def stated_facts(confirmed, culled=None, *, has_case_culls=True, has_preventive_culls=True, as_of="100"):
    """Make facts from the days, up to 0, on which units were confirmed and culled, by each unit's position."""
    culled = culled or {}
    units = sorted({*confirmed, *culled})
    days = (np.array([known.get(unit, NOT_YET) for unit in units]) for known in (confirmed, culled))
    return Facts(as_of, np.array(units), *days, has_case_culls, has_preventive_culls)


def facts_in(events, population, day):
    """Take the facts, as they stood on a day, from the table that `replay` gives of an ordinary iteration."""
    events = events[events["day"] <= day]
    events = events.assign(position=pd.Index(population.id).get_indexer(events["unit"]), day=events["day"] - day)
    confirmed, culled = (
        events[events["event"] == kind].groupby("position")["day"].min().to_dict() for kind in ("detected", "destroyed")
    )
    return stated_facts(confirmed, culled, as_of=str(day))


def under_way(population, facts, in_force, changes=({},)):
    """Give the population with an outbreak under way. Each draw makes its own changes, and nothing is fitted."""
    nothing, days = np.empty((len(changes), 0)), len(facts.daily_cases)
    fit = Fit("none", tuple(map(json.dumps, changes)), (), nothing, nothing, np.full((len(changes), days), np.nan))
    return replace(population, under_way=UnderWay(facts, json.dumps(in_force.to_data()), fit))

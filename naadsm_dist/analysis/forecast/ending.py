"""When an outbreak is over, as far as a forecast can see.

The engine calls a disease over only once nothing can bring it back, which is never while infection from outside goes
on. A forecast asks instead from which day no unit is infected, up to the last day that it looks at.
"""

import numpy as np
import xarray as xr

from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.errors import InputError

CLEAR_FROM = "clear_from_day"
INFECTED_STATES = ["latent", "subclinical", "clinical"]


def has_every_day(results: xr.Dataset) -> bool:
    """Say whether the results have the whole population's states on every day."""
    if "units_in_state" not in results or not {"day", "state"} <= set(results.dims):
        return False
    days = results["day"].values
    is_whole = not any(is_selected(results, dim) for dim in (TYPE, "state", "cause"))
    return (
        is_whole and np.array_equal(days, np.arange(1, len(days) + 1)) and len(days) >= float(results["last_day"].max())
    )


def clear_from(results: xr.Dataset) -> xr.Variable:
    """Give each iteration's first day from which no unit is infected. It is NaN if some unit is on the last day."""
    if CLEAR_FROM in results:
        return results[CLEAR_FROM].variable
    if not has_every_day(results):
        raise InputError(
            "whether a forecast's outbreak is over needs the states on every day; expected the daily results "
            "(output.daily=true), with no selection of days, production types or states"
        )

    def by_day(variable: xr.Variable) -> xr.Variable:
        return variable.sum([dim for dim in variable.dims if dim not in ("scenario", "iteration", "day")])

    days = results["day"].variable.to_base_variable()
    infected = by_day(results["units_in_state"].sel(state=INFECTED_STATES).variable)
    first = (((infected + by_day(results["units_infected"].variable)) > 0) * days).max("day") + 1
    return first.where(first <= results["last_day"].variable)

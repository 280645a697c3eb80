"""When an outbreak is over, as far as a forecast can see.

The engine calls a disease over only once nothing can bring it back, which is never while infection from outside goes
on. A forecast asks instead from which day no unit is infected, up to the last day that it looks at.
"""

import numpy as np
import xarray as xr

from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.engine.protocol import TYPE

CLEAR_FROM = "clear_from_day"
INFECTED_STATES = ["latent", "subclinical", "clinical"]


def _has_every_day(results: xr.Dataset) -> bool:
    if "units_in_state" not in results or not {"day", "state"} <= set(results.dims):
        return False
    days = results["day"].values
    is_whole = not any(is_selected(results, dim) for dim in (TYPE, "state", "cause"))
    return (
        is_whole and np.array_equal(days, np.arange(1, len(days) + 1)) and len(days) >= float(results["last_day"].max())
    )


def clear_from(results: xr.Dataset) -> xr.Variable:
    """Give each iteration's first day from which no unit is infected. It is NaN if some unit is on the last day.

    Without the whole daily results, that day is known only where the engine found the disease to be over.
    """
    if CLEAR_FROM in results:
        return results[CLEAR_FROM].variable
    if not _has_every_day(results):
        return results["disease_duration"].variable + 1

    def by_day(variable: xr.Variable) -> xr.Variable:
        return variable.sum([dim for dim in variable.dims if dim not in ("scenario", "iteration", "day")])

    days = results["day"].variable.to_base_variable()
    infected = by_day(results["units_in_state"].sel(state=INFECTED_STATES).variable)
    first = (((infected + by_day(results["units_infected"].variable)) > 0) * days).max("day") + 1
    return first.where(first <= results["last_day"].variable)

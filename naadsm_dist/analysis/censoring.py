"""What is known of an outcome in an iteration that was stopped before the outcome was settled.

Such a value is censored. It is kept as it stood on the last day, and marked. Leaving it out instead would keep
only the short outbreaks, and so favour the policy that lets the most of them run on.

A forecast asks only about its own days, so nothing in it is censored but the days on which things end.
"""

from typing import NamedTuple

import xarray as xr

from naadsm_dist.analysis.forecast.ending import clear_from
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.errors import InputError
from naadsm_dist.results.under_way import is_forecast

DURATION = "disease_duration"
FREE_DAY, EARLIEST_FREE_DAY = "free_day", "earliest_free_day"
# These outcomes are settled once the disease is over, even if culling or vaccination goes on until max_days.
_OF_THE_DISEASE = frozenset(
    {
        *("units_infected", "animals_infected", "units_reinfected", "final_size_units", "final_size_animals"),
        *("peak_prevalence", "peak_day", "peak_units_with_infection"),
    }
)
ENDS = (DURATION, "outbreak_duration", FREE_DAY, "last_day", "length_days")  # as variables, and as outcomes
# A variable whose name starts with one of these cannot fall as an iteration goes on.
_ONLY_GROW = ("total_", "peak_", "final_size_", "final_longest_", "final_peak_", "last_day")


class Censoring(NamedTuple):
    """An outcome's values as they stood when each iteration stopped, and which of them are censored."""

    values: xr.Variable
    censored: xr.Variable  # true where the value is not final
    is_lower_bound: bool = True  # false if a censored value could also have fallen


def _disease_goes_on(results: xr.Dataset) -> xr.Variable:
    """Mark the iterations that ended before the disease was over, at ``max_days`` or ``stop_at_first_detection``."""
    if DURATION not in results:
        return results["cut_off"].variable == 1
    return results[DURATION].variable.isnull() & results["last_day"].variable.notnull()


def stopped_early(results: xr.Dataset) -> xr.Variable:
    """Mark the iterations that ended with disease or control still going, other than by ``stop_at_disease_end``."""
    return (results["cut_off"].variable == 1) | _disease_goes_on(results)


def _freedom_unsettled(results: xr.Dataset) -> xr.Variable:
    """Mark the iterations that stopped before their day of freedom was settled.

    A scenario with no rule of freedom has no earliest day either: its day is missing, and not censored.
    """
    if EARLIEST_FREE_DAY not in results or FREE_DAY not in results:
        raise InputError(
            f"the results have only one of {FREE_DAY} and {EARLIEST_FREE_DAY}; expected both, which tell the "
            "iterations that were stopped before freedom and its cost were settled"
        )
    return results[FREE_DAY].variable.isnull() & results[EARLIEST_FREE_DAY].variable.notnull()


def censoring_of(results: xr.Dataset, source: str) -> Censoring:
    """Find the censored values of the variable ``source``, and fill in any day that had not yet come."""
    values, last_day = results[source].variable, results["last_day"].variable
    cut_off, name = results["cut_off"].variable == 1, source.removeprefix("total_")
    if is_forecast(results.attrs) and name not in ENDS:
        return Censoring(values, cut_off & False, source.startswith(_ONLY_GROW))
    if name == DURATION:
        return Censoring(values.fillna(last_day), _disease_goes_on(results))
    if name == "outbreak_duration":  # stop_at_disease_end stops on the day after the disease's last
        so_far = last_day.where(stopped_early(results), last_day - 1)
        return Censoring(values.fillna(so_far), values.isnull() & last_day.notnull())
    if name == "first_detection_day":  # an outbreak that died out undetected has no such day, and stays missing
        may_yet_come = values.isnull() & cut_off
        return Censoring(values.where(~may_yet_come, last_day), may_yet_come)
    if name == FREE_DAY:  # its bound can lie beyond the last day, since the wait is not simulated
        unsettled = _freedom_unsettled(results)
        return Censoring(values.fillna(results[EARLIEST_FREE_DAY].variable), unsettled)
    if name == "cost" and (FREE_DAY in results or EARLIEST_FREE_DAY in results):  # trade is lost until freedom
        return Censoring(values, cut_off | _freedom_unsettled(results), source.startswith(_ONLY_GROW))
    if name in _OF_THE_DISEASE:
        return Censoring(values, cut_off & _disease_goes_on(results))
    return Censoring(values, cut_off & (name != "cut_off"), source.startswith(_ONLY_GROW))


def over_by(results: xr.Dataset, day: int) -> Censoring:
    """Give 1 for each iteration whose disease is known to be over by ``day``, and otherwise 0, with its censoring."""
    last_day, timeline = results["last_day"].variable, Timeline.of(results)
    if timeline and day <= timeline.horizon:
        return Censoring((clear_from(results) <= day).where(last_day.notnull()), last_day < 0)
    is_over = (results[DURATION].variable <= day).where(last_day.notnull())
    return Censoring(is_over, _disease_goes_on(results) & (last_day <= day))

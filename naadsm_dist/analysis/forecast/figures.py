"""Work out a forecast's figures: cases by day and by week, totals, peaks, backlogs, and the chance that it is over."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from naadsm_dist.analysis.forecast.ending import INFECTED_STATES, clear_from
from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.outcomes import BY_ITERATION, COST, summed
from naadsm_dist.analysis.statistics import percentiles_of
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.errors import InputError

PERCENTILES = (2.5, 5, 25, 50, 75, 95, 97.5)
BANDS = {50: ("p25", "p75"), 90: ("p5", "p95"), 95: ("p2.5", "p97.5")}
CASES, CASES_SO_FAR, UNDETECTED, OVER, BACKLOG = "new_cases", "cases_so_far", "undetected", "over", "cull_backlog"
BY_DAY, BY_WEEK, IN_ALL = "day", "week", "all"  # the values of the column period
# The quantities that have one figure for the whole forecast, with their names in words.
NAMES = {
    CASES: "New cases",
    UNDETECTED: "Farms infected but undetected now",
    "units_infected": "Farms newly infected",
    "infected_at_end": "Farms still infected on the last day",
    "units_destroyed": "Farms culled",
    "peak_units_destroyed": "Most farms culled in a day",
    BACKLOG: "Farms listed for culling by the first day",
    "final_units_awaiting_destruction": "Farms still to cull on the last day",
    "animals_destroyed": "Animals culled",
    "peak_animals_destroyed": "Most animals culled in a day",
    "units_first_vaccinated": "Farms vaccinated",
    "peak_units_vaccinated": "Most farms vaccinated in a day",
    "final_units_awaiting_vaccination": "Farms still to vaccinate on the last day",
    "animals_vaccinated": "Doses of vaccine",
    "peak_animals_vaccinated": "Most doses in a day",
    COST: "Cost",
}
_TOTALS = ("units_infected", "units_destroyed", "animals_destroyed", "units_first_vaccinated", "animals_vaccinated")
_PEAKS = ("units_destroyed", "animals_destroyed", "units_vaccinated", "animals_vaccinated")


def spread_of(values: Values) -> dict[str, Values]:
    """Give the mean and the percentiles of each column of ``values``, which are by [iteration, column]."""
    found = percentiles_of(values.T, PERCENTILES)
    return {"mean": values.mean(axis=0), **{f"p{each:g}": row for each, row in zip(PERCENTILES, found, strict=True)}}


class Outlook:
    """The iterations of one policy of a forecast."""

    def __init__(self, forecast: Forecast, option: int) -> None:
        forecast.require_whole(TYPE, "state", "cause", "reason")
        self._forecast, self._option, self._horizon = forecast, option, forecast.timeline.horizon
        self._results = results = forecast.results.isel(scenario=forecast.options.positions[option])
        self.has_days = "units_first_detected" in results
        if self.has_days:
            days = np.ravel(results["day"])
            if days[0] != 1 or len(days) < loaded(results["last_day"].variable).max():
                raise InputError("a forecast needs every day of its results; select days from its table instead")

    def _total(self, name: str, **labels: Any) -> Values:
        """Read each iteration's value of a variable, summed over these labels or over all."""
        return loaded(summed(self._results[name].sel(labels).variable)).ravel().astype(float)

    def _daily(self, name: str, days: int | None = None) -> Values:
        """Read a daily count as [iteration, day]. It is 0 on the days after every iteration has ended."""
        variable = summed(self._results[name].variable.isel(day=slice(days or self._horizon)), (*BY_ITERATION, "day"))
        values = loaded(variable).reshape(-1, variable.sizes["day"])
        return np.pad(values, ((0, 0), (0, (days or self._horizon) - values.shape[1])))

    @cached_property
    def cases(self) -> Values:
        """The new cases, as [iteration, day]."""
        return self._daily("units_first_detected")

    @cached_property
    def chance_over(self) -> Values:
        """For each day, the chance that no unit is infected on it or on any later day of the forecast."""
        first = loaded(clear_from(self._results)).ravel()
        return np.searchsorted(np.sort(first), np.arange(1, self._horizon + 1), side="right") / len(first)

    def totals(self) -> dict[str, Values]:
        """Give each iteration's value of those of the ``NAMES`` that the results hold."""
        found = {name: self._total(f"total_{name}") for name in (*_TOTALS, COST)}
        found[CASES] = self._total("total_units_first_detected")
        found[UNDETECTED] = self._total("units_undetected")
        found["infected_at_end"] = self._total("final_units_in_state", state=INFECTED_STATES)
        found |= {name: self._total(name) for name in NAMES if name.startswith("final_")}
        if self.has_days:
            for name in _PEAKS:
                totals = self._total(f"total_{name}")
                found[f"peak_{name}"] = self._daily(name).max(axis=1) if totals.any() else totals
            found[BACKLOG] = (self._daily("units_destroyed", 1) + self._daily("units_awaiting_destruction", 1))[:, 0]
        return {name: found[name] for name in NAMES if name in found}

    def parts(self) -> Iterator[pd.DataFrame]:
        """Yield the parts of this policy's table, with their days counted from as_of."""

        def part(quantity: Any, period: str, first: Any, last: Any, figures: dict[str, Values]) -> pd.DataFrame:
            return pd.DataFrame(
                {"quantity": quantity, "period": period, "first_day": first, "last_day": last} | figures
            )

        totals, horizon, days = self.totals(), self._horizon, np.arange(1, self._horizon + 1)
        spans = {UNDETECTED: (0, 0), BACKLOG: (1, 1), "infected_at_end": (horizon, horizon)}
        spans |= {name: (horizon, horizon) for name in totals if name.startswith("final_")}
        firsts, lasts = np.transpose([spans.get(name, (1, horizon)) for name in totals])
        yield part(list(totals), IN_ALL, firsts, lasts, spread_of(np.column_stack(list(totals.values()))))
        if self.has_days:
            firsts, lasts = np.transpose(self._forecast.timeline.weeks)
            yield part(CASES, BY_WEEK, firsts, lasts, spread_of(np.add.reduceat(self.cases, firsts - 1, axis=1)))
            yield part(CASES, BY_DAY, days, days, spread_of(self.cases))
            yield part(CASES_SO_FAR, BY_DAY, 1, days, spread_of(self.cases.cumsum(axis=1)))
            yield part(OVER, BY_DAY, days, horizon, {"mean": self.chance_over})


def figures_of(forecast: Forecast) -> pd.DataFrame:
    """Tabulate every figure of each policy, in a table that is indexed by the policy's position."""
    timeline, tables = forecast.timeline, []
    for option in range(len(forecast.options)):
        table = pd.concat(Outlook(forecast, option).parts())
        tables.append(table.set_axis([option] * len(table)))
    table = pd.concat(tables)
    for place, end in enumerate(("first", "last"), 4):
        table.insert(place, f"{end}_{timeline.column}", timeline.values(table[f"{end}_day"]))
    return pd.concat([forecast.options.labels.iloc[table.index], table], axis=1)


def rows_of(table: pd.DataFrame, option: int, quantity: str, period: str = IN_ALL) -> pd.DataFrame:
    """Select one policy's rows of one quantity from the table of ``figures_of``."""
    return table[(table.index == option) & (table["quantity"] == quantity) & (table["period"] == period)]

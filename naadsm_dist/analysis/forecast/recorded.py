"""All that the results of a forecast record: its facts, its fit, its days and its policies."""

import json
from functools import cached_property

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.options import Options, pooled_over_design
from naadsm_dist.analysis.outcomes import as_sweep, require_results
from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.analysis.streaming import Values, loaded, require_all_run, with_endings_in_memory
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.engine.regions import REGION
from naadsm_dist.errors import InputError
from naadsm_dist.population.under_way import NOT_YET
from naadsm_dist.results.under_way import is_forecast, recorded_under_way
from naadsm_dist.scenario.herd import HerdScenario


def require_forecast(results: xr.Dataset, what: str) -> None:
    """Refuse results that are not a forecast. ``what`` names the thing that needs one."""
    require_results(results)
    if not is_forecast(results.attrs):
        raise InputError(f"{what} needs the results of a forecast, and these are of an ordinary run")


class Forecast:
    """The results of a forecast, checked once for all that reads them. Its options are its policies."""

    def __init__(self, results: xr.Dataset, options: Options | None = None) -> None:
        self.results = results = with_endings_in_memory(as_sweep(results, by_region=True))
        require_all_run(results)
        try:
            under_way = recorded_under_way(results.attrs, lambda name: loaded(results[name].variable))
        except KeyError as error:
            raise InputError(
                f"the forecast lacks {error.args[0]}; expected its results with every coordinate"
            ) from None
        timeline = Timeline.of(results)
        assert under_way and timeline
        self.facts, self.fit, self.timeline = under_way.facts, under_way.fit, timeline
        self.options = options or pooled_over_design(results)
        self._in_force = under_way.in_force

    @cached_property
    def in_force(self) -> HerdScenario:
        """The scenario that held up to day 0, before any draw's changes."""
        return HerdScenario.model_validate(json.loads(self._in_force))

    @cached_property
    def fitted_keys(self) -> list[str]:
        """The keys of the scenario that the draws set."""
        return list(json.loads(self.fit.changes[0]))

    @property
    def cases(self) -> NDArray[np.int64]:
        """The positions along ``unit`` of the known cases."""
        return self.facts.unit[self.facts.is_case]

    @property
    def other_culls(self) -> NDArray[np.int64]:
        """The positions along ``unit`` of the units that are known to be culled, and are not cases."""
        return self.facts.unit[~self.facts.is_case]

    @property
    def cases_waiting(self) -> int:
        """The number of cases that are known not to be culled yet. It is 0 if their culls are not known."""
        return int((self.facts.culled_day == NOT_YET).sum()) if self.facts.has_case_culls else 0

    def require_whole(self, *dims: str) -> None:
        """Refuse a selection along these dimensions or of regions, which the known cases would not follow."""
        results = self.results
        for dim in (*dims, REGION) if REGION in results.coords else dims:
            if dim == "unit" and dim in results.dims and "initial_units" in results and not is_selected(results, TYPE):
                is_part = results.sizes[dim] != loaded(results["initial_units"].variable[0, 0]).sum()
            else:
                is_part = dim not in results.dims or is_selected(results, dim)
            if is_part:
                raise InputError(f"a forecast is of the whole population; expected no selection of {dim}")

    def risks(self, option: int, fate: str) -> Values:
        """Give each unit's chance of a fate under one option."""
        if "unit_risk" not in self.results:
            raise InputError("each unit's risk is known only once all the iterations have run; finish the run first")
        self.require_whole(TYPE, "unit")
        risk = self.results["unit_risk"].sel(fate=fate).variable
        return loaded(risk.isel(scenario=self.options.positions[option]).mean("scenario"))

"""Read and check all that a forecast starts from, before anything is fitted."""

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from naadsm_dist.code_hash import engine_hash
from naadsm_dist.errors import InputError
from naadsm_dist.experiment.fitting.likelihood.prior import fitted_keys
from naadsm_dist.experiment.fitting.likelihood.stated import general_defaults, require_general_spread
from naadsm_dist.experiment.forecast.assumptions import note_assumptions
from naadsm_dist.experiment.forecast.in_force import (
    InForce,
    middle_of,
    policies_after,
    scenario_in_force,
)
from naadsm_dist.experiment.forecast.outline import ForecastOutline
from naadsm_dist.experiment.study.study import Study, load_study, requested_population
from naadsm_dist.formats.outbreak.facts import read_facts
from naadsm_dist.formats.outbreak.lists import for_the_population
from naadsm_dist.population.under_way import Facts, Fit, UnderWay
from naadsm_dist.population.units import Herds
from naadsm_dist.results.population import population_hashes
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.overrides import value_in_force


@dataclass(frozen=True)
class Inputs:
    """The checked population, facts and scenario in force of a forecast."""

    outline: ForecastOutline
    population: Herds
    facts: Facts
    in_force: InForce

    def _under_way(self, fit: Fit) -> Herds:
        """Give the population that carries the facts, the scenario in force and this fit."""
        in_force = json.dumps(self.in_force.scenario.to_data(), ensure_ascii=False)
        return replace(self.population, under_way=UnderWay(self.facts, in_force, fit))

    def _unfitted_values(self) -> dict[str, Any]:
        """Give each key that the fit will set, with the value that it has without the fit."""
        if not self.outline.is_general:
            return {key: middle_of(bounds) for key, bounds in self.outline.ranges.items()}
        keys = fitted_keys(filter(self.in_force.scenario.takes_part, self.population.type_keys))
        values = {key: value_in_force(self.in_force.scenario, key.split(".")) for key in keys}
        return {key: value.highest if isinstance(value, Chart) else value for key, value in values.items()}

    @cached_property
    def unfitted(self) -> Fit:
        """One draw that sets the keys that the fit will set, with which the policies can be checked beforehand."""
        nothing, cases = np.empty((1, 0)), np.full((1, len(self.facts.daily_cases)), np.nan)
        return Fit("none", (json.dumps(self._unfitted_values()),), (), nothing, nothing, cases)

    @cached_property
    def _hashes(self) -> dict[str, str]:
        return population_hashes(self._under_way(self.unfitted))

    def sha256(self, seed: int) -> str:
        """Hash all that the fit with this seed depends on. The days are among the keys of the scenario in force."""
        ranges = [(key, bounds.model_dump()) for key, bounds in self.outline.ranges.items()]
        simulations = self.outline.settings.fit.simulations if ranges else None
        parts = [engine_hash(), self._hashes, self.outline.is_general, ranges, simulations, seed]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def study(self, fit: Fit) -> Study:
        """Check every policy with a fit, and give the study that runs them."""
        return load_study(
            replace(policies_after(self.in_force, self.outline.policies), population=self._under_way(fit))
        )


def _population(outline: ForecastOutline) -> Herds:
    """Read the list of farms, without the settings that are for the cases and culls."""
    settings = outline.policies.settings
    own = settings.model_copy(update={"read": for_the_population(settings.read)})
    population = requested_population(replace(outline.policies, settings=own))
    if not isinstance(population, Herds):
        expected = "expected a herd list, with a production type and a size for each farm"
        raise InputError(f"{population.file}: holds MHASpread's farms, which cannot be forecast; {expected}")
    return replace(population, under_way=None)


def load_inputs(outline: ForecastOutline) -> Inputs:
    """Read the population, the cases and the culls, and check the scenario in force against them."""
    population = _population(outline)
    as_of, options = str(outline.settings.as_of), outline.policies.settings.read
    facts = read_facts(population, outline.cases, outline.culls, as_of, options)
    defaults = general_defaults(facts) if outline.is_general else {}
    in_force = scenario_in_force(outline, defaults, population.production_types)
    if outline.is_general:
        require_general_spread(in_force.scenario)
    note_assumptions(outline, population, facts, in_force.scenario)
    return Inputs(outline, population, facts, in_force)

"""The herd model for an outbreak under way, behind the runner's protocol. Only ``prepare`` imports numba."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from naadsm_dist.categories import State
from naadsm_dist.engine.protocol import Outputs
from naadsm_dist.errors import InputError, some_of
from naadsm_dist.herd.measures import InUse
from naadsm_dist.herd.model import HerdModel
from naadsm_dist.herd.variables import UNITS_UNDETECTED
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.calendar_charts import moved_later
from naadsm_dist.scenario.draws import Draws
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.merging import path_of
from naadsm_dist.scenario.origin import KeyPath
from naadsm_dist.scenario.overrides import value_in_force

if TYPE_CHECKING:
    from naadsm_dist.herd.engine import HerdEngine
    from naadsm_dist.herd.under_way.engine import ForecastEngine
    from naadsm_dist.herd.under_way.history import History

_LEAD_IN_DAYS = 35  # simulated before the first fact, for the infections that led up to it
_IS_FITTED = (
    "is fitted, so a policy cannot set it; expected a multiplier that is not fitted, such as local_area.infectivity, "
    "a movement_multiplier or introductions.other_regions"
)


class ForecastModel:
    """A population of herds with an outbreak under way, prepared for any number of policies."""

    def __init__(self, population: Herds, *, unit_states: bool = False, fixed_random: float | None = None) -> None:
        if fixed_random is not None:
            raise InputError("fixed_random: a forecast has no test mode; expected none")
        assert population.under_way
        self.population, self._unit_states, self._under_way = population, unit_states, population.under_way
        self._herds = HerdModel(population, unit_states=unit_states)
        facts = self._under_way.facts
        self._last_day = _LEAD_IN_DAYS - min(facts.first_day, int(facts.culled_day.min()))
        self._in_force_data = json.loads(self._under_way.in_force)

    def _with_past(self, data: dict[str, Any], days: int) -> Draws:
        """Make a scenario into one that starts with the past, and goes on for these days after it."""
        data = moved_later({key: value for key, value in data.items() if key != "index_case"}, self._last_day)
        data |= {"max_days": self._last_day + days, "stop_at_first_detection": False}
        return Draws(data)

    def _drawn(self, scenarios: Draws, draw: int) -> HerdScenario:
        changes = moved_later(json.loads(self._under_way.fit.changes[draw]), self._last_day)
        return scenarios.scenario(changes)

    @cached_property
    def _in_force(self) -> Draws:
        return self._with_past(self._in_force_data, 1)

    def _measures(self, policy: Draws) -> InUse:
        """Find the measures that a policy uses in any draw. Those with the extreme values stand for all."""
        posterior = self._under_way.fit.posterior
        extremes = (
            {0, *posterior.argmin(axis=0).tolist(), *posterior.argmax(axis=0).tolist()} if posterior.size else {0}
        )
        each = [self._herds.measures(self._drawn(policy, draw)) for draw in extremes]
        return InUse(*map(any, zip(*each, strict=True)))

    def outputs(self, scenario: HerdScenario) -> Outputs:
        """Describe a policy's results."""
        policy = self._with_past(scenario.to_data(), scenario.max_days)
        usual = self._herds.outputs_with(scenario, self._measures(policy))
        return replace(usual, variables=(UNITS_UNDETECTED, *usual.variables))

    def faults(self, scenario: HerdScenario) -> Iterator[tuple[KeyPath, str]]:
        """Yield the key and a message for each thing that the population, the cases or the fit rule out."""
        yield from (fault for fault in self._herds.faults(scenario) if fault[0][:1] != ("index_case",))
        in_force = HerdScenario.model_validate(self._in_force_data)
        for key in json.loads(self._under_way.fit.changes[0]):
            path = tuple(path_of(key))
            if value_in_force(scenario, path) != value_in_force(in_force, path):
                yield path, _IS_FITTED
        facts, population = self._under_way.facts, self.population
        for number in np.unique(population.type_number[facts.unit[facts.is_case]]).tolist():
            label, key = population.production_types[number], population.type_keys[number]
            if not (scenario.takes_part(key) and scenario.disease.of(key).susceptible):
                yield ("disease",), f"gives {label} no disease, but it has confirmed cases; expected a course for it"
        if not any(in_force.detection.of(key).signs_probability.highest for key in population.type_keys):
            yield (
                ("detection",),
                "finds no unit by its signs, so no case could be confirmed; expected signs_probability",
            )

    def surprises(self, scenario: HerdScenario) -> Iterator[str]:
        """Yield a warning for each thing that is allowed, but may give another outbreak than the user expects."""
        population = self.population
        ignored = (population.state >= State.LATENT) & (population.state <= State.NATURALLY_IMMUNE)
        ignored[self._under_way.facts.unit] = False
        if ignored.any():
            yield (
                f"{population.file}: a forecast starts from the list of cases, so the status of the infected units "
                f"that are not in it ({some_of(population.id[ignored])}) is left out"
            )
        yield from self._herds.surprises_after_day_one(scenario)

    @cached_property
    def _history(self) -> "History":
        from naadsm_dist.herd.under_way.history import History

        return History(self._herds.territory, self._under_way.facts, self._last_day)

    def prepare(self, scenario: HerdScenario) -> "ForecastEngine":
        """Set up the engine that runs a policy on from the facts."""
        from naadsm_dist.herd.engine import HerdEngine
        from naadsm_dist.herd.under_way.engine import ForecastEngine, matched

        herds, policy = self._herds, self._with_past(scenario.to_data(), scenario.max_days)
        measures = self._measures(policy)

        def engines(draw: int) -> tuple["HerdEngine", "HerdEngine"]:
            before, after = self._drawn(self._in_force, draw), self._drawn(policy, draw)
            of_past, of_policy = matched(herds.builder.build(before), herds.builder.build(after))
            return (
                HerdEngine(before, herds.measures(before), of_past, herds.territory, unit_states=False),
                HerdEngine(after, measures, of_policy, herds.territory, unit_states=self._unit_states),
            )

        return ForecastEngine(self._history, len(self._under_way.fit.changes), engines, unit_states=self._unit_states)

"""The herd model behind the runner's protocol. Only ``prepare`` imports numba."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from naadsm_dist.categories import State
from naadsm_dist.engine import regions
from naadsm_dist.engine.protocol import Outputs
from naadsm_dist.errors import InputError, some_of
from naadsm_dist.herd import variables
from naadsm_dist.herd.measures import InUse, labels_for, measures_in, variables_for
from naadsm_dist.herd.setup.index_case import INFECTED, IndexCases
from naadsm_dist.herd.setup.regions import RegionNames
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.checks.surprises import surprises_in
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.introductions import IntroductionsTable
from naadsm_dist.scenario.origin import KeyPath
from naadsm_dist.scenario.spread import IndexCase

if TYPE_CHECKING:
    from naadsm_dist.herd.engine import HerdEngine
    from naadsm_dist.herd.setup.build import ParameterBuilder
    from naadsm_dist.herd.setup.territory import Territory

_TAKES_NO_PART = "the scenario does not name the production type {}, so its units take no part"


@dataclass
class _DayOne:
    """What the warnings need to know about the units' states on day 1, under one ``index_case`` section."""

    rule: IndexCase
    warnings: list[str]
    has_disease: bool
    infected: list[bool]  # by production type: whether any unit starts infected or naturally immune
    vaccine_immune: list[bool]  # likewise


class HerdModel:
    """A population of herds, prepared for any number of scenarios of the NAADSM model.

    ``unit_states`` keeps every unit's state on every day. ``fixed_random`` turns on test mode, in which every
    random number has that value.
    """

    def __init__(self, population: Herds, *, unit_states: bool = False, fixed_random: float | None = None) -> None:
        if fixed_random is not None and not (isinstance(fixed_random, Real) and 0 < fixed_random < 1):
            raise InputError(f"fixed_random: found {fixed_random!r}; expected a number between 0 and 1")
        self.population, self._unit_states, self._fixed_random = population, unit_states, fixed_random
        self._regions = RegionNames(population)
        self._index_cases = IndexCases(population, self._regions)
        self._present = np.zeros((len(population.production_types), len(State)), bool)
        self._present[population.type_number, population.state] = True
        self._marked_types = np.unique(population.type_number[self._index_cases.marked])
        self._infected_ids = population.id[self._index_cases.infected]
        self._keys = population.type_keys
        self._start: _DayOne | None = None

    def outputs(self, scenario: HerdScenario) -> Outputs:
        """Describe a scenario's results: the variables, their labels, and the most days and foci in an iteration."""
        return self.outputs_with(scenario, self.measures(scenario))

    def outputs_with(self, scenario: HerdScenario, measures: InUse) -> Outputs:
        """Describe the results of a scenario, as if it used these measures."""
        declared = variables.VARIABLES
        labels = {variables.TYPE: self.population.production_types, "zone": scenario.zone_labels()}
        labels, longest = labels | labels_for(measures), {"day": scenario.max_days, "focus": len(self.population)}
        if self._unit_states:
            declared += (variables.UNIT_STATE,)
        if self._regions.count:
            declared += regions.BY_REGION + regions.SHARED_COSTS
            labels |= regions.FIGURE_LABELS
            longest[regions.REACHED] = self._regions.count
        return Outputs(declared + variables_for(measures), labels, longest, variables.OPTIONAL)

    def measures(self, scenario: HerdScenario) -> InUse:
        """Find the measures that a scenario uses in this population."""
        return measures_in(scenario, scenario.taking_part(self._keys))

    def faults(self, scenario: HerdScenario) -> Iterator[tuple[KeyPath, str]]:
        """Yield the key and a message for each setting of index cases or regions that this population cannot meet."""
        yield from self._index_cases.faults(scenario)
        for name, fault in self._regions.faults_of_keys(scenario.introductions.regions):
            yield ("introductions", "regions", name), fault
        if scenario.standstill.is_on and scenario.standstill.scope == "regional" and not self._regions.count:
            yield ("standstill", "scope"), f"is regional, but {self._regions.lack}"

    def _about_the_start(self, rule: IndexCase) -> Iterator[str]:
        """Yield the warnings about which units start infected."""
        file, infected = self.population.file, self._infected_ids
        which = f"{len(infected):,} infected unit{'' if len(infected) == 1 else 's'} ({some_of(infected)})"
        if len(infected) and rule.replaces_population:
            yield (
                f"index_case takes the place of the {which} in {file}, so those start susceptible; "
                "to start from them instead, set scenario.index_case=null"
            )
        elif len(infected) and rule.drawn:
            yield f"the {which} in {file} start so in every iteration, as well as the units that index_case draws"
        if len(self._marked_types) and not rule.marked.states:
            yield f"{file} marks herds may-be-initially-infected, but the scenario does not draw from them"

    def _day_one(self, rule: IndexCase) -> _DayOne:
        """Describe the units' states on day 1. The answer is kept for as long as the rule stays the same."""
        if self._start is None or self._start.rule is not rule:
            present = self._present.copy()
            for state, _ in rule.marked.states:
                present[self._marked_types, State[state.upper()]] = True
            ill = [State.NATURALLY_IMMUNE] if rule.replaces_population else [*INFECTED, State.NATURALLY_IMMUNE]
            infected, immune = [bool(row.any()) for row in present[:, ill]], present[:, State.VACCINE_IMMUNE].tolist()
            has_disease = rule.replaces_population or bool(present[:, INFECTED].any())
            self._start = _DayOne(rule, list(self._about_the_start(rule)), has_disease, infected, immune)
        return self._start

    def surprises(self, scenario: HerdScenario) -> Iterator[str]:
        """Yield a warning for each thing that is allowed, but may give another outbreak than the user expects."""
        day_one = self._day_one(scenario.index_case)
        yield from day_one.warnings
        types = scenario.taking_part(self._keys)
        if not day_one.has_disease and not scenario.introductions.last_day(types):
            yield (
                f"{self.population.file}: no unit starts infected, so there is no outbreak; "
                "give an index unit a status, or set scenario.index_case"
            )
        for number, (label, key) in enumerate(zip(self.population.production_types, self._keys, strict=True)):
            if key not in types:
                yield _TAKES_NO_PART.format(label)
            elif day_one.infected[number] and not scenario.disease.of(key).susceptible:
                yield f"the scenario gives {label} no disease, so its infected units start susceptible"
            elif day_one.vaccine_immune[number]:
                vaccine = scenario.vaccine.of(key)
                if not (vaccine.effective and vaccine.immune_days):
                    yield f"the scenario gives {label} no vaccine, so its vaccine-immune units start susceptible"
        yield from surprises_in(scenario, types)

    def surprises_after_day_one(self, scenario: HerdScenario) -> Iterator[str]:
        """Yield the warnings that have nothing to do with how an outbreak starts, or with whether it ever ends."""
        types = scenario.taking_part(self._keys)
        for label, key in zip(self.population.production_types, self._keys, strict=True):
            if key not in types:
                yield _TAKES_NO_PART.format(label)
        yield from surprises_in(scenario.model_copy(update={"introductions": IntroductionsTable()}), types)

    @cached_property
    def territory(self) -> "Territory":
        """The population as compiled code needs it."""
        from naadsm_dist.herd.setup.territory import Territory

        return Territory(self.population, self._index_cases)

    @cached_property
    def builder(self) -> "ParameterBuilder":
        """What sets up a scenario's parameters for compiled code."""
        from naadsm_dist.herd.setup.build import ParameterBuilder

        return ParameterBuilder(self.population.type_keys, self._regions, self._fixed_random)

    def prepare(self, scenario: HerdScenario) -> "HerdEngine":
        """Set up the engine that runs a scenario on this population."""
        from naadsm_dist.herd.engine import HerdEngine

        measures, parameters = self.measures(scenario), self.builder.build(scenario)
        return HerdEngine(scenario, measures, parameters, self.territory, unit_states=self._unit_states)

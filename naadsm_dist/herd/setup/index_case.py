"""The states on day 1: the population's own, or with the scenario's index cases in place of its infected units."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import State
from naadsm_dist.herd.setup.regions import RegionNames
from naadsm_dist.names import key_of
from naadsm_dist.population.ids import Ids
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.origin import KeyPath

INFECTED = (State.LATENT, State.SUBCLINICAL, State.CLINICAL)


class IndexCases:
    """The units of a population that can be index cases.

    The scenarios of a sweep share this, so that checking one does not take a pass over the population.
    """

    def __init__(self, population: Herds, regions: RegionNames) -> None:
        self._population, self._keys, self._regions = population, population.type_keys, regions
        self._ids = Ids(population)
        self.infected = np.isin(population.state, INFECTED)
        self._eligible = self.infected | (population.state == State.SUSCEPTIBLE)
        self.marked = np.flatnonzero((population.marked == 1) & (population.state == State.SUSCEPTIBLE))
        self._candidates: dict[tuple[tuple[int, ...], tuple[str, ...]], NDArray[np.int64]] = {}

    def _takes_disease(self, scenario: HerdScenario, kind: int) -> bool:
        return scenario.takes_part(self._keys[kind]) and scenario.disease.of(self._keys[kind]).susceptible

    def named(self, scenario: HerdScenario) -> list[int]:
        """Give the positions in the population of the units that the scenario names as index cases."""
        return [self._ids.positions[unit_id] for unit_id in scenario.index_case.units]

    def candidates(self, scenario: HerdScenario) -> NDArray[np.int64]:
        """Give the positions in the population of the units that index cases are drawn from."""
        if scenario.index_case.marked.states:
            return self.marked
        wanted = [key_of(label) for label in scenario.index_case.production_types] or self._keys
        kinds = tuple(n for n, key in enumerate(self._keys) if key in wanted and self._takes_disease(scenario, n))
        regions = scenario.index_case.regions
        if (kinds, regions) not in self._candidates:
            chosen = self._eligible & np.isin(self._population.type_number, kinds)
            if regions:
                numbers = np.array([self._regions.position(name) for name in regions])
                chosen &= np.isin(self._population.region_number, numbers)
            self._candidates[kinds, regions] = np.flatnonzero(chosen)
        return self._candidates[kinds, regions]

    def faults(self, scenario: HerdScenario) -> Iterator[tuple[KeyPath, str]]:
        """Yield the key and a message for each index case setting that this population cannot meet."""
        population, rule = self._population, scenario.index_case
        for unit_id in rule.units:
            unit = self._ids.positions.get(unit_id)
            if unit is None:
                yield ("index_case", "units"), self._ids.unknown(unit_id, "unit")
            elif not self._eligible[unit]:
                state = State(population.state[unit]).name.lower().replace("_", " ")
                yield ("index_case", "units"), f"unit {unit_id} starts {state}; expected one that can be infected"
            elif not self._takes_disease(scenario, population.type_number[unit]):
                yield ("index_case", "units"), f"unit {unit_id} is of a type with no disease; expected another"
        for label in rule.production_types:
            if not self._takes_disease(scenario, self._keys.index(key_of(label))):
                yield ("index_case", "production_types"), f"the scenario gives {label} no disease; expected another"
        unknown = [(("index_case", "regions"), fault) for _, fault in self._regions.faults(rule.regions)]
        yield from unknown
        if unknown or not rule.drawn:
            return
        most = len(self.candidates(scenario))
        if rule.drawn > most:
            if rule.marked.states:
                units = f"susceptible herds that {population.file} marks may-be-initially-infected"
                yield ("index_case", "marked"), f"draws {rule.drawn:,} units; expected at most the {most:,} {units}"
            elif rule.regions and not most:
                yield ("index_case", "regions"), "no unit there can be an index case; expected other regions or types"
            else:
                yield ("index_case", "count"), f"found {rule.drawn}; expected at most the {most:,} units to draw from"

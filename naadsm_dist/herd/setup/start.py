"""The initial states as compiled code needs them, and the outputs that describe them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import State
from naadsm_dist.compiled.structs import Records, records
from naadsm_dist.herd import outbreak, variables
from naadsm_dist.herd.setup.index_case import INFECTED, IndexCases
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.herd import HerdScenario

_NAMES = [variable.name for variable in (*variables.INITIAL, variables.INDEX_UNIT)]


class Start:
    """How outbreaks start in a population, for all the scenarios that have one ``index_case`` section.

    ``given`` has the population's own initial states, and ``totals`` its units and its animals by production type.
    ``initial`` lists the units that start every iteration in a state other than susceptible, in the population's order.
    """

    def __init__(
        self,
        scenario: HerdScenario,
        population: Herds,
        index_cases: IndexCases,
        given: Records,
        totals: NDArray[np.int64],
    ) -> None:
        self.rule, self.initial, self._population = scenario.index_case, given, population
        if self.rule.replaces_population:
            named = records(len(self.rule.units), outbreak.INITIAL)
            named["number"], named["state"] = index_cases.named(scenario), State[self.rule.state.upper()]
            initial = np.concatenate([given[~index_cases.infected[given["number"]]], named], dtype=given.dtype)
            self.initial = initial[np.argsort(initial["number"])]
        self._drawn_states = [State[name.upper()] for name, count in self.rule.drawn_states for _ in range(count)]
        self._counts = np.zeros((2, 1, totals.shape[1], len(State)), np.int64)  # [units or animals, 1, type, state]
        self._counts[..., State.SUSCEPTIBLE] = totals[:, None]
        self._count(self._counts, self.initial[None])
        states = self.initial["state"]
        infected = self.initial["number"][(states >= min(INFECTED)) & (states <= max(INFECTED))]
        self._first_infected = infected[0] if len(infected) else -1

    def _count(self, counts: NDArray[np.int64], initial: Records) -> None:
        """Move some units and their animals from the susceptible state to their initial states.

        ``initial`` is indexed [row, unit], and ``counts`` [units or animals, row, type, state].
        """
        numbers, rows = initial["number"], np.arange(len(initial))[:, None]
        types, animals = self._population.type_number[numbers], self._population.size[numbers]
        gained = np.zeros_like(counts)
        np.add.at(gained[0], (rows, types, initial["state"]), 1)
        np.add.at(gained[1], (rows, types, initial["state"]), animals)
        gained[..., State.SUSCEPTIBLE] = -gained.sum(axis=-1)
        counts += gained

    def to_draw(self, iterations: int) -> Records:
        """Make a record for each index case that each iteration draws, with its state. The draw gives its number."""
        drawn = records((iterations, len(self._drawn_states)), outbreak.INITIAL)
        drawn["state"] = self._drawn_states
        return drawn

    def outputs(self, drawn: Records) -> dict[str, NDArray[Any]]:
        """Give the outputs about each iteration's start: the units and animals in each state, and the index unit."""
        counts = self._counts.repeat(len(drawn), axis=1)
        if drawn.size:
            self._count(counts, drawn)
        if drawn.size and self._drawn_states[0] in INFECTED:
            first = drawn["number"][:, 0]
        else:
            first = np.full(len(drawn), self._first_infected)
        return dict(zip(_NAMES, (counts[0], counts[1], first), strict=True))

"""Simulate the stretches of the past, once for each proposal of a round."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from naadsm_dist.categories import Fate
from naadsm_dist.engine.protocol import UNIT_RISK
from naadsm_dist.experiment.fitting.simulation.smc import Floats
from naadsm_dist.experiment.fitting.simulation.stretches import Stretch
from naadsm_dist.experiment.fitting.simulation.summaries import Summaries
from naadsm_dist.experiment.models import model_for
from naadsm_dist.population.under_way import Facts, Fit, UnderWay
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.calendar_charts import moved_later
from naadsm_dist.scenario.herd import HerdScenario

RUNAWAY_TIMES, RUNAWAY_MARGIN = (
    10,
    100,
)  # a stretch has run away with this many times the real cases, and this many more


@dataclass(frozen=True, eq=False)
class Round:
    """All that the simulations of one round depend on."""

    title: str  # such as "round 1 of 4"
    population: Population
    facts: Facts
    in_force: dict[str, Any]  # the scenario's data
    summaries: Summaries
    keys: tuple[str, ...]
    values: list[list[float]]  # by proposal and key
    seed: int
    gives_up: bool  # whether a simulation is dropped once one of its stretches has run away

    @property
    def changes(self) -> tuple[str, ...]:
        """The overrides of each proposal, as JSON."""
        return tuple(json.dumps(dict(zip(self.keys, values, strict=True))) for values in self.values)

    def forecast_of(self, stretch: Stretch) -> tuple[Population, HerdScenario]:
        """Give the population and the scenario whose forecast simulates a stretch, with a draw for each proposal."""
        data = moved_later(self.in_force, -stretch.start) | {"max_days": stretch.days}
        values = np.array(self.values, float)
        fit = Fit("simulation", self.changes, (), values, values, np.empty((len(values), 0)))
        under_way = UnderWay(self.facts.known_on(stretch.start), json.dumps(data), fit)
        return replace(self.population, under_way=under_way), HerdScenario.model_validate(data)


class Simulator:
    """The models of a round's stretches, which are set up once for all of its batches."""

    def __init__(self, round_: Round) -> None:
        self._round = round_
        forecasts = map(round_.forecast_of, round_.summaries.stretches)
        self._models = [(model_for(population), scenario) for population, scenario in forecasts]

    def tallies(self, proposals: range) -> Floats:
        """Simulate the proposals at these positions, and give a tally of each. One that is given up is all NaN."""
        summaries = self._round.summaries
        tallies = np.tile(summaries.empty_tally(), (len(proposals), 1))
        for number, (stretch, (model, scenario)) in enumerate(zip(summaries.stretches, self._models, strict=True)):
            engine = model.prepare(scenario)
            most = RUNAWAY_TIMES * summaries.observed[summaries.days_of(stretch)].sum() + RUNAWAY_MARGIN
            for tally, position in zip(tallies, proposals, strict=True):
                if np.isnan(tally[0]):
                    continue
                values = engine.run(self._round.seed + number, position + 1, 1).values
                cases, culled = (np.flatnonzero(values[UNIT_RISK.name][:, f]) for f in (Fate.DETECTED, Fate.DESTROYED))
                if self._round.gives_up and len(cases) > most:
                    tally[:] = np.nan
                else:
                    summaries.add(tally, stretch, values["units_first_detected"].sum(axis=1), cases, culled)
        return tallies


def in_this_process(round_: Round) -> Floats:
    """Simulate a whole round here, and keep nothing."""
    return Simulator(round_).tallies(range(len(round_.values)))

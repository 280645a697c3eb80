"""Simulate the stretches of the past, once for each proposal of a round."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from naadsm_dist.categories import Fate
from naadsm_dist.engine.protocol import UNIT_RISK, Engine
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.experiment.fitting.simulation.stretches import Stretch
from naadsm_dist.experiment.fitting.simulation.summaries import Summaries
from naadsm_dist.experiment.models import model_for
from naadsm_dist.population.under_way import NOT_YET, Facts, Fit, UnderWay
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.calendar_charts import moved_later
from naadsm_dist.scenario.herd import HerdScenario

RUNAWAY_TIMES, _RUNAWAY_MARGIN = 10, 100  # a stretch runs away beyond these times its real cases, plus the margin
_FACTS = ("detected", "destroyed")  # the kinds of event that facts record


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

    def _add(self, tally: Floats, engine: Engine, stretch: Stretch, position: int) -> None:
        """Simulate a stretch with one proposal, and add it to the tally."""
        summaries = self._round.summaries
        seed = self._round.seed + summaries.stretches.index(stretch)
        if summaries.with_culls:  # only the events tell on which day each unit was culled
            simulated, events = engine.replay(seed, position + 1)
            days = (np.where(events.event == kind, events.day + stretch.start, NOT_YET) for kind in _FACTS)
            summaries.add_culls(tally, stretch, events.unit, *days)
        else:
            simulated = engine.run(seed, position + 1, 1)
        cases = np.flatnonzero(simulated.values[UNIT_RISK.name][:, Fate.DETECTED])
        most = RUNAWAY_TIMES * summaries.observed[summaries.days_of(stretch)].sum() + _RUNAWAY_MARGIN
        if self._round.gives_up and len(cases) > most:
            tally[:] = np.nan
        else:
            summaries.add_cases(tally, stretch, simulated.values["units_first_detected"].sum(axis=1), cases)

    def tallies(self, proposals: range) -> Floats:
        """Simulate the proposals at these positions, and give a tally of each. One that is given up is all NaN."""
        summaries = self._round.summaries
        tallies = np.tile(summaries.empty_tally(), (len(proposals), 1))
        for stretch, (model, scenario) in zip(summaries.stretches, self._models, strict=True):
            engine = model.prepare(scenario)
            for tally, position in zip(tallies, proposals, strict=True):
                if not np.isnan(tally[0]):
                    self._add(tally, engine, stretch, position)
        return tallies


def in_this_process(round_: Round) -> Floats:
    """Simulate a whole round here, and keep nothing."""
    return Simulator(round_).tallies(range(len(round_.values)))

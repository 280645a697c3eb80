"""The farms that can be infected, and what a scenario states about them."""

import numpy as np

from naadsm_dist.categories import State
from naadsm_dist.experiment.fitting.likelihood.delays import LONGEST, delays_of
from naadsm_dist.experiment.fitting.likelihood.distances import Distances
from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.herd import HerdScenario

_REFERENCE_FARMS = 300  # whose neighbourhoods stand for those of all


class Farms:
    """A population under a scenario. Its *kinds* are the production types that have units at risk, in order."""

    def __init__(self, population: Herds, scenario: HerdScenario) -> None:
        keys = population.type_keys
        can_catch = np.array([scenario.takes_part(key) and scenario.disease.of(key).susceptible for key in keys])
        is_spared = np.isin(population.state, [State.VACCINE_IMMUNE, State.DESTROYED])
        self.is_at_risk = can_catch[population.type_number] & ~is_spared
        types = np.flatnonzero(can_catch)
        self.keys, self.labels = [keys[each] for each in types], [population.production_types[each] for each in types]
        self.kind = (np.cumsum(can_catch) - 1)[population.type_number]  # which means nothing for a type left out
        self.counts = np.bincount(self.kind[self.is_at_risk], minlength=len(types))
        self.distances = Distances(population)
        self.delays = [delays_of(scenario, key, LONGEST) for key in self.keys]
        self.cull_delay = 1 + scenario.destruction.wait_days if scenario.destruction.destroys else LONGEST
        self._groups = np.where(self.is_at_risk, self.kind, len(types))

    def around(self, unit: int) -> Floats:
        """Count the other farms at risk, by kind and by the node of their distance from a unit."""
        counts = self.distances.counted(unit, slice(None), self._groups, len(self.keys) + 1)
        counts[self._groups[unit], 0] -= 1
        return counts[:-1]

    def around_an_average_farm(self) -> Floats:
        """Give the mean of ``around`` over the farms at risk."""
        units = np.flatnonzero(self.is_at_risk)
        chosen = units[np.linspace(0, len(units) - 1, min(len(units), _REFERENCE_FARMS)).astype(int)]
        return np.mean([self.around(unit) for unit in chosen], axis=0)

    @property
    def shedding_days(self) -> float:
        """The mean number of days on which a case spreads the disease, if it is culled after the stated delay."""
        each = [own.shed_before.sum() + own.shed_after[1 : self.cull_delay + 1].sum() for own in self.delays]
        return float(np.average(each, weights=self.counts))

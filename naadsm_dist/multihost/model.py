"""The MHASpread model, as the runner's protocol asks for it. Only ``prepare`` imports numba."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from naadsm_dist.engine.protocol import Outputs
from naadsm_dist.engine.regions import BY_REGION, FIGURE_LABELS, REACHED
from naadsm_dist.errors import InputError
from naadsm_dist.multihost import variables
from naadsm_dist.multihost.index_case import IndexCases
from naadsm_dist.population.farms import Farms
from naadsm_dist.scenario.multihost import MultihostScenario
from naadsm_dist.scenario.origin import KeyPath

if TYPE_CHECKING:
    from naadsm_dist.multihost.engine import MultihostEngine
    from naadsm_dist.multihost.territory import Territory


class MultihostModel:
    """A population of farms, prepared for any number of scenarios of the MHASpread model.

    ``unit_states`` keeps every farm's animals on every day. There is no test mode, so ``fixed_random`` is refused.
    """

    def __init__(self, population: Farms, *, unit_states: bool = False, fixed_random: float | None = None) -> None:
        if fixed_random is not None:
            raise InputError("fixed_random is NAADSM's test mode; expected none with the MHASpread model")
        self.population, self._unit_states, self._index_cases = population, unit_states, IndexCases(population)

    def outputs(self, scenario: MultihostScenario) -> Outputs:
        """Describe a scenario's results: the variables, their labels, and the most days and regions in an iteration."""
        declared = (*variables.VARIABLES, variables.UNIT_ANIMALS) if self._unit_states else variables.VARIABLES
        longest, regions = {"day": scenario.max_days}, len(self.population.regions)
        if regions:
            return Outputs(declared + BY_REGION, variables.LABELS | FIGURE_LABELS, longest | {REACHED: regions})
        return Outputs(declared, variables.LABELS, longest)

    def faults(self, scenario: MultihostScenario) -> Iterator[tuple[KeyPath, str]]:
        """Yield the key and a message for each index case or start setting that this population cannot meet."""
        return self._index_cases.faults(scenario)

    def surprises(self, scenario: MultihostScenario) -> Iterator[str]:
        """Yield a warning for each thing that is allowed, but may give another outbreak than the user expects."""
        return self._index_cases.surprises(scenario)

    @cached_property
    def _territory(self) -> "Territory":
        from naadsm_dist.multihost.territory import Territory

        return Territory(self.population)

    def prepare(self, scenario: MultihostScenario) -> "MultihostEngine":
        """Set up the engine that runs a scenario on this population."""
        from naadsm_dist.multihost.engine import MultihostEngine

        return MultihostEngine(scenario, self._territory, self._index_cases, unit_states=self._unit_states)

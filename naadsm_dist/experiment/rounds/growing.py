"""Describe a store with more iterations, from the store alone, as ``resume`` must."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic_core import to_json

from naadsm_dist.experiment.config.settings import Settings
from naadsm_dist.experiment.run.costs import Cost
from naadsm_dist.experiment.run.pilot import pilot
from naadsm_dist.experiment.run.plan import extended_tiling
from naadsm_dist.experiment.study.from_store import StoredStudy
from naadsm_dist.results.points import CONFIG_JSON
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.tiling import Tiling
from naadsm_dist.scenario.base import Scenario


class BlockPlans:
    """A store's study as the pilot and the planner need it, from which the blocks of each round are chosen."""

    def __init__(self, store: Path, settings: Settings, cost: Cost | None, say: Callable[[str], None]) -> None:
        self._stored = stored = StoredStudy(store)
        self._known_cost, self._say = cost, say
        self.settings, self.population, self.arrays = settings, stored.model.population, stored.arrays
        self.points = list(stored.points(range(stored.tiling.scenarios)).values())
        # The store's files are deep enough for every point, and its outputs know only of the first.
        longest = {dim: in_file for dim, (_, in_file) in stored.tiling.rows.items()}
        self.outputs = replace(stored.outputs, longest={**stored.outputs.longest, **longest})

    def scenario(self, number: int) -> Scenario:
        """Make the scenario of the point with this number."""
        return self._stored.scenario(self.points[number])

    def _cost(self) -> Cost:
        if not self._known_cost:
            with pilot(self, self._say) as measured:
                self._known_cost = measured()
        return self._known_cost

    def tiling(self, old: Tiling, iterations: int) -> Tiling:
        """Choose the blocks of a round that brings a store with the ``old`` ones to this many iterations."""
        return extended_tiling(self, iterations, old, self._cost)


def grown(metadata: Metadata, tiling: Tiling) -> Metadata:
    """Describe the same study with the iterations of this tiling, just as a run that asked for them would."""
    settings = json.loads(metadata.attributes[CONFIG_JSON]) | {"iterations": tiling.iterations}
    dims, _, own = metadata.coordinates["iteration"]
    coordinates = {**metadata.coordinates, "iteration": (dims, np.arange(1, tiling.iterations + 1), own)}
    attributes = {**metadata.attributes, CONFIG_JSON: to_json(settings).decode()}
    return Metadata(metadata.arrays, coordinates, attributes, tiling)

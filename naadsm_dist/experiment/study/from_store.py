"""A study read back from its store alone."""

import json
from dataclasses import replace
from pathlib import Path

from naadsm_dist.experiment.models import model_for
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.optional import optional_as_written, with_optional
from naadsm_dist.results.points import CHANGES, CONFIG_JSON, SEED, VARIED, point_text, read_point, recorded_bases
from naadsm_dist.results.population import recorded_population
from naadsm_dist.results.store.format import open_root, require_store
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.variants import Variants


class StoredStudy:
    """What a worker needs to simulate any block: the model, the scenarios, their seeds and the store's arrays."""

    def __init__(self, store: Path) -> None:
        self.attributes = attrs = require_store(store)
        self.receipts = Receipts.of(store, attrs)
        self.tiling = self.receipts.tiling
        settings = json.loads(attrs[CONFIG_JSON])
        self._root = open_root(store)
        self._bases = [Variants.of_data(data) for data in recorded_bases(attrs)]
        population = recorded_population(attrs, lambda name: self._root[name][:])
        self.model = model_for(population, unit_states=settings["output"]["unit_states"])
        outputs = with_optional(self.model.outputs(self._bases[0].base), optional_as_written(attrs))
        self.outputs = replace(outputs, labels={dim: self._root[dim][:].tolist() for dim in outputs.labels})
        self.arrays = arrays_for(outputs.variables, daily=settings["output"]["daily"])
        self.sizes = self.outputs.sizes(population)

    def points(self, numbers: range) -> dict[int, str]:
        """Read the text that records each of these points, by its number."""
        if not json.loads(self.attributes[VARIED]):
            return {0: point_text(0, {})}
        return dict(zip(numbers, self._root[CHANGES][numbers.start : numbers.stop].tolist(), strict=True))

    def scenario(self, point: str) -> Scenario:
        """Make a point's scenario from the text that records it."""
        base, changes = read_point(point)
        return self._bases[base].scenario(changes)

    def seeds(self, numbers: range) -> dict[int, int]:
        """Read the seed of each of these points, by its number."""
        return dict(zip(numbers, self._root[SEED][numbers.start : numbers.stop].tolist(), strict=True))

"""Describe a store from its own files, so that a run can finish it without the command that began it."""

import json
from dataclasses import dataclass
from pathlib import Path

from naadsm_dist.experiment.config.settings import Output
from naadsm_dist.experiment.models import model_for
from naadsm_dist.population.units import Population
from naadsm_dist.results.arrays import arrays_for
from naadsm_dist.results.optional import optional_as_written, with_optional
from naadsm_dist.results.points import CHANGES, CONFIG_JSON, read_point, recorded_bases
from naadsm_dist.results.population import recorded_population
from naadsm_dist.results.store.format import require_store
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.upkeep.coordinates import StoredCoordinates
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.variants import Variants


@dataclass(frozen=True)
class Described:
    """A store's metadata, with what it takes to compile its engine."""

    metadata: Metadata
    population: Population
    scenario: Scenario  # any one of its points
    output: Output


def described(store: Path) -> Described:
    """Read back a store's metadata. Raise ``DamageError`` if one of its coordinates is damaged."""
    attrs = require_store(store)
    receipts = Receipts.of(store, attrs)
    stored = StoredCoordinates(store)
    population = recorded_population(attrs, lambda name: stored[name][1])
    output = Output(path=None, overwrite=False, **json.loads(attrs[CONFIG_JSON])["output"])
    base, changes = read_point(stored[CHANGES][1][0]) if CHANGES in stored else (0, {})
    scenario = Variants.of_data(recorded_bases(attrs)[base]).scenario(changes)
    outputs = model_for(population, unit_states=output.unit_states).outputs(scenario)
    arrays = arrays_for(with_optional(outputs, optional_as_written(attrs)).variables, daily=output.daily)
    others = {*(array.name for array in arrays), *receipts.tiling.rows}
    coordinates = {name: stored[name] for name in stored if name not in others}
    metadata = Metadata(arrays, coordinates, attrs, receipts.tiling, receipts.study)
    return Described(metadata, population, scenario, output)

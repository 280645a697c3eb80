"""What a store records about its study."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from naadsm_dist.experiment.study.seeds import stream_seed
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.results import provenance
from naadsm_dist.results.points import CHANGES, ORDER, SEED, VARIED, order_text
from naadsm_dist.results.population import POPULATION_COORDINATES, population_hashes
from naadsm_dist.results.provenance import Coordinate
from naadsm_dist.results.store.format import DamageError
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.tiling import Tiling
from naadsm_dist.results.store.upkeep.coordinates import StoredCoordinates

# These settings change no result, and a cluster's settings may be private.
_NOT_RECORDED: Any = {"cluster": True, "chunk_size": True, "dry_run": True, "output": {"path", "overwrite"}}


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def attributes(study: Study, seed: int, iterations: int) -> dict[str, Any]:
    """Give the attributes of a study's store: its provenance, and what is compared when a run is resumed."""
    first, *others = study.bases
    settings = study.settings.model_copy(update={"seed": seed, "iterations": iterations})
    return provenance.attributes(first.base, first.draft.origin, study.population, study.outputs, seed) | {
        "config_json": settings.model_dump_json(exclude=_NOT_RECORDED),
        "population_hashes_json": _json(population_hashes(study.population)),
        "other_scenarios_json": _json([other.base.to_data() for other in others]),
        VARIED: _json(list(study.varied)),
        "sweep_json": _json(study.sweep.definition() | {"fixed": study.fixed}),
        "points_sha256": hashlib.sha256("\n".join(study.points).encode()).hexdigest(),
    }


def seeds(study: Study, seed: int) -> list[int]:
    """Give the seed of each of a study's points."""
    return [stream_seed(seed, stream) for stream in study.sweep.streams(common=study.settings.common_random_numbers)]


def _own_population(store: Receipts) -> dict[str, Coordinate]:
    """Read the population that a store already has, as far as it is undamaged.

    Projected coordinates can differ in their last digits between machines, and all the blocks must use the same.
    """
    found = {}
    with suppress(DamageError):
        stored = StoredCoordinates(store.store)
        for name in {name for kept in POPULATION_COORDINATES.values() for name in kept} & set(stored):
            with suppress(DamageError):
                found[name] = stored[name]
    return found


def description(
    study: Study, seed: int, tiling: Tiling, order: Sequence[int], earlier: Receipts | None = None
) -> Metadata:
    """Describe a study's store: its arrays, coordinates, attributes and tiling.

    ``order`` says which of the study's points each scenario is. ``earlier`` is the store that is carried on with or
    extended, if there is one.
    """
    of_points: dict[str, Coordinate] = {
        **{name: ("scenario", column, {}) for name, column in study.varied.items()},
        **{name: ("scenario", value.repeat(len(study.points)), {}) for name, value in study.unvaried.items()},
        **study.sweep.design_coordinates(study.varied),
        SEED: ("scenario", np.array(seeds(study, seed)), {}),
    }
    if study.varied:
        of_points[CHANGES] = "scenario", np.array(study.points, object), {}
    positions = np.array(order)
    coordinates = {
        "scenario": ("scenario", np.arange(len(study.points)), {}),
        **provenance.coordinates(study.outputs, study.population, tiling.iterations),
        **(_own_population(earlier) if earlier else {}),
    }
    for name, (dims, values, own) in of_points.items():
        coordinates[name] = dims, values[positions] if "scenario" in (dims, dims[0]) else values, own
    attrs = attributes(study, seed, tiling.iterations)
    if (positions != np.arange(len(positions))).any():
        attrs[ORDER] = order_text(order)
    return Metadata(study.arrays, coordinates, attrs, tiling)

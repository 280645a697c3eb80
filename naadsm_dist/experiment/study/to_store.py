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
from naadsm_dist.results.points import (
    CHANGES,
    CONFIG_JSON,
    ORDER,
    SEED,
    SWEEP_JSON,
    VARIED,
    order_text,
    point_text,
    read_point,
)
from naadsm_dist.results.population import POPULATION_COORDINATES, population_hashes
from naadsm_dist.results.provenance import Coordinate
from naadsm_dist.results.store.format import DamageError
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.tiling import Tiling
from naadsm_dist.results.store.upkeep.coordinates import StoredCoordinates

# These settings change no result, and a cluster's settings may be private. A precision has its own attribute.
_NOT_RECORDED: Any = {
    **dict.fromkeys(("cluster", "chunk_size", "dry_run", "precision", "precision_outcome"), True),
    "output": {"path", "overwrite"},
}


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _is_rearranged(order: Sequence[int]) -> bool:
    return any(position != number for position, number in enumerate(order))


def _order_of_bases(study: Study, order: Sequence[int]) -> list[int]:
    """List the numbers of a study's bases as its store first uses them, so that the first is that of scenario 0."""
    if not _is_rearranged(order):
        return list(range(len(study.bases)))
    return list(dict.fromkeys(read_point(study.points[number])[0] for number in order))


def _point_texts(study: Study, order: Sequence[int]) -> list[str]:
    """Give the text of each of a study's points, with its base numbered as in the store."""
    if not _is_rearranged(order):
        return study.points
    numbers = {base: number for number, base in enumerate(_order_of_bases(study, order))}
    return [point_text(numbers[base], changes) for base, changes in map(read_point, study.points)]


def attributes(study: Study, seed: int, iterations: int, order: Sequence[int] = ()) -> dict[str, Any]:
    """Give the attributes of a study's store: its provenance, and what is compared when a run is resumed.

    ``order`` says which of the study's points each scenario is, if an extension has rearranged them.
    """
    bases = _order_of_bases(study, order)
    first, *others = (study.bases[number] for number in bases)
    rearranged = {ORDER: order_text(order)} if _is_rearranged(order) else {}
    settings = study.settings.model_copy(update={"seed": seed, "iterations": iterations})
    return provenance.attributes(first.base, first.draft.origin, study.population, study.outputs, seed) | {
        CONFIG_JSON: settings.model_dump_json(exclude=_NOT_RECORDED),
        "population_hashes_json": _json(population_hashes(study.population)),
        "other_scenarios_json": _json([other.base.to_data() for other in others]),
        VARIED: _json(list(study.varied)),
        SWEEP_JSON: _json(study.sweep.definition() | {"fixed": [study.fixed[number] for number in bases]}),
        "points_sha256": hashlib.sha256("\n".join(study.points).encode()).hexdigest(),
        **rearranged,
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
    study: Study, seed: int, tiling: Tiling, order: Sequence[int] = (), earlier: Receipts | None = None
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
        of_points[CHANGES] = "scenario", np.array(_point_texts(study, order), object), {}
    positions = np.array(order or range(len(study.points)))
    coordinates = {
        "scenario": ("scenario", np.arange(len(study.points)), {}),
        **provenance.coordinates(study.outputs, study.population, tiling.iterations),
        **(_own_population(earlier) if earlier else {}),
    }
    for name, (dims, values, own) in of_points.items():
        coordinates[name] = dims, values[positions] if "scenario" in (dims, dims[0]) else values, own
    return Metadata(study.arrays, coordinates, attributes(study, seed, tiling.iterations, order), tiling)

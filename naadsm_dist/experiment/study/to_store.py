"""What a store records about its study."""

import hashlib
import json
from typing import Any

import numpy as np

from naadsm_dist.experiment.study.seeds import stream_seed
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.results import provenance
from naadsm_dist.results.points import CHANGES, SEED, VARIED
from naadsm_dist.results.population import population_hashes
from naadsm_dist.results.store.metadata import Metadata
from naadsm_dist.results.store.tiling import Tiling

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


def description(study: Study, seed: int, tiling: Tiling) -> Metadata:
    """Describe a study's store: its arrays, coordinates, attributes and tiling."""
    coordinates = {
        "scenario": ("scenario", np.arange(len(study.points)), {}),
        **provenance.coordinates(study.outputs, study.population, tiling.iterations),
        **{name: ("scenario", column, {}) for name, column in study.varied.items()},
        **{name: ("scenario", value.repeat(len(study.points)), {}) for name, value in study.unvaried.items()},
        **study.sweep.design_coordinates(study.varied),
    }
    if study.varied:
        coordinates[CHANGES] = "scenario", np.array(study.points, object), {}
    seeds = [stream_seed(seed, stream) for stream in study.sweep.streams(common=study.settings.common_random_numbers)]
    coordinates[SEED] = "scenario", np.array(seeds), {}
    return Metadata(study.arrays, coordinates, attributes(study, seed, tiling.iterations), tiling)

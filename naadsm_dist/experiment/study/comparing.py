"""Compare a study with the one in a store, to find whether it is the same, adds to it, or is another."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from naadsm_dist.experiment.study import to_store
from naadsm_dist.experiment.study.differences import differences, has_same_points, why_lost
from naadsm_dist.experiment.study.matching import Listing, matching
from naadsm_dist.experiment.study.study import Study
from naadsm_dist.results.points import CHANGES, SEED, VARIED, point_text, recorded_bases, recorded_order
from naadsm_dist.results.store.format import DamageError
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.upkeep.coordinates import StoredCoordinates


@dataclass(frozen=True)
class Comparison:
    """How a study stands to a store, leaving aside their numbers of iterations."""

    seed: int
    obstacles: Sequence[str] = ()  # why it can neither resume nor extend the store
    order: Sequence[int] = ()  # which of its points each scenario would be, with the store's own first
    is_same: bool = False  # it has no other points or coordinates than the store


def _stored_listing(receipts: Receipts, attrs: Mapping[str, Any]) -> Listing:
    coordinates = StoredCoordinates(receipts.store)
    texts = coordinates[CHANGES][1].tolist() if CHANGES in coordinates else [point_text(0, {})]
    varied = {name: coordinates[name][1] for name in json.loads(attrs[VARIED])}
    return Listing(recorded_bases(attrs), texts, coordinates[SEED][1].tolist(), varied)


def _compare(study: Study, receipts: Receipts, stored: Mapping[str, Any], seed: int) -> Comparison:
    tiling = receipts.tiling
    order = recorded_order(stored, tiling.scenarios) if tiling.scenarios == len(study.points) else []
    asked = to_store.attributes(study, seed, tiling.iterations, order)
    obstacles = differences(stored, asked)
    if obstacles:
        return Comparison(seed, obstacles)
    if has_same_points(stored, asked):
        return Comparison(seed, (), order, is_same=True)
    old = _stored_listing(receipts, stored)
    new = Listing(
        [each.base.to_data() for each in study.bases], study.points, to_store.seeds(study, seed), study.varied
    )
    found = matching(old, new)
    if found.lost:
        return Comparison(seed, why_lost(found.lost, old, new, stored, asked))
    return Comparison(seed, (), found.order, is_same=found.is_labelled_alike and not found.new)


def compare(study: Study, receipts: Receipts, stored: Mapping[str, Any], seed: int | None) -> Comparison:
    """Compare a study with the store that has these receipts and attributes. With no seed, the store's is taken."""
    try:
        return _compare(study, receipts, stored, stored["seed"] if seed is None else seed)
    except DamageError:
        return Comparison(0, ["its description is damaged, so repair it first with `naadsm-dist resume`"])
    except (KeyError, ValueError, TypeError):
        return Comparison(0, ["its description is damaged"])

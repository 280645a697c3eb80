"""A store's metadata and coordinates. They follow from the study, so a run can always write them again."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from naadsm_dist.results.arrays import MISSING, Array
from naadsm_dist.results.points import ORDER, SEED
from naadsm_dist.results.provenance import Coordinate
from naadsm_dist.results.store.encoding.records import as_json
from naadsm_dist.results.store.encoding.zarr_files import Node, array_node, chunk_files, metadata_files
from naadsm_dist.results.store.format import LOGS, PARTS, PROGRESS, RECEIPTS, ROOT, ROOT_COPY, STUDY
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.shards import compress
from naadsm_dist.results.store.tiling import Tiling
from naadsm_dist.results.store.upkeep.history import COMMAND, CONFIG, DRIVER_LOG
from naadsm_dist.results.store.upkeep.spare import SPARE, spare_of

_SCENARIOS_IN_A_CHUNK = 4096  # of a coordinate; a worker reads only those of its block
# The attributes that decide the results, together with each scenario's seed.
_DECIDING = (
    "engine_sha256",
    "population_hashes_json",
    "labels_json",
    "scenario_json",
    "other_scenarios_json",
    "points_sha256",
    ORDER,
)


@dataclass
class Metadata:
    """All of a store but its results: its attributes, its coordinates and the declarations of its arrays."""

    arrays: Sequence[Array]
    coordinates: Mapping[str, Coordinate]
    attributes: Mapping[str, Any]
    tiling: Tiling
    study: str = ""  # the hash that the store's receipts name; left empty, it is worked out from the rest

    def __post_init__(self) -> None:
        if not self.study:
            deciding = [[self.attributes.get(name) for name in _DECIDING], [array.name for array in self.arrays]]
            digest = hashlib.sha256(json.dumps(deciding).encode() + as_json(self.tiling))
            digest.update(self.coordinates[SEED][1].astype("<i8").tobytes())
            self.study = digest.hexdigest()

    def receipts(self, store: Path) -> Receipts:
        """Give the receipts that a store with this metadata should have."""
        return Receipts(store, self.study, self.tiling)

    def open(self, outbox: Outbox) -> None:
        """Write the metadata of an unfinished store, as a run starts.

        Until the run ends the uneven dimensions have length 0, so work that has not run cannot be read as zeros.
        """
        roots, others = self._changed_files(outbox.store, dict.fromkeys(self.tiling.rows, 0), finished=False)
        outbox.publish(roots)
        _publish(outbox, others)

    def finish(self, outbox: Outbox, rows: Mapping[str, int]) -> None:
        """Write the metadata of the finished store. ``rows`` gives the length of each uneven dimension.

        The root's file and its copy, which say that the store is finished, go last.
        """
        roots, others = self._changed_files(outbox.store, rows, finished=True)
        _publish(outbox, others)
        outbox.publish(roots)

    def count_files(self) -> int:
        """Count the files of the finished store that are not a block's or a band's."""
        others = (ROOT_COPY, SPARE, "the receipt of these files", COMMAND, CONFIG, DRIVER_LOG)
        return len(self._files(dict.fromkeys(self.tiling.rows, 1), finished=True)) + len(others)

    def _changed_files(
        self, store: Path, rows: Mapping[str, int], *, finished: bool
    ) -> tuple[dict[str, bytes], dict[str, bytes]]:
        """Give the files that the store lacks: the root and its copy, and then the others with the receipt of all."""
        files = self._files(rows, finished=finished)
        files[ROOT_COPY] = compress(files[ROOT])
        files[SPARE] = spare_of(files)
        files |= self.receipts(store).for_description().listing(files).as_file()
        others = {name: data for name, data in files.items() if not _holds(store / name, data)}
        return {name: others.pop(name) for name in (ROOT, ROOT_COPY) if name in others}, others

    def _files(self, rows: Mapping[str, int], *, finished: bool) -> dict[str, bytes]:
        """Give the bytes of each file of the metadata and the coordinates, by name."""
        coordinates = {**self.coordinates, **{dim: (dim, np.arange(1, n + 1), {}) for dim, n in rows.items()}}
        sizes = {dims if isinstance(dims, str) else dims[0]: len(values) for dims, values, _ in coordinates.values()}
        attributes = {
            **self.attributes,
            "tiling_json": as_json(self.tiling).decode(),
            STUDY: self.study,
            "finished": finished,
            "coordinates": " ".join(sorted(name for name, (dims, _, _) in coordinates.items() if name != dims)),
        }
        nodes = {array.name: self._declared(array, sizes) for array in self.arrays}
        files: dict[str, bytes] = {}
        for name, (named, values, own) in coordinates.items():
            dims = (named,) if isinstance(named, str) else named
            length = max(1, min(len(values), _SCENARIOS_IN_A_CHUNK) if dims[0] == "scenario" else len(values))
            nodes[name] = array_node(dims, values.shape, values.dtype, own, chunks=(length, *values.shape[1:]))
            files |= chunk_files(name, values, length)
        files |= metadata_files(attributes, nodes, PROGRESS, consolidated=finished)  # or plain xarray would warn
        return dict(sorted(files.items()))

    def _declared(self, array: Array, sizes: Mapping[str, int]) -> Node:
        """Describe an array of results, with chunks and shards that follow the tiling."""
        dims, tiling = ("scenario", *array.dims), self.tiling
        rest = tuple(sizes[dim] for dim in array.variable.dims)
        if array.along:
            in_chunk, in_file = tiling.rows[array.along]
            cuts = {"chunks": (*tiling.piece, in_chunk, *rest), "shards": (*tiling.block, in_file, *rest)}
        elif array.per_iteration:
            cuts = {"chunks": (*tiling.block, *rest)}
        else:
            cuts = {"chunks": (tiling.piece[0], *rest), "shards": (tiling.block[0], *rest)}
        attrs = array.attrs | ({"_FillValue": MISSING} if array.is_level and array.dtype.kind == "i" else {})
        shape = tuple(sizes[dim] for dim in dims)
        return array_node(dims, shape, array.dtype, attrs, padding=array.padding, **cuts)


def _publish(outbox: Outbox, files: Mapping[str, bytes]) -> None:
    """Publish these files, in folders that are made as needed."""
    for folder in {RECEIPTS, PARTS, LOGS, *(str(Path(name).parent) for name in files)}:
        (outbox.store / folder).mkdir(parents=True, exist_ok=True)
    outbox.publish(files)


def _holds(file: Path, data: bytes) -> bool:
    """Tell whether a file exists with exactly these bytes."""
    with suppress(OSError):
        return file.read_bytes() == data
    return False

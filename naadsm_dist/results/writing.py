"""Create a store, write a block into it, and finish it."""

import math
import shutil
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.codecs import ZstdCodec

from naadsm_dist.engine import Block, Kind
from naadsm_dist.results.arrays import MISSING, Array
from naadsm_dist.results.provenance import Coordinate
from naadsm_dist.results.store import ALONG, BLOCK_ROWS, PROGRESS, block_rows, open_array

_CODEC = ZstdCodec(level=1, checksum=True)


def _create(group: zarr.Group, name: str, dims: Sequence[str], **options: Any) -> Any:
    config: Any = {"write_empty_chunks": True}
    return group.create_array(name, dimension_names=dims, compressors=_CODEC, config=config, **options)


def _write_coordinate(group: zarr.Group, name: str, dim: str, values: NDArray[Any], attrs: Mapping[str, str]) -> None:
    dtype = str if values.dtype == object else values.dtype
    chunks = (max(1, len(values)),)
    _create(group, name, [dim], shape=values.shape, chunks=chunks, dtype=dtype, attributes=attrs)[:] = values


def create_store(
    path: Path,
    arrays: Sequence[Array],
    coordinates: Mapping[str, Coordinate],
    attributes: Mapping[str, Any],
    chunks: Mapping[str, int],
) -> None:
    """``chunks`` gives the iterations in a block, and the rows in a chunk of each uneven dimension."""
    coordinates = {"scenario": ("scenario", np.arange(1), {}), **coordinates}
    beside_dims = " ".join(name for name, (dim, _, _) in coordinates.items() if name != dim)
    root = zarr.create_group(path, attributes={**attributes, "finished": False, "coordinates": beside_dims})
    for name, coordinate in coordinates.items():
        _write_coordinate(root, name, *coordinate)
    uneven = [dim for dim in chunks if dim != "iteration"]
    sizes = {dim: len(values) for dim, values, _ in coordinates.values()} | dict.fromkeys(uneven, 0)
    sizes |= {"block": math.ceil(sizes["iteration"] / chunks["iteration"]), "dimension": len(uneven)}
    chunk_sizes = sizes | {"scenario": 1, "block": 1} | dict(chunks)

    def create(group: zarr.Group, name: str, dims: Sequence[str], **options: Any) -> None:
        shape, chunk_shape = ([lengths[dim] for dim in ("scenario", *dims)] for lengths in (sizes, chunk_sizes))
        _create(group, name, ("scenario", *dims), shape=tuple(shape), chunks=tuple(chunk_shape), **options)

    progress = root.create_group(PROGRESS)
    create(
        progress, BLOCK_ROWS, ("block", "dimension"), dtype="i8", fill_value=MISSING, attributes={"dimensions": uneven}
    )
    for array in arrays:
        masked = {"_FillValue": MISSING} if array.is_level and array.dtype.kind == "i" else {}
        create(
            root, array.name, array.dims, dtype=array.dtype, fill_value=array.padding, attributes=array.attrs | masked
        )
        if not array.per_iteration:
            create(progress, array.name, ("block", *array.dims), dtype=array.dtype, fill_value=array.missing)


class BlockWriter:
    def __init__(self, path: Path, arrays: Sequence[Array], longest: Mapping[str, int]) -> None:
        self._targets = [
            (
                array,
                open_array(
                    path, array.name if array.per_iteration else f"{PROGRESS}/{array.name}", longest.get(array.along)
                ),
            )
            for array in arrays
        ]
        self._record = open_array(path, f"{PROGRESS}/{BLOCK_ROWS}")

    def write(self, scenario: int, number: int, iterations: slice, block: Block) -> None:
        """Write the block with this number, which has these positions along ``iteration``."""
        for array, target in self._targets:
            if not array.along:
                target[scenario, iterations if array.per_iteration else number] = array.per_block(block)
                continue
            # A chunk at a time, so that one very long iteration does not pad the whole block to its length.
            rows = target.chunks[ALONG]
            for start in range(0, block.lengths[array.along].max(), rows):
                stop = min(start + rows, target.shape[ALONG])
                target[scenario, iterations, start:stop] = array.padded([block], start, stop, hold_levels=False)
        # Last, so that it vouches for all of the above.
        self._record[scenario, number] = [block.lengths[dim].max() for dim in self._record.attrs["dimensions"]]


def finish_store(path: Path, arrays: Sequence[Array], iterations: int) -> None:
    """Once every block is written: add up the shares, and give the uneven dimensions their lengths."""
    rows = block_rows(path)
    root = zarr.open_group(path, mode="r+")
    for array in arrays:
        target = open_array(path, array.name)
        if array.along:
            target.resize((*target.shape[:ALONG], int(rows[array.along].max()), *target.shape[ALONG + 1 :]))
        elif not array.per_iteration:
            parts = open_array(path, f"{PROGRESS}/{array.name}")
            for scenario in range(parts.shape[0]):
                if array.variable.kind is Kind.SHARE:
                    target[scenario] = sum(parts[scenario, block] for block in range(parts.shape[1])) / iterations
                else:
                    target[scenario] = parts[scenario, 0]
    for dim in {array.along for array in arrays if array.along}:
        _write_coordinate(root, dim, dim, np.arange(1, rows[dim].max() + 1), {})
    for array in arrays:
        if not array.per_iteration:
            shutil.rmtree(path / PROGRESS / array.name)
    with warnings.catch_warnings():  # xarray warns without consolidated metadata, and Zarr warns while writing it
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(path).update_attributes({"finished": True})

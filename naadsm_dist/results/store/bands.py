"""Add up the blocks of a band of scenarios, for the variables that describe whole scenarios.

The blocks' parts stay in the store, so that it can be extended or repaired.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Kind
from naadsm_dist.errors import RunError
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.store import shards
from naadsm_dist.results.store.format import PROGRESS, chunk_file
from naadsm_dist.results.store.outbox import Outbox
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.spool import Spool, SpooledShard
from naadsm_dist.results.store.tiling import Tiling, parts
from naadsm_dist.results.store.upkeep.shared_disk import looks
from naadsm_dist.results.store.writing import part_dtype, part_file


class _LostError(RunError):
    """A block's part cannot be read as it was written."""


def _lost(outbox: Outbox, file: str) -> RunError:
    """Make the error for a block's part that is no longer as it was written."""
    return _LostError(f"{outbox.store}: {file} was lost during the run")


def _failures(outbox: Outbox, arrays: Sequence[Array], receipts: Receipts, band: int) -> dict[int, str]:
    """Check a band's parts against their receipts, and give the scenarios that failed in any block, with reasons."""
    failed: dict[int, str] = {}
    for column in range(receipts.tiling.grid[1]):
        receipt = receipts.read(receipts.for_block(band, column))
        if receipt:
            failed |= receipt.failed
        if len(failed) < len(receipts.tiling.scenarios_in(band)):  # a block in which all failed has no parts
            for file in (part_file(array, band, column) for array in arrays):
                if not (receipt and file in receipt.files and receipt.is_as_written(outbox.store, file)):
                    raise _lost(outbox, file)
    return failed


def _failures_once_seen(outbox: Outbox, arrays: Sequence[Array], receipts: Receipts, band: int) -> dict[int, str]:
    """Give a band's failures, looking again for any file that a shared disk may be hiding from this machine."""
    for is_last in looks(outbox.store / PROGRESS):
        if not is_last:
            with suppress(_LostError):
                return _failures(outbox, arrays, receipts, band)
            outbox.require_open()
    return _failures(outbox, arrays, receipts, band)


def _read_part(outbox: Outbox, file: str, place: int, places: int, part: NDArray[Any]) -> None:
    """Read one chunk of a block's part into an array."""
    try:
        shards.decompress_into(shards.read_chunk(outbox.store / file, place, places), part)
    except (FileNotFoundError, ValueError, RuntimeError):  # the last two: an absent chunk, or a wrong checksum
        raise _lost(outbox, file) from None


def _summed(
    outbox: Outbox, array: Array, sizes: Mapping[str, int], tiling: Tiling, band: int, failed: Container[int]
) -> Iterator[bytes]:
    """Yield each chunk of a band's array in turn, compressed."""
    high = tiling.piece[0]  # scenarios in a chunk
    places = tiling.block[0] // high  # chunks in a shard
    shape = (high, *(sizes[dim] for dim in array.dims))
    part, values = np.empty(shape, part_dtype(array)), np.empty(shape, array.dtype)
    is_share = array.variable.kind is Kind.SHARE
    for place, scenarios in enumerate(parts(tiling.scenarios_in(band), high)):
        missing = [row for row in range(high) if row >= len(scenarios) or scenarios[row] in failed]
        if len(missing) < high:
            _read_part(outbox, part_file(array, band, 0), place, places, part)
            values[...] = part
            for column in range(1, tiling.grid[1] if is_share else 1):  # a setting is the same in every block
                _read_part(outbox, part_file(array, band, column), place, places, part)
                values += part
            if is_share and tiling.iterations > 1:
                values /= tiling.iterations
        values[missing] = array.missing
        yield shards.compress(values)


def sum_band(outbox: Outbox, arrays: Sequence[Array], sizes: Mapping[str, int], receipts: Receipts, band: int) -> None:
    """Write a band's variables that describe whole scenarios, such as ``unit_risk``, from its blocks' parts.

    Every block of the band must have a receipt. A scenario that failed in any of them is left missing.
    """
    tiling = receipts.tiling
    arrays = [array for array in arrays if not array.per_iteration]
    failed = _failures_once_seen(outbox, arrays, receipts, band)
    files = {}
    with outbox.writing(), closing(Spool(outbox.folder)) as spool:
        for array in arrays:
            shard = SpooledShard(spool, tiling.block[0] // tiling.piece[0])
            for place, chunk in enumerate(_summed(outbox, array, sizes, tiling, band, failed)):
                shard.put(place, chunk)
            files[chunk_file(array.name, (band,), 1 + len(array.dims))] = shard.stream()
        replace(receipts.for_band(band), failed=failed).deliver(outbox, files)

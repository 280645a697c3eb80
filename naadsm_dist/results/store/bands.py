"""Add up the blocks of a band of scenarios, for the variables that describe whole scenarios.

The blocks' parts stay in the store, so that it can be extended or repaired.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Kind
from naadsm_dist.errors import RunError
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.store import shards
from naadsm_dist.results.store.format import chunk_file
from naadsm_dist.results.store.lease import Outbox
from naadsm_dist.results.store.receipts import Receipts
from naadsm_dist.results.store.tiling import parts
from naadsm_dist.results.store.writing import part_dtype, part_file


def sum_band(outbox: Outbox, arrays: Sequence[Array], sizes: Mapping[str, int], receipts: Receipts, band: int) -> None:
    """Write a band's variables that describe whole scenarios, such as ``unit_risk``, from its blocks' parts.

    Every block of the band must have a receipt. A scenario that failed in any of them is left missing.
    """
    tiling = receipts.tiling
    arrays = [array for array in arrays if not array.per_iteration]
    high = tiling.piece[0]  # scenarios in a chunk
    places = tiling.block[0] // high  # chunks in a shard
    chunks: dict[Array, dict[int, bytes]] = {array: {} for array in arrays}
    shapes = {array: (high, *(sizes[dim] for dim in array.dims)) for array in arrays}
    band_receipt = receipts.for_band(band)
    for place, scenarios in enumerate(parts(tiling.scenarios_in(band), high)):
        totals: dict[Array, NDArray[Any]] = {array: np.zeros(shapes[array], array.dtype) for array in arrays}
        for column in range(tiling.grid[1]):
            receipt = receipts.read(receipts.for_block(band, column))
            if receipt:
                band_receipt.failed |= receipt.failed
            if all(number in band_receipt.failed for number in scenarios):
                continue
            for array in arrays:
                shard = receipt.contents(outbox.store, part_file(array, band, column)) if receipt else None
                if not shard:
                    raise RunError(f"{outbox.store}: {part_file(array, band, column)} was lost during the run")
                part = shards.values_in(shards.split(shard, places)[place], part_dtype(array), shapes[array])
                if array.variable.kind is Kind.SHARE:
                    totals[array] += part
                else:  # a setting, which is the same in every block
                    totals[array] = part
        missing = [row for row in range(high) if row >= len(scenarios) or scenarios[row] in band_receipt.failed]
        for array, total in totals.items():
            values = np.divide(total, tiling.iterations, out=total) if array.variable.kind is Kind.SHARE else total
            values[missing] = array.missing
            chunks[array][place] = shards.compress(values)
    files = {chunk_file(a.name, (band,), len(shapes[a])): shards.join(chunks[a], places) for a in arrays}
    band_receipt.deliver(outbox, files)

"""Blocks of iterations gathered into a Dataset in memory."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.engine import Block, Kind
from naadsm_dist.results.arrays import Array


def gather(arrays: Sequence[Array], blocks: Iterable[Block], iterations: int) -> xr.Dataset:
    values: dict[str, NDArray[Any]] = {}
    parts = defaultdict(list)
    uneven, kept = [array for array in arrays if array.along], []
    for block in blocks:
        if uneven:
            kept.append(Block({array.name: block.values[array.name] for array in uneven}, block.lengths))
        for array in arrays:
            if array.variable.kind is Kind.SHARE:
                values[array.name] = values.get(array.name, 0) + array.per_block(block)
            elif array.variable.kind is Kind.SETTING:
                values[array.name] = array.per_block(block)
            elif not array.along:
                parts[array.name].append(array.per_block(block))
    values |= {name: np.concatenate(part) for name, part in parts.items()}
    for array in uneven:
        longest = max(block.lengths[array.along].max() for block in kept)
        values[array.name] = array.padded(kept, 0, longest, hold_levels=True)
    values |= {array.name: values[array.name] / iterations for array in arrays if array.variable.kind is Kind.SHARE}
    results = xr.Dataset({array.name: (array.dims, values[array.name], array.attrs) for array in arrays})
    return results.assign_coords({array.along: np.arange(1, results.sizes[array.along] + 1) for array in uneven})

"""Gather simulated iterations into a Dataset in memory."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.compiled.padding import as_rows, copy_rows
from naadsm_dist.engine.protocol import Kind, Simulated
from naadsm_dist.results.arrays import Array


def _padded(arrays: Sequence[Array], successive: Sequence[Simulated], iterations: int) -> dict[str, NDArray[Any]]:
    """Join the iterations of each uneven array, padded to the longest. A level is padded with its last value."""
    padded, done = {}, 0
    for array in arrays:
        longest = max(simulated.lengths[array.along].max() for simulated in successive)
        rest = successive[0].values[array.name].shape[1:]
        padded[array.name] = np.zeros((iterations, longest, *rest), array.dtype)
        if array.padding and not array.is_level:
            padded[array.name].fill(array.padding)
    for simulated in successive:  # outermost: its variables are interleaved, so read them all while cached
        for array in arrays:
            rows, lengths = simulated.values[array.name], simulated.lengths[array.along]
            target = padded[array.name].reshape(*padded[array.name].shape[:2], math.prod(rows.shape[1:]))
            cells = np.arange(done, done + len(lengths))
            no_totals = as_rows(array.blank_totals(rows, 0))
            copy_rows(as_rows(rows), lengths, 0, cells, target, no_totals, array.is_level)
        done += len(lengths)
    return padded


def gather(arrays: Sequence[Array], successive: Iterable[Simulated], iterations: int) -> xr.Dataset:
    """Join successive sets of simulated iterations, ``iterations`` in all, into one Dataset of these arrays."""
    values: dict[str, NDArray[Any]] = {}
    parts = defaultdict(list)
    uneven = [array for array in arrays if array.along]
    kept = []
    for simulated in successive:
        if uneven:
            kept.append(Simulated({array.name: simulated.values[array.name] for array in uneven}, simulated.lengths))
        for array in arrays:
            if array.variable.kind is Kind.SHARE:
                values[array.name] = values.get(array.name, 0) + array.values_from(simulated)
            elif array.variable.kind is Kind.SETTING:
                values[array.name] = array.values_from(simulated)
            elif not array.along:
                parts[array.name].append(array.values_from(simulated))
        del simulated  # before the next are made
    values |= {name: np.concatenate(part) for name, part in parts.items()}
    values |= _padded(uneven, kept, iterations)
    values |= {array.name: values[array.name] / iterations for array in arrays if array.variable.kind is Kind.SHARE}
    results = xr.Dataset({array.name: (array.dims, values[array.name], array.attrs) for array in arrays})
    return results.assign_coords({array.along: np.arange(1, results.sizes[array.along] + 1) for array in uneven})

"""Gather simulated iterations into a Dataset in memory."""

import math
import mmap
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.compiled.padding import as_rows, copy_rows
from naadsm_dist.engine.protocol import Kind, Simulated
from naadsm_dist.results.arrays import Array

_LARGE_BYTES = 2**22  # from this size, NumPy asks Linux for huge pages
_LONG_BYTES = 2**13  # an iteration with less than this leaves too few small pages unwritten to repay their cost


def _seldom_written_zeros(shape: tuple[int, ...], dtype: np.dtype) -> NDArray[Any]:
    """Make an array of zeros, by iteration, that takes memory only near where it is written.

    Daily counts are nearly all 0. In NumPy's huge pages, each value written would cost the clearing of 2 MiB.
    """
    size = math.prod(shape) * dtype.itemsize
    if sys.platform == "linux" and size >= max(_LARGE_BYTES, shape[0] * _LONG_BYTES):
        with suppress(OSError):  # NumPy then tries, and says if there is no room
            memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
            memory.madvise(mmap.MADV_NOHUGEPAGE)
            return np.frombuffer(memory, dtype).reshape(shape)
    return np.zeros(shape, dtype)


def _padded(arrays: Sequence[Array], successive: Sequence[Simulated], iterations: int) -> dict[str, NDArray[Any]]:
    """Join the iterations of each uneven array, padded to the longest. A level is padded with its last value.

    The totals of the counts are given too, since they cost almost nothing while the rows are being copied.
    """
    padded, totals, done = {}, {}, 0
    for array in arrays:
        longest = max(int(simulated.lengths[array.along].max()) for simulated in successive)
        rest = successive[0].values[array.name].shape[1:]
        zeros = np.zeros if array.padding else _seldom_written_zeros
        padded[array.name] = zeros((iterations, longest, *rest), array.dtype)
        is_count = array.variable.kind is Kind.COUNT
        totals[array.name] = array.blank_totals(successive[0].values[array.name], iterations if is_count else 0)
        if array.padding and not array.is_level:
            padded[array.name].fill(array.padding)
    for simulated in successive:  # outermost: its variables are interleaved, so read them all while cached
        for array in arrays:
            rows, lengths = simulated.values[array.name], simulated.lengths[array.along]
            target = padded[array.name].reshape(*padded[array.name].shape[:2], math.prod(rows.shape[1:]))
            cells = np.arange(done, done + len(lengths))
            sums = as_rows(totals[array.name][done : done + len(lengths)])
            copy_rows(as_rows(rows), lengths, 0, cells, target, sums, array.is_level, not array.padding)
        done += len(lengths)
    counts = (array.variable for array in arrays if array.variable.kind is Kind.COUNT)
    return padded | {Array(count, summary=True).name: totals[count.name] for count in counts}


def gather(arrays: Sequence[Array], successive: Iterable[Simulated], iterations: int) -> xr.Dataset:
    """Join successive sets of simulated iterations, ``iterations`` in all, into one Dataset of these arrays."""
    values: dict[str, NDArray[Any]] = {}
    parts = defaultdict(list)
    uneven = [array for array in arrays if array.along]
    kept, copied = [], {array.name for array in uneven}
    others = [array for array in arrays if not (array.is_sum and array.variable.name in copied)]
    for simulated in successive:
        if uneven:
            kept.append(Simulated({array.name: simulated.values[array.name] for array in uneven}, simulated.lengths))
        for array in others:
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

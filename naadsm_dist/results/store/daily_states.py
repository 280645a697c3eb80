"""Read a daily level so that it keeps its last value after an iteration's last day, where the store has none."""

from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from naadsm_dist.results.arrays import MISSING

ALONG = 2  # the axis of an uneven dimension, after scenario and iteration


class HeldLevel:
    """A stored daily level that reads as its final value on the days after an iteration has ended.

    It is given to ``dask.array.from_array``. Joining two Dask arrays instead would build a task for every chunk when
    the store is opened.
    """

    def __init__(self, daily: zarr.Array, final: zarr.Array) -> None:
        self._daily, self._final = daily, final
        self.shape, self.dtype, self.ndim = daily.shape, daily.dtype, daily.ndim

    def __getitem__(self, key: tuple[Any, ...]) -> NDArray[Any]:
        key = (*key, *[slice(None)] * (self.ndim - len(key)))
        values = np.asarray(self._daily[key])
        ended = np.isnan(values) if values.dtype.kind == "f" else values == MISSING
        if not ended.any():
            return values
        final = np.asarray(self._final[key[:ALONG] + key[ALONG + 1 :]])
        if isinstance(key[ALONG], slice):
            final = np.expand_dims(final, sum(isinstance(part, slice) for part in key[:ALONG]))
        return np.where(ended, final, values)

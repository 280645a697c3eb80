"""Read a daily level so that it keeps its last value after an iteration's last day, where the store has none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.results.store.stored_array import StoredArray


def _as_rows(values: NDArray[Any], leading: tuple[int, ...]) -> NDArray[np.void]:
    """View an array as one of these leading dimensions, with all the rest as a single item, which is quick to copy."""
    flat = values.reshape(*leading, -1)
    return flat.view(np.dtype((np.void, flat.shape[-1] * flat.itemsize)))[..., 0]


@dataclass(frozen=True)
class HeldLevel:
    """A stored daily level that reads as its final value on the days after an iteration has ended."""

    daily: StoredArray
    final: StoredArray
    last_day: StoredArray

    def read(self, positions: Sequence[range]) -> NDArray[Any]:
        """Read the values at these positions along each axis."""
        values = self.daily.read(positions)
        scenarios, iterations, days, *rest = positions
        if values.size:
            ended = (
                np.arange(days.start, days.stop, days.step) >= self.last_day.read([scenarios, iterations])[..., None]
            )  # positions count from 0
            if ended.any():
                final = _as_rows(self.final.read([scenarios, iterations, *rest]), (*ended.shape[:2], 1))
                np.copyto(_as_rows(values, ended.shape), final, where=ended)
        return values

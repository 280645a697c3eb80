"""Distances between farms, shared out between fixed nodes, so that a kernel is worked out only at those."""

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.population.units import Population

_NEAREST_KM, _STEP = 0.02, 0.15  # the first node, and the step between nodes in the logarithm of the distance


class Distances:
    """The distances in a population. A value at any distance is interpolated between the two nodes around it."""

    def __init__(self, population: Population) -> None:
        self._x, self._y = population.x_km.astype(np.float32), population.y_km.astype(np.float32)
        farthest = max(float(np.hypot(np.ptp(self._x), np.ptp(self._y))), _NEAREST_KM)
        self.nodes_km = _NEAREST_KM * np.exp(_STEP * np.arange(int(np.log(farthest / _NEAREST_KM) / _STEP) + 3))

    def counted(
        self, unit: int, others: NDArray[np.int64] | slice, groups: NDArray[np.int64], group_count: int
    ) -> Floats:
        """Count the other units by their group, and by the node of their distance from one unit."""
        squared = (self._x[others] - self._x[unit]) ** 2 + (self._y[others] - self._y[unit]) ** 2
        position = np.log(np.maximum(squared / np.float32(_NEAREST_KM**2), 1)) * np.float32(0.5 / _STEP)
        below, nodes = np.floor(position), len(self.nodes_km)
        cells = groups * nodes + below.astype(np.int64)
        to_next = np.bincount(cells, position - below, group_count * nodes)
        counts = np.bincount(cells, minlength=group_count * nodes).astype(float) - to_next
        counts[1:] += to_next[:-1]
        return counts.reshape(group_count, nodes)

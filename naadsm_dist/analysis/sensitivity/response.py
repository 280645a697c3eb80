"""An outcome's mean at each point, and how much of that is still the model's own chance.

The iterations are kept in batches, of one each if there is room. How the batches' means differ shows
the noise in each point's mean, and how far points share it, with or without common random numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.outcomes import Outcome
from naadsm_dist.analysis.statistics import critical_value
from naadsm_dist.analysis.streaming import Values, bands
from naadsm_dist.errors import InputError

_FEWEST_BATCHES, _MOST_MEANS = 20, 500_000


@dataclass
class Response:
    batches: Values  # [point, batch]: means
    sizes: NDArray[np.int64]  # [batch]: iterations
    within: float = np.nan  # the mean variance between the iterations of a point
    missing: int = 0

    @classmethod
    def read(cls, outcome: Outcome, positions: NDArray[np.int64]) -> Self:
        """A missing value takes its point's mean, and the others more weight, which keeps the mean and its error."""
        iterations = outcome.variable.sizes["iteration"]
        count = min(iterations, max(_FEWEST_BATCHES, _MOST_MEANS // len(positions)))
        edges = np.arange(count + 1) * iterations // count
        batches, variances, missing = np.empty((len(positions), count)), np.empty(len(positions)), 0
        for band, read in bands(outcome, positions[:, None]):
            values = read[:, 0]
            if not (present := (~np.isnan(values)).sum(axis=1, keepdims=True)).all():
                raise InputError(f"{outcome.name}: some scenarios have no value in any iteration; expected one in each")
            mean = np.nanmean(values, axis=1, keepdims=True)
            moves = np.nan_to_num(values - mean) * iterations / present
            batches[band] = mean + np.add.reduceat(moves, edges[:-1], axis=1) / np.diff(edges)
            variances[band] = np.nanvar(values, axis=1, ddof=1)
            missing += int(values.size - present.sum())
        return cls(batches, np.diff(edges), float(np.nanmean(variances)), missing)

    @cached_property
    def mean(self) -> Values:
        return (self.batches * self.sizes).sum(axis=1) / self.sizes.sum()

    @cached_property
    def noise(self) -> Values:
        """[point, batch]. ``noise @ noise.T`` estimates the covariance of the means; 0 with one iteration."""
        weights = self.sizes / self.sizes.sum() / max(1, len(self.sizes) - 1)
        return (self.batches - self.mean[:, None]) * np.sqrt(weights)

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.mean) <= 1e-12 * np.abs(self.mean).max())

    def variances(self, points: NDArray[np.bool_] | slice = slice(None)) -> tuple[float, float]:
        """Between the means of these points, and the part of that which is noise."""
        return float(self.mean[points].var()), float(self.noise[points].var(axis=0).sum())

    def shares(self) -> dict[str, float]:
        """Chance's share of the variance between single iterations, and between the points' means."""
        between, noise = self.variances()
        total = self.within + max(0.0, between - noise)
        return {
            "chance_share": self.within / total if total > 0 else np.nan,
            "noise_share": np.nan if self.is_flat or len(self.sizes) == 1 else min(1.0, noise / between),
        }

    def margin_of(self, estimate: Callable[["Response"], Values]) -> Values | float:
        """Half the interval that is due to having only these iterations, by leaving out a part at a time."""
        if (count := min(len(self.sizes), _FEWEST_BATCHES)) == 1:
            return 0.0
        starts = np.arange(count) * len(self.sizes) // count
        sizes = np.add.reduceat(self.sizes, starts)
        batches = np.add.reduceat(self.batches * self.sizes, starts, axis=1) / sizes
        others = (Response(np.delete(batches, n, axis=1), np.delete(sizes, n)) for n in range(count))
        return critical_value(count - 1) * np.sqrt((count - 1) * np.var([estimate(each) for each in others], axis=0))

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

from naadsm_dist.analysis.censoring import FREE_DAY
from naadsm_dist.analysis.intervals import (
    FEWEST_DIFFERING,
    FEWEST_OUTBREAKS,
    Needs,
    Source,
    count_differing,
    jackknife_source,
    needs_of_difference,
)
from naadsm_dist.analysis.outcomes import Outcome
from naadsm_dist.analysis.streaming import Values, read_with_censoring
from naadsm_dist.errors import InputError

_FEWEST_BATCHES, _MOST_MEANS = 30, 500_000


@dataclass
class Response:
    """How one outcome responds to the parameters: its mean at each point, for each batch of iterations."""

    batches: Values  # [point, batch]: the mean of the batch's iterations
    sizes: NDArray[np.int64]  # [batch]: how many iterations it has
    within: float = np.nan  # the mean variance between the iterations of a point
    missing: int = 0  # iterations with no value, over all the points
    censored: int = 0  # iterations whose value is not final, over all the points
    is_shared: bool = False  # whether every point has the same random numbers
    infections: "Response | None" = None  # the units infected at the same points, if this outcome follows them

    @classmethod
    def read(cls, outcome: Outcome, positions: NDArray[np.int64], *, is_shared: bool, most: int = _MOST_MEANS) -> Self:
        """Read an outcome at these positions along ``scenario``, and average it in at most ``most`` batches.

        A missing value takes its point's mean, and the others get more weight, which keeps the mean and its error.
        """
        iterations = outcome.variable.sizes["iteration"]
        count = min(iterations, most, max(_FEWEST_BATCHES, _MOST_MEANS // len(positions)))
        edges = np.arange(count + 1) * iterations // count
        batches, variances = np.empty((len(positions), count)), np.empty(len(positions))
        missing = censored = 0
        for points, read, flags in read_with_censoring(outcome, positions[:, None]):
            values = read[:, 0]
            censored += int(flags.sum())
            present = (~np.isnan(values)).sum(axis=1, keepdims=True)
            if not present.all() and outcome.name == FREE_DAY:
                raise InputError(f"{FREE_DAY}: some scenarios have no rule of freedom; select those that have one")
            if not present.all():
                raise InputError(
                    f"{outcome.name}: some scenarios have no value in any iteration, and leaving them out would bias "
                    "the rest; expected more iterations, or another outcome"
                )
            mean = np.nanmean(values, axis=1, keepdims=True)
            moves = np.nan_to_num(values - mean) * iterations / present
            batches[points] = mean + np.add.reduceat(moves, edges[:-1], axis=1) / np.diff(edges)
            variances[points] = np.nanvar(values, axis=1, ddof=1)
            missing += int(values.size - present.sum())
        return cls(batches, np.diff(edges), float(np.nanmean(variances)), missing, censored, is_shared)

    @cached_property
    def mean(self) -> Values:
        """Each point's mean over all its iterations."""
        return (self.batches * self.sizes).sum(axis=1) / self.sizes.sum()

    @cached_property
    def noise(self) -> Values:
        """How far each batch moves each point's mean, as [point, batch]. It is 0 with one iteration.

        It is scaled so that ``noise @ noise.T`` estimates the covariance of the means.
        """
        weights = self.sizes / self.sizes.sum() / max(1, len(self.sizes) - 1)
        return (self.batches - self.mean[:, None]) * np.sqrt(weights)

    @property
    def is_flat(self) -> bool:
        """Whether every point has the same mean, apart from rounding error."""
        return bool(np.ptp(self.mean) <= 1e-12 * np.abs(self.mean).max())

    def variances(self, points: NDArray[np.bool_] | slice = slice(None)) -> tuple[float, float]:
        """Give the variance between the means of these points, and the part of that variance which is noise."""
        return float(self.mean[points].var()), float(self.noise[points].var(axis=0).sum())

    def shares(self) -> dict[str, float]:
        """Give chance's share of the variance between single iterations, and of that between the points' means."""
        between, noise = self.variances()
        total = self.within + max(0.0, between - noise)
        return {
            "chance_share": self.within / total if total > 0 else np.nan,
            "noise_share": np.nan if self.is_flat or len(self.sizes) == 1 else min(1.0, noise / between),
        }

    def luck(self, estimate: Callable[["Response"], Values]) -> list[Source]:
        """Measure the error in ``estimate`` that is due to having only these iterations, by a jackknife over them.

        The list has one source of error, or none if there is only one iteration.
        """
        count = min(len(self.sizes), _FEWEST_BATCHES)
        if count == 1:
            return []
        starts = np.arange(count) * len(self.sizes) // count
        sizes = np.add.reduceat(self.sizes, starts)
        batches = np.add.reduceat(self.batches * self.sizes, starts, axis=1) / sizes
        others = (Response(np.delete(batches, n, axis=1), np.delete(sizes, n)) for n in range(count))
        return [jackknife_source(np.transpose([estimate(each) for each in others]))]

    def shared_luck(self, estimate: Callable[["Response"], Values]) -> list[Source]:
        """Give the error from ``luck`` if all the points share their random numbers, and otherwise none.

        Where they do not share them, that error already shows in how the design's samples differ.
        """
        return self.luck(estimate) if self.is_shared else []

    @property
    def _is_exact(self) -> bool:
        """Whether chance plays no part."""
        return bool(self.within <= (1e-12 * np.abs(self.mean).max()) ** 2)

    @property
    def needs_against_shared_luck(self) -> Needs:
        """The iterations needed if all the points share their random numbers, and so hold few distinct outbreaks."""
        iterations = self.sizes.sum()
        if not self.is_shared or self._is_exact or iterations >= FEWEST_OUTBREAKS:
            return Needs()
        return Needs(FEWEST_OUTBREAKS, is_void=iterations < FEWEST_DIFFERING)

    def needs_of(self, changes_in: Callable[[Values], Values]) -> Needs:
        """Work out the iterations that each effect needs, so that it changes enough outbreaks to be measured.

        ``changes_in`` turns [point, batch] into [effect, sample, batch].
        """

        def differing(response: Response) -> NDArray[np.int64]:
            changes = changes_in(response.batches)
            return count_differing(changes.mean(axis=1) if self.is_shared else changes)

        iterations = int(self.sizes.sum())
        effects, samples, _ = changes_in(self.batches[:, :1]).shape
        if self._is_exact:
            return Needs(np.full(effects, np.nan), is_void=np.zeros(effects, bool))
        outbreaks = iterations if self.is_shared else iterations * samples
        in_outcome = differing(self)
        in_infections = None if self.infections is None else differing(self.infections)
        return needs_of_difference(iterations, outbreaks, in_outcome, in_infections)

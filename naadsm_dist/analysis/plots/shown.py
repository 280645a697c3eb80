"""Choose the few options, scenarios and iterations that stand for a large study in a figure."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.cautions import about_design
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.options import Baseline, Options, baseline_among, pooled_over_design
from naadsm_dist.analysis.outcomes import DECISIVE, as_sweep, choose, label_of
from naadsm_dist.analysis.plots.style import option_names
from naadsm_dist.analysis.statistics import allowing_nan
from naadsm_dist.analysis.streaming import iteration_counts, read_groups
from naadsm_dist.analysis.wording import cut_off_by_option

MOST_OPTIONS = 6
_MOST_POINTS, _MOST_ITERATIONS = 50, 2000  # read for each option, in plots by day or by unit


def _evenly(count: int, most: int) -> NDArray[np.int64]:
    """Pick at most ``most`` evenly spaced positions out of ``count``, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


@dataclass(frozen=True)
class Shown:
    """The results, and the options among them that the figures show."""

    results: xr.Dataset
    options: Options
    remark: str  # how the options were chosen; empty if all are shown

    @classmethod
    def of(cls, results: xr.Dataset, baseline: Baseline = None) -> Self:
        """Choose the options to show: all of them, if they are few.

        Of many, it takes the baseline, and others evenly spaced from the lowest mean outcome to the highest.
        """
        results = as_sweep(results)
        options = pooled_over_design(results)
        if len(options) <= MOST_OPTIONS:
            return cls(results, options, "")
        lead, base = choose(results, None, DECISIVE)[0], baseline_among(options, results, baseline)
        with allowing_nan():
            means = np.concatenate(
                [np.nanmean(values, axis=(1, 2)) for _, values in read_groups(lead, options.positions)]
            )
        order = np.argsort(means, kind="stable")
        ranked = order[order != base]
        chosen = [base, *ranked[_evenly(len(ranked), MOST_OPTIONS - 1)]]
        remark = (
            f"{MOST_OPTIONS} of {len(options):,} options: the baseline, then others evenly spaced "
            f"from the lowest mean {label_of(lead.name).lower()} to the highest."
        )
        return cls(results, options.subset(chosen), remark)

    @property
    def timeline(self) -> Timeline | None:
        """The days of the results, if they are a forecast."""
        return Timeline.of(self.results)

    def names(self) -> tuple[list[str], str]:
        """Give each option's name in a figure, and the keys whose values make up those names."""
        return option_names(self.options.labels)

    def label(self, name: str, currency: str = "") -> str:
        """Give the label in a figure of an outcome, a daily variable, a cause of infection or an item of cost."""
        return label_of(name, currency)

    def cautions(self) -> list[str]:
        """Give a caption's two cautions, each empty if it does not apply.

        They are the share of each option that was cut off, and that a design holds few distinct outbreaks. A forecast
        has one, on its days.
        """
        if self.timeline:
            return [f"The forecast counts only {self.timeline.period}."]
        shares = iteration_counts(self.results, self.options.positions)["cut_off_share"]
        cut_off = f"Cut off by max_days, and counted as they stood: {cut_off_by_option(self.options.labels, shares)}."
        return [cut_off if shares.any() else "", about_design(self.results)]

    def some_points(self, option: int) -> NDArray[np.int64]:
        """Pick a limited number of an option's points, as positions along ``scenario``.

        They are taken at random, since a design's points follow a pattern that repeats with each sample.
        """
        positions = self.options.positions[option]
        return positions[np.sort(np.random.default_rng(0).permutation(len(positions))[:_MOST_POINTS])]

    def some_iterations(self, option: int) -> list[tuple[int, slice]]:
        """Pick a limited number of an option's iterations, as pairs of a point's position and a slice of iterations.

        The points take different slices as far as they can, since points that share their random numbers have much
        the same outbreaks in the same iterations.
        """
        points, iterations = self.some_points(option), self.results.sizes["iteration"]
        width = min(iterations, _MOST_ITERATIONS // len(points))
        starts = np.arange(len(points)) % (iterations // width) * width
        return [(int(point), slice(start, start + width)) for point, start in zip(points, starts.tolist(), strict=True)]

"""The options that a decision is between: each scenario, or each policy with all the points of a design."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note, wrong_type
from naadsm_dist.results.points import DESIGN_POINT, SEED, SWEEP_JSON, as_label, points_in_a_sample
from naadsm_dist.results.selection import listed_names, matching, sampled_names, varied_names
from naadsm_dist.results.under_way import DRAW, FITTED

Baseline = int | Mapping[str, Any] | None
TABLE = "table"  # the method of a design whose points are the rows of the user's own table
_FEWEST_DRAWS = 20  # of a posterior, from which the error of having only those can be measured


@dataclass(frozen=True)
class Options:
    """The options of a decision: the scenarios that make up each, and its labels."""

    positions: NDArray[np.int64]  # [option, design point]: positions along scenario
    labels: pd.DataFrame  # a row for each option
    samples: NDArray[np.int64]  # [design point]: the number of the sample that it belongs to

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def points(self) -> int:
        """The number of design points in each option, which is 1 if each is a single scenario."""
        return self.positions.shape[1]

    def subset(self, chosen: Sequence[int]) -> "Options":
        """Give the options at these positions."""
        labels = self.labels.iloc[list(chosen)].reset_index(drop=True)
        return Options(self.positions[list(chosen)], labels, self.samples)

    def by_outbreak(self, values: NDArray[np.float64], pairing: "Pairing") -> NDArray[np.float64]:
        """Average over the points that share their random numbers, so that each distinct outbreak counts once.

        ``values`` are [option, design point, iteration], and the result [option, set of random numbers, iteration].
        """
        if values.shape[1] == 1:
            return values
        starts = [0] if pairing.across_samples else np.unique(self.samples, return_index=True)[1]
        sums = np.add.reduceat(np.nan_to_num(values), starts, axis=1)
        return sums / np.add.reduceat((~np.isnan(values)).astype(int), starts, axis=1)


def design_of(results: xr.Dataset) -> dict[str, Any] | None:
    """Give the recorded settings of the study's design, or None if it has none or only one point of it is left."""
    if DESIGN_POINT not in results.coords or len(np.unique(results[DESIGN_POINT])) == 1:
        return None
    return json.loads(results.attrs.get(SWEEP_JSON, "{}")).get("design")


def samples_of(points: NDArray[np.int64], design: Mapping[str, Any]) -> NDArray[np.int64]:
    """Give the number of the sample that each of these points of a design belongs to. A table's row is a sample."""
    return points // points_in_a_sample(design["method"], len(design_keys(design)))


def design_keys(design: Mapping[str, Any]) -> list[str]:
    """List the keys that a design varies: those of its ranges, or the columns of its table."""
    return list(design["columns" if design["method"] == TABLE else "ranges"])


def sampled_values(results: xr.Dataset, options: Options, design: Mapping[str, Any]) -> dict[str, NDArray[Any]]:
    """Give each parameter of a design with its value at each point. None of them may have been dropped."""
    names = sampled_names(results)
    if len(names) != len(design_keys(design)) or any(name not in results.coords for name in names):
        raise InputError("some of the design's parameters have been dropped; expected every one, along parameter")
    return {name: results[name].values[options.positions[0]] for name in names}


def marked_if_a_table(table: pd.DataFrame, results: xr.Dataset) -> pd.DataFrame:
    """Add the column ``design`` to an analysis of a table of points, by which its cautions know to speak of rows."""
    design = design_of(results)
    return table.assign(design=TABLE) if design and design["method"] == TABLE else table


def _shared_draws(results: xr.Dataset) -> NDArray[np.int64] | None:
    """Number each iteration of a forecast by its draw from the posterior, if some have the same and there are many."""
    if not {DRAW, FITTED} <= set(results.dims):
        return None
    draws, numbers = np.unique((results["iteration"].values - 1) % results.sizes[DRAW], return_inverse=True)
    return numbers if _FEWEST_DRAWS <= len(draws) < len(numbers) else None


@dataclass(frozen=True)
class Pairing:
    """Which scenarios share their random numbers."""

    across_options: bool  # whether all the options do, at each point of the design
    across_samples: bool  # whether all the samples of the design do, as in the first version's stores
    draws: NDArray[np.int64] | None = None  # [iteration]: in a forecast, equal for those that share their parameters

    @classmethod
    def of(cls, results: xr.Dataset, options: Options) -> Self:
        """Find from the scenarios' seeds whether the options, and the samples of a design, share random numbers."""
        seeds = seeds_of(results)[options.positions]
        has_samples = len(np.unique(options.samples)) > 1
        across_samples = has_samples and bool((seeds[:, 0] == seeds.T).all())
        return cls(bool((seeds == seeds[0]).all()), across_samples, _shared_draws(results))


def seeds_of(results: xr.Dataset) -> NDArray[np.int64]:
    """Give each scenario's seed. If the results do not record them, each scenario is taken to have its own."""
    count = results.sizes["scenario"]
    return np.broadcast_to(results[SEED].values, count) if SEED in results.coords else np.arange(count)


def each_scenario(results: xr.Dataset) -> Options:
    """Make each scenario an option of its own, labelled by its number and the values that vary."""
    labels = pd.DataFrame({name: results[name].values for name in ("scenario", *varied_names(results))})
    return Options(np.arange(len(labels))[:, None], labels, np.zeros(1, np.int64))


def pooled_over_design(results: xr.Dataset) -> Options:
    """Make an option of each policy, or other combination of listed values, with all the points of the design.

    Design points that some option lacks are left out. Without a design, each scenario is an option.
    """
    design = design_of(results)
    if not design:
        return each_scenario(results)
    labels = each_scenario(results).labels[listed_names(results)]
    option = labels.groupby(list(labels), sort=False, dropna=False).ngroup().to_numpy() if labels.size else 0
    points, point = np.unique(results[DESIGN_POINT].values, return_inverse=True)
    grid = np.full((np.max(option) + 1, len(points)), -1)
    grid[option, point] = np.arange(len(point))
    common = (grid >= 0).all(axis=0)
    if not common.any():
        raise InputError(f"no point of the design has every value of {', '.join(labels)}; select one value of each")
    if not common.all():
        note(f"{(~common).sum():,} points of the design are left out, since some of their scenarios are missing")
    positions = grid[:, common]
    labels = labels.iloc[positions[:, 0]].reset_index(drop=True)
    return Options(positions, labels, samples_of(points[common], design))


def baseline_among(options: Options, results: xr.Dataset, baseline: Baseline) -> int:
    """Find the baseline's position among the options, from a scenario's number or its values.

    With none given, it is the first option whose policy is called ``baseline``, or else the first of all.
    """
    if baseline is None:
        return int(np.argmax(options.labels["policy"] == "baseline")) if "policy" in options.labels else 0
    if isinstance(baseline, Mapping):
        chosen = matching(results, {str(key): value for key, value in baseline.items()})
    elif isinstance(baseline, Integral) and not isinstance(baseline, bool):
        chosen = results["scenario"].values == baseline
    else:
        expected = """a scenario's number, or values such as policy=baseline ({"policy": "baseline"} in Python)"""
        raise wrong_type("baseline", baseline, expected)
    found = np.flatnonzero(chosen[options.positions].any(axis=1))
    if not len(found):
        numbers = results["scenario"].values
        raise InputError(
            f"baseline: there is no scenario {baseline}; expected one from {numbers.min()} to {numbers.max()}"
        )
    if len(found) > 1:
        open_ = [name for name, column in options.labels.iloc[found].items() if column.nunique(dropna=False) > 1]
        sampled = sampled_names(results)
        wanted = ", ".join(name for name in open_ if name != "scenario" and name not in sampled) or "its number"
        raise InputError(f"baseline: {len(found):,} scenarios have those values; expected one, so give {wanted} too")
    return int(found[0])


def value_label(value: Any) -> str:
    """Write a parameter's value for a label: a float to six significant figures, and NaN as ``null``."""
    if isinstance(value, float):
        return "null" if np.isnan(value) else f"{value:.6g}"
    return as_label(value.item() if isinstance(value, np.generic) else value)

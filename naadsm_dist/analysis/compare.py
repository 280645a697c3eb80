"""Compare options: which has the lowest mean outcome, and how sure that is."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.costs import currencies_of, with_currency
from naadsm_dist.analysis.differences import Differences, values_of
from naadsm_dist.analysis.mean_errors import Means, chance_lowest
from naadsm_dist.analysis.options import (
    Baseline,
    Options,
    Pairing,
    baseline_among,
    each_scenario,
    marked_if_a_table,
    pooled_over_design,
)
from naadsm_dist.analysis.outcomes import (
    DECISIVE,
    Names,
    Outcome,
    as_sweep,
    choose,
    includes_cost,
    require_lower_is_better,
)
from naadsm_dist.analysis.regions import text as regional_text
from naadsm_dist.analysis.regions.record import Record, wants_regions
from naadsm_dist.analysis.statistics import TIMES_THE_LARGEST, allowing_nan, exact_up_to, percentiles_of
from naadsm_dist.analysis.streaming import (
    Values,
    in_memory_if_small,
    iteration_counts,
    read_groups,
    read_with_censoring,
    with_details_last,
    with_endings_in_memory,
)
from naadsm_dist.errors import InputError

_TOLERATED_CHANCE = 0.05  # no winner is named if that could lower the leader's chance of being best by more than this


def _ceiling(results: xr.Dataset, outcome: Outcome, largest: float) -> float:
    """Give the most that the censored values could plausibly have come to, on average. ``inf`` means no limit."""
    if not outcome.is_lower_bound or not largest:
        return np.inf
    everyone = 0.0
    if "unit_size" in results.coords and outcome.name.startswith(("units_", "animals_", "final_size_")):
        everyone = results.sizes["unit"] if "units" in outcome.name else float(results["unit_size"].sum())
    return max(TIMES_THE_LARGEST * largest, everyone)


@dataclass
class _Standing:
    """Each option's own statistics for one outcome, before any difference between options is taken."""

    table: pd.DataFrame  # a row for each option
    sketches: Values  # [option, ...]: its mean and errors, from Means.sketch
    freedom: int  # the degrees of freedom of those errors
    lowest: Values  # [design point, iteration]: the lowest value of any option
    ties: Values  # [design point, iteration]: how many options have that value
    room: Values  # [option]: how far censoring could raise its mean
    can_fall: bool  # whether censoring could lower the mean too
    misses_differ: bool  # whether the options lack values in different outbreaks
    currencies_differ: bool  # whether it is a cost, and the options have it in different currencies

    @classmethod
    def of(cls, results: xr.Dataset, outcome: Outcome, options: Options, pairing: Pairing) -> Self:
        """Read an outcome, a few options at a time, and work out each option's statistics."""
        first = values_of(outcome, options, 0)
        lowest, ties = np.full(first.shape[1:], np.inf), np.zeros(first.shape[1:])
        tables, sketches = [], []
        largest, misses_differ = 0.0, False
        for _, values, censored in read_with_censoring(outcome, options.positions):
            means, missing = Means.of(values, options.samples, pairing), np.isnan(values)
            columns = {
                "missing": missing.sum(axis=(1, 2)),
                "mean": means.mean,
                "p95": percentiles_of(values.reshape(len(values), -1), [95])[0],
                "censored": censored.sum(axis=(1, 2)),
                "exact_to_percentile": exact_up_to(values.reshape(len(values), -1), censored.reshape(len(values), -1)),
                "so_far": np.where(censored, values, 0).sum(axis=(1, 2)),
            }
            tables.append(pd.DataFrame(columns))
            sketches.append(means.sketch())
            largest = max(largest, np.nan_to_num(np.abs(values)).max())
            misses_differ |= bool((missing != (np.isnan(first) & pairing.across_options)).any())
            lower = np.minimum(lowest, values.min(axis=0))
            ties = ties * (lowest == lower) + (values == lower).sum(axis=0)
            lowest = lower
        table = pd.concat(tables, ignore_index=True)
        most = table["censored"] * _ceiling(results, outcome, largest) - table.pop("so_far")
        room = np.where(table["censored"] > 0, most / (first.size - table["missing"]), 0)
        freedom, can_fall = means.degrees_of_freedom, not outcome.is_lower_bound
        is_mixed = includes_cost(outcome.name) and len(set(currencies_of(results)[options.positions].ravel())) > 1
        return cls(table, np.concatenate(sketches), freedom, lowest, ties, room, can_fall, misses_differ, is_mixed)

    def could_reverse(self, reference: int) -> np.ndarray:
        """Say for each option whether censoring could change the sign of its difference from option ``reference``."""
        gap = self.table["mean"].to_numpy() - self.table["mean"][reference]
        own, theirs = self.room, self.room[reference]
        if self.can_fall:
            reversible = (own > 0) | (theirs > 0)
        else:
            reversible = ((gap <= 0) & (own > -gap)) | ((gap >= 0) & (theirs > gap))
        return reversible & (np.arange(len(gap)) != reference)

    def chances(self, leader: int, stretch: float, handicap: float = 0) -> Values:
        """Give each option's chance of having the lowest mean.

        The errors are multiplied by ``stretch``, and the leader's mean is raised by ``handicap``.
        """
        sketches = self.sketches.copy()
        sketches[leader, 0] += handicap
        sketches[:, 1:] *= stretch
        return chance_lowest(sketches, self.freedom)

    def shares_lowest(self, outcome: Outcome, options: Options) -> Values:
        """Give the share of single outbreaks in which each option is lowest, with ties shared.

        Only the outbreaks in which every option has a value count.
        """
        read, ties = read_groups(outcome, options.positions), np.maximum(self.ties, 1)
        shares = [((values == self.lowest) / ties).sum(axis=(1, 2)) for _, values in read]
        return np.concatenate(shares) / (~np.isnan(self.lowest)).sum()


def _verdict(standing: _Standing, leader: int, from_leader: pd.DataFrame) -> tuple[Values | float, str]:
    """Give each option's chance of being best and "", or else NaN and the reason why no option can be named the best.

    The leader is the option with the lowest mean, and ``from_leader`` holds the differences from it.
    """
    if standing.currencies_differ:
        return np.nan, cautions.CURRENCY
    if standing.could_reverse(leader).any():
        return np.nan, cautions.CENSORED
    if standing.misses_differ or standing.table["mean"].isna().any():
        return np.nan, cautions.MISSING
    if len(cautions.with_too_few(from_leader)):
        return np.nan, cautions.TOO_FEW
    rivals = from_leader.drop(index=leader).dropna(subset="stretch")
    stretch = rivals["stretch"][rivals["standard_score"].idxmin()] if len(rivals) else 1.0
    chances, room = standing.chances(leader, stretch), standing.room[leader]
    if room and chances[leader] - standing.chances(leader, stretch, room)[leader] > _TOLERATED_CHANCE:
        return np.nan, cautions.CENSORED
    return chances, ""


def _figures(
    outcome: Outcome, options: Options, baseline: int, standing: _Standing, differences: Differences, *, paired: bool
) -> pd.DataFrame:
    """Work out the comparison of one outcome, with a row for each option."""
    own = standing.table
    leader = int(np.argmin(own["mean"].fillna(np.inf)))
    from_baseline = differences.from_option(outcome, baseline)
    from_leader = from_baseline if leader == baseline else differences.from_option(outcome, leader)
    chances, reason = _verdict(standing, leader, from_leader)
    needs = from_baseline[["iterations_needed", "samples_needed"]]
    if reason == cautions.TOO_FEW:
        needs = np.fmax(needs, from_leader[list(needs)])
    has_shares = paired and reason in ("", cautions.TOO_FEW)
    columns = {
        **own[["missing", "mean"]],
        **from_baseline[["difference", "low", "high"]],
        "chance_best": chances,
        "share_best": standing.shares_lowest(outcome, options) if has_shares else np.nan,
        "p95": own["p95"],
        "p95_difference": own["p95"] - own["p95"][baseline],
        **from_baseline[["correlation", "iterations_worth"]],
        **own[["censored", "exact_to_percentile"]],
        "is_lower_bound": outcome.is_lower_bound,
        "could_reverse": standing.could_reverse(baseline),
        "pairs_differing": from_baseline["pairs_differing"],
        **needs,
        "no_winner": reason,
    }
    return pd.DataFrame(columns)


def comparison_of(results: xr.Dataset, options: Options, outcomes: Names, baseline: int) -> pd.DataFrame:
    """Compare the given options with the one at position ``baseline``, without giving any warning.

    The table has the columns of ``compare``, and is indexed by the option's position.
    """
    results = with_endings_in_memory(results)
    chosen = choose(results, outcomes, DECISIVE)
    pairing = Pairing.of(results, options)
    for outcome in chosen:
        require_lower_is_better(outcome.name, "compare")
    counts, paired = iteration_counts(results, options.positions), pairing.across_options
    flags = pd.DataFrame({"is_baseline": np.arange(len(options)) == baseline, "paired": paired})
    differences = Differences(results, options, pairing)
    tables = []
    with allowing_nan():
        for outcome in map(in_memory_if_small, chosen):
            standing = _Standing.of(results, outcome, options, pairing)
            figures = _figures(outcome, options, baseline, standing, differences, paired=paired)
            tables.append(pd.concat([options.labels.assign(outcome=outcome.name), flags, counts, figures], axis=1))
    return with_details_last(marked_if_a_table(with_currency(pd.concat(tables), results, options.positions), results))


def compare(
    results: xr.Dataset, outcomes: Names = None, *, baseline: Baseline = None, by: str | None = None
) -> pd.DataFrame:
    """Compare each scenario's mean outcomes with a baseline's, and say which is best. Lower is taken as better.

    Policies that were crossed with a design are compared over all its points. Iterations are paired only if the
    scenarios share their random numbers.

    With too few iterations, ``iterations_needed`` says how many would do, and the interval may be NaN. If that, or
    outbreaks that were cut off, could change which is lowest, ``chance_best`` is NaN and ``no_winner`` says why.
    Each case gives an ``InputWarning``.

    Parameters
    ----------
    results
        The results of two or more scenarios, from ``run`` or ``open_results``.
    outcomes
        An outcome's name, or a list of them, as for ``outcomes``. By default they are the units infected, the
        animals destroyed, the disease's duration, the length with its control, any day of freedom, and the cost.
    baseline
        A scenario's number, or its values, as in ``{"delay_days": 1}``. By default it is the policy called
        ``baseline``, or else the first scenario.
    by
        ``"region"`` gives the differences in each region, and names no best. The outcomes are those of ``by_region``:
        by default the chance of being ``reached``, the units infected, the animals destroyed and the cost.

    Returns
    -------
    pandas.DataFrame
        A row for each outcome and scenario, or policy over a design. The first columns name them. The main others are:

        - ``mean``, and ``difference``, which is that less the baseline's mean;
        - ``low`` and ``high``, the 95% interval of the difference;
        - ``chance_best``, the chance that this mean is the lowest of all;
        - ``share_best``, the share of single outbreaks in which this scenario is lowest, if they are paired.

        docs/reference/analyses.md describes the rest.

    Raises
    ------
    InputError
        If there is only one scenario, an outcome is unknown, or ``baseline`` does not pick exactly one option.
        ``over_by_day_N`` is refused, since higher is better: use ``ongoing_after_day_N``. So is ``by``, if the
        results or an outcome are not kept by region.

    Examples
    --------
    After ``naadsm-dist run experiment=policies iterations=100 seed=1 output.path=policies.zarr``:

    >>> import naadsm_dist as nd
    >>> results = nd.open_results("policies.zarr")
    >>> table = nd.compare(results, "animals_destroyed", baseline={"policy": "baseline"})
    >>> table.set_index("policy")[["difference", "low", "high", "chance_best"]].round()
                       difference      low     high  chance_best
    policy
    baseline                  0.0      0.0      0.0          0.0
    no_vaccination           98.0     28.0    261.0          0.0
    early_vaccination      -104.0   -247.0    -33.0          1.0
    ring_cull             13014.0  10690.0  15958.0          0.0
    """
    record = Record.of(results) if wants_regions(by) else None
    results = record.results if record else as_sweep(results)
    options = pooled_over_design(results)
    if len(options) == 1:
        options = each_scenario(results)
    if len(options) == 1:
        raise InputError("there is one scenario, so nothing to compare; expected a sweep, such as -m policy=a,b")
    base = baseline_among(options, results, baseline)
    if record:
        from naadsm_dist.analysis.regions.tables import comparison_by_region  # here, since it loads SciPy's matrices

        table, about = comparison_by_region(record, options, outcomes, base), regional_text.about_comparison
    else:
        table, about = comparison_of(results, options, outcomes, base), cautions.about_comparison
    table = table.reset_index(drop=True)
    cautions.warn(*cautions.about_results(results, table), *cautions.by_outcome(table, about))
    return table

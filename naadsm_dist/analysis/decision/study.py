"""Read from results what a decision rests on, refuse those that cannot support one, and note what limits the rest."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.costs import label_within, require_one_currency
from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.surface import Excesses
from naadsm_dist.analysis.differences import Differences
from naadsm_dist.analysis.forecast.draws import in_whole_iterations, over_draws, varies_by_draw
from naadsm_dist.analysis.forecast.timeline import Timeline
from naadsm_dist.analysis.intervals import FEWEST_DIFFERING, FEWEST_SAMPLES, count_differing
from naadsm_dist.analysis.options import Options, Pairing, design_of, pooled_over_design, sampled_values
from naadsm_dist.analysis.outcomes import Outcome, choose, names_of, require_lower_is_better
from naadsm_dist.analysis.sensitivity.difference import option_name
from naadsm_dist.analysis.sensitivity.response import Response
from naadsm_dist.analysis.statistics import allowing_nan
from naadsm_dist.analysis.streaming import in_memory_if_small, iteration_counts
from naadsm_dist.errors import InputError
from naadsm_dist.results.under_way import is_forecast

_MOST_BATCHES = 50


def _design_and_options(results: xr.Dataset) -> tuple[dict[str, Any], Options]:
    """Give the design, and the options, which must be at least two, each at several of its points."""
    design = design_of(results)
    if not design and is_forecast(results.attrs):
        raise InputError(
            "no parameter is uncertain in this forecast, since nothing was fitted or it has one iteration; compare "
            "says which policy is the best"
        )
    if not design:
        raise InputError(
            "no parameter is uncertain in these results; expected policies crossed with a design, such as design=lhs "
            "or design=table. Without one, compare says which option is the best"
        )
    options = pooled_over_design(results)
    if len(options) < 2:
        raise InputError("there is only one policy, so nothing to decide; expected several, as from -m policy=A,B")
    if len(np.unique(options.samples)) < 2:
        raise InputError("the policies have only one sample of the design in common; expected at least 2")
    return design, options


def _responses(outcome: Outcome, options: Options) -> list[Response]:
    """Read each option's values, of which none may be missing."""
    require_lower_is_better(outcome.name, "decide")
    with allowing_nan():
        responses = [Response.read(outcome, each, is_shared=False, most=_MOST_BATCHES) for each in options.positions]
    missing = sum(each.missing for each in responses)
    if missing:
        raise InputError(
            f"{outcome.name}: {missing:,} iterations have no value, so the policies' means would be of different "
            "outbreaks; expected an outcome that every iteration has"
        )
    return responses


@dataclass(frozen=True)
class Study:
    """Options at the points of a design, with one outcome."""

    outcome: str
    currency: str  # "" if none is named, or the outcome includes no cost
    method: str  # of the design
    options: Options
    parameters: list[Parameter]
    excesses: Excesses
    # A row for each option, with its mean, iterations, cut_off, censored, iterations_needed, samples_needed, the
    # low and high of its excess as in compare, and has_interval: whether it has enough outbreaks and samples.
    counts: pd.DataFrame
    timeline: Timeline | None = None  # of a forecast
    is_over_draws: bool = False  # whether the points are a forecast's draws from its posterior

    @property
    def label(self) -> str:
        """The outcome's label."""
        return label_within(self.outcome, self.currency, self.timeline)

    @property
    def is_censored(self) -> bool:
        """Whether any iteration was stopped before the outcome was settled."""
        return bool(self.counts["censored"].any())

    @property
    def has_one_iteration(self) -> bool:
        """Whether each point has just one iteration, so that chance cannot be told from what a regression misses."""
        return self.excesses.noise.shape[2] == 1

    @property
    def has_few_levels(self) -> bool:
        """Whether the design tries only a few values of each range."""
        return self.method == "morris"

    def values_of(self, option: int) -> dict[str, Any]:
        """Give the listed values that tell an option from the rest. None stands for a null."""
        labels = self.options.labels
        [found] = labels.loc[[option], labels.nunique(dropna=False) > 1].to_dict("records")
        return {key: None if pd.isna(value) else value for key, value in found.items()}

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        """The parameters by their keys."""
        return {each.name: each for each in self.parameters}

    @cached_property
    def names(self) -> list[str]:
        """Each option's name."""
        return [option_name(self.values_of(option)) for option in range(len(self.options))]

    @classmethod
    def of(cls, results: xr.Dataset, name: str) -> Self:
        """Read one outcome from results that ``as_sweep`` has checked."""
        is_over_draws = varies_by_draw(results)
        if is_over_draws:
            results = over_draws(results, names_of(results, name))
        design, options = _design_and_options(results)
        parameters = [Parameter(*each) for each in sampled_values(results, options, design).items()]
        outcome = in_memory_if_small(choose(results, name)[0])
        currency = require_one_currency(results, outcome.name, options.positions)
        counts, pairing = iteration_counts(results, options.positions), Pairing.of(results, options)
        responses = _responses(outcome, options)
        means = np.array([each.mean for each in responses])
        leader = int(means.mean(axis=1).argmin())
        differences = [Response(each.batches - responses[leader].batches, each.sizes) for each in responses]
        samples = np.unique(options.samples, return_inverse=True)[1]
        noise = np.array([each.noise for each in differences])
        excesses = Excesses(means - means[leader], noise, leader, samples, pairing.across_samples)
        with allowing_nan():
            needs = Differences(results, options, pairing).from_option(outcome, leader)
        differing = count_differing(np.array([each.batches for each in differences]))
        is_thin = (differing > 0) & (differing < FEWEST_DIFFERING) & needs["low"].isna().to_numpy()
        has_samples = excesses.sample_count >= FEWEST_SAMPLES
        has_outbreaks = counts["distinct_outbreaks"].min() >= FEWEST_DIFFERING or not noise.any()
        counts = counts.assign(
            mean=means.mean(axis=1),
            censored=[each.censored for each in responses],
            **needs[["low", "high", "iterations_needed", "samples_needed"]],
            has_interval=~is_thin & has_samples & has_outbreaks & (not np.delete(is_thin, leader).all()),
        )
        counts, timeline = in_whole_iterations(counts, results), Timeline.of(results)
        return cls(
            outcome.name, currency, design["method"], options, parameters, excesses, counts, timeline, is_over_draws
        )

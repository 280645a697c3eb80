"""The summary and the comparison by region. They have the columns of those for the whole, as far as they apply."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from naadsm_dist.analysis.costs import with_currency
from naadsm_dist.analysis.differences import only_reckoning_varies
from naadsm_dist.analysis.intervals import Needs, margins_of, paired_shares_interval, wilson_interval
from naadsm_dist.analysis.options import Options, Pairing, marked_if_a_table
from naadsm_dist.analysis.outcomes import COST, REACHED_AT_ALL, Names
from naadsm_dist.analysis.pooled_means import samples_needed
from naadsm_dist.analysis.regions.estimates import Interval, Sampling, Unsettled
from naadsm_dist.analysis.regions.reading import OptionRows, region_groups
from naadsm_dist.analysis.regions.record import INDEX_CASES, INFECTED, OUTCOMES, Record, outcome_names
from naadsm_dist.analysis.regions.values import RegionValues
from naadsm_dist.analysis.statistics import (
    TIMES_THE_LARGEST,
    USUAL_PERCENTILES,
    USUAL_PRECISION,
    allowing_nan,
    critical_value,
)
from naadsm_dist.analysis.streaming import Values, iteration_counts, with_details_last
from naadsm_dist.engine.regions import REGION
from naadsm_dist.errors import InputError

SUMMARISED = tuple(name for name in OUTCOMES if name != INDEX_CASES)
COMPARED = (REACHED_AT_ALL, INFECTED, "animals_destroyed", COST)
_MOST_ROWS = 3_000_000  # of a table, which has to be held whole
_KEYS = ["option", "place", "order"]  # a row's option, region and outcome, by position


def _require_room(record: Record, options: Options, names: Sequence[str]) -> None:
    rows = len(options) * len(record.labels) * len(names)
    if rows > _MOST_ROWS:
        raise InputError(
            f"by region, the table would have {rows:,} rows; expected at most {_MOST_ROWS:,}, so select fewer "
            "scenarios or name fewer outcomes"
        )


def _assembled(
    record: Record,
    options: Options,
    names: Sequence[str],
    parts: list[pd.DataFrame],
    keys: list[str],
    flags: dict[str, Any],
) -> pd.DataFrame:
    """Put the figures in the order of these ``keys``, with each row's labels and each option's ``flags``."""
    figures = pd.concat(parts, ignore_index=True).sort_values(keys, ignore_index=True)
    option, place, order = (figures.pop(key).to_numpy() for key in _KEYS)
    named = pd.DataFrame({REGION: record.labels[place], "outcome": np.array(names, object)[order]})
    counts = pd.concat([pd.DataFrame(flags), iteration_counts(record.results, options.positions)], axis=1)
    labels, counts = (each.iloc[option].reset_index(drop=True) for each in (options.labels, counts))
    table = pd.concat([labels, named, counts, figures.assign(is_lower_bound=True)], axis=1).set_axis(option)
    return with_currency(table, record.results, options.positions)


def _chance_interval(values: RegionValues, unsettled: Unsettled, sampling: Sampling) -> tuple[Values, Values]:
    """Give Wilson's interval of each chance. Its high end takes every outbreak that was stopped to reach the region.

    Over a design, the interval is widened to cover that from the samples.
    """
    count, doubt = sampling.distinct(values).count, unsettled.outbreaks / values.count
    low, high = wilson_interval(values.mean, count)[0], wilson_interval(np.minimum(values.mean + doubt, 1), count)[1]
    if sampling.has_few_samples:
        return low * np.nan, high * np.nan
    if sampling.options.points > 1 or sampling.pairing.draws is not None:
        found = margins_of(sampling.errors(values))
        low, high = np.minimum(low, values.mean - found.below), np.maximum(high, values.mean + doubt + found.above)
    return low.clip(0, 1), high.clip(0, 1)


def _exact_up_to(name: str, values: RegionValues, stopped: np.ndarray, unsettled: Unsettled) -> Values | float:
    """Find each region's highest percentile that would stay as it is, however far its censored values rose."""
    if not stopped.any():
        return 100.0
    lowest = np.zeros(len(unsettled.outbreaks)) if name == REACHED_AT_ALL else values.only(stopped).spread.least
    settled = values.only(~stopped).count_up_to(lowest)
    return np.where(
        unsettled.outbreaks > 0, np.where(settled > 0, 100 * (settled - 1) / (values.count - 1), np.nan), 100
    )


def _summarised(
    rows: OptionRows, name: str, sampling: Sampling, percentiles: Sequence[float], precision: float
) -> dict[str, Any]:
    """Work out one outcome's columns of a summary, with a value for each region."""
    values, stopped = replace(rows.values(name), percentiles=percentiles), rows.censored(name)
    unsettled, mean = Unsettled.of(name, values, stopped), values.mean
    sd = np.sqrt(values.spread.squares / (values.count - 1))
    errors = sampling.errors(values)
    if name == REACHED_AT_ALL:
        low, high = _chance_interval(values, unsettled, sampling)
    else:
        found = sampling.interval(values, errors, rows.infections if name == COST else None)
        low, high = (np.where(found.differing > 0, np.maximum(end, 0), np.nan) for end in found[:2])
    if sampling.options.points > 1:
        error = np.sqrt(sum(each.variance for each in errors))
        needs = {"samples_needed": samples_needed(sampling.options, sampling.pairing, mean, error, precision)}
    else:
        error, needed = sd / np.sqrt(values.count), np.ceil((critical_value() * sd / (precision * mean)) ** 2)
        if sampling.pairing.draws is not None:
            error = np.sqrt(errors[0].variance)
            needed[needed > sampling.pairing.draws.max() + 1] = np.nan  # more iterations than draws promise nothing
        needs = {"iterations_needed": np.where((sd > 0) & (mean != 0), np.maximum(2, needed), np.nan)}
    return {
        "missing": 0,
        "mean": mean,
        "low": low,
        "high": high,
        "standard_error": error,
        "sd": sd,
        **{f"p{each:g}": row for each, row in zip(percentiles, values.spread.percentiles, strict=True)},
        **needs,
        "censored": unsettled.outbreaks,
        "exact_to_percentile": _exact_up_to(name, values, stopped, unsettled),
    }


def summary_by_region(
    record: Record,
    options: Options,
    outcomes: Names = None,
    percentiles: Sequence[float] = USUAL_PERCENTILES,
    precision: float = USUAL_PRECISION,
) -> pd.DataFrame:
    """Summarise the options' outcomes in each region, in a table that is indexed by the option's position."""
    names = outcome_names(outcomes, SUMMARISED)
    _require_room(record, options, names)
    sampling = Sampling(options, Pairing.of(record.results, options), record.results.sizes["iteration"])
    places, parts = np.arange(len(record.labels)), []
    with allowing_nan():
        for group in region_groups(record, options.positions):
            for option, points in enumerate(options.positions):
                rows = OptionRows(record, points, group, names)
                for order, name in enumerate(names):
                    keys = dict(zip(_KEYS, (option, places[group], order), strict=True))
                    parts.append(pd.DataFrame(keys | _summarised(rows, name, sampling, percentiles, precision)))
    if options.points == 1:
        return with_details_last(_assembled(record, options, names, parts, _KEYS, {}))
    table = _assembled(record, options, names, parts, _KEYS, {"points": np.full(len(options), options.points)})
    return with_details_last(marked_if_a_table(table, record.results))


class _Standing:
    """One option's values of an outcome, with what is known of those that are censored."""

    def __init__(self, rows: OptionRows, name: str) -> None:
        self.name, self.values = name, rows.values(name)
        self.unsettled = Unsettled.of(name, self.values, rows.censored(name))

    def room(self, other: "_Standing", population: Values) -> Values | float:
        """Give how far censoring could raise each region's mean, as ``compare`` judges it for the whole."""
        if not self.unsettled.outbreaks.any():
            return 0.0
        ceiling = np.ones(len(population))
        if self.name != REACHED_AT_ALL:
            largest = np.maximum(self.values.spread.most, other.values.spread.most)
            everyone = 0 if self.name == COST else population[:, int(self.name.startswith("animals"))].sum(axis=1)
            ceiling = np.where(largest > 0, np.maximum(TIMES_THE_LARGEST * largest, everyone), np.inf)
        return (self.unsettled.outbreaks * ceiling - self.unsettled.total) / self.values.count


def _difference(own: _Standing, base: _Standing, sampling: Sampling, infections: RegionValues | None) -> Interval:
    """Give the interval of each region's difference from the baseline."""
    differences, paired = own.values - base.values, sampling.pairing.across_options
    if own.name == REACHED_AT_ALL and paired and sampling.options.points == 1 and sampling.pairing.draws is None:
        discordant = abs(differences.own).sum(axis=1)
        low, high = paired_shares_interval(differences.total, discordant, differences.count)
        return Interval(low, high, discordant.astype(np.int64), Needs())
    errors = sampling.errors(differences, None if paired else (own.values, base.values))
    if own.name == REACHED_AT_ALL:
        found = sampling.interval(differences, errors, None)
        return found._replace(low=found.low.clip(-1, 1), high=found.high.clip(-1, 1))
    return sampling.interval(differences, errors, None if own.name == INDEX_CASES else infections)


def _compared(
    own: _Standing, base: _Standing, sampling: Sampling, infections: RegionValues | None, population: Values
) -> dict[str, Any]:
    """Work out one option's columns of a comparison, with a value for each region."""
    gap = (own.values - base.values).mean
    could_reverse: Any = False
    if own is base:
        found = Interval(gap, gap, gap.astype(np.int64), Needs())
    else:
        found = _difference(own, base, sampling, infections)
        ours, theirs = own.room(base, population), base.room(own, population)
        could_reverse = ((gap <= 0) & (ours > -gap)) | ((gap >= 0) & (theirs > gap))
    return {
        "missing": 0,
        "mean": own.values.mean,
        "difference": gap,
        "low": found.low,
        "high": found.high,
        "censored": own.unsettled.outbreaks,
        "could_reverse": could_reverse,
        "pairs_differing": found.differing,
        "iterations_needed": found.needs.iterations,
        "samples_needed": found.needs.samples,
    }


def comparison_by_region(record: Record, options: Options, outcomes: Names, baseline: int) -> pd.DataFrame:
    """Compare the given options with the one at position ``baseline``, in each region."""
    names = outcome_names(outcomes, COMPARED)
    _require_room(record, options, names)
    pairing, same_outbreaks = Pairing.of(record.results, options), only_reckoning_varies(record.results)
    sampling = Sampling(options, pairing, record.results.sizes["iteration"])
    places, parts = np.arange(len(record.labels)), []
    with allowing_nan():
        for group in region_groups(record, options.positions):
            theirs = OptionRows(record, options.positions[baseline], group, names)
            bases = [_Standing(theirs, name) for name in names]
            for option, points in enumerate(options.positions):
                rows = theirs if option == baseline else OptionRows(record, points, group, names)
                infections = None if same_outbreaks else rows.infections - theirs.infections
                for order, base in enumerate(bases):
                    own = base if option == baseline else _Standing(rows, base.name)
                    keys = dict(zip(_KEYS, (option, places[group], order), strict=True))
                    figures = _compared(own, base, sampling, infections, record.population[group])
                    parts.append(pd.DataFrame(keys | figures))
    flags = {"is_baseline": np.arange(len(options)) == baseline, "paired": pairing.across_options}
    table = _assembled(record, options, names, parts, _KEYS[::-1], flags)
    return with_details_last(marked_if_a_table(table, record.results))

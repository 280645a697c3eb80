"""The tables of figures: the outcomes that count, each option's gap to the baseline, and the other outcomes."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.censoring import DURATION, ENDS, FREE_DAY
from naadsm_dist.analysis.intervals import FEWEST_ALL_EQUAL, FEWEST_OUTBREAKS, FEWEST_SAMPLES, margins
from naadsm_dist.analysis.mean_errors import Means
from naadsm_dist.analysis.options import Pairing
from naadsm_dist.analysis.outcomes import COST, OVER_BY, choose, names_of
from naadsm_dist.analysis.report.grounds import needs_of
from naadsm_dist.analysis.report.parts import CUT_SHORT_MARK, Section, marked
from naadsm_dist.analysis.report.standing import UNRANKED, Relation, Standing
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.statistics import allowing_nan
from naadsm_dist.analysis.streaming import read_groups
from naadsm_dist.analysis.summary import USUAL_DAYS, summary_of
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.words.outcomes import Quantity
from naadsm_dist.analysis.words.shares import chance, percent

_MOST_COLUMNS = 6
_SPREAD = "9 in 10 outbreaks"
_MEANINGS = {
    "units_infected": "Farms infected leave out those where the outbreak starts.",
    DURATION: "The disease is over when no farm is infected any more. Control may go on after that.",
    "length_days": "Control ends with the last culling or vaccination, or the end of any timed restriction.",
    "units_vaccinated": "A farm can have several vaccinations.",
    FREE_DAY: "Disease-free status returns once the waiting periods have passed. It counts as day 0 if the disease "
    "was never detected, and as the earliest that it could be if the outbreak was cut short.",
}
_IN_A_FORECAST = {
    "units_infected": "Farms infected leave out those that already are, whether known or not.",
    **dict.fromkeys(ENDS, "Days are counted from the date of the forecast, and not from the outbreak's start."),
}


def _notes(study: Study, table: pd.DataFrame) -> list[str]:
    """List the remarks for the outcomes in a summary: what they mean, and what they leave out."""
    meanings = _MEANINGS | (_IN_A_FORECAST if study.timeline else {})
    said = [meanings[key] for key in dict.fromkeys(table["outcome"]) if key in meanings]
    for key, rows in table.groupby("outcome", sort=False):
        if rows["missing"].any():
            why = {"first_detection_day": "were never detected", FREE_DAY: "have no rule for it"}.get(key, "lack it")
            said.append(f"{study.quantity(key).heading} leaves out {rows['missing'].sum():,} outbreaks that {why}.")
    return [*said, CUT_SHORT_MARK] if table["censored"].any() else said


def _spread(quantity: Quantity, row: dict[str, Any]) -> str:
    """Write the range that holds nine in ten outbreaks, or "" if the outcome has none."""
    if row["missing"] == row["iterations"] or quantity.is_share:
        return ""
    low, high = quantity.figure(row["p5"]), quantity.figure(row["p95"])
    is_exact = not row["censored"] or (row["is_lower_bound"] and row["exact_to_percentile"] >= 95)
    return marked(low if low == high else f"{low} to {high}", not is_exact)


def _without_blanks(title: str, rows: list[dict[str, str]], text_columns: int, remarks: list[str]) -> Table:
    """Make a table of the columns that have anything in them."""
    kept = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    return Table(title, [kept], [[row[heading] for heading in kept] for row in rows], text_columns, remarks)


def _interval_of_mean(study: Study, quantity: Quantity, row: dict[str, Any]) -> str:
    """Write the 95% interval of a lone option's mean, if it has enough outbreaks for one."""
    options = study.options
    has_few_samples = study.design and len(np.unique(options.samples)) < FEWEST_SAMPLES
    if has_few_samples or row["distinct_outbreaks"] - row["missing"] < FEWEST_OUTBREAKS:
        return "too few outbreaks"
    [(_, values)] = read_groups(choose(study.results, quantity.key)[0], options.positions)
    with allowing_nan():
        means = Means.of(values, options.samples, Pairing.of(study.results, options))
        found = margins(means.errors)
    low = max(row["mean"] - found.below[0], min(0, np.nanmin(values)))
    return marked(f"{quantity.figure(low)} to {quantity.figure(row['mean'] + found.above[0])}", row["censored"])


def _of_one_option(study: Study, results: xr.Dataset, keys: Sequence[str], *, with_intervals: bool) -> Table:
    """Tabulate a lone option's mean and spread of some outcomes."""
    table, lines = summary_of(results, study.options, keys), []
    for row in table.to_dict("records"):
        quantity = study.quantity(row["outcome"])
        lines.append(
            {
                "Outcome": quantity.heading,
                "Average": marked(quantity.figure(row["mean"]), row["censored"]),
                "95% interval of the average": _interval_of_mean(study, quantity, row) if with_intervals else "",
                _SPREAD: _spread(quantity, row),
            }
        )
    return _without_blanks("", lines, 1, _notes(study, table))


def averages(study: Study, results: xr.Dataset, listed: Sequence[int], keys: Sequence[str]) -> Iterator[Table]:
    """Yield tables of the listed options' means of some outcomes of ``results``, which may have added ones."""
    if len(study.options) == 1:
        yield _of_one_option(study, results, keys, with_intervals=False)
        return
    for some in np.array_split(np.array(keys, object), math.ceil(len(keys) / _MOST_COLUMNS)):
        table = summary_of(results, study.subset(listed), list(some))
        lines = [{"Option": study.name(option)} for option in listed]
        for place, row in zip(table.index, table.to_dict("records"), strict=True):
            quantity = study.quantity(row["outcome"])
            lines[place][quantity.heading] = marked(quantity.figure(row["mean"]), row["mean"] and row["censored"])
        yield _without_blanks("", lines, 1, _notes(study, table))


def _gap(quantity: Quantity, row: dict[str, Any], relation: Relation) -> str:
    """Write an option's gap to the baseline, with its interval if that can be relied on."""
    gap = ""
    if not row["is_baseline"] and relation != Relation.CURRENCY and not np.isnan(row["difference"]):
        gap = quantity.change(row["difference"])
        if relation not in (*UNRANKED, Relation.TOO_FEW, Relation.EQUAL):
            gap += f"\n({quantity.change(row['low'])} to {quantity.change(row['high'])})"
    return gap


def _against_the_baseline(study: Study, standing: Standing, place: int) -> Table:
    """Tabulate the listed options' gaps to the baseline, in the outcome at this place among those that count."""
    quantity, table = study.quantities[place], standing.tables[study.baseline][place]
    compared, own = table.to_dict("records"), study.rows(quantity.key).to_dict("records")
    relations = [each[place] for each in standing.relations[study.baseline]]
    lines = []
    for option in standing.listed:
        row = compared[option]
        currency = study.currencies[option] if quantity.is_money and len(set(study.currencies)) > 1 else ""
        lines.append(
            {
                "Option": study.name(option),
                "Against the baseline": "" if row["is_baseline"] else relations[option].value,
                "Average": f"{currency} {marked(quantity.figure(row['mean']), row['censored'])}".strip(),
                _SPREAD: _spread(quantity, own[option]),
                "Gap to the baseline (95% interval)": _gap(quantity, row, relations[option]),
                "Chance its average is lowest": "" if np.isnan(row["chance_best"]) else chance(row["chance_best"]),
            }
        )
    remarks, others = _notes(study, study.rows(quantity.key)), table[~table["is_baseline"]]
    if needs_of(study, table):
        remarks.append(f"Too few outbreaks differ between some options to be sure. {needs_of(study, table)}")
    if ((others["pairs_differing"] == 0) & others["low"].notna()).any():
        most = 3 / max(table["distinct_outbreaks"].min(), FEWEST_ALL_EQUAL)  # the rule of three
        share = "1%" if most > 0.005 else percent(most)
        remarks.append(f"Where the gap was the same in every outbreak, it could still differ in {share} of others.")
    return _without_blanks(quantity.heading, lines, 2, remarks)


def in_full(study: Study, standing: Standing | None) -> Section:
    """Tabulate the outcomes that count."""
    said = (
        f"“{_SPREAD}” is the range that holds all but the smallest and the largest twentieth of them. "
        "A 95% interval shows how well an average is known."
    )
    if standing is None:
        table = _of_one_option(study, study.results, [each.key for each in study.quantities], with_intervals=True)
        return Section("The figures in full", [said], tables=[table])
    said += " A gap is called clear only if its interval is all on one side. Gaps are worked out before rounding."
    tables = [_against_the_baseline(study, standing, place) for place in range(len(study.quantities))]
    return Section("The figures in full", [said], tables=tables)


def other_outcomes(study: Study, listed: Sequence[int]) -> Section:
    """Tabulate the means of the usual outcomes that are not among those that count, unless they are all 0."""
    keys = names_of(study.results, None)
    if DURATION in keys:
        keys += [f"{OVER_BY}{day}" for day in USUAL_DAYS]
    keys = [key for key in keys if key not in set(study.summary["outcome"])]
    if len(set(study.currencies)) > 1:
        keys = [key for key in keys if key != COST]
    if keys:
        table = summary_of(study.results, study.subset(listed), keys)
        means = {key: rows["mean"].fillna(0).tolist() for key, rows in table.groupby("outcome", sort=False)}
        if means.get("units_vaccinated") == means.get("units_first_vaccinated"):
            means.pop("units_vaccinated", None)
        keys = [key for key in means if any(means[key])]
    if not keys:
        return Section("")
    said = "These are averages for one outbreak. They play no part in the answer."
    return Section("Other outcomes", [said], tables=list(averages(study, study.results, listed, keys)))

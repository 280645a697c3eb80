"""The fold on how much each uncertain condition, or each setting of a grid, drives the results."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.report.grounds import MOST_RANGES, needs_of, ranges_of
from naadsm_dist.analysis.report.parts import Section
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.sensitivity.table import sensitivity
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.words.numbers import capital, number
from naadsm_dist.analysis.words.outcomes import Quantity
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.errors import InputError

_MOST_ROWS = 20
# For each method of the sensitivity analysis: the measure that is shown, and what it means.
_MEASURES = {
    "prcc": (
        "prcc",
        "Each cell says whether a higher value raises or lowers the outcome, and how closely the two go together, "
        "from 0% to 100%. Chance weakens these links, and they miss an effect that rises and then falls.",
    ),
    "sobol": ("total", "Each cell is the share of the variation in the average that involves the condition."),
    "morris": ("mu_star", "Each cell is how much the outcome changes, up or down, over the condition's whole range."),
    "grid": (
        "first_order",
        "Each cell is the share of the variation between the options that a setting explains alone.",
    ),
}


def _cell(quantity: Quantity, row: dict[str, Any]) -> str:
    """Write one condition's effect on one outcome, with its interval."""
    value, low, high = row["value"], row["low"], row["high"]
    if np.isnan(value):
        return "not measured"
    if np.isnan(low):
        return "too few to tell"
    if row["method"] == "prcc":
        if low <= 0 <= high:
            return "no clear link"
        ends = sorted((abs(low), abs(high)))
        return (
            f"{'raises' if value > 0 else 'lowers'}, {percent(abs(value))}\n({percent(ends[0])} to {percent(ends[1])})"
        )
    if row["method"] == "morris":
        value, low, high = (quantity.figure(max(each, 0)) for each in (value, low, high))
    else:
        value, low, high = (percent(min(max(each, 0), 1)) for each in (value, low, high))
    return value if low == high else f"{value}\n({low} to {high})"


def _name(study: Study, key: str) -> str:
    return capital(study.words.of(key).name if study.words.knows(key) else key.replace("_", " "))


def _remarks(study: Study, table: pd.DataFrame) -> Iterator[str]:
    """Yield the cautions of a sensitivity table, in plain words."""
    if table["censored"].any():
        yield "Some outbreaks were cut short. The effects are those up to then, and whole ones could differ."
    if table["missing"].any():
        yield "Outbreaks with no figure are left out, so a condition that changes which those are can mislead."
    if needs_of(study, table):
        yield f"The study is too small to rely on all these figures. {needs_of(study, table)}"
    keys = sorted(table["parameter"].unique(), key=len, reverse=True)
    remarks = table.drop_duplicates("parameter").set_index("parameter").get("remark", pd.Series()).fillna("")
    for key, remark in remarks[remarks != ""].items():
        plain = remark.replace("every row", "every set of conditions").replace("a column", "a condition")
        for other in keys:
            plain = plain.replace(other, study.words.of(other).name)
        yield f"{_name(study, key)} {plain}."


def _sensitivity(study: Study) -> Iterator[tuple[Quantity, pd.DataFrame]]:
    """Yield each count's sensitivity, if it has one. Over a design, it is that of the baseline."""
    results = study.results
    if study.design:
        results = results.isel(scenario=np.sort(study.options.positions[study.baseline]))
    for quantity in study.quantities:
        if quantity.is_money and len(set(study.currencies)) > 1:
            continue
        try:
            with cautions.unspoken():
                table = sensitivity(results, quantity.key)
        except InputError:  # a grid with gaps, too few whole samples, or an outcome that some scenario lacks
            continue
        yield quantity, table[table["measure"] == _MEASURES[table["method"].iloc[0]][0]]


def drivers(study: Study) -> Section:
    """Tabulate how much each condition, or each setting of a grid, drives each count."""
    ranges, tables = ranges_of(study), []
    if len(ranges) > MOST_RANGES:
        lines = [[capital(name), values] for name, values in ranges]
        tables.append(Table("The conditions that were varied", [["Condition", "Range"]], lines, 2))
    varied = study.options.labels.drop(columns="scenario", errors="ignore").nunique(dropna=False) > 1
    found = list(_sensitivity(study)) if study.design or varied.sum() > 1 else []
    if not found:
        return Section("What drives the results", tables=tables)
    whole = pd.concat([table for _, table in found])
    keys = found[0][1].set_index("parameter")["value"].abs().sort_values(ascending=False, kind="stable").index
    columns = [[_cell(each, table.set_index("parameter").loc[key].to_dict()) for key in keys] for each, table in found]
    lines = [[_name(study, key), *cells] for key, *cells in zip(keys, *columns, strict=True)][:_MOST_ROWS]
    shares = [table["chance_share"].iloc[0] for _, table in found]
    if not np.isnan(shares).any():
        lines.append(["Share of the variation between single outbreaks that is pure chance", *map(percent, shares)])
    said = [f"{_MEASURES[whole['method'].iloc[0]][1]} In brackets are 95% intervals."]
    if study.design and len(study.options) > 1:
        said.append("This is for the baseline. What drives the size of an outbreak need not change the best option.")
    if len(keys) > _MOST_ROWS:
        said.append(f"These are the {_MOST_ROWS} strongest of {number(len(keys))}.")
    header = ["Condition" if study.design else "Setting", *(each.heading for each, _ in found)]
    return Section(
        "What drives the results", said, tables=[Table("", [header], lines, 1, list(_remarks(study, whole))), *tables]
    )

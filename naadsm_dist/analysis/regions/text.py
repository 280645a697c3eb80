"""Turn the tables by region into text, which shows the regions most at risk, with their cautions."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.costs import outcome_label
from naadsm_dist.analysis.forecast.timeline import HORIZON
from naadsm_dist.analysis.intervals import FEWEST_DIFFERING
from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.outcomes import COST, REACHED_AT_ALL
from naadsm_dist.analysis.text_tables import (
    Table,
    about_too_few,
    caveats,
    marks,
    mean_and_interval,
    percentile_columns,
    sign,
    summary_title,
)
from naadsm_dist.analysis.wording import interval, label_columns, rounded, with_error
from naadsm_dist.engine.regions import REGION

_MOST_REGIONS, _MOST_COMPARED = 15, 10
_AT_A_GLANCE = ("units_infected", "units_destroyed", "animals_destroyed", "units_first_vaccinated", COST)
_OF_A_FORECAST = ("units_detected", "units_infected", "units_destroyed")
_REACHED = "A region is reached if it has an index case or any infection. Infections do not include the index cases."
_TOO_FEW = (
    f"An interval is left out as too few if it would rest on under {FEWEST_DIFFERING} outbreaks that differ from the "
    "usual in that region."
)


def _percent(share: float) -> str:
    """Write a share as a percentage with one decimal, which reads 0% or 100% only if it is exactly that."""
    if 0 < share < 0.0005:
        return "<0.1%"
    return ">99.9%" if 0.9995 <= share < 1 else f"{100 * share:.1f}".removesuffix(".0") + "%"


def _mean(row: dict[str, Any]) -> str:
    """Write a row's mean, or its chance of being reached, with a sign if it is only a bound."""
    if row["outcome"] != REACHED_AT_ALL:
        return sign(row, "mean") + rounded(row["mean"])
    text = _percent(row["mean"])
    return text if text[0] in "<>" else sign(row, "mean") + text


def _interval(row: dict[str, Any]) -> str:
    """Write the interval of a chance, which already allows for the outbreaks that were stopped."""
    return "too few" if pd.isna(row["low"]) else f"{_percent(row['low'])} to {_percent(row['high'])}"


def _option_columns(table: pd.DataFrame) -> list[str]:
    return [name for name in label_columns(table) if name != REGION]


def _by_option(table: pd.DataFrame) -> list[pd.DataFrame]:
    keys = _option_columns(table)
    return [rows for _, rows in table.groupby(keys, sort=False, dropna=False)] if keys else [table]


def _highest(rows: pd.DataFrame, most: int) -> list[str]:
    """List the regions whose mean of one outcome is highest under any option."""
    means = rows.groupby(REGION, sort=False)["mean"].max()
    return means.sort_values(ascending=False, kind="stable").index[:most].tolist()


def _records(rows: pd.DataFrame, regions: list[str]) -> list[dict[str, Any]]:
    """Give the rows of these regions, in their order."""
    return sorted(rows[rows[REGION].isin(regions)].to_dict("records"), key=lambda row: regions.index(row[REGION]))


def _about_choice(table: pd.DataFrame, most: int, which: str, how: str) -> list[str]:
    """Say which regions are shown and how to get all, if there are more."""
    count = table[REGION].nunique()
    if count <= most:
        return []
    return [f"Of {count:,} regions, these are the {most} {which}; {how} gives all."]


def _about_reach(table: pd.DataFrame) -> list[str]:
    """Say what the chance of being reached means, and how its interval treats outbreaks that were stopped."""
    rows = table[table["outcome"] == REACHED_AT_ALL]
    if rows.empty:
        return []
    if HORIZON in rows:
        return ["A region is reached if it has an infected farm, known or not, now or on any day of the forecast."]
    if "difference" in rows or not rows["censored"].any():
        return [_REACHED]
    return [_REACHED, "The high end of a chance's interval allows for every stopped outbreak going on to the region."]


def _at_a_glance(rows: pd.DataFrame, title: str) -> Table:
    """Lay out one scenario's usual outcomes side by side, for the regions most likely to be reached."""
    regions = _highest(rows[rows["outcome"] == REACHED_AT_ALL], _MOST_REGIONS)
    names = _OF_A_FORECAST if HORIZON in rows else _AT_A_GLANCE
    chances, *others = (_records(rows[rows["outcome"] == name], regions) for name in (REACHED_AT_ALL, *names))
    columns = [
        ["Region", *regions],
        ["Chance reached", *map(_mean, chances)],
        ["95% interval", *map(_interval, chances)],
    ]
    for own in others:
        largest = max(row["mean"] for row in own)
        cells = [sign(row, "mean") + with_error(row["mean"], row["standard_error"], largest) for row in own]
        columns.append([outcome_label(own), *cells])
    header, *lines = map(list, zip(*columns, strict=True))
    return Table(title, [header], lines, 1, caveats(chances[:1]))


def _in_full(rows: pd.DataFrame, title: str) -> Table:
    """Lay out one outcome of one scenario, with its percentiles, for the regions where it is highest."""
    shown = _records(rows, _highest(rows, _MOST_REGIONS))
    if shown[0]["outcome"] == REACHED_AT_ALL:
        header, lines = (
            ["Region", "Chance", "95% interval"],
            [[row[REGION], _mean(row), _interval(row)] for row in shown],
        )
    else:
        names = percentile_columns(rows)
        header = ["Region", "Mean", "95% interval", *(f"{name[1:]}%" for name in names)]
        lines = [
            [row[REGION], *mean_and_interval(row), *(sign(row, name) + rounded(row[name]) for name in names)]
            for row in shown
        ]
    return Table(f"{title}: {outcome_label(shown)}", [header], lines, 1, caveats(shown[:1]))


def summary_tables(table: pd.DataFrame, *, in_full: bool) -> Iterator[Table]:
    """Yield a table for each scenario of a summary by region, or ``in_full`` for each scenario and outcome."""
    for rows in _by_option(table):
        title = summary_title(rows.head(1).to_dict("records")[0], _option_columns(table))
        if in_full:
            yield from (_in_full(own, title) for _, own in rows.groupby("outcome", sort=False))
        else:
            yield _at_a_glance(rows, title)


def _marks(table: pd.DataFrame) -> list[str]:
    """Explain the signs on the figures, if any outbreak was stopped early."""
    censored = table[table["censored"] > 0]
    return marks(censored.nsmallest(1, "mean").to_dict("records"))


def summary_remarks(table: pd.DataFrame, *, in_full: bool) -> list[str]:
    """List the remarks that go below the tables of ``summary_tables``."""
    which = "with the highest mean" if in_full else "most likely to be reached"
    said = [*_about_choice(table, _MOST_REGIONS, which, "--format csv"), *_about_reach(table), *_marks(table)]
    if in_full and "points" not in table:
        said.append(_TOO_FEW if table["low"].isna().any() else "")
    elif in_full or table.loc[table["outcome"] == REACHED_AT_ALL, "low"].isna().any():
        said.append(about_too_few(table))
    if in_full:
        return said
    return [
        *said,
        "The other figures are means ± their standard errors, over all outbreaks, whether or not they reach the "
        "region. --outcome gives their intervals and percentiles.",
    ]


def about_comparison(rows: pd.DataFrame) -> list[str]:
    """List the cautions for one outcome's rows of a comparison by region."""
    said, others = [], rows[~rows["is_baseline"]]
    if rows["censored"].any():
        said.append("Some iterations were stopped before this was settled, so the differences are of those up to then.")
    vague = cautions.with_too_few(others)
    if len(vague):
        said.append(
            f"For {len(vague):,} of the {len(others):,} differences, there are too few outbreaks that differ in the "
            "region, or too few samples, for a 95% interval that can be relied on."
        )
    if (others["low"] == others["high"]).any():
        said.append(
            "An interval has no width if the difference was the same in every pair; a rare one may still differ."
        )
    return said


def _comparison_cells(row: dict[str, Any]) -> list[str]:
    if row["is_baseline"]:
        return [_mean(row), "baseline", ""]
    scale = 100 if row["outcome"] == REACHED_AT_ALL else 1
    sure = "too few" if pd.isna(row["low"]) else interval(scale * row["low"], scale * row["high"], signed=True)
    return [_mean(row), rounded(scale * row["difference"], signed=True), sure]


def comparison_tables(table: pd.DataFrame) -> Iterator[Table]:
    """Yield a table for each outcome of a comparison by region, for the regions where it is highest."""
    names = _option_columns(table)
    for outcome, rows in table.groupby("outcome", sort=False):
        shown = _records(rows, _highest(rows, _MOST_COMPARED))
        figures = ["Chance", "Difference (points)"] if outcome == REACHED_AT_ALL else ["Mean", "Difference"]
        header = ["Region", *names, *figures, "95% interval"]
        lines = [[row[REGION], *(value_label(row[name]) for name in names), *_comparison_cells(row)] for row in shown]
        if any(row["could_reverse"] for row in shown):
            header.append("Could reverse")
            for line, row in zip(lines, shown, strict=True):
                line.append("yes" if row["could_reverse"] else "")
        said = about_comparison(rows)
        yield Table(outcome_label(rows), [header], lines, 1 + len(names), [" ".join(said)] if said else [])


def comparison_remarks(table: pd.DataFrame) -> list[str]:
    """List the remarks that go below the tables of ``comparison_tables``."""
    options = [rows.head(1).to_dict("records")[0] for rows in _by_option(table)]
    pairing = "met the same outbreaks" if options[0]["paired"] else "were run with different random numbers"
    return [
        *_about_choice(table, _MOST_COMPARED, "with the highest mean under any option", "--format csv"),
        *_about_reach(table),
        f"The options {pairing}. Each interval is for one region: among many, some exclude 0 by chance alone.",
        "" if "scenario" in table else "Each option covers all the points, and the intervals allow for sampling them.",
        *caveats(options),
        *_marks(table),
    ]

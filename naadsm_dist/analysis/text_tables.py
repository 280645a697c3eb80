"""Turn the analyses' DataFrames into tables of text with their remarks, for a terminal and for the report."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.censoring import FREE_DAY
from naadsm_dist.analysis.costs import outcome_label
from naadsm_dist.analysis.forecast.timeline import HORIZON, Timeline
from naadsm_dist.analysis.intervals import FEWEST_DIFFERING, FEWEST_SAMPLES, wilson_interval
from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.outcomes import OVER_BY
from naadsm_dist.analysis.wording import described, interval, label_columns, rounded, rounded_alike
from naadsm_dist.analysis.words.shares import NO_VALUE, chance, percent

METHODS = {
    "sobol": "Sobol indices: the share of the variance that a parameter explains alone (first order), and with its "
    "interactions (total). The part that is due to noise has been taken out.",
    "morris": "Morris's effects: the change in the outcome over a parameter's whole range, as a mean size (mu star), a "
    "mean (mu) and a spread (sigma). Noise is the mean size that chance alone would give, and has been taken out.",
    "prcc": "Partial rank correlations, from -1 to 1. They are of the points' means, so noise draws them towards 0, "
    "and they miss an effect that rises and then falls.",
    "regression": "First order is the share of the variance in the difference that a parameter explains alone, by a "
    "regression that follows an effect which falls and then rises. The part that is due to noise has been taken out.",
    "grid": "Main effects: the change from a parameter's first value, averaged over the other parameters. First order "
    "is the share of the variance between scenarios that the parameter explains alone, with noise taken out.",
}


@dataclass
class Table:
    """A table whose cells are text, with a title, any rows of headers, and remarks to go below it."""

    title: str
    headers: list[list[str]]
    rows: list[list[str]]
    text_columns: int = 1  # how many columns at the left hold words; the rest hold numbers
    remarks: list[str] = field(default_factory=list)


def _table(title: str, rows: list[dict[str, str]], text_columns: int, remarks: list[str]) -> Table:
    return Table(title, [list(rows[0])], [list(row.values()) for row in rows], text_columns, remarks)


def _groups(table: pd.DataFrame, keys: list[str]) -> list[list[dict[str, Any]]]:
    """Split a table's rows into groups with the same values of ``keys``, in the order that they first appear."""
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in table.to_dict("records"):
        groups.setdefault(tuple(str(row[key]) for key in keys), []).append(row)
    return list(groups.values())


def _labels(row: dict[str, Any], names: list[str]) -> dict[str, str]:
    return {name: value_label(row[name]) for name in names}


def _share_cut_off(row: dict[str, Any]) -> str:
    return f"{row['cut_off']:,} ({percent(row['cut_off_share'])})" if row["cut_off"] else "0"


def caveats(rows: list[dict[str, Any]]) -> list[str]:
    """Say how many iterations were cut off, and how many never detected the disease.

    The counts in ``rows`` are added up, so no two rows may be about the same iterations.
    """
    total, cut_off, undetected = (
        sum(row.get(key, 0) for row in rows) for key in ("iterations", "cut_off", "never_detected")
    )
    timeline = Timeline.in_row(rows[0])
    if timeline:
        return [f"The figures count only {timeline.period}, and leave out the cases and culls before."]
    said = f"Of {total:,} iterations, {cut_off:,} were cut off by max_days"
    said += f" and {undetected:,} never detected the disease." if "never_detected" in rows[0] else "."
    if cut_off:
        said += f" The {percent(cut_off / total)} that were cut off count as they stood on their last day."
    return [said]


def marks(rows: list[dict[str, Any]]) -> list[str]:
    """Explain the signs that ``sign`` puts before the figures of these rows."""
    kinds = {row["is_lower_bound"] for row in rows if row["censored"]}
    has_zero = any(row["censored"] and 0 in (row.get("mean"), row.get("p5")) for row in rows)
    zero = " A 0 is as it stood then." if has_zero else ""
    meanings = {
        True: f"≥ marks a lower bound: some iterations were stopped before the outcome was settled.{zero}",
        False: "~ marks a figure that could have risen or fallen, had no iteration been stopped.",
    }
    return [text for kind, text in meanings.items() if kind in kinds]


def sign(row: dict[str, Any], column: str) -> str:
    """Give the sign for a mean or a percentile that censoring affects: ≥ for a lower bound, and otherwise ~.

    A percentile that lies below every censored lower bound is exact, and has no sign. Nor has an amount of 0, since
    "at least 0" says nothing.
    """
    if not row["censored"]:
        return ""
    if not row["is_lower_bound"]:
        return "~"
    if row.get(column) == 0 and not _is_a_chance(row):
        return ""
    return "" if column != "mean" and float(column[1:]) <= row["exact_to_percentile"] else "≥"


def _left_out(rows: list[dict[str, Any]]) -> list[str]:
    """Say how many iterations one outcome's rows leave out for lack of a value, and how a day of freedom counts."""
    if rows[0]["outcome"] != FREE_DAY and not any(row["missing"] for row in rows):
        return []
    return cautions.by_outcome(
        pd.DataFrame(rows), lambda own: cautions.about_missing(own) + cautions.about_freedom(own)
    )


def _is_a_chance(row: dict[str, Any]) -> bool:
    return row["outcome"].startswith(OVER_BY)


def _chance_cell(row: dict[str, Any]) -> str:
    """Write the chance that the disease is over. A lower bound near 0 says nothing, so it is given as a range."""
    text = percent(row["mean"])
    if row["censored"] and row["mean"] < 0.01:
        return f"{text} to {percent(min(1, row['mean'] + row['censored'] / (row['iterations'] - row['missing'])))}"
    return text if text.startswith(">") else sign(row, "mean") + text


def _chances(rows: list[dict[str, Any]]) -> list[str]:
    """Put the rows of ``over_by_day_N`` in one sentence, with an interval for each that is not censored."""
    parts, has_intervals = [], False
    for row in rows:
        count = row["iterations"] - row["missing"]
        low, high = (row["low"], row["high"]) if "low" in row else wilson_interval(row["mean"], count)
        sure = "" if row["censored"] or pd.isna(low) else f" ({percent(low)} to {percent(high)})"
        has_intervals |= bool(sure)
        day, timeline = row["outcome"].removeprefix(OVER_BY), Timeline.in_row(row)
        parts.append(f"by {timeline.name(int(day)) if timeline else f'day {day}'}, {_chance_cell(row)}{sure}")
    start = f"The chance that the disease is over{', with its 95% interval' if has_intervals else ''}"
    return [f"{start}: {'; '.join(parts)}."] if parts else []


def percentile_columns(table: pd.DataFrame) -> list[str]:
    """List a summary's columns of percentiles."""
    needed = "samples_needed" if "points" in table else "iterations_needed"
    return list(table.columns[table.columns.get_loc("sd") + 1 : table.columns.get_loc(needed)])


def summary_title(row: dict[str, Any], names: list[str]) -> str:
    """Name the scenario, or the option and its points, that a summary's row is about. ``names`` label it."""
    title = described({name: row[name] for name in names})
    if "points" not in row:
        return title[0].upper() + title[1:] if "scenario" in names or not names else title
    points = f"{row['points']:,} {'rows of the table of points' if 'design' in row else 'points of the design'}"
    return f"{title}, over {points}" if names else f"Over {points}"


def mean_and_interval(row: dict[str, Any]) -> tuple[str, str]:
    """Write a summary's mean and its 95% interval in one rounding."""
    mean, low, high = rounded_alike(row["mean"], row["standard_error"], row["low"], row["high"])
    mark = sign(row, "mean")
    if not row["sd"] > 0:
        return mark + mean, NO_VALUE
    return mark + mean, "too few" if pd.isna(row["low"]) else f"{low} to {mark}{high}"


def _summary_cells(row: dict[str, Any], percentiles: list[str], precision: float) -> dict[str, str]:
    """Write one outcome's cells. A pooled mean has its interval, and any other its standard error."""
    if "points" in row:
        mean, error = mean_and_interval(row)
        kind, needed = "95% interval", row["samples_needed"]
        draws = "Rows" if "design" in row else "Samples"
    else:
        mean, error = rounded_alike(row["mean"], row["standard_error"], row["standard_error"])
        mean, kind, needed, draws = sign(row, "mean") + mean, "Std error", row["iterations_needed"], "Iterations"
    return {
        "": outcome_label([row]),
        "Mean": mean,
        kind: error,
        **{f"{column[1:]}%": sign(row, column) + rounded(row[column]) for column in percentiles},
        f"{draws} for ±{100 * precision:g}%": rounded(needed),
    }


def summary_tables(table: pd.DataFrame, precision: float) -> Iterator[Table]:
    """Yield a table of text for each scenario or pooled option of a summary, with a row for each outcome."""
    names, percentiles = label_columns(table), percentile_columns(table)
    for rows in _groups(table, names):
        chances, others = [row for row in rows if _is_a_chance(row)], [row for row in rows if not _is_a_chance(row)]
        cells = [_summary_cells(row, percentiles, precision) for row in others or rows]
        left_out = [remark for row in rows for remark in _left_out([row])]
        remarks = [*_chances(chances), *caveats(rows[:1]), *marks(rows), *left_out]
        yield _table(summary_title(rows[0], names), cells, 1, remarks)


def about_too_few(table: pd.DataFrame) -> str:
    """Say why some means of a pooled summary have no interval, if any has none."""
    if "points" not in table or not (table["low"].isna() & (table["sd"] > 0)).any():
        return ""
    samples = "rows of the table" if "design" in table else "samples of the design"
    return (
        f"Some means have no interval: one needs at least {FEWEST_SAMPLES} {samples}, and {FEWEST_DIFFERING} outbreaks "
        "that differ from the usual."
    )


def pooling_remarks(table: pd.DataFrame) -> list[str]:
    """Say what a pooled summary's figures cover, and how to get each point's. The list is empty for any other."""
    if "points" not in table:
        return []
    if "design" in table:
        point, errors = "row", "take the rows as a random sample"
    else:
        point, errors = "point", "allow for sampling the points"
    return [
        f"The figures are of the outbreaks at all the {point}s together, and the errors and intervals {errors}. "
        f"--no-pooled gives a table for each {point}, and --select design_point=0 for one."
    ]


def _interval(row: dict[str, Any], *, signed: bool = False) -> str:
    if pd.isna(row["low"]) and not (pd.isna(row["iterations_needed"]) and pd.isna(row["samples_needed"])):
        return "too few"
    return interval(row["low"], row["high"], signed=signed)


def _comparison_cells(row: dict[str, Any], shown: dict[str, bool]) -> dict[str, str]:
    """Write one option's cells, without the columns that are false in ``shown``."""
    cells = {
        "Mean": sign(row, "mean") + rounded(row["mean"]),
        "Difference": "baseline" if row["is_baseline"] else rounded(row["difference"], signed=True),
        "95% interval": "" if row["is_baseline"] else _interval(row, signed=True),
        "95th percentile": sign(row, "p95") + rounded(row["p95"]),
        "Chance best": chance(row["chance_best"]),
        "Best in outbreaks": percent(row["share_best"]),
        "Pairing worth": "" if row["is_baseline"] else rounded(row["iterations_worth"]),
        "Cut off": percent(row["cut_off_share"]),
        "Left out": percent(row["missing"] / row["iterations"]),
        "Could reverse": "yes" if row["could_reverse"] else "",
    }
    return {title: text for title, text in cells.items() if shown.get(title, True)}


def comparison_tables(table: pd.DataFrame, whole: pd.DataFrame | None = None) -> Iterator[Table]:
    """Yield a table of text for each outcome of a comparison, with its cautions.

    If ``table`` has only some of the options, ``whole`` is the full comparison, which the cautions are about.
    """
    names = label_columns(table)
    if whole is None:
        whole = table
    for outcome, rows in table.groupby("outcome", sort=False):
        shown = {
            "Best in outbreaks": rows["paired"].any(),
            "Pairing worth": rows["iterations_worth"].notna().any(),
            "Cut off": rows["censored" if HORIZON in rows else "cut_off"].any(),
            "Left out": rows["missing"].any(),
            "Could reverse": rows["could_reverse"].any(),
        }
        cells = [_labels(row, names) | _comparison_cells(row, shown) for row in rows.to_dict("records")]
        said = cautions.about_comparison(whole[whole["outcome"] == outcome])
        yield _table(outcome_label(rows), cells, len(names), [" ".join(said)] if said else [])


def comparison_remarks(table: pd.DataFrame) -> list[str]:
    """List the remarks that explain a comparison's columns, its pairing and its censoring."""
    rows = _groups(table, ["outcome"])[0]
    remarks = ["Lower is taken as better. Chance best is the chance that an option's mean is the lowest of all."]
    if rows[0]["paired"]:
        remarks.append(
            "The options met the same outbreaks. Best in outbreaks is the share of them in which an option did best, "
            "with ties shared."
        )
    else:
        remarks.append("The options were run with different random numbers, so their iterations are not paired.")
    if table["iterations_worth"].notna().any():
        remarks.append("Pairing worth is the independent iterations that would give as narrow an interval.")
    if "scenario" not in table and "design" in table:
        remarks.append(
            "Each option covers all the rows of the table of points, and the intervals take them as a random sample. "
            "To compare the options at one row, select its design_point."
        )
    elif "scenario" not in table:
        remarks.append("Each option covers all the points of the design, and the intervals allow for sampling them.")
    return [*remarks, *caveats(rows), *marks(table.to_dict("records"))]


def _about_chance(row: dict[str, Any]) -> str:
    """Say how much of an outcome's variance is the model's own chance."""
    if pd.isna(row["chance_share"]) and pd.isna(row["noise_share"]):
        return (
            "Chance cannot be told from the parameters' effects: the outcome never varies, or there is one iteration."
        )
    said = f"The model's own chance is {percent(row['chance_share'])} of the variance between single outbreaks"
    if pd.isna(row["noise_share"]):
        return f"{said}. No parameter changes the mean."
    return f"{said}, and {percent(row['noise_share'])} of that between the scenarios' means."


def _sensitivity_cells(row: dict[str, Any]) -> dict[str, str]:
    if row["measure"] == "main_effect":
        measure = f"{row['first_level']} to {row['level']}"
    else:
        measure = row["measure"].replace("_", " ")
    cells = {
        "Parameter": row["parameter"],
        "Measure": measure,
        "Value": rounded(round(row["value"], 3)),
        "95% interval": _interval(row | {end: round(row[end], 3) for end in ("low", "high")}),
    }
    if row["method"] == "regression":
        cells["As the parameter grows, it"] = row["direction"].replace("both", "goes both")
    elif row["method"] != "prcc":
        cells["Noise"] = "" if pd.isna(row["noise"]) else rounded(round(row["noise"], 3))
    return cells


def sensitivity_tables(table: pd.DataFrame) -> Iterator[Table]:
    """Yield a table of text for each outcome and policy of a sensitivity analysis, with its cautions."""
    names = label_columns(table)
    for rows in _groups(table, ["outcome", *names]):
        cells = [_sensitivity_cells(row) for row in rows]
        title = outcome_label(rows)
        if names:
            title += f", with {described(_labels(rows[0], names))}"
        is_cut_off = rows[0]["cut_off"] and HORIZON not in table
        cut_off = [f"Cut off by max_days: {_share_cut_off(rows[0])}."] if is_cut_off else []
        said = [_about_chance(rows[0]), *cut_off, *cautions.about_sensitivity(pd.DataFrame(rows))]
        yield _table(title, cells, 2, [" ".join(said)])


def sensitivity_remarks(table: pd.DataFrame) -> list[str]:
    """List the remarks for a sensitivity analysis: what its method measures, any on columns, then the counts."""
    first = table[table["outcome"] == table["outcome"].iloc[0]]
    counts = caveats([rows[0] for rows in _groups(first, label_columns(table))])
    return [METHODS[table["method"].iloc[0]], *cautions.about_columns(table), *counts]

"""The tables of the analyses, and what must be said with them, for a terminal and for the report."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.outcomes import label_of
from naadsm_dist.analysis.wording import brief, chance, described, interval, label_columns, percent, rounded

_MUCH_NOISE = 0.25
METHODS = {
    "sobol": "Sobol indices: the share of the variance that a parameter explains alone (first order), and with its "
    "interactions (total). The part that is due to noise has been taken out.",
    "morris": "Morris's effects: the change in the outcome over a parameter's whole range, as a mean size (mu star), a "
    "mean (mu) and a spread (sigma). A mean size near the noise is no effect.",
    "prcc": "Partial rank correlations, from -1 to 1. They miss an effect that rises and then falls.",
    "grid": "Main effects: the change from a parameter's first value, averaged over the other parameters. First order "
    "is the share of the variance between scenarios that the parameter explains alone, with noise taken out.",
}


@dataclass
class Table:
    title: str
    headers: list[list[str]]
    rows: list[list[str]]
    text_columns: int = 1  # the rest hold figures
    remarks: list[str] = field(default_factory=list)


def _table(title: str, rows: list[dict[str, str]], text_columns: int, remarks: list[str]) -> Table:
    return Table(title, [list(rows[0])], [list(row.values()) for row in rows], text_columns, remarks)


def _groups(table: pd.DataFrame, keys: list[str]) -> list[list[dict[str, Any]]]:
    groups: dict[tuple[str, ...], list[dict[str, Any]]] = {}
    for row in table.to_dict("records"):
        groups.setdefault(tuple(str(row[key]) for key in keys), []).append(row)
    return list(groups.values())


def _labels(row: dict[str, Any], names: list[str]) -> dict[str, str]:
    return {name: value_label(row[name]) for name in names}


def caveats(rows: list[dict[str, Any]]) -> list[str]:
    """``rows`` are about different iterations."""
    total, cut_off, undetected = (
        sum(row.get(key, 0) for row in rows) for key in ("iterations", "cut_off", "never_detected")
    )
    said = f"Of {total:,} iterations, {cut_off:,} were cut off by max_days"
    said += f" and {undetected:,} never detected the disease." if "never_detected" in rows[0] else "."
    return [said + " Those cut off are included as they stood, so their outcomes are lower bounds." * bool(cut_off)]


def _left_out(rows: list[dict[str, Any]]) -> list[str]:
    count, name = sum(row["missing"] for row in rows), label_of(rows[0]["outcome"])
    return [f"{name} leaves out {count:,} iterations that have no value."] * bool(count)


def summary_tables(table: pd.DataFrame, precision: float) -> Iterator[Table]:
    names, levels = label_columns(table), list(table.columns[table.columns.get_loc("sd") + 1 : -1])
    for rows in _groups(table, names):
        cells = [
            {"": label_of(row["outcome"]), "Mean": rounded(row["mean"]), "Std error": rounded(row["standard_error"])}
            | {f"{level[1:]}%": rounded(row[level]) for level in levels}
            | {f"Iterations for ±{100 * precision:g}%": rounded(row["iterations_needed"])}
            for row in rows
        ]
        title = described({name: rows[0][name] for name in names})
        remarks = [*caveats(rows[:1]), *(remark for row in rows for remark in _left_out([row]))]
        yield _table(title[0].upper() + title[1:], cells, 1, remarks)


def _headline_cell(row: dict[str, Any]) -> str:
    error = f" ± {brief(row['standard_error'])}" if row.get("standard_error", 0) > 0 else ""
    spread = f"\n({brief(row['p5'])} to {brief(row['p95'])})" if row["missing"] < row["iterations"] else ""
    return brief(row["mean"]) + error + spread


def headline_table(table: pd.DataFrame) -> Table:
    """A column for each option of a summary."""
    outcomes = _groups(table, ["outcome"])
    labels = [[name, *(value_label(row[name]) for row in outcomes[0])] for name in label_columns(table)]
    lines = [[label_of(rows[0]["outcome"]), *map(_headline_cell, rows)] for rows in outcomes]
    counts = {"iterations": "Iterations", "cut_off": "Cut off by max_days", "never_detected": "Never detected"}
    lines += [[label, *(f"{row[key]:,}" for row in outcomes[0])] for key, label in counts.items() if key in table]
    return Table("", labels, lines, 1, [remark for rows in outcomes for remark in _left_out(rows)])


def comparison_tables(table: pd.DataFrame) -> Iterator[Table]:
    names = label_columns(table)
    for rows in _groups(table, ["outcome"]):
        cells = []
        for row in rows:
            against = {
                "Difference": rounded(row["difference"], signed=True),
                "95% interval": interval(row["low"], row["high"], signed=True),
            }
            paired = {
                "Best in outbreaks": percent(row["share_best"]),
                "Pairing worth": rounded(row["iterations_worth"]),
            }
            if row["is_baseline"]:
                against, paired["Pairing worth"] = {"Difference": "baseline", "95% interval": ""}, ""
            figures = {"95th percentile": rounded(row["p95"]), "Chance best": chance(row["chance_best"])}
            cells.append(
                _labels(row, names)
                | {"Mean": rounded(row["mean"])}
                | against
                | figures
                | (paired if row["paired"] else {})
            )
        yield _table(label_of(rows[0]["outcome"]), cells, len(names), _left_out(rows))


def comparison_remarks(table: pd.DataFrame) -> list[str]:
    rows = _groups(table, ["outcome"])[0]
    remarks = ["Lower is taken as better. Chance best is the chance that an option's mean is the lowest of all."]
    if rows[0]["paired"]:
        remarks.append(
            "The options met the same outbreaks. Best in outbreaks is the share of them in which an option did best, "
            "with ties shared. Pairing worth is the independent iterations that would give as narrow an interval."
        )
    else:
        remarks.append("The options were run with different random numbers, so their iterations are not paired.")
    if "scenario" not in table:
        remarks.append("Each option covers all the points of the design, and the intervals allow for sampling them.")
    return remarks + caveats(rows)


def _about_chance(row: dict[str, Any]) -> str:
    if pd.isna(row["chance_share"]) and pd.isna(row["noise_share"]):
        return (
            "Chance cannot be told from the parameters' effects: the outcome never varies, or there is one iteration."
        )
    said = f"The model's own chance is {percent(row['chance_share'])} of the variance between single outbreaks"
    if pd.isna(row["noise_share"]):
        return f"{said}. No parameter changes the mean."
    advice = " That is too much to rank parameters by: run more iterations." * (row["noise_share"] > _MUCH_NOISE)
    return f"{said}, and {percent(row['noise_share'])} of that between the scenarios' means.{advice}"


def sensitivity_tables(table: pd.DataFrame) -> Iterator[Table]:
    names = label_columns(table)
    for rows in _groups(table, ["outcome", *names]):
        cells = [
            {
                "Parameter": row["parameter"],
                "Measure": f"{row['first_level']} to {row['level']}"
                if row["measure"] == "main_effect"
                else row["measure"].replace("_", " "),
                "Value": rounded(round(row["value"], 3)),
                "95% interval": interval(round(row["low"], 3), round(row["high"], 3)),
            }
            | (
                {}
                if row["method"] == "prcc"
                else {"Noise": "" if pd.isna(row["noise"]) else rounded(round(row["noise"], 3))}
            )
            for row in rows
        ]
        title = label_of(rows[0]["outcome"]) + f", with {described(_labels(rows[0], names))}" * bool(names)
        yield _table(title, cells, 2, [_about_chance(rows[0]), *_left_out(rows[:1])])


def chance_table(table: pd.DataFrame) -> Table:
    names = label_columns(table)
    cells = [
        {"Outcome": label_of(row["outcome"])}
        | _labels(row, names)
        | {
            "Chance's share of the variance between single outbreaks": percent(row["chance_share"]),
            "Its share between the scenarios' means": percent(row["noise_share"]),
            "": "run more iterations" * (row["noise_share"] > _MUCH_NOISE),
        }
        for row, *_ in _groups(table, ["outcome", *names])
    ]
    return _table("", cells, 1 + len(names), [])


def sensitivity_remarks(table: pd.DataFrame) -> list[str]:
    first = table[table["outcome"] == table["outcome"].iloc[0]]
    return [METHODS[table["method"].iloc[0]], *caveats([rows[0] for rows in _groups(first, label_columns(table))])]

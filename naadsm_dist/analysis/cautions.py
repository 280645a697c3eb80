"""Cautions: what must be said with a table, so that its figures are not taken for more than they are.

The Python functions give them as warnings. The commands' text and the report put them beside the figures.
Each ``about_`` function gives an empty string or list if there is nothing to say.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.censoring import FREE_DAY
from naadsm_dist.analysis.costs import currencies_of, has_trade_loss, outcome_label
from naadsm_dist.analysis.forecast.timeline import HORIZON, Timeline
from naadsm_dist.analysis.intervals import FEWEST_ALL_EQUAL, FEWEST_DIFFERING
from naadsm_dist.analysis.options import design_of, samples_of, seeds_of
from naadsm_dist.analysis.outcomes import includes_cost
from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.analysis.wording import label_columns, rounded
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.errors import InputWarning, some_of
from naadsm_dist.results.points import DESIGN_POINT
from naadsm_dist.results.under_way import is_forecast

CENSORED, MISSING, TOO_FEW, CURRENCY = "censored", "missing", "too_few", "currency"  # the values of no_winner
_WHY_MISSING = {"first_detection_day": "ended with no detection", FREE_DAY: "have no rule of freedom"}
_WAITING = "final_units_awaiting_destruction"
_NOTABLE_SHORTAGE = 0.01  # as a share of the animals that events ask for
_EVENTS_TAKE = ("total_animals_moved", "total_animals_slaughtered", "total_animals_died")


class Caution(InputWarning):
    """A warning about how far the results of an analysis can be relied on."""


def warn(*cautions: str) -> None:
    """Give each caution that is not empty as a warning, at the line that called the public function."""
    for text in filter(None, cautions):
        warnings.warn(text, Caution, stacklevel=3)


@contextmanager
def unspoken() -> Iterator[None]:
    """Silence the warnings of cautions, for a caller that puts them in its own text."""
    with warnings.catch_warnings(action="ignore", category=Caution):
        yield


def by_outcome(table: pd.DataFrame, about: Callable[[pd.DataFrame], list[str]]) -> list[str]:
    """Apply ``about`` to each outcome's rows, and join its sentences into a caution that names the outcome."""
    cautions = []
    for _, rows in table.groupby("outcome", sort=False):
        said = about(rows)
        if said:
            cautions.append(f"{outcome_label(rows)}: {' '.join(said)}")
    return cautions


def about_design(results: xr.Dataset) -> str:
    """Give a caution if every sample of a design was run with the same random numbers."""
    design = design_of(results)
    if not design or np.ptp(seeds_of(results)):
        return ""
    points, iterations = np.unique(results[DESIGN_POINT]), results.sizes["iteration"]
    if not np.ptp(samples_of(points, design)):
        return ""
    return (
        f"All {len(points):,} points of the design share their random numbers, so their "
        f"{len(points) * iterations:,} iterations hold only {iterations:,} distinct outbreaks, and spreads and "
        "percentiles may be far too small. Run the study again: each sample now gets its own random numbers."
    )


def about_currencies(results: xr.Dataset) -> str:
    """Give a caution if the scenarios name different currencies."""
    names = [name or "none" for name in dict.fromkeys(currencies_of(results))]
    if len(names) == 1:
        return ""
    return (
        f"The scenarios name different currencies ({some_of(names)}). Costs are not converted, so they cannot be "
        "compared or pooled between currencies."
    )


def about_trade_loss(results: xr.Dataset, part: str) -> str:
    """Give a caution if a cost by region or by production type, which ``part`` names, includes a loss of trade."""
    if not has_trade_loss(results):
        return ""
    return (
        f"The cost includes the loss of trade, which is national. Each {part} bears a share of it by its animals, "
        "whether or not the disease reaches it."
    )


def about_fit(results: xr.Dataset) -> list[str]:
    """List the warnings about a forecast's fit, unless the results have been parted from its record."""
    if not (is_forecast(results.attrs) and "fitted_cases" in results.coords):
        return []
    from naadsm_dist.analysis.forecast.fit import Verdict  # here, since they load the scenario's models
    from naadsm_dist.analysis.forecast.recorded import Forecast

    return Verdict.of(Forecast(results)).alarms


def about_horizon(results: xr.Dataset, *, has_cases: bool) -> list[str]:
    """Say what a comparison of a forecast's policies leaves out. ``has_cases`` is whether it counts detections."""
    timeline = Timeline.of(results)
    if not timeline:
        return []
    said = [
        f"The policies are compared only up to {timeline.name(timeline.horizon)}. Culling and vaccination cost at "
        "once and pay later, so a longer forecast could rank them otherwise."
    ]
    if _WAITING in results and loaded(results[_WAITING].variable.any()):
        said[0] += " Farms that are still waiting to be culled then are not counted as culled."
    if has_cases:
        said.append(
            "Fewer new cases need not mean less disease: a farm that is culled before it is found is never a case, "
            "and better surveillance finds more. The farms infected show the disease itself."
        )
    if has_trade_loss(results):
        said.append("Lost trade alone is counted further, to the earliest day on which freedom could return.")
    return said


def about_results(results: xr.Dataset, table: pd.DataFrame) -> list[str]:
    """List the cautions for any table of these results: about their design or fit, and about any costs in the table."""
    said = [about_design(results), *about_fit(results)]
    if any(map(includes_cost, table["outcome"].unique())):
        said.append(about_currencies(results))
        if "region" in label_columns(table):
            said.append(about_trade_loss(results, "region"))
        elif is_selected(results, TYPE):
            said.append(about_trade_loss(results, "production type"))
    if "is_baseline" in table:
        said += about_horizon(results, has_cases=table["outcome"].str.contains("detected").any())
    return said


def shortage_of(results: xr.Dataset) -> tuple[float, float] | None:
    """Give the mean number of animals that MHASpread's events lack, and that they ask for. None if few or none lack.

    A standstill causes a little of that, so a small shortage is passed over if it comes only with blocked shipments.
    """
    if not {"total_animals_short", "total_shipments_blocked", *_EVENTS_TAKE} <= results.keys():
        return None

    def total(name: str, *kept: str) -> xr.Variable:
        return results[name].variable.sum([dim for dim in results[name].dims if dim not in kept])

    short = float(loaded(total("total_animals_short")))
    if not short:
        return None
    asked = short + sum(float(loaded(total(name))) for name in _EVENTS_TAKE)
    own, blocked = (total(name, "scenario", "iteration") for name in ("total_animals_short", "total_shipments_blocked"))
    if short < _NOTABLE_SHORTAGE * asked and not loaded(((own > 0) & (blocked == 0)).any()):
        return None
    return short / results["last_day"].size, asked / results["last_day"].size


def about_shortage(results: xr.Dataset) -> str:
    """Give a caution if MHASpread's events take animals that their farms do not have."""
    shortage = shortage_of(results)
    if not shortage:
        return ""
    short, asked = shortage
    return (
        f"In an average iteration, {rounded(short)} of the {rounded(asked)} animals "
        f"({percent(short / asked)}) that events should move, slaughter or remove do not exist on their farm, so "
        "fewer move than the events file says. Check that the farms' counts are those of the outbreak's first day."
    )


def _once_each(rows: pd.DataFrame) -> pd.DataFrame:
    """Keep one row for each option of a sensitivity table, which repeats its counts for every parameter."""
    if "measure" not in rows:
        return rows
    return rows.drop_duplicates(label_columns(rows)) if label_columns(rows) else rows.head(1)


def _to_finish(rows: pd.DataFrame) -> str:
    """Say how to run the study again so that no outcome is censored."""
    if HORIZON in rows:
        return "A forecast cannot see beyond its last day: forecast more days to see further."
    if (rows["censored"] > rows["cut_off"]).any():
        return "Run it again without stop_at_first_detection or stop_at_disease_end, and with enough max_days."
    return "Run it again with a larger scenario.max_days."


def _about_censoring(rows: pd.DataFrame) -> str:
    censored, total = rows["censored"].sum(), rows["iterations"].sum()
    return f"{censored:,} of {total:,} iterations were stopped before this was settled, and count as they stood."


def about_missing(rows: pd.DataFrame) -> list[str]:
    """Say how many iterations one outcome's rows leave out for lack of a value."""
    rows = _once_each(rows)
    count = rows["missing"].sum()
    if not count:
        return []
    cause = _WHY_MISSING.get(rows["outcome"].iloc[0], "have no value")
    return [f"The figures leave out {count:,} iterations that {cause}."]


def about_freedom(rows: pd.DataFrame) -> list[str]:
    """Say how the iterations without a settled day of freedom count, if these are that outcome's rows."""
    if rows["outcome"].iloc[0] != FREE_DAY:
        return []
    rows = _once_each(rows)
    said, ruled = [], rows[rows["missing"] < rows["iterations"]]
    if "never_detected" in ruled and ruled["never_detected"].any() and not ruled["missing"].any():
        said.append(f"It is day 0 in {ruled['never_detected'].sum():,} iterations that never detected the disease.")
    elif "never_detected" in ruled and ruled["never_detected"].any():  # some may be among those that have no rule
        said.append("It is day 0 in an iteration that never detected the disease.")
    if rows["censored"].any():
        said.append("Where it was not settled, it counts as the earliest day that it could be.")
    return said


def about_summary(table: pd.DataFrame) -> list[str]:
    """Say which outcomes of a summary were censored in some iterations, and how any day of freedom counts."""
    said = by_outcome(table[table["outcome"] == FREE_DAY], about_freedom)
    names = ", ".join(dict.fromkeys(table.loc[table["censored"] > 0, "outcome"]))
    if names:
        said.insert(0, f"Some iterations were stopped before these were settled, and count as they stood: {names}.")
    return said


def _needs(rows: pd.DataFrame) -> str:
    """Say how many samples and iterations would be enough for all these rows."""
    iterations, samples = rows["iterations_needed"].max(), rows["samples_needed"].max()
    needs = []
    if not np.isnan(samples) and HORIZON in rows and "design" in rows:
        needs.append(f"{samples:,.0f} draws from the posterior, with an iteration for each")
    elif not np.isnan(samples):
        needs.append(
            f"{samples:,.0f} rows in the table of points" if "design" in rows else f"design.samples={samples:.0f}"
        )
    if not np.isnan(iterations):
        needs.append(f"iterations={iterations:.0f}")
    return f"It needs about {' and '.join(needs)}, or more."


def _too_few(rows: pd.DataFrame) -> str:
    """Begin a sentence that says whether it is samples, iterations or both that are too few."""
    kinds = [kind for kind in ("samples", "iterations") if rows[f"{kind}_needed"].notna().any()]
    said = f"There are too few {' and '.join(kinds)}"
    return said.replace("samples", "draws" if HORIZON in rows else "rows") if "design" in rows else said


def with_too_few(rows: pd.DataFrame) -> pd.DataFrame:
    """Select the rows that need more iterations or more samples."""
    return rows[rows["iterations_needed"].notna() | rows["samples_needed"].notna()]


def why_no_winner(rows: pd.DataFrame) -> list[str]:
    """Say why one outcome's comparison names no best option, and what to do. The list is empty if it names one."""
    reason = rows["no_winner"].iloc[0]
    if reason == CENSORED:
        return [_about_censoring(rows), "That could change the ranking.", _to_finish(rows)]
    if reason == CURRENCY:
        return ["The options' costs are in different currencies."]
    if reason == MISSING and rows["outcome"].iloc[0] == FREE_DAY:
        return [*about_missing(rows), "Give every scenario freedom.waiting_days, or select those that have it."]
    if reason == MISSING:
        return [*about_missing(rows), "So the options' means are of different outbreaks: compare how many each lacks."]
    return [f"{_too_few(with_too_few(rows))} to tell.", _needs(with_too_few(rows))] if reason else []


def about_comparison(rows: pd.DataFrame) -> list[str]:
    """List the cautions for one outcome's rows of a comparison."""
    reason, others = rows["no_winner"].iloc[0], rows[~rows["is_baseline"]]
    said = ["No option is named the best.", *why_no_winner(rows)] if reason else []
    if reason != MISSING:
        said += about_missing(rows)
    if rows["censored"].any():
        if reason != CENSORED:
            said.append(_about_censoring(rows))
        said.append("The differences are of the outbreaks up to then.")
    said += about_freedom(rows)
    vague = with_too_few(others)
    if len(vague):
        few = vague.loc[vague["iterations_needed"].notna() & vague["low"].isna(), "pairs_differing"]
        why = ""
        if len(few) and few.min() < FEWEST_DIFFERING:
            why = f": as few as {few.min():,} pairs of outbreaks differ"
        said.append(f"{_too_few(vague)} for a 95% interval that can be relied on{why}.")
        if reason != TOO_FEW:
            said.append(_needs(vague))
    if ((others["pairs_differing"] == 0) & others["low"].notna()).any():
        most = 3 / max(rows["distinct_outbreaks"].min(), FEWEST_ALL_EQUAL)  # the rule of three
        said.append(
            "An interval has no width, since the difference was the same in every pair. There are too few pairs to "
            f"rule out another in up to {100 * most:.1g}% of outbreaks."
        )
    return said


def about_columns(table: pd.DataFrame) -> list[str]:
    """Say which columns of a table of points have no figure in a sensitivity table, or one that needs care."""
    if "remark" not in table:
        return []
    remarks = table[["parameter", "remark"]].fillna("").drop_duplicates()
    kind = "fitted quantity" if HORIZON in table else "column"
    return [f"The {kind} {name} {remark}." for name, remark in remarks.itertuples(index=False) if remark]


def about_sensitivity(rows: pd.DataFrame) -> list[str]:
    """List the cautions for one outcome's rows of a sensitivity table."""
    said, counts = about_missing(rows), _once_each(rows)
    if said:
        said.append("A parameter that changes which those are can seem to matter more, or less, than it does.")
    said += about_freedom(rows)
    if counts["censored"].any():
        effect = "The effects are on the outbreaks up to then, and the parameters could rank otherwise on whole ones."
        said += [_about_censoring(counts), effect, _to_finish(counts)]
    short = with_too_few(rows)
    if len(short):
        lacking = short["low"].isna().sum()
        aim = f"for {lacking:,} of the {len(rows):,} intervals" if lacking else "to rely on these figures"
        said += [f"{_too_few(short)} {aim}.", _needs(short)]
    return said

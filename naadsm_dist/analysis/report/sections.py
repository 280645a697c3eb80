"""Write the sections of the report. A section that the results cannot support says why instead."""

import base64
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import matplotlib
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from naadsm_dist.analysis import cautions, text_tables
from naadsm_dist.analysis.censoring import DURATION, FREE_DAY
from naadsm_dist.analysis.compare import comparison_of
from naadsm_dist.analysis.costs import has_trade_loss, outcome_label
from naadsm_dist.analysis.options import Baseline, baseline_among, pooled_over_design
from naadsm_dist.analysis.outcomes import DECISIVE, REACHED_AT_ALL, as_sweep, choose, label_of
from naadsm_dist.analysis.plots.breakdown import costs, mean_parts, stacked_bars
from naadsm_dist.analysis.plots.chance_over import chance_over
from naadsm_dist.analysis.plots.comparison import MOST_NAMED, plot_comparison
from naadsm_dist.analysis.plots.curves import curves, daily_names
from naadsm_dist.analysis.plots.distributions import distributions
from naadsm_dist.analysis.plots.maps import risk_map
from naadsm_dist.analysis.plots.sensitivity import plot_sensitivity
from naadsm_dist.analysis.plots.shown import Shown
from naadsm_dist.analysis.plots.style import drawn
from naadsm_dist.analysis.regions.record import Record
from naadsm_dist.analysis.regions.tables import summary_by_region
from naadsm_dist.analysis.regions.text import reach_table
from naadsm_dist.analysis.report.measures import BACKLOGS, STANDSTILL, measures_table, outputs_in_use
from naadsm_dist.analysis.report.provenance import provenance_tables
from naadsm_dist.analysis.sensitivity.table import sensitivity
from naadsm_dist.analysis.streaming import iteration_counts, with_endings_in_memory
from naadsm_dist.analysis.summary import summary_of
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.wording import brief, chance, described, interval, label_columns, rounded
from naadsm_dist.engine.regions import REGION
from naadsm_dist.errors import InputError

_BEST = 10  # if there are many options, a table lists this many of the lowest
_MOST_ROWS = 40
_NO_DAYS = "The store has totals only (output.daily=false), so there is nothing to draw by day."


@dataclass
class Picture:
    """A plot, ready to be embedded in the page."""

    description: str  # the image's alternative text
    source: str  # the image itself, as a data URL


@dataclass
class Section:
    """One titled part of the report, with its text, pictures and tables."""

    title: str
    paragraphs: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    folded: list[Table] = field(default_factory=list)  # tables that stay closed until the reader opens them
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _picture(figure: Figure, description: str) -> Picture:
    """Draw a figure as SVG for the page. Its text stays text, so the browser's fonts can show names in any script."""
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "naadsm-dist", "svg.image_inline": True}):
        data = base64.b64encode(drawn(figure, "svg", dpi=130)).decode()
    return Picture(description, f"data:image/svg+xml;base64,{data}")


def _finding(rows: pd.DataFrame, *, with_freedom: bool) -> str:
    """Say which option is lowest in one outcome's rows of a comparison, and how sure that is."""
    is_comparable = not (
        rows["censored"].any() or rows["missing"].any() or (rows["no_winner"] == cautions.CURRENCY).any()
    )
    if rows["mean"].nunique() == 1 and is_comparable:
        return "every option has the same mean in these iterations."
    if rows["no_winner"].iloc[0]:
        return f"no option can be named the best. {' '.join(cautions.why_no_winner(rows))}"
    lowest = rows[rows["mean"] == rows["mean"].min()].sort_values("is_baseline", ascending=False, kind="stable")
    best, base = lowest.to_dict("records")[0], rows[rows["is_baseline"]].to_dict("records")[0]
    said = f"lowest with {described({key: best[key] for key in label_columns(rows)})}"
    mean = f"at a mean of {'at least ' if best['censored'] else ''}{brief(best['mean'])}."
    if best["is_baseline"]:
        said += f", the baseline, {mean}"
    else:
        said += f", {mean} That is {rounded(-best['difference'])} below the baseline"
        if best["censored"] or base["censored"]:
            is_reckoned = with_freedom and best["outcome"] in (FREE_DAY, "cost")  # perhaps beyond max_days
            said += " as far as they were settled" if is_reckoned else " up to max_days"
        said += f" (95% interval {interval(-best['high'], -best['low'])})."
    if len(lowest) > 1:
        return f"{said} {len(lowest):,} options have exactly that mean."
    return f"{said} The chance that it really is the lowest is {chance(best['chance_best'])}."


def _headline(shown: Shown, table: pd.DataFrame, comparison: pd.DataFrame | None) -> Section:
    """Write the first section from the summary ``table`` and the comparison, which is None for a single option."""
    results, every = shown.results, pooled_over_design(shown.results)
    error = " ± its standard error" if "standard_error" in table else f" over all {every.points:,} points of the design"
    said = f"Each cell has the mean{error}, and in brackets the range that holds 90% of the simulated outbreaks."
    paragraphs = [
        *text_tables.caveats(iteration_counts(results, every.positions).to_dict("records")),
        f"{said} Infections do not include the units that start infected. The length includes the culling and "
        f"vaccination that go on after the disease is over. A unit can have several vaccinations. {shown.remark}",
    ]
    if {f"total_{STANDSTILL}", "total_zone_areas_lifted"} & results.keys():
        paragraphs.append("The length also includes the wait for a standstill to end, or for a zone to be lifted.")
    findings = []
    for name, every_row in [] if comparison is None else comparison.groupby("outcome", sort=False):
        rows = every_row if name == FREE_DAY else every_row.dropna(subset="mean")  # to say which have no rule
        if rows["is_baseline"].any():
            findings.append(f"{outcome_label(rows)}: {_finding(rows, with_freedom=FREE_DAY in results)}")
    warnings = list(filter(None, (*cautions.about_results(results, table), cautions.about_shortage(results))))
    return Section(
        "Headline", paragraphs, tables=[text_tables.headline_table(table)], findings=findings, warnings=warnings
    )


def _comparison(table: pd.DataFrame | None) -> Section:
    if table is None:
        return Section("Policy comparison", ["There is one option, so nothing to compare."])
    paragraphs, listed = text_tables.comparison_remarks(table), table
    count = table.index.nunique()
    if count > MOST_NAMED:
        paragraphs.append(
            f"The tables have the baseline and the {_BEST} lowest of {count:,} options; naadsm-dist compare lists all. "
            "The lowest of so many is partly lucky, and the intervals do not allow for that."
        )
        ranked = (
            rows.sort_values(["is_baseline", "mean"], ascending=[False, True])
            for _, rows in table.groupby("outcome", sort=False)
        )
        listed = pd.concat(rows.head(_BEST + 1) for rows in ranked)
    picture = _picture(plot_comparison(table), "Differences from the baseline, with 95% intervals")
    return Section("Policy comparison", paragraphs, [picture], list(text_tables.comparison_tables(listed, table)))


def _epidemic(shown: Shown) -> Section:
    if "units_infected" not in daily_names(shown.results):
        return Section("Epidemic curves", [_NO_DAYS])
    kinds = {"Units infected each day": False, "Units infected so far": True}
    pictures = [_picture(curves(shown, "units_infected", cumulative=kind), said) for said, kind in kinds.items()]
    return Section("Epidemic curves", ["The shading includes the outbreaks that have already ended."], pictures)


def _ending(shown: Shown) -> Section:
    said = "The disease is over when no unit is infected any more. Culling and vaccination may go on after that."
    if "cause" in shown.results.dims and "introduction" in shown.results["cause"]:
        said += " Where it is introduced from outside, it is over only if no later introduction brings it back."
    picture = _picture(chance_over(shown), "The chance that the disease is over, by day")
    return Section("When the disease is over", [said], [picture])


def _freedom(shown: Shown, table: pd.DataFrame) -> Iterator[Section]:
    rows = table[table["outcome"] == FREE_DAY]
    if rows["mean"].notna().any():
        said = ["Freedom from the disease is regained when the scenario's waiting periods have passed."]
        said += [
            *cautions.about_freedom(rows.assign(censored=0)),
            *cautions.about_missing(rows),
        ]  # the plot shades those
        picture = _picture(chance_over(shown, FREE_DAY), "The chance that freedom is regained, by day")
        yield Section("When freedom is regained", [" ".join(said)], [picture])


def _regions(shown: Shown) -> Section:
    try:
        table = summary_by_region(Record.of(shown.results), shown.options, REACHED_AT_ALL)
    except InputError as error:
        return Section("Regions", [f"They cannot be shown: {error}."])
    said = f"Each cell has the chance that the disease reaches the region, with its 95% interval. {shown.remark}"
    return Section("Regions", [said], tables=[reach_table(table)])


def _measures(shown: Shown, in_use: list[str]) -> Iterator[Section]:
    table = measures_table(shown, in_use)
    if table:
        said = "Each cell is as in the first table. An option that lacks a measure has 0 for it."
        is_drawn = STANDSTILL in in_use and STANDSTILL in daily_names(shown.results)
        pictures = [_picture(curves(shown, STANDSTILL), "Units under a standstill, by day")] if is_drawn else []
        yield Section("Response measures", [said], pictures, [table])


def _causes(shown: Shown) -> Section:
    means = mean_parts(shown, "total_units_infected", "cause")
    if not means.any():
        return Section("Causes of infection", ["No unit was infected, other than those that started so."])
    shares = zip(shown.results["cause"].values, means.sum(axis=0) / means.sum(), strict=True)
    listed = ", ".join(f"{label_of(cause).lower()} {share:.1%}" for cause, share in shares if share)
    figure = stacked_bars(shown, means, "cause", "Mean units infected in an outbreak")
    said = f"Of all the infections shown: {listed}."
    return Section("Causes of infection", [said], [_picture(figure, "Mean units infected, by cause")])


def _backlogs(shown: Shown, in_use: list[str]) -> Section:
    daily = daily_names(shown.results)
    queues = [name for name in daily if name.startswith("units_awaiting_")]
    queues += [name for name in BACKLOGS if name in daily and f"peak_{name}" in in_use]
    pictures = [_picture(curves(shown, name), f"{label_of(name)}, by day") for name in queues]
    said = "A backlog that lasts shows that the response starts late, or has too little capacity."
    return Section("Queue backlogs", [said if queues else _NO_DAYS], pictures)


def _costs(shown: Shown, table: pd.DataFrame) -> Section:
    if not table.loc[table["outcome"] == "cost", "mean"].any():
        return Section("Costs", ["No costs arose: the scenario gives no prices, or nothing that has one was done."])
    said = "These are the direct costs of control."
    if has_trade_loss(shown.results):
        said = "These are the direct costs of control, and the loss of trade from the first detection until freedom."
    return Section("Costs", [said], [_picture(costs(shown), "Mean costs, by item")])


def _sensitivity(results: xr.Dataset) -> Section:
    if results.sizes["scenario"] == 1:
        return Section("Sensitivity", ["No parameter varies in these results."])
    try:
        with cautions.unspoken():
            table = sensitivity(results)
    except InputError as error:
        return Section("Sensitivity", [f"It cannot be worked out: {error}."])
    tables = list(text_tables.sensitivity_tables(table))
    paragraphs, noise = text_tables.sensitivity_remarks(table)[:1], text_tables.chance_table(table)
    if len(tables) > MOST_NAMED or any(len(each.rows) > _MOST_ROWS for each in tables):
        paragraphs.append("The tables here are cut short; naadsm-dist sensitivity gives them whole.")
    folded = [
        replace(each, title=f"In figures: {each.title}", rows=each.rows[:_MOST_ROWS]) for each in tables[:MOST_NAMED]
    ]
    picture = _picture(plot_sensitivity(table), "How much each parameter matters, with 95% intervals")
    noise = replace(noise, rows=noise.rows[:MOST_NAMED], remarks=cautions.by_outcome(table, cautions.about_sensitivity))
    return Section("Sensitivity", paragraphs, [picture], [noise], folded, warnings=cautions.about_columns(table))


def _risk(shown: Shown) -> Section:
    if "unit_risk" not in shown.results:
        return Section("Risk map", ["Each unit's risk is known only once all the iterations have run."])
    return Section("Risk map", pictures=[_picture(risk_map(shown, "infected"), "Each unit's risk of infection")])


def sections(results: xr.Dataset, baseline: Baseline) -> Iterator[Section]:
    """Analyse the results, and yield the report's sections in order."""
    shown = Shown.of(with_endings_in_memory(as_sweep(results)), baseline)
    results, every = shown.results, pooled_over_design(shown.results)
    base = baseline_among(every, results, baseline)
    table = summary_of(results, shown.options)
    comparison = comparison_of(results, every, None, base) if len(every) > 1 else None
    yield _headline(shown, table, comparison)
    yield _comparison(comparison)
    yield _epidemic(shown)
    if DURATION in results:
        yield _ending(shown)
    yield from _freedom(shown, table)
    yield _causes(shown)
    spread = distributions(shown, choose(results, None, DECISIVE), table)
    yield Section("Outcome distributions", pictures=[_picture(spread, "The spread of outcomes between iterations")])
    in_use = outputs_in_use(results)
    yield _backlogs(shown, in_use)
    yield from _measures(shown, in_use)
    yield _costs(shown, table)
    yield _sensitivity(results)
    if REGION in results.dims:
        yield _regions(shown)
    yield _risk(shown)
    facts, *details = provenance_tables(results)
    yield Section("Provenance", tables=[facts], folded=details)

"""Say what a report's figures rest on, and all that limits them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.costs import has_trade_loss
from naadsm_dist.analysis.currency import MIXED
from naadsm_dist.analysis.intervals import FEWEST_OUTBREAKS
from naadsm_dist.analysis.options import TABLE, Pairing
from naadsm_dist.analysis.report.invented import invented_parts
from naadsm_dist.analysis.report.standing import MOST_LISTED, Relation, Standing
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.analysis.words.numbers import capital, counted, joined, number, stated
from naadsm_dist.analysis.words.outcomes import Quantity
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.results.precision import recorded_precision
from naadsm_dist.results.selection import sampled_names

MOST_RANGES = 6  # on the first page


def warnings_of(study: Study) -> Iterator[str]:
    """Yield what must be read before the answer."""
    invented = invented_parts(study.results, study.naming.scenario(study.baseline))
    if invented:
        yield f"Not for a real decision: {joined(invented)} are the invented ones of a bundled example."
    if not study.results.attrs.get("finished", True):
        yield "The run has not finished. This report covers only its finished part."


def ranges_of(study: Study) -> list[tuple[str, str]]:
    """List each uncertain condition by its name, with its range or its values."""
    found = []
    for key in sampled_names(study.results) if study.design else []:
        parameter, ranges = study.words.of(key), (study.design or {}).get("ranges") or {}
        if key in ranges:
            favours_low = ", low values more often" if ranges[key]["scale"] == "log" else ""
            found.append((parameter.name, parameter.span(ranges[key]["min"], ranges[key]["max"]) + favours_low))
        elif key in study.results.coords:
            column = study.results[key].values
            values = pd.unique(column).tolist()
            if column.dtype.kind in "iuf" and not np.isnan(column).any() and len(values) > 1:
                found.append(
                    (parameter.name, parameter.among(column).span(column.min(), column.max(), is_rounded=True))
                )
            else:
                found.append((parameter.name, joined([parameter.label(each) for each in values], "or", most=3)))
    return found


def needs_of(study: Study, rows: pd.DataFrame) -> str:
    """Say how large a study would be enough for these rows of an analysis, or give "" if this one is."""
    outbreaks, samples = rows["iterations_needed"].max(), rows["samples_needed"].max()
    needs = []
    if samples > 0:
        sets = samples * study.options.points / len(np.unique(study.options.samples))
        needs.append(f"{number(sets, whole=True)} sets of conditions")
    if outbreaks > 0:
        each = "in each set of conditions" if study.design else "for each option"
        needs.append(f"{number(outbreaks, whole=True)} outbreaks {each}")
    return f"It would take about {joined(needs)}, or more." if needs else ""


def _what_was_simulated(study: Study) -> str:
    """Say how many outbreaks were simulated, over which conditions, and what the intervals cover."""
    said = counted(study.counts["iterations"][0], "simulated outbreak")
    if len(study.options) > 1:
        is_paired = Pairing.of(study.results, study.options).across_options
        said += " for each option, " + ("with the same luck for all" if is_paired else "each with its own luck")
    if not study.design:
        return f"{said}. Intervals cover only the model's own chance, not errors in the model or its assumptions."
    ranges = [f"{name} ({values})" for name, values in ranges_of(study)]
    listed = "; ".join(ranges[:MOST_RANGES])
    if ranges[MOST_RANGES:]:
        listed += f"; and {len(ranges[MOST_RANGES:]):,} more, listed in the details"
    source = ", which were supplied and are taken as a random sample" if study.design["method"] == TABLE else ""
    return (
        f"{said}, over {study.options.points:,} sets of conditions{source}. Intervals cover only the model's own "
        f"chance and these ranges, not errors in the model or its other assumptions: {listed}."
    )


def _about_precision(study: Study) -> Iterator[str]:
    """Say whether a run to a precision came to it, unless only some of its outbreaks are shown."""
    record = recorded_precision(study.results.attrs)
    if record and record.stop and record.stop.iterations == study.results.sizes["iteration"]:
        subject = "each gap to the baseline in" if record.stop.of == "differences" else "the average"
        whose = "the baseline's average" if record.stop.of == "differences" else "itself"
        name, share = Quantity.of(record.goal.outcome).name, stated(100 * record.goal.precision)
        aim = f"{subject} {name} was known to {share}% of {whose}"
        yield (
            f"The run went on until {aim}." if record.is_reached else f"The run stopped short of its aim, before {aim}."
        )


def _what_was_cut_short(study: Study) -> str:
    """Say how many outbreaks the end of the simulation cut short, and what that does to the figures."""
    counts = study.counts
    unsettled = np.max([study.rows(each.key)["censored"] for each in study.quantities], axis=0)
    stopped = np.maximum(counts["cut_off"], unsettled)
    shares = stopped / counts["iterations"]
    if not shares.any():
        return "No outbreak was cut short by the end of the simulation."
    share = percent(shares.mean())
    if np.ptp(shares) >= 0.01:
        share += f"; {percent(shares.min())} to {percent(shares.max())} by option"
    total = counted(counts["iterations"].sum(), "outbreak")
    said = f"The end of the simulation cut short {stopped.sum():,} of the {total} ({share})"
    if not unsettled.any():
        return f"{said}, but only after these figures were settled."
    are_bounds = study.summary.loc[study.summary["censored"] > 0, "is_lower_bound"].all()
    effect = "are too low" if are_bounds else "could yet change"
    return f"{said}. They count as they stood, so figures marked * {effect}. Simulate for longer to settle them."


def _about_size(study: Study, standing: Standing | None) -> Iterator[str]:
    """Yield the cautions about too few outbreaks, and about the lowest of many options."""
    if standing is None:
        if study.counts["distinct_outbreaks"][0] < FEWEST_OUTBREAKS:
            yield f"That is too few outbreaks to rely on: it takes at least {FEWEST_OUTBREAKS}."
        return
    lacking = [
        table.iloc[[option]]
        for rival in {study.baseline, standing.leader}
        for option in standing.listed
        for table, relation in zip(standing.tables[rival], standing.relations[rival][option], strict=True)
        if relation == Relation.TOO_FEW or (relation == Relation.EQUAL and option != rival)
    ]
    needs = needs_of(study, pd.concat(lacking)) if lacking else ""
    if needs:
        yield f"Too few outbreaks were simulated to be sure of some differences. {needs}"
    if len(study.options) > MOST_LISTED:
        yield (
            f"The lowest of {len(study.options):,} options is partly lucky, and the intervals do not allow for that. "
            f"Each was set against only {len(standing.tables)} of the others, so more may be beaten than are shown."
        )


def _about_the_data(study: Study) -> Iterator[str]:
    """Yield the cautions about the model, the costs, any selection, and outbreaks that lack a figure."""
    results = study.results
    if results.attrs.get("model") == "mhaspread":
        yield (
            "The model is MHASpread, rebuilt from its published equations. The original program is not public, so "
            "these results have no reference to be checked against."
        )
    if cautions.about_design(results):
        yield (
            f"Every set of conditions met the same {counted(results.sizes['iteration'], 'outbreak')}, so the spread "
            "between outbreaks may be far too small. Run the study again to mend that."
        )
    if study.currency == MIXED:
        yield "The costs are in different currencies. They are not converted, so they cannot be compared or added."
    elif any(each.is_money for each in study.quantities):
        trade = "lost trade among them" if has_trade_loss(results) else "with no lost trade"
        unnamed = "" if study.currency else " No currency was given."
        yield f"Costs cover only the items that the scenario prices, {trade}.{unnamed}"
    if is_selected(results, TYPE):
        types = joined([str(each) for each in np.ravel(results[TYPE])], most=5)
        shared = " They bear a share of the national loss of trade, by their animals."
        yield f"Farms, animals and costs are only those of {types}.{shared if has_trade_loss(results) else ''}"
    shortage = cautions.shortage_of(results)
    if shortage:
        short, asked = (number(each, whole=True) for each in shortage)
        yield (
            f"In an average outbreak, {short} of the {asked} animals that the records move, slaughter or remove do "
            "not exist on their farm, so fewer move than recorded. Check that the farms' counts are of the first day."
        )
    scenario = study.naming.scenario(study.baseline)
    if scenario and scenario.stop_at_disease_end:
        yield "Each simulation ends with the disease, so culling, vaccination and costs after that are left out."
    undetected = study.counts.get("never_detected", pd.Series([0])).sum() / study.counts["iterations"].sum()
    if undetected:
        yield f"In {percent(undetected)} of the outbreaks the disease was never detected. They are in the averages."
    for quantity in study.quantities:
        rows = study.rows(quantity.key)
        if rows["missing"].any():
            share = percent(rows["missing"].sum() / rows["iterations"].sum())
            yield f"{capital(quantity.name)}: {share} of the outbreaks have no such figure, and are left out."


def limits_of_forecast(study: Study, standing: Standing | None) -> list[str]:
    """List what limits the figures of a forecast, whose outbreaks are not cut short by its end."""
    return [*_about_precision(study), *_about_size(study, standing), *_about_the_data(study)]


def grounds_of(study: Study, standing: Standing | None) -> list[str]:
    """List what the figures rest on. ``standing`` is None if there is only one option."""
    sizes = [*_about_precision(study), *_about_size(study, standing)]
    return [_what_was_simulated(study), *sizes, _what_was_cut_short(study), *_about_the_data(study)]

"""Gather what the report of a forecast says before its details."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

from naadsm_dist.analysis import cautions
from naadsm_dist.analysis.decision.table import decision_of
from naadsm_dist.analysis.forecast.assumptions import Assumptions
from naadsm_dist.analysis.forecast.figures import BANDS, BY_WEEK, CASES, IN_ALL, UNDETECTED, rows_of
from naadsm_dist.analysis.forecast.fit import Verdict
from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.forecast.text import Text, about_being_over, band, count
from naadsm_dist.analysis.plots.forecast import fit_figure, forecast_figure
from naadsm_dist.analysis.plots.maps import risk_map
from naadsm_dist.analysis.report.answer import Answer, of_several_options
from naadsm_dist.analysis.report.first_page import trade_offs_of
from naadsm_dist.analysis.report.grounds import limits_of_forecast, warnings_of
from naadsm_dist.analysis.report.parts import Picture
from naadsm_dist.analysis.report.standing import Standing
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.text_tables import Table
from naadsm_dist.analysis.words.numbers import capital, counted
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.engine.regions import REGION
from naadsm_dist.errors import InputError
from naadsm_dist.formats.boundaries import Boundaries

_MOST_FARMS, _MOST_REGIONS, _SIDE_BY_SIDE, _FIGURE_INCHES = 15, 8, 4, 6.4


def _likely(row: Any, things: str) -> str:
    """Write a median and its 90% range for a sentence."""
    middle = f"{count(row['p50'])} {things.removesuffix('s') if count(row['p50']) == '1' else things}"
    return middle if band(row) == count(row["p50"]) else f"about {middle} (90% range {band(row)})"


def _outlook(study: Study, text: Text, findings: list[str]) -> Answer:
    """Say what to expect under the baseline, which is the first of the policies of ``text``."""
    timeline = text.forecast.timeline
    rows = {row["quantity"]: row for row in text.figures.loc[[0]].to_dict("records") if row["period"] == IN_ALL}
    under = f"With {study.called(study.baseline)}, expect" if len(study.options) > 1 else "Expect"
    said = [text.situation]
    if UNDETECTED in rows:
        said[0] += f" Infected but not yet found: {_likely(rows[UNDETECTED], 'farms')}."
    needs = f"To be culled: {_likely(rows['units_destroyed'], 'farms')}, with "
    needs += f"{_likely(rows['animals_destroyed'], 'animals')}."
    said.append(needs if rows["units_destroyed"]["mean"] else "No farm is culled.")
    waiting = rows["final_units_awaiting_destruction"]
    if waiting["p50"] >= 1:
        said[-1] += f" Still waiting for that at the end: {_likely(waiting, 'more farms')}."
    if rows["animals_vaccinated"]["mean"]:
        said[-1] += f" Vaccine needed: {_likely(rows['animals_vaccinated'], 'doses')}."
    for day, chance in list(text.chances_over(0).items())[-1:]:
        said.append(f"The chance that it is over by {day} is {chance}. {about_being_over(text.forecast)}")
    return Answer(f"{under} {_likely(rows[CASES], 'new cases')} in {timeline.period}.", [*said, " ".join(findings)])


def _weeks(text: Text) -> Table:
    """Tabulate the baseline's new cases by week."""
    timeline = text.forecast.timeline
    periods = (BY_WEEK, IN_ALL) if len(timeline.weeks) > 1 else (IN_ALL,)
    lines = [
        [
            "In all" if period == IN_ALL else capital(timeline.span(row["first_day"], row["last_day"])),
            count(row["p50"]),
            *(band(row, width) for width in BANDS),
        ]
        for period in periods
        for row in rows_of(text.figures, 0, CASES, period).to_dict("records")
    ]
    runs = counted(text.forecast.results.sizes["iteration"] * text.forecast.options.points, "simulation")
    said = (
        f"A 90% range holds 9 in 10 of the {runs}. It covers chance, the hidden infections and any doubt about what "
        "was fitted, but not errors in the model or in what it assumes."
    )
    return Table("", [["", "Median", *(f"{width}% range" for width in BANDS)]], lines, 1, [said])


def _under_doubt(study: Study, forecast: Forecast) -> Iterator[str]:
    """Say whether the best policy on the main count turns on the fitted quantities."""
    with suppress(InputError):  # nothing was fitted, or the outcome lacks values or mixes currencies
        decision = decision_of(study.results, study.main.key)
        if not (decision.study.is_over_draws and decision.has_intervals):
            return
        answer, leader = decision.answer, decision.study.excesses.leader
        if not answer.worth.gain.low:
            yield f"No values that fit the cases are shown to make another policy the lowest on {study.main.name}."
            return
        share = percent(answer.worth.shares[leader].value)
        yield f"{capital(study.called(leader))} has {study.main.lowest()} for {share} of the values that fit the cases."
        name = max(answer.partial, key=lambda each: answer.partial[each].value, default="")
        if name and answer.partial[name].low:
            label = next(each.label for each in forecast.fit.fitted if each.name == name)
            yield f"Most worth finding out before choosing: “{label}”."


def _choice(study: Study, standing: Standing, forecast: Forecast) -> Answer:
    """Say which policies are worth choosing between, as far as the forecast looks."""
    found = of_several_options(study, standing, None)
    has_cases = any("detected" in each.key for each in study.quantities)
    said = [
        *found.sentences,
        *_under_doubt(study, forecast),
        *cautions.about_horizon(study.results, has_cases=has_cases),
    ]
    if not has_cases:
        said.append("New cases are not counted in this, since a farm that is culled before it is found is never one.")
    return Answer(f"Up to {forecast.timeline.name(forecast.timeline.horizon)} only. {found.headline}", said)


@dataclass
class Lead:
    """The part of a forecast's report that is not folded."""

    warnings: list[str]
    answer: Answer
    cases: Picture | None
    weeks: Table
    assumptions: list[str]
    choice: Answer | None
    policies: list[str]
    trade_offs: Picture | None
    needs: list[Table]
    map: Picture | None
    ranked: list[Table]
    fit: Picture
    fitted: list[Table]

    @classmethod
    def of(cls, study: Study, standing: Standing | None, boundaries: Boundaries | None) -> Self:
        """Write it for the baseline and the listed policies. ``standing`` is None if there is only one."""
        listed = list(dict.fromkeys([study.baseline, *sorted(standing.listed if standing else [])]))
        forecast = Forecast(study.results, study.subset(listed))
        text, verdict = Text(forecast, list(map(study.name, listed))), Verdict.of(forecast)
        assumptions = Assumptions(forecast, study.words)
        changes = [assumptions.changes_of(study.naming.scenario(option)) for option in listed]
        assumed = [*assumptions.sentences(), *limits_of_forecast(study, standing)]
        if changes[0] != assumptions.changes_of(forecast.in_force):
            assumed.insert(1, f"The policy that is shown {changes[0]}.")
        cases = risks = None
        if "units_first_detected" in study.results:
            figure = forecast_figure(forecast, text.figures, {0: ""}, cumulative=False, width=_FIGURE_INCHES)
            cases = Picture.of(figure, "The cases so far, and the forecast of new cases by day")
        ranked = []
        if "unit_risk" in study.results:
            shown = study.shown([study.baseline])
            figure = risk_map(shown, "detected", boundaries, shown.titles, width=_FIGURE_INCHES + 1)
            risks = Picture.of(figure, "Each farm's chance of becoming a case, with the known cases and culls")
            ranked = [text.farms(0, _MOST_FARMS)]
            if REGION in study.results.dims:
                ranked.append(text.regions(0, _MOST_REGIONS))
        needs = text.side_by_side(range(len(listed)), _SIDE_BY_SIDE) if standing else [text.in_full(0)]
        policies = [f"{name} {change}." for name, change in zip(text.names, changes, strict=True)]
        if len(listed) < len(study.options):
            policies.append(f"These are {len(listed)} of {len(study.options):,}: the baseline, and some of the best.")
        return cls(
            [*warnings_of(study), *verdict.alarms],
            _outlook(study, text, verdict.findings),
            cases,
            _weeks(text),
            assumed,
            _choice(study, standing, forecast) if standing else None,
            policies,
            trade_offs_of(study, standing) if standing else None,
            list(needs),
            risks,
            ranked,
            Picture.of(fit_figure(forecast), "The cases so far against the model's, and what was fitted"),
            list(text.fitted()),
        )

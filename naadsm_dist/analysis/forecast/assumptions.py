"""Say in plain sentences what a forecast assumes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.forecast.timeline import WEEK
from naadsm_dist.analysis.report.invented import is_the_general_scenario
from naadsm_dist.analysis.words.changes import (
    DETECTED_CULLING,
    RING_CULLING,
    RING_VACCINATION,
    TRACED_CULLING,
    TRACING,
    ZONES,
    changes_between,
    measures_in,
)
from naadsm_dist.analysis.words.numbers import counted, joined, stated
from naadsm_dist.analysis.words.parameters import Parameters
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.names import key_of
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import path_of

_MEASURES = (DETECTED_CULLING, RING_CULLING, RING_VACCINATION, TRACING, ZONES)  # of which it is said if they are absent
_LONGEST_SEARCH_DAYS = 365


def _range(values: Sequence[float], unit: str) -> str:
    """Write the least and the greatest of some values, or just one if they round alike."""
    low, high = (stated(round(float(end), 1)) for end in (min(values), max(values)))
    if low == high:
        return f"{low} {unit.removesuffix('s') if low == '1' else unit}"
    return f"{low} to {high} {unit}"


class Assumptions:
    """The assumptions of a forecast, which follow from its facts and from the scenario that was in force."""

    def __init__(self, forecast: Forecast, words: Parameters) -> None:
        self._forecast, self._words, self._scenario = forecast, words, forecast.in_force
        keys = [key_of(str(label)) for label in np.ravel(forecast.results[TYPE])]
        self._types = self._scenario.taking_part(keys)
        self._measures = measures_in(self._scenario, words)
        self._culls_preventively = RING_CULLING in self._measures or TRACED_CULLING in self._measures

    def _is_fitted(self, section: str, *names: str) -> bool:
        """Say whether the draws set a whole section of the scenario, or any of its keys with these names."""
        paths = map(path_of, self._forecast.fitted_keys)
        return any(path[0] == section and (len(path) == 1 or not set(names).isdisjoint(path)) for path in paths)

    def _days_to_report(self, kind: str) -> float:
        """Give the median days from a unit's first signs to their report, outside any zone. Infinity if it is never."""
        rule = self._scenario.detection.of(kind)
        reporting = rule.reporting_probability.at(-self._forecast.facts.first_day)
        daily = np.minimum(1, reporting * rule.signs_probability.at(np.arange(_LONGEST_SEARCH_DAYS)))
        reported = np.flatnonzero(np.cumprod(1 - daily) <= 0.5)
        return float(reported[0]) if len(reported) else np.inf

    def _delays(self) -> Iterator[str]:
        """Yield the sentence on the times from a farm's infection to its confirmation."""
        disease = self._scenario.disease
        kinds = [kind for kind in self._types if disease.of(kind).susceptible]

        def delay(is_fitted: bool, of_type: Callable[[str], float]) -> str:
            if is_fitted:
                return "a fitted time"
            days = [each for each in map(of_type, kinds) if np.isfinite(each)]
            return f"about {_range(days, 'days')}" if days else "a long time"

        def period(name: str) -> str:
            return delay(self._is_fitted("disease", name), lambda kind: getattr(disease.of(kind), name).quantile(0.5))

        report = delay(self._is_fitted("detection", "signs_probability", "reporting_probability"), self._days_to_report)
        source = "The stated delays are taken as known."
        if is_the_general_scenario(self._scenario):
            source = "These delays are assumed, and are not estimated from this outbreak."
        latent, subclinical = period("latent_days"), period("subclinical_days")
        by_type = ", depending on its type" if " to " in latent + subclinical + report else ""
        yield (
            f"A farm starts to spread the disease {latent} after it is infected, shows signs {subclinical} later, and "
            f"is confirmed by them after {report} more{by_type}. {source}"
        )

    def _with_radius(self, measure: str) -> str:
        """Add its radius to the name of a measure that has rings."""
        scenario = self._scenario
        section = {RING_CULLING: "destruction", RING_VACCINATION: "vaccination"}.get(measure)
        if not section or self._is_fitted(section, "ring"):
            return measure
        layers: Any = scenario.destruction.ring if measure == RING_CULLING else [scenario.vaccination.ring]
        rules = [rule for layer in layers for rule in layer.by_pair(self._types).values()]
        radii = list(filter(None, (getattr(rule, "outer_radius_km", None) or rule.radius_km for rule in rules)))
        if not radii:
            return measure
        is_alike = len(radii) == len(self._types) ** 2 and len(set(radii)) == 1
        return f"{measure} within {_range(radii, 'km')}{'' if is_alike else ' (by type of farm)'}"

    def _controls(self) -> Iterator[str]:
        """Yield the sentences on which controls are in force, and which are not."""
        said = "No control is in force, and none begins unless a policy adds it."
        if self._measures:
            listed = joined(list(map(self._with_radius, self._measures)))
            said = f"The controls in force go on unchanged, unless a policy changes them: {listed}."
            absent = [each for each in _MEASURES if each not in self._measures]
            if absent:
                said += f" They include no {joined(absent, 'or')}."
        culls = len(self._forecast.other_culls)
        if culls and not self._culls_preventively:
            said += (
                f" Yet {counted(culls, 'farm')} with no confirmed case {'was' if culls == 1 else 'were'} culled: if "
                "such culling goes on, state it and forecast again."
            )
        yield said

    def _capacity(self, section: str, name: str, unit: str) -> str:
        """Write a daily limit as it stands during the forecast, or give "" if there is none that could be reached."""
        forecast, chart = self._forecast, getattr(getattr(self._scenario, section), name)
        if self._is_fitted(section, name):
            return f"a fitted number of {unit} a day"
        if chart is None:
            return ""
        limits = np.floor(chart.at(np.arange(forecast.timeline.horizon) - forecast.facts.first_day))
        is_beyond_reach = unit == "farms" and limits.min() >= forecast.results.sizes.get("unit", np.inf)
        return "" if is_beyond_reach else f"{_range(limits, unit)} a day"

    def _capacities(self) -> Iterator[str]:
        """Yield the sentences on how fast farms can be culled and vaccinated."""
        said = []
        if DETECTED_CULLING in self._measures or self._culls_preventively:
            farms = self._capacity("destruction", "capacity_per_day", "farms")
            animals = self._capacity("destruction", "animals_per_day", "animals")
            limit = joined(list(filter(None, [farms, animals])))
            wait = counted(self._scenario.destruction.wait_days + 1, "day")
            if self._is_fitted("destruction", "wait_days"):
                wait = "a fitted time"
            said.append(f"A farm is culled {wait} after it is listed")
            said.append(f" at the earliest, and capacity is {limit}." if limit else ", with no limit on capacity.")
        if RING_VACCINATION in self._measures:
            limit = self._capacity("vaccination", "capacity_per_day", "farms")
            said.append(f" Vaccination can reach {limit}." if limit else " Vaccination has no limit on farms a day.")
        if said:
            yield "".join(said).strip()

    def _spread(self) -> Iterator[str]:
        """Yield the sentences on how transmission goes on, and on overshooting before the peak."""
        method, forecast = self._forecast.fit.method, self._forecast
        if method == "likelihood":
            said = "Transmission goes on drifting from week to week as it has so far."
        else:
            said = f"Transmission keeps to the parameters as {'stated' if method == 'none' else 'fitted'}."
        yield f"{said} No new measure, and no change of behaviour or season, is foreseen."
        cases = forecast.facts.daily_cases
        latest, before = int(cases[-WEEK:].sum()), int(cases[-2 * WEEK : -WEEK].sum())
        said = "Before the peak, such forecasts tend to overshoot, since controls are then tightened."
        if latest > before:
            said += f" Cases are still rising here: {latest:,} in the last week, after {before:,} in the week before."
        yield said

    def _past(self) -> Iterator[str]:
        """Yield the sentences on what is assumed of the days up to as_of."""
        forecast, facts = self._forecast, self._forecast.facts
        unknown = []
        if not facts.has_case_culls and DETECTED_CULLING in self._measures:
            unknown.append("the culls of the cases")
        if self._culls_preventively and not facts.has_preventive_culls:
            unknown.append("the preventive culls")
        if RING_VACCINATION in self._measures:
            unknown.append("the vaccinations")
        if unknown:
            yield f"Up to {forecast.timeline.name(0)}, {joined(unknown)} are not known, and were simulated."
        waiting = []
        if forecast.cases_waiting and DETECTED_CULLING in self._measures:
            waiting.append(f"the {counted(forecast.cases_waiting, 'case')} not yet culled")
        if self._culls_preventively and facts.has_preventive_culls:
            waiting.append("every farm that the rules list for a past case, and that the list of culls lacks")
        if waiting:
            yield f"The queue for culling starts with {joined(waiting)}."
        yield "Every farm on the list is stocked unless it has been culled, and every confirmed case is on the list."

    def sentences(self) -> list[str]:
        """List what holds for every policy."""
        return [*self._controls(), *self._capacities(), *self._spread(), *self._delays(), *self._past()]

    def _changes(self, policy: Scenario) -> list[str]:
        """List what a policy changes in the controls in force."""
        return changes_between(self._scenario, policy, self._words, ["max_days"])

    def keeps_the_controls(self, policy: Scenario | None) -> bool:
        """Say whether a policy is known to change nothing in the controls in force."""
        return policy is not None and not self._changes(policy)

    def changes_of(self, policy: Scenario | None) -> str:
        """Say how a policy differs from the controls in force."""
        if policy is None:
            return "is not recorded"
        changes = self._changes(policy)
        if not changes:
            return "keeps the controls in force"
        return f"changes from {self._forecast.timeline.name(1)}: {'; '.join(changes)}"

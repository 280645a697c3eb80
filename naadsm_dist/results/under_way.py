"""Record an outbreak that is under way as coordinates and an attribute of results, and read it back."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import astuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.population.under_way import NOT_YET, Facts, Fit, Fitted, UnderWay

AS_OF, FORECAST_JSON = "as_of", "forecast_json"  # attributes, which only a forecast has
KNOWN, DRAW, FITTED, PAST_DAY = "known", "draw", "fitted", "past_day"  # dimensions
_WHEN = f"counted from as_of; {NOT_YET} if it had not happened by then"
# Each coordinate's dimensions, units and description.
DECLARED: dict[str, tuple[tuple[str, ...], str, str]] = {
    "known_unit": ((KNOWN,), "1", "position along unit of each case and each culled unit"),
    "known_confirmed_day": ((KNOWN,), "day", f"day of its confirmation, {_WHEN}"),
    "known_culled_day": ((KNOWN,), "day", f"day of its cull, {_WHEN}"),
    DRAW: ((DRAW,), "1", "number of a draw from the posterior; the iterations take them in turn"),
    "draw_changes": ((DRAW,), "1", "the draw's overrides of the scenario, as JSON"),
    FITTED: ((FITTED,), "1", "name of a fitted quantity"),
    "posterior": ((DRAW, FITTED), "1", "draws from the posterior"),
    "prior": ((DRAW, FITTED), "1", "as many draws from the prior"),
    PAST_DAY: ((PAST_DAY,), "day", "day, from the first case to as_of, which is day 0"),
    "past_cases": ((PAST_DAY,), "units", "cases confirmed"),
    "fitted_cases": ((DRAW, PAST_DAY), "units", "cases that the fitted model gives; NaN where it takes them as given"),
    "fitted_reproduction": ((DRAW, PAST_DAY), "1", "units that a case of about that day would infect"),
}
NAMES = {KNOWN, *DECLARED}


def is_forecast(attrs: Mapping[str, Any]) -> bool:
    """Tell from their attributes whether results are a forecast."""
    return FORECAST_JSON in attrs


def _arrays(under_way: UnderWay) -> dict[str, NDArray[Any]]:
    """Give the values of each coordinate. One that would be empty is left out."""
    facts, fit = under_way.facts, under_way.fit
    arrays: dict[str, NDArray[Any]] = {
        "known_unit": facts.unit,
        "known_confirmed_day": facts.confirmed_day,
        "known_culled_day": facts.culled_day,
        DRAW: np.arange(1, len(fit.changes) + 1),
        "draw_changes": np.array(fit.changes, object),
        FITTED: np.array([each.name for each in fit.fitted], object),
        "posterior": fit.posterior,
        "prior": fit.prior,
        PAST_DAY: np.arange(facts.first_day, 1),
        "past_cases": facts.daily_cases,
        "fitted_cases": fit.cases,
        "fitted_reproduction": fit.reproduction,
    }
    return {name: values for name, values in arrays.items() if values.size}


def under_way_coordinates(under_way: UnderWay) -> dict[str, Any]:
    """Give the coordinates that record the facts and the fit, each as its dimensions, values and attributes."""
    found = {}
    for name, values in _arrays(under_way).items():
        dims, units, long_name = DECLARED[name]
        found[name] = (dims if len(dims) > 1 else dims[0]), values, {"units": units, "long_name": long_name}
    return found


def under_way_attributes(under_way: UnderWay) -> dict[str, str]:
    """Give the attributes that record the rest."""
    facts, fit = under_way.facts, under_way.fit
    about = {
        "has_case_culls": facts.has_case_culls,
        "has_preventive_culls": facts.has_preventive_culls,
        "in_force": under_way.in_force,
        "method": fit.method,
        "fitted": [astuple(each) for each in fit.fitted],
        "cautions": fit.cautions,
        "inputs_sha256": fit.inputs_sha256,
    }
    return {AS_OF: facts.as_of, FORECAST_JSON: json.dumps(about, ensure_ascii=False)}


def under_way_hashes(under_way: UnderWay) -> dict[str, str]:
    """Hash each part that decides a forecast's results."""
    facts = under_way.facts
    days = [values.tolist() for values in (facts.unit, facts.confirmed_day, facts.culled_day)]
    parts = {
        "as_of": facts.as_of,
        "cases_and_culls": [days, facts.has_case_culls, facts.has_preventive_culls],
        "controls_in_force": under_way.in_force,
        "posterior": under_way.fit.changes,
    }
    return {name: hashlib.sha256(json.dumps(part).encode()).hexdigest()[:16] for name, part in parts.items()}


def recorded_under_way(attrs: Mapping[str, Any], read: Callable[[str], NDArray[Any]]) -> UnderWay | None:
    """Rebuild what a forecast started from, or give None for other results. ``read`` gives an array by name."""
    if not is_forecast(attrs):
        return None
    about = json.loads(attrs[FORECAST_JSON])
    changes, fitted = tuple(read("draw_changes").tolist()), tuple(Fitted(*each) for each in about["fitted"])
    unit, confirmed, culled = (np.asarray(read(f"known_{name}")) for name in ("unit", "confirmed_day", "culled_day"))
    facts = Facts(attrs[AS_OF], unit, confirmed, culled, about["has_case_culls"], about["has_preventive_culls"])
    fit = Fit(
        method=about["method"],
        changes=changes,
        fitted=fitted,
        posterior=np.asarray(read("posterior")) if fitted else np.empty((len(changes), 0)),
        prior=np.asarray(read("prior")) if fitted else np.empty((len(changes), 0)),
        cases=np.asarray(read("fitted_cases")),
        reproduction=np.asarray(read("fitted_reproduction")) if about["method"] == "likelihood" else np.empty((0, 0)),
        cautions=tuple(about["cautions"]),
        inputs_sha256=about["inputs_sha256"],
    )
    return UnderWay(facts, about["in_force"], fit)

"""Find out whether a study rests on the invented parameters, ranges or farms of the bundled examples."""

from functools import cache
from typing import Any

import xarray as xr
from ruamel.yaml import YAML

from naadsm_dist.analysis.options import TABLE, design_of
from naadsm_dist.analysis.words.changes import stated_values
from naadsm_dist.formats.load import load_scenario
from naadsm_dist.formats.outbreak.general import GENERAL
from naadsm_dist.paths import CONF
from naadsm_dist.results.under_way import is_forecast
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.merging import section_of
from naadsm_dist.scenario.overrides import value_in_force

_BUNDLED_FILE = "bundled example scenario"
_SYNTHETIC_FILES = ("synthetic population", "synthetic farms")
_LEAST_SHARE = 0.4  # of an example's figures that a scenario from another file must have, to be taken for a copy


@cache
def bundled_scenarios() -> list[Scenario]:
    """Load the scenarios of the bundled examples."""
    return [load_scenario(file) for file in sorted(CONF.glob("scenario/*.yaml"))]


def _figures(example: Scenario) -> dict[str, Any]:
    """Give the figures that were invented for an example, by key. Of MHASpread's, those are only the prices."""
    values = {key: value for key, value in stated_values(example) if not isinstance(value, bool | str | tuple)}
    if example.model == "mhaspread":
        return {key: value for key, value in values.items() if section_of(key) == "costs" and value}
    return {key: value for key, value in values.items() if "." in key}


def _share_kept(scenario: Scenario, example: Scenario) -> float:
    """Give the share of an example's invented figures that a scenario has."""
    figures = _figures(example)
    return sum(value_in_force(scenario, key.split(".")) == value for key, value in figures.items()) / len(figures)


def is_the_general_scenario(scenario: Scenario) -> bool:
    """Say whether a scenario is the bundled one that forecasts start from, with or without overrides."""
    examples = [each for each in bundled_scenarios() if each.model == scenario.model]
    nearest = max(examples, key=lambda each: _share_kept(scenario, each))
    return nearest == load_scenario(GENERAL) and _share_kept(scenario, nearest) >= _LEAST_SHARE


def _has_example_ranges(results: xr.Dataset) -> bool:
    ranges = (design_of(results) or {}).get("ranges") or {}
    examples = YAML(typ="safe").load(CONF / "example_ranges.yaml").get(results.attrs.get("model"), {})
    ends = {key: each if isinstance(each, list) else [each["min"], each["max"]] for key, each in examples.items()}
    return bool(ranges) and ends == {key: [each["min"], each["max"]] for key, each in ranges.items()}


def invented_parts(results: xr.Dataset, scenario: Scenario | None) -> list[str]:
    """List in words what is invented in a study, whose baseline has this scenario.

    A scenario is known by its figures as well as by its file, since an example can be copied or loaded from Python.
    """
    examples = [each for each in bundled_scenarios() if scenario and each.model == scenario.model]
    is_fitted = is_forecast(results.attrs) or (design_of(results) or {}).get("method") == TABLE
    if scenario and is_fitted and is_the_general_scenario(scenario):  # its placeholders have been replaced
        examples = []
    kept = max((_share_kept(scenario, each) for each in examples if scenario), default=0)
    is_bundled = results.attrs.get("scenario_file") == _BUNDLED_FILE and (kept > 0 or scenario is None)
    parts = []
    if is_bundled or kept >= _LEAST_SHARE:
        figures = "prices" if results.attrs.get("model") == "mhaspread" else "parameters"
        parts.append(f"the {figures}" if kept == 1 else f"{'most' if kept > 0.5 else 'some'} of the {figures}")
    if _has_example_ranges(results):
        parts.append("the ranges of conditions")
    if results.attrs.get("population_file") in _SYNTHETIC_FILES:
        parts.append("the farms")
    return parts

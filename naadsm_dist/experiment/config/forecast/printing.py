"""Write a forecast's config, so that ``forecast --config-name`` reads it back as the same forecast."""

from collections.abc import Mapping
from typing import Any

from naadsm_dist.experiment.config.printing import config_data, in_grammar
from naadsm_dist.experiment.config.references import escaped
from naadsm_dist.experiment.forecast.outline import ForecastOutline
from naadsm_dist.experiment.study.outline import Outline, is_parameter
from naadsm_dist.experiment.study.stated import Stated
from naadsm_dist.scenario.merging import in_order


def _in_force(outline: ForecastOutline, *, resolve: bool) -> dict[str, Any]:
    """Give the part of the config that states the scenario in force.

    The general scenario is named, with only the changes to it. Written out whole, it would be the user's own.
    """
    source, settings = outline.source, outline.policies.settings
    fixed = [change for change in outline.overrides if change[0] not in outline.ranges]
    if not outline.is_general:
        return config_data(Outline(settings, [source], {}, fixed), {}, resolve=resolve)
    changes = in_order([*source.changes, *fixed])
    if resolve:
        resolved = Stated(source, fixed, (), settings).resolved(but=())
        changes = {key: escaped(resolved[key]) for key in changes if key in resolved}
    return {"defaults": [{"scenario": "general"}, "_self_"], "scenario": changes}


def forecast_config(
    outline: ForecastOutline, settings: Mapping[str, Any], first: Mapping[str, Any], *, resolve: bool = False
) -> dict[str, Any]:
    """Give a forecast's config: the scenario in force, the settings, any ranges, and as its sweep the policies.

    ``first`` are further entries to start the sweep with.
    """
    data = _in_force(outline, resolve=resolve) | {key: value for key, value in settings.items() if key != "design"}
    if outline.ranges:
        data["design"] = {"ranges": {key: bounds.model_dump() for key, bounds in outline.ranges.items()}}
    changes, axes = dict(outline.policies.changes), outline.policies.axes
    sweep = {key: text for key, text in first.items() if key not in axes}
    for key, values in axes.items():
        is_a_key = is_parameter(key)
        sweep[key] = in_grammar(changes[key.removeprefix("scenario.")]) if is_a_key else ",".join(map(str, values))
    return data | {"hydra": {"sweeper": {"params": sweep}}} if sweep else data

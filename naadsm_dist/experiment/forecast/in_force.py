"""Work out the scenario that was in force up to ``as_of``, and the policies that change it from day 1."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile
from typing import Any, cast

import numpy as np

from naadsm_dist.errors import InputError
from naadsm_dist.experiment.config.settings import Range
from naadsm_dist.experiment.forecast.outline import GENERAL_NAME, ForecastOutline
from naadsm_dist.experiment.study.design import values_at
from naadsm_dist.experiment.study.following import follows_any
from naadsm_dist.experiment.study.outline import Outline
from naadsm_dist.experiment.study.stated import Stated
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.merging import Change, covers, section_of
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, validate

_SETTINGS = {"max_days": "days", "iterations": "iterations"}  # keys of a scenario, and what a forecast has for each
# The keys that a forecast's engine leaves out of a scenario, each with the reason.
WITHOUT_EFFECT = {
    "index_case": "a forecast starts from the list of cases",
    "stop_at_first_detection": "a forecast starts after the first detection",
}


@dataclass(frozen=True)
class InForce:
    """The scenario up to ``as_of``. A key that has a range has its middle, until a draw replaces that."""

    draft: Draft
    scenario: HerdScenario
    following: list[Change]  # its changes from the first that has an interpolation, which follows a policy's too


def middle_of(bounds: Range) -> float:
    """Give the middle of a range, on its own scale."""
    return values_at(bounds, np.array([0.5]))[0]


def policy_keys(outline: ForecastOutline) -> list[str]:
    """List the keys that any policy or sweep changes."""
    policies = outline.policies
    changes = [*(change for source in policies.sources for change in source.changes), *policies.changes]
    return list(dict.fromkeys(key for key, _ in changes))


def _faults(outline: ForecastOutline) -> Iterator[str]:
    """Yield a message for each thing that a run can have, but not a forecast."""
    draft, ranges, changed = outline.source.draft(), outline.ranges, policy_keys(outline)
    if draft.model != "naadsm":
        yield f"{draft.origin.file}: an MHASpread scenario cannot be forecast; expected a NAADSM, ADSM or native one"
    for key in _SETTINGS.keys() & {*changed, *dict(outline.overrides)}:
        yield f"scenario.{key}: a forecast has one for all its policies; expected {_SETTINGS[key]}= in its place"
    for key in (key for key in changed if section_of(key) in WITHOUT_EFFECT):
        reason = WITHOUT_EFFECT[section_of(key)]
        yield f"scenario.{key}: a policy cannot change it, since {reason}; expected another key"
    if outline.is_general and ranges:
        yield (
            f"scenario.{next(iter(ranges))}: is a range, but the general scenario has its own priors, and fits only "
            "its spread; expected one value, or a scenario_file of your own, whose ranges are then fitted"
        )
    for key in (key for key in ranges if any(covers(other, key) for other in changed)):
        yield f"scenario.{key}: has a range, so it is fitted, and a policy cannot set it; expected one or the other"


def require_a_forecast(outline: ForecastOutline) -> None:
    """Refuse what a forecast cannot do, without reading the population or the cases."""
    problems = list(_faults(outline))
    if problems:
        raise InputError(*problems)


def scenario_in_force(outline: ForecastOutline, defaults: Mapping[str, Any], types: Sequence[str] | None) -> InForce:
    """Check the scenario with the ``defaults`` and then the user's overrides, against any production ``types``."""
    source, ranges = outline.source, outline.ranges
    changes = [(key, middle_of(value) if key in ranges else value) for key, value in outline.overrides]
    source = replace(source, changes=[*defaults.items(), *source.changes])
    stated = Stated(source, [*changes, ("max_days", outline.settings.days)], (), outline.policies.settings, types)
    for key in stated.followers:
        if follows_any(key, stated.changes, ranges):
            raise InputError(f"scenario.{key}: refers to a key that is fitted; expected a value or a range of its own")
    draft = with_overrides(stated.draft, stated.resolved(but=()))
    if outline.is_general:
        draft.origin.file = GENERAL_NAME
    following = list(dropwhile(lambda change: change[0] not in stated.followers, stated.changes.items()))
    return InForce(draft, cast(HerdScenario, validate(draft, types)), following)


def policies_after(in_force: InForce, policies: Outline) -> Outline:
    """Give the outline of the study in which each policy changes the scenario in force."""
    sources = [
        replace(each, draft=lambda: in_force.draft, changes=[*in_force.following, *each.changes], is_config=False)
        for each in policies.sources
    ]
    return replace(policies, sources=sources)

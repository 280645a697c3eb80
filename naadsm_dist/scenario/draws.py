"""Make the scenario of each draw from a posterior.

``Variants`` is quick when points differ in single numbers. Draws can differ in whole charts.
"""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.merging import section_of
from naadsm_dist.scenario.overrides import apply_overrides

_NOTHING_STATED = HerdScenario()


@lru_cache(maxsize=64)
def _section(name: str, stated: str, overrides: str) -> Any:
    """Validate one section, from its data and its overrides as JSON. Equal ones are one object, so are set up once."""
    data = json.loads(stated)
    apply_overrides(data, json.loads(overrides), _NOTHING_STATED)
    return getattr(HerdScenario.model_validate(data), name)


class Draws:
    """A valid scenario, given as plain data, to which each draw makes overrides that have been checked already."""

    def __init__(self, data: dict[str, Any]) -> None:
        self._base = HerdScenario.model_validate(data)
        self._stated = {name: json.dumps({name: section}) for name, section in data.items()}

    def scenario(self, overrides: Mapping[str, Any]) -> HerdScenario:
        """Make the scenario with these overrides."""
        grouped: dict[str, dict[str, Any]] = {}
        for key, value in overrides.items():
            grouped.setdefault(section_of(key), {})[key] = value
        sections = {
            name: _section(name, self._stated.get(name, "{}"), json.dumps(own)) for name, own in grouped.items()
        }
        return self._base.model_copy(update=sections)

"""Many scenarios that differ from one in a few values. Only the sections that differ are read and checked again."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from naadsm_dist.errors import InputError
from naadsm_dist.scenario.completeness import gaps
from naadsm_dist.scenario.overrides import apply_overrides, section_of, with_overrides
from naadsm_dist.scenario.scenario import Scenario
from naadsm_dist.scenario.validation import Draft, named_types, salvage, validate


class Variants:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.base = draft, salvage(draft.data)[0]
        self._sections = {name: json.dumps(data) for name, data in self.base.to_data().items()}
        self._types_passed: set[str] | None = None

    def _changed(self, overrides: Mapping[str, Any]) -> tuple[Scenario, dict[str, Any]]:
        names = {section_of(key) for key in overrides}
        data = {name: json.loads(self._sections[name]) for name in names if name in self._sections}
        apply_overrides(data, overrides, self.base)
        changed = Scenario.model_validate(data)
        return self.base.model_copy(update={name: getattr(changed, name) for name in data}), data

    def scenario(self, overrides: Mapping[str, Any]) -> Scenario:
        """For overrides that have been checked."""
        return self._changed(overrides)[0]

    def checked(self, overrides: Mapping[str, Any], types: Sequence[str], keys: Sequence[str]) -> Scenario:
        """Like ``validate`` after ``with_overrides``, for a population with these production types and their keys."""
        try:
            scenario, data = self._changed(overrides)
        except (ValidationError, InputError):
            return validate(with_overrides(self.draft, overrides), types)
        named = {name for _, name in named_types(data)}
        known = self._types_passed is not None and named <= self._types_passed and "production_types" not in data
        if not known or gaps(scenario, keys):
            validate(with_overrides(self.draft, overrides), types)
            self._types_passed = named | (self._types_passed or set())
        return scenario

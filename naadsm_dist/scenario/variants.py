"""Many scenarios that differ from one in a few values. Only the sections that differ are read and checked again."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from naadsm_dist.errors import InputError
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.kinds import gaps
from naadsm_dist.scenario.merging import section_of
from naadsm_dist.scenario.overrides import apply_overrides, with_overrides
from naadsm_dist.scenario.validation import Draft, named_types, salvage, validate

_SECTIONS_KEPT = 256


class Variants:
    def __init__(self, draft: Draft) -> None:
        self.draft, self.base = draft, salvage(draft.data, draft.kind)[0]
        self._sections = {name: json.dumps(data) for name, data in self.base.to_data().items()}
        self._types_passed: set[str] | None = None
        self._section = lru_cache(_SECTIONS_KEPT)(self._read_section)  # a grid has each many times

    def _read_section(self, name: str, overrides: str) -> tuple[Any, dict[str, Any]]:
        data = {name: json.loads(self._sections[name])} if name in self._sections else {}
        apply_overrides(data, json.loads(overrides), self.base)
        return getattr(self.base.model_validate(data), name), data

    def _changed(self, overrides: Mapping[str, Any]) -> tuple[Scenario, dict[str, Any]]:
        grouped: dict[str, dict[str, Any]] = defaultdict(dict)
        for key, value in overrides.items():
            grouped[section_of(key)][key] = value
        sections = {name: self._section(name, json.dumps(own)) for name, own in grouped.items()}
        scenario = self.base.model_copy(update={name: section for name, (section, _) in sections.items()})
        return scenario, {name: data.get(name) for name, (_, data) in sections.items()}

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

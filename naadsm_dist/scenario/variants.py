"""Make the many scenarios of a study from one base. Only the sections that differ are read and checked again."""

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
    """A base scenario, and a quick way to make the scenarios that differ from it in a few values."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.base = salvage(draft.data, draft.kind)[0]
        self._sections = {name: json.dumps(data) for name, data in self.base.to_data().items()}
        self._types_passed: set[str] | None = None
        self._section = lru_cache(_SECTIONS_KEPT)(self._read_section)  # a sweep repeats each section many times

    def _read_section(self, name: str, overrides: str) -> tuple[Any, dict[str, Any]]:
        """Apply overrides, given as JSON, to one section of the base. Give the validated section and its data."""
        data = {name: json.loads(self._sections[name])} if name in self._sections else {}
        apply_overrides(data, json.loads(overrides), self.base)
        return getattr(self.base.model_validate(data), name), data

    def _changed(self, overrides: Mapping[str, Any]) -> tuple[Scenario, dict[str, Any]]:
        """Give the scenario with these overrides, and the data of the sections that they change."""
        grouped: dict[str, dict[str, Any]] = defaultdict(dict)
        for key, value in overrides.items():
            grouped[section_of(key)][key] = value
        sections = {name: self._section(name, json.dumps(own)) for name, own in grouped.items()}
        scenario = self.base.model_copy(update={name: section for name, (section, _) in sections.items()})
        return scenario, {name: data.get(name) for name, (_, data) in sections.items()}

    def scenario(self, overrides: Mapping[str, Any]) -> Scenario:
        """Make the scenario with these overrides, which must have been checked already."""
        return self._changed(overrides)[0]

    def checked(self, overrides: Mapping[str, Any], types: Sequence[str], keys: Sequence[str]) -> Scenario:
        """Make and check the scenario with these overrides, or raise an ``InputError`` that lists its problems.

        ``types`` are the labels of the population's production types, and ``keys`` their keys. The outcome is that of
        ``validate`` after ``with_overrides``. Those are slow, so they run only the first time, when the overrides
        concern production types that have not passed yet, or when there is a problem to report.
        """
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

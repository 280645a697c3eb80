"""Make the many scenarios of a study from one base. Only the parts that differ are read and checked again.

The points of a study mostly set the same keys to other numbers. So the first of them leaves a pattern of each section
that it changes, with a slot wherever one of its numbers went. The others put their numbers in the slots and validate
that. Whatever holds no slot is valid already, and is the same object in every point, as ``remembered`` needs.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from pydantic import ValidationError

from naadsm_dist.errors import InputError
from naadsm_dist.limits import MOST_TYPES
from naadsm_dist.names import key_of
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.fields import Frozen
from naadsm_dist.scenario.kinds import gaps
from naadsm_dist.scenario.merging import section_of
from naadsm_dist.scenario.messages import fields_by_key
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import apply_overrides, may_copy_from, with_overrides
from naadsm_dist.scenario.validation import Draft, named_types, salvage, validate

_MOST_KEPT = 256  # sections, and patterns
# The overrides of a section, without their numbers: each key, with None for a number and otherwise its value as JSON.
Form = tuple[tuple[str, str | None], ...]
Section = tuple[Any, frozenset[str]]  # a validated section, and the keys of the production types that it names


class _Slot(float):
    """A number that knows its position among the numbers of some overrides, and so shows where that one ends up."""

    position = 0

    def __deepcopy__(self, _: object) -> Self:
        return self


@dataclass
class _Pattern:
    """A mapping or a list of a scenario's data that has slots in it, at any depth."""

    fixed: Any  # the mapping or list, with validated groups of parameters in place of their data
    slots: dict[Any, int]  # the position of the number that each of these keys takes
    parts: dict[Any, "_Pattern"]  # the keys that have slots further down

    def __len__(self) -> int:
        return len(self.slots) + sum(map(len, self.parts.values()))

    def filled(self, numbers: Sequence[float]) -> Any:
        """Give the data with these numbers in its slots."""
        data = self.fixed.copy()
        for key, position in self.slots.items():
            data[key] = numbers[position]
        for key, part in self.parts.items():
            data[key] = part.filled(numbers)
        return data


def _validated_part(data: Any, validated: Any, key: Any) -> Any:
    """Give what ``data[key]`` became when the data was validated."""
    if isinstance(validated, tuple) and isinstance(data, dict):  # a lone layer
        validated = validated[0]
    if isinstance(validated, Frozen):
        return getattr(validated, fields_by_key(type(validated))[key]) if isinstance(data, dict) else None
    if isinstance(validated, dict):
        return validated[key_of(key)]
    return validated[key] if isinstance(validated, tuple) else None


def _pattern_of(data: Any, validated: Any) -> _Pattern:
    """Make the pattern of a mapping or list that may hold slots, given what it became when it was validated."""
    pattern = _Pattern(data.copy(), {}, {})
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        if isinstance(value, _Slot):
            pattern.slots[key] = value.position
            continue
        known = _validated_part(data, validated, key)
        part = _pattern_of(value, known) if isinstance(value, dict | list) else None
        if part:
            pattern.parts[key] = part
        elif isinstance(known[0] if isinstance(known, tuple) and known else known, Frozen):  # a group, or layers
            pattern.fixed[key] = known
        elif part is not None:
            pattern.fixed[key] = part.fixed
    return pattern


def _overrides_of(form: Form, numbers: Sequence[float]) -> dict[str, Any]:
    """Put a form and its numbers together again."""
    rest = iter(numbers)
    return {key: next(rest) if text is None else json.loads(text) for key, text in form}


def _types_in(data: dict[str, Any]) -> frozenset[str]:
    """Give the keys of the production types that some data names."""
    return frozenset(key_of(name) for _, name in named_types(data))


class Variants:
    """A base scenario, and a quick way to make the scenarios that differ from it in a few values."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.base = salvage(draft.data, draft.kind)[0]
        data = self.base.to_data()
        self._texts = {name: json.dumps(section) for name, section in data.items()}
        self._types = {name: _types_in({name: section}) for name, section in data.items()}
        self._patterns: dict[Form, tuple[_Pattern | None, frozenset[str]]] = {}
        self._section = lru_cache(_MOST_KEPT, typed=True)(self._read_section)  # a sweep repeats each section many times
        self._passed: set[object] = set()  # the kinds of change that the long way has accepted

    @classmethod
    def of_data(cls, data: dict[str, Any]) -> Self:
        """Start from a scenario's plain data, such as a store records, which has no file for messages to name."""
        return cls(Draft(data, Origin()))

    def _data(self, name: str) -> dict[str, Any]:
        """Give a new copy of the base's data, with only this section."""
        return {name: json.loads(self._texts[name])} if name in self._texts else {}

    def _pattern(self, name: str, form: Form, numbers: Sequence[float], validated: Scenario) -> _Pattern | None:
        """Make the pattern that a section follows with any numbers. None if one may do more than fill a slot."""
        if name == "index_case":  # here a number can be a name, and whether it is 0 decides which other keys stay
            return None
        slots = [_Slot(number) for number in numbers]
        for position, slot in enumerate(slots):
            slot.position = position
        data, earlier = self._data(name), list[str]()
        for key, value in _overrides_of(form, slots).items():
            if may_copy_from(earlier, key, data):
                return None
            apply_overrides(data, {key: value}, self.base)
            earlier.append(key)
        pattern = _pattern_of(data, validated)
        return pattern if len(pattern) == len(slots) else None

    def _read_section(self, name: str, form: Form, *numbers: float) -> Section:
        """Apply overrides to one section of the base, and validate it."""
        pattern, types = self._patterns.get(form, (None, frozenset()))
        if pattern is not None:
            return getattr(self.base.model_validate(pattern.filled(numbers)), name), types
        data = self._data(name)
        apply_overrides(data, _overrides_of(form, numbers), self.base)
        validated, types = self.base.model_validate(data), _types_in(data)
        if numbers and form not in self._patterns:
            if len(self._patterns) == _MOST_KEPT:
                self._patterns.clear()
            self._patterns[form] = self._pattern(name, form, numbers, validated), types
        return getattr(validated, name), types

    def _sections(self, overrides: Mapping[str, Any]) -> dict[str, Section]:
        """Make each section that these overrides change."""
        grouped: dict[str, tuple[list[tuple[str, str | None]], list[float]]] = {}
        for key, value in overrides.items():
            form, numbers = grouped.setdefault(section_of(key), ([], []))
            if type(value) in (int, float):
                form.append((key, None))
                numbers.append(value)
            else:
                form.append((key, json.dumps(value)))
        return {name: self._section(name, tuple(form), *numbers) for name, (form, numbers) in grouped.items()}

    def _with(self, sections: Mapping[str, Section]) -> Scenario:
        """Give the base scenario with these sections in place of its own."""
        return self.base.model_copy(update={name: section for name, (section, _) in sections.items()})

    def scenario(self, overrides: Mapping[str, Any]) -> Scenario:
        """Make the scenario with these overrides, which must have been checked already."""
        return self._with(self._sections(overrides))

    def _fits(self, scenario: Scenario, sections: Mapping[str, Section], types: Sequence[str] | None) -> bool:
        """Say whether a scenario names only production types that it may, and states all that the types need."""
        named = frozenset().union(*(self._types | {name: own for name, (_, own) in sections.items()}).values())
        for allowed in (types, getattr(scenario, "production_types", None)):
            if allowed is not None and not named.issubset(map(key_of, allowed)):
                return False
        keys = list(map(key_of, types or sorted(named) or ["all types"]))
        return len(named) <= MOST_TYPES and not gaps(scenario, keys)

    def checked(self, overrides: Mapping[str, Any], types: Sequence[str] | None) -> Scenario:
        """Make and check the scenario with these overrides, or raise an ``InputError`` that lists its problems.

        ``types`` are the labels of the population's production types, if they are known. The outcome is that of the
        long way, which is ``validate`` after ``with_overrides``. That is slow, so it is taken only when there is a
        problem to report, and for its notes when a section is first changed by some keys, or emptied by one.
        """
        try:
            sections = self._sections(overrides)
        except (ValidationError, InputError):
            return validate(with_overrides(self.draft, overrides), types)
        scenario = self._with(sections)
        changes: dict[str, tuple[object, ...]] = {"": ()}  # the base itself has to pass once
        for key, value in overrides.items():
            name = section_of(key)
            changes[name] = *changes.get(name, ()), key, bool(value) or type(value)
        if not (self._passed.issuperset(changes.values()) and self._fits(scenario, sections, types)):
            validate(with_overrides(self.draft, overrides), types)
            self._passed.update(changes.values())
        return scenario

"""The dotted keys of a scenario: which exist, which affect one another, and what plain data states at one."""

import difflib
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any

from pydantic import BaseModel

from naadsm_dist.names import key_of
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.merging import SELECTORS, path_of
from naadsm_dist.scenario.messages import fields_by_key, models_in
from naadsm_dist.scenario.origin import normal_path
from naadsm_dist.scenario.tables import ROUTES

_MOST_NAMED = 6  # keys that end with the one that was given
_Models = Sequence[type[BaseModel]]  # several for a distribution, which can be of any family


def _parts(models: _Models) -> dict[str, tuple[_Models, bool]]:
    """Give for each key of these models the models that it holds, and whether it holds them by the user's names."""
    fields = {key: model.model_fields[name] for model in models for key, name in fields_by_key(model).items()}
    return {key: (list(models_in(field.annotation)), isinstance(field.default, dict)) for key, field in fields.items()}


def _plain_keys(models: _Models) -> Iterator[str]:
    """Yield the dotted key of each parameter of these models, without exceptions or the parts of a distribution."""
    for key, (inner, by_name) in _parts(models).items():
        if inner and not by_name and not issubclass(inner[0], Chart | Family):
            yield from (f"{key}.{rest}" for rest in _plain_keys(inner))
        elif key not in SELECTORS:
            yield key


def _corrected(models: _Models, path: Sequence[str]) -> list[str]:
    """Replace each part of a path that is unknown by the nearest that is known. Parts after a plain value go."""
    corrected = []
    name_is_next = False
    for part in path:
        if not name_is_next and not part.isdigit():
            parts = _parts(models)
            if not parts:
                break
            if part not in parts:
                part = difflib.get_close_matches(part, parts, n=1, cutoff=0)[0]
            models, name_is_next = parts[part]
        else:
            name_is_next = False
        corrected.append(part)
    return corrected


def unknown_key(kind: type[BaseModel], key: str) -> str | None:
    """Word the end of a message about a key that this kind of scenario cannot have. Give None if it can have it."""
    path = path_of(key)
    corrected = _corrected([kind], path)
    if corrected == path:
        return None
    key, keys = ".".join(path), list(_plain_keys([kind]))
    nearest = sorted((full for full in keys if full.endswith(f".{key}")), key=len)[:_MOST_NAMED]
    nearest = nearest or difflib.get_close_matches(key, [".".join(corrected), *keys], n=1, cutoff=0)
    return f"unknown key; did you mean {' or '.join(map(repr, nearest))}?"


@lru_cache(4096)
def parts_of(key: str) -> tuple[str, ...]:
    """Split a dotted key into its parts, with each label turned into its key."""
    return tuple(path_of(key))


def _without_exceptions(path: Sequence[str]) -> tuple[list[str], set[tuple[str, ...]]]:
    """Split a path into that of the parameter for all units, and the types and routes that it is an exception for."""
    plain, chosen = [], set()
    parts = iter(map(key_of, path))
    for part in parts:
        if part in SELECTORS:
            chosen.add((part, *islice(parts, 1)))
        elif part in ROUTES:
            chosen.add((part,))
        elif part != "0":
            plain.append(part)
    return plain, chosen


@lru_cache(4096)
def bears_on(changed: tuple[str, ...], path: tuple[str, ...]) -> bool:
    """Say whether a change at one path can affect the value at another: as its whole, as a part, or by inheritance."""
    inner, outer = normal_path(changed), normal_path(path)
    if inner[: len(outer)] == outer[: len(inner)]:
        return _same_positions(changed, path)
    (theirs, their_choices), (ours, our_choices) = map(_without_exceptions, (changed, path))
    is_inherited = their_choices <= our_choices or (changed[-1] in SELECTORS and bool(our_choices))
    return is_inherited and theirs[: len(ours)] == ours[: len(theirs)]


def _same_positions(one: Sequence[str], other: Sequence[str]) -> bool:
    """Say whether two paths lead to the same item of each list, which ``normal_path`` cannot tell for the first."""
    return not any(a != b and a.isdigit() and b.isdigit() for a, b in zip(one, other, strict=False))


def part_at(value: Any, path: Sequence[str]) -> Any:
    """Give what plain data states at a path, or raise ``LookupError``. A lone layer may be named with or without 0."""
    for part in path:
        if isinstance(value, list) and not part.isdigit():
            value = value[0]
        if isinstance(value, list) and part.isdigit():
            value = value[int(part)]
        elif not isinstance(value, dict):
            raise KeyError(part)
        elif part in value:
            value = value[part]
        elif part != "0":
            value = {key_of(str(name)): each for name, each in value.items()}[part]
    return value

"""Turn nested changes into single values by dotted key, so that a section is merged and not replaced."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from naadsm_dist.names import key_of
from naadsm_dist.scenario.origin import normal_path

if TYPE_CHECKING:
    from pydantic import BaseModel

SELECTORS = ("for", "from", "to")
REGIONS = "regions"
BY_NAME = (*SELECTORS, "zones", REGIONS)  # what follows these is the user's own name for something
Change = tuple[str, Any]  # a dotted key and its new value


def path_of(key: str) -> list[str]:
    """Split a dotted key into its parts, with each label turned into its key."""
    return [key_of(part) or part for part in key.split(".")]


def normal_key(key: str) -> str:
    """Spell a dotted key in the standard way: ``disease.for.Beef Cattle`` gives ``disease.for.beef_cattle``."""
    return ".".join(path_of(key))


@lru_cache(maxsize=4096)
def section_of(key: str) -> str:
    """Give the top-level section that a dotted key lies in, which is its first part."""
    return path_of(key)[0]


@lru_cache(maxsize=4096)
def _normal_parts(key: str) -> tuple[str, ...]:
    return normal_path(path_of(key))


def covers(key: str, other: str) -> bool:
    """Say whether setting ``key`` to a single value replaces the value of ``other``."""
    whole = _normal_parts(key)
    return _normal_parts(other)[: len(whole)] == whole


def is_section(kind: type["BaseModel"], path: Sequence[str]) -> bool:
    """Say whether the path names a group of parameters, such as ``destruction.ring`` or one zone."""
    from naadsm_dist.scenario.charts import Chart  # here, so that reading a store's scenarios does not load pydantic
    from naadsm_dist.scenario.distributions import Family
    from naadsm_dist.scenario.messages import fields_by_key, models_in

    model, name_is_next = kind, False
    for part in path:
        if name_is_next or part.isdigit():
            name_is_next = False
            continue
        if part not in fields_by_key(model):
            return False
        field = model.model_fields[fields_by_key(model)[part]]
        model = next(models_in(field.annotation), Chart)  # a plain value, like a chart, is not a section
        name_is_next = isinstance(field.default, dict)
        if issubclass(model, Chart | Family):
            return False
    return True


def _has_parts(value: Any) -> bool:
    """Say whether a value is a mapping to merge key by key. An empty one, a distribution and a chart are not."""
    return isinstance(value, Mapping) and len(value) > 0 and "dist" not in value and "points" not in value


def _flattened(key: str, value: Any) -> Iterator[Change]:
    if not _has_parts(value):
        yield key, value
        return
    for name, part in ((str(name), part) for name, part in value.items()):
        # The dot in "St. Kitts" is part of a name, and that in "swine.latent_days" is not.
        holder = key.rpartition(".")[2]
        is_named = holder == REGIONS or (holder in BY_NAME and _has_parts(part))
        is_a_label = is_named and not re.fullmatch(r"[a-z0-9_.]+", name)
        if key == "zones" and is_a_label and "radius_km" in part:
            part = {"name": name, **part}
        yield from _flattened(f"{key}.{key_of(name) if is_a_label else normal_key(name)}", part)


def flattened(changes: Iterable[Change]) -> list[Change]:
    """List each single value that the changes state, in order, under its full dotted key."""
    return [change for key, value in changes for change in _flattened(normal_key(str(key)), value)]


def in_order(changes: Iterable[Change]) -> dict[str, Any]:
    """Gather changes in a dictionary. A key that is set twice takes its later place, as well as its later value."""
    ordered: dict[str, Any] = {}
    for key, value in changes:
        ordered.pop(key, None)
        ordered[key] = value
    return ordered

"""Tell whether a dotted key is one that a scenario can have, and find the nearest that is."""

import difflib
from collections.abc import Iterator, Sequence

from pydantic import BaseModel

from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.merging import SELECTORS, path_of
from naadsm_dist.scenario.messages import fields_by_key, models_in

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

"""Make a run's settings from plain values and the defaults in ``conf/``.

Hydra takes no part. It is slow, and its state is global, so it cannot be set up inside a user's own Hydra app.
"""

from collections.abc import Mapping
from typing import Any

import yaml

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.experiment.config.settings import Settings, settings_from
from naadsm_dist.paths import CONF

_NAMED_BY = {"cluster": "kind", "design": "method"}  # the key in each of these groups that names its config


def _bundled(name: str) -> dict[str, Any]:
    """Read a bundled config, such as ``cluster/local``."""
    return yaml.safe_load((CONF / f"{name}.yaml").read_text("utf-8"))


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Gather dotted keys under their groups. The name of a group's config becomes the key that names it."""
    nested: dict[str, Any] = {}
    for key, value in values.items():
        group, dot, name = key.partition(".")
        if dot:
            value = {name: value}
        elif group in _NAMED_BY and isinstance(value, str):
            value = {_NAMED_BY[group]: value}
        if isinstance(value, Mapping):
            earlier = nested.get(group)
            value = {**earlier, **value} if isinstance(earlier, dict) else dict(value)
        nested[group] = value
    return nested


def settings_with(values: Mapping[str, Any]) -> Settings:
    """Give the default settings with these values in place, or raise an ``InputError`` that lists their problems.

    Keys are those of the command line, dotted or nested. ``design`` and ``cluster`` may be the name of a config.
    """
    data = _bundled("config")
    chosen = {group: name for entry in data.pop("defaults")[1:] for group, name in entry.items()}
    stated = _nested(values)
    for group, key in _NAMED_BY.items():
        if isinstance(stated.get(group), dict) and key in stated[group]:
            name, names = str(stated[group][key]), sorted(file.stem for file in (CONF / group).glob("*.yaml"))
            if name not in names:
                raise InputError(f"setting {group}: found {name!r}; {suggest(name, names)}")
            chosen[group] = name
    data |= {group: _bundled(f"{group}/{name}") for group, name in chosen.items() if name and group != "scenario"}
    for key, value in stated.items():
        is_merged = isinstance(value, dict) and isinstance(data.get(key), dict)
        data[key] = data[key] | value if is_merged else value
    return settings_from(data)

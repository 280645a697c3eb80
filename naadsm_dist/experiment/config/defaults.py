"""Make a run's settings from plain values and the defaults in ``conf/``.

Hydra takes no part. It is slow, and its state is global, so it cannot be set up inside a user's own Hydra app.
"""

from collections.abc import Mapping
from typing import Any

import yaml

from naadsm_dist.errors import InputError, suggest
from naadsm_dist.experiment.config.settings import Settings, settings_from
from naadsm_dist.paths import CONF, CONFIG_FILES

NAMED_BY = {"cluster": "kind", "design": "method"}  # the key in each of these groups that names its config


def bundled(name: str) -> dict[str, Any]:
    """Read a bundled config, such as ``cluster/local``."""
    return yaml.safe_load((CONF / f"{name}.yaml").read_text("utf-8"))


def bundled_primary(name: str) -> dict[str, Any]:
    """Give a command's primary config: ``config`` for a run, or that with what ``forecast`` adds and chooses."""
    usual = bundled("config")
    if name == "config":
        return usual
    own = bundled(name)
    entries = [entry for data in (usual, own) for entry in data["defaults"] if entry != "_self_"]
    choices = {group: choice for entry in entries for group, choice in entry.items()}
    return usual | own | {"defaults": ["_self_", *({group: choice} for group, choice in choices.items())]}


def usual_choices(primary: str = "config") -> dict[str, str | None]:
    """Give the config that a bundled primary config chooses from each group, or None."""
    return {group: name for entry in bundled_primary(primary)["defaults"][1:] for group, name in entry.items()}


def default_data(stated: Mapping[str, Any]) -> dict[str, Any]:
    """Give the default of every setting, for the kinds of cluster and design that the stated settings name."""
    chosen = usual_choices() | {"scenario": None}
    for group, key in NAMED_BY.items():
        if isinstance(stated.get(group), dict) and key in stated[group]:
            name, names = str(stated[group][key]), sorted(file.stem for file in (CONF / group).glob(CONFIG_FILES))
            if name not in names:
                raise InputError(f"setting {group}: found {name!r}; {suggest(name, names)}")
            chosen[group] = name
    data = {key: value for key, value in bundled("config").items() if key != "defaults"}
    return {group: bundled(f"{group}/{name}") for group, name in chosen.items() if name} | data


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Gather dotted keys under their groups. The name of a group's config becomes the key that names it."""
    nested: dict[str, Any] = {}
    for key, value in values.items():
        group, dot, name = key.partition(".")
        if dot:
            value = {name: value}
        elif group in NAMED_BY and isinstance(value, str):
            value = {NAMED_BY[group]: value}
        if isinstance(value, Mapping):
            earlier = nested.get(group)
            value = {**earlier, **value} if isinstance(earlier, dict) else dict(value)
        nested[group] = value
    return nested


def settings_with(values: Mapping[str, Any]) -> Settings:
    """Give the default settings with these values in place, or raise an ``InputError`` that lists their problems.

    Keys are those of the command line, dotted or nested. ``design`` and ``cluster`` may be the name of a config.
    """
    stated = _nested(values)
    data = default_data(stated)
    for key, value in stated.items():
        is_merged = isinstance(value, dict) and isinstance(data.get(key), dict)
        data[key] = data[key] | value if is_merged else value
    return settings_from(data)

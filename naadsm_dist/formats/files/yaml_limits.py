"""Refuse YAML that is past a limit before a slow reader starts on it, whether ours or Hydra's."""

from contextlib import suppress

import yaml

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import TextFile, too_large
from naadsm_dist.limits import DEEPEST, MOST_YAML_BYTES, MOST_YAML_VALUES


def check_limits(file: TextFile) -> None:
    """Refuse YAML that is too large, too deep or has too many values. Invalid YAML is left to its reader."""
    if len(file.data) > MOST_YAML_BYTES:
        raise too_large(file.name, MOST_YAML_BYTES)
    values = 0  # so far, with every alias written out
    sizes: dict[str | None, int] = {}  # the number of values in a list or mapping, by its anchor
    around: list[tuple[str | None, int]] = []  # each open list or mapping: its anchor, and the values before it
    with suppress(yaml.YAMLError):
        for event in yaml.parse(file.text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            if isinstance(event, yaml.CollectionStartEvent):
                around.append((event.anchor, values))
                sizes[event.anchor] = MOST_YAML_VALUES  # an alias from inside it would never end, so is too large
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, before = around.pop()
                sizes[anchor] = values - before
                continue
            values += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
            if values > MOST_YAML_VALUES or len(around) > DEEPEST:
                most = f"{MOST_YAML_VALUES:,} values with every alias written out, nested at most {DEEPEST} deep"
                raise InputError(f"{file.name}, line {event.start_mark.line + 1}: expected at most {most}")

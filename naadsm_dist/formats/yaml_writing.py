"""Write a scenario as the native file."""

import io
import sys
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

from naadsm_dist.formats.scenario_yaml import CORE
from naadsm_dist.scenario.base import Scenario

_LINE_WIDTH = 70  # of a mapping that is still written on one line


def _styled(value: Any, depth: int) -> Any:
    """Distributions, charts and short exceptions go on one line."""
    if isinstance(value, list):
        items = CommentedSeq(_styled(item, depth) for item in value)
        if not any(isinstance(item, dict) for item in value):
            items.fa.set_flow_style()
        return items
    if isinstance(value, dict):
        mapping = CommentedMap((key, _styled(item, depth + 1)) for key, item in value.items())
        flat = not any(isinstance(item, dict | list) for item in value.values())
        if "dist" in value or "points" in value or (depth > 1 and flat and len(str(value)) < _LINE_WIDTH):
            mapping.fa.set_flow_style()
        return mapping
    return int(value) if isinstance(value, float) and value.is_integer() else value


def write_scenario_yaml(scenario: Scenario) -> str:
    yaml = YAML()
    yaml.width = sys.maxsize
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.representer.add_representer(type(None), lambda writer, _: writer.represent_scalar(CORE + "null", "null"))
    text = io.StringIO()
    for key, value in scenario.to_data().items():
        if isinstance(value, dict) or (isinstance(value, list) and any(isinstance(item, dict) for item in value)):
            text.write("\n")
        yaml.dump(_styled({key: value}, 0), text)
    return text.getvalue()

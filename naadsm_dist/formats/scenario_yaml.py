"""Read and write the native scenario file.

It is YAML 1.2, in which ``no`` is text, ``010`` is ten and ``1e3`` a number.
"""

import io
import sys
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from naadsm_dist.errors import InputError
from naadsm_dist.formats.files.text import TextFile
from naadsm_dist.formats.files.yaml_limits import check_limits
from naadsm_dist.limits import DEEPEST, MOST_YAML_VALUES
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.origin import KeyPath, Origin, normal_path
from naadsm_dist.scenario.validation import Draft

CORE = "tag:yaml.org,2002:"
OF_TEXT = ("units", "regions", "name", "production_types", "type_order")  # keys under which 007 and 1.10 are text


def _is_a_key(part: str | int) -> bool:
    return isinstance(part, str)


class _Reader:
    """Turns a YAML file into plain data, and records the line of each key and the problems met."""

    def __init__(self, file: TextFile) -> None:
        self.origin = Origin(file.name, file.sha256)
        self.problems: list[str] = []
        self._yaml = YAML(typ="safe", pure=True)
        self._values = 0
        self.root = self._yaml.compose(file.text)

    def plain(self, node: Node, path: KeyPath) -> Any:
        """Convert the node at this path to dicts, lists and scalars. Any other tag is refused."""
        place = self.origin.at(node.start_mark.line + 1)
        self._values += 1  # counted again, since check_limits gives up on YAML that only this reader takes
        if self._values > MOST_YAML_VALUES or len(path) > DEEPEST:
            raise InputError(f"{place}: expected at most {MOST_YAML_VALUES:,} values, nested at most {DEEPEST} deep")
        kind = str(node.tag).removeprefix(CORE)
        if isinstance(node, MappingNode) and kind == "map":
            return self._mapping(node, path)
        if isinstance(node, SequenceNode) and kind == "seq":
            return [self.plain(item, (*path, position)) for position, item in enumerate(node.value)]
        is_a_name = kind in ("int", "float", "bool") and next(filter(_is_a_key, reversed(path)), "") in OF_TEXT
        if isinstance(node.value, str) and (is_a_name or kind in ("str", "timestamp", "value")):
            return node.value
        if isinstance(node.value, str) and kind in ("int", "float", "bool", "null"):
            try:
                return self._yaml.constructor.construct_object(node)
            except (ValueError, KeyError, IndexError):
                return node.value
        raise InputError(f"{place}: found the tag {kind}; expected plain values")

    def _mapping(self, node: Node, path: KeyPath) -> dict[str, Any]:
        """Convert a mapping to a dict. Its own keys win over those that it merges with ``<<``."""
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if str(key.tag) == CORE + "merge":
                for source in value.value if isinstance(value, SequenceNode) else [value]:
                    shared = self.plain(source, (*path, "<<"))
                    if not isinstance(shared, dict):
                        raise InputError(f"{self.origin.at(line)}: expected keys and values after <<")
                    merged = shared | merged
            elif not isinstance(key.value, str):
                self.problems.append(f"{self.origin.at(line)}: found a list or mapping as a key; expected a name")
            elif key.value in own:
                self.problems.append(f"{self.origin.at(line)}: {key.value} is repeated; expected each key once")
            else:
                self.origin.lines.setdefault(normal_path((*path, key.value)), line)
                own[key.value] = self.plain(value, (*path, key.value))
        return merged | own


def read_scenario_yaml(file: TextFile) -> Draft:
    """Read a native scenario file as a draft."""
    check_limits(file)
    try:
        reader = _Reader(file)
    except (YAMLError, AssertionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).partition("\n")[0]
        line = mark.line + 1 if mark else None
        raise InputError(f"{Origin(file.name).at(line)}: {problem}; expected valid YAML") from None
    except RecursionError:
        raise InputError(f"{file.name}: expected values nested at most {DEEPEST} deep") from None
    if not isinstance(reader.root, MappingNode):
        raise InputError(f"{file.name}: expected a scenario: NAADSM XML, or YAML with keys such as disease")
    return Draft(reader.plain(reader.root, ()), reader.origin, reader.problems)


_LINE_WIDTH = 70  # a mapping shorter than this, in characters, may be written on one line


def _styled(value: Any, depth: int) -> Any:
    """Mark a value for the YAML writer, so that distributions, charts and short exceptions go on one line."""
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
    """Give the text of a native scenario file, with an empty line before each section."""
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

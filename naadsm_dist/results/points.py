"""How the points of a study are recorded and named, and how many of them make one sample of a design."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

# Of a sweep: an attribute that lists the varied coordinates, and two of the coordinates along scenario.
VARIED, CHANGES, DESIGN_POINT = "varied_json", "scenario_changes", "design_point"
SEED = "scenario_seed"  # scenarios with the same one share their random numbers


def as_label(value: Any) -> str:
    """A parameter's value in a coordinate of text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def point_text(base: int, changes: Mapping[str, Any]) -> str:
    """A scenario of a sweep, as overrides to one of the recorded bases."""
    return json.dumps({"base": base, "changes": changes}, ensure_ascii=False)


def read_point(text: str) -> tuple[int, dict[str, Any]]:
    point = json.loads(text)
    return point["base"], point["changes"]


def point_values(varied: Mapping[str, Any], number: int) -> str:
    """``varied`` holds the coordinates, in memory or in a store."""
    values = {name: column[number : number + 1].tolist()[0] for name, column in varied.items()}
    return " ".join(f"{name}={'null' if value != value else as_label(value)}" for name, value in values.items())


def point_name(varied: Mapping[str, Any], number: int) -> str:
    return f"scenario {number}: {point_values(varied, number)}" if varied else "the scenario"


def recorded_bases(attrs: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The data of the scenarios that ``scenario_changes`` starts from."""
    return [json.loads(attrs["scenario_json"]), *json.loads(attrs.get("other_scenarios_json", "[]"))]


def points_in_a_sample(method: str, parameters: int) -> int:
    return {"lhs": 1, "sobol": parameters + 2, "morris": parameters + 1}[method]


def salib_problem(parameters: Sequence[str]) -> dict[str, Any]:
    return {"num_vars": len(parameters), "names": list(parameters), "bounds": [[0, 1]] * len(parameters)}

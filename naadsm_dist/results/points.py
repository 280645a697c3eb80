"""How the points of a study are recorded and named, and how many of them make one sample of a design."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

# Names in a sweep's results. VARIED is the attribute that lists the varied coordinates. The others are coordinates
# along scenario: each point's changes to its base scenario, and its number within a design.
CONFIG_JSON, SWEEP_JSON = "config_json", "sweep_json"  # the attributes with a run's settings, and with its sweep
VARIED, CHANGES, DESIGN_POINT = "varied_json", "scenario_changes", "design_point"
# An attribute of an extended store: which of its command's points each scenario is, as runs of [first, count].
ORDER = "order_json"
SEED = "scenario_seed"  # a coordinate; scenarios with the same seed share their random numbers


def as_label(value: Any) -> str:
    """Write a parameter's value as it appears in a coordinate of text: a string as it is, and all else as JSON."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def point_text(base: int, changes: Mapping[str, Any]) -> str:
    """Write a point as JSON: the number of the recorded base scenario that it starts from, and its changes to that."""
    return json.dumps({"base": base, "changes": changes}, ensure_ascii=False)


def read_point(text: str) -> tuple[int, dict[str, Any]]:
    """Read what ``point_text`` wrote. Give the number of the base scenario, and the changes to it."""
    point = json.loads(text)
    return point["base"], point["changes"]


def point_values(varied: Mapping[str, Any], number: int) -> str:
    """Write a point's varied values as ``key=value key=value``.

    ``varied`` holds the varied coordinates by name, in memory or in a store.
    """
    values = {name: column[number : number + 1].tolist()[0] for name, column in varied.items()}
    # Only NaN differs from itself, and it stands for null in a coordinate of numbers.
    return " ".join(f"{name}={'null' if value != value else as_label(value)}" for name, value in values.items())


def point_name(varied: Mapping[str, Any], number: int) -> str:
    """Name a point for a message, by its number and its values. If nothing varies, it is "the scenario"."""
    return f"scenario {number}: {point_values(varied, number)}" if varied else "the scenario"


def order_text(order: Sequence[int]) -> str:
    """Write the numbers of a command's points, in the order in which a store has them, for the attribute ``ORDER``."""
    runs: list[list[int]] = []
    for number in order:
        if runs and sum(runs[-1]) == number:
            runs[-1][1] += 1
        else:
            runs.append([number, 1])
    return json.dumps(runs, separators=(",", ":"))


def recorded_order(attrs: Mapping[str, Any], scenarios: int) -> list[int]:
    """Read which of its command's points each of a store's scenarios is."""
    runs = json.loads(attrs[ORDER]) if ORDER in attrs else [(0, scenarios)]
    return [number for first, count in runs for number in range(first, first + count)]


def recorded_bases(attrs: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Read, from the results' attributes, the data of the base scenarios that ``scenario_changes`` starts from."""
    return [json.loads(attrs["scenario_json"]), *json.loads(attrs.get("other_scenarios_json", "[]"))]


def points_in_a_sample(method: str, parameters: int) -> int:
    """Give the number of points in one sample of a design with this method and this many parameters."""
    return {"lhs": 1, "table": 1, "sobol": parameters + 2, "morris": parameters + 1}[method]


def salib_problem(parameters: Sequence[str]) -> dict[str, Any]:
    """Describe a design's parameters as the SALib library expects them, each ranging from 0 to 1."""
    return {"num_vars": len(parameters), "names": list(parameters), "bounds": [[0, 1]] * len(parameters)}

"""What sampling a design and analysing it must agree on."""

from collections.abc import Sequence
from typing import Any


def points_in_a_sample(method: str, parameters: int) -> int:
    return {"lhs": 1, "sobol": parameters + 2, "morris": parameters + 1}[method]


def salib_problem(parameters: Sequence[str]) -> dict[str, Any]:
    return {"num_vars": len(parameters), "names": list(parameters), "bounds": [[0, 1]] * len(parameters)}

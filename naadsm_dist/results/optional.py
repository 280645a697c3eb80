"""The outputs that only some scenarios have, such as a measure's own. A study has those of all its points."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine.protocol import Kind, Outputs, Simulated, Variable
from naadsm_dist.errors import InputError
from naadsm_dist.results.arrays import iterations_in

_KEY = "optional_outputs_json"  # the attribute that names them; results that have none lack it


def optional_names(outputs: Outputs) -> list[str]:
    """Name the optional variables that these outputs have."""
    names = {variable.name for variable in outputs.variables}
    return [variable.name for variable in outputs.optional if variable.name in names]


def optional_attributes(outputs: Outputs) -> dict[str, str]:
    """Give the attribute that records which optional variables some results have, if they have any."""
    names = optional_names(outputs)
    return {_KEY: json.dumps(names)} if names else {}


def optional_as_written(attrs: Mapping[str, Any]) -> set[str]:
    """Name the optional variables that results had when they were made."""
    try:
        return set(json.loads(attrs.get(_KEY, "[]")))
    except (ValueError, TypeError, RecursionError):
        raise InputError(f"the results' attribute {_KEY} has been changed; expected it as it was") from None


def with_optional(outputs: Outputs, names: Collection[str]) -> Outputs:
    """Give outputs that have, of the model's optional variables, just those that are named, in the model's order."""
    usual = (variable for variable in outputs.variables if variable not in outputs.optional)
    return replace(outputs, variables=(*usual, *(each for each in outputs.optional if each.name in names)))


def absent_value(variable: Variable) -> float:
    """Give an optional variable's value in a scenario that lacks it: 0, or NaN for an outcome that is not a count."""
    return np.nan if variable.kind is Kind.OUTCOME and np.dtype(variable.dtype).kind == "f" else 0


def absent_values(variable: Variable, simulated: Simulated, labels: Mapping[str, Sequence[str]]) -> NDArray[Any]:
    """Make the values of an optional variable for some iterations of a scenario that lacks it."""
    rows = int(simulated.lengths[variable.along].sum()) if variable.along else iterations_in(simulated)
    return np.full((rows, *(len(labels[dim]) for dim in variable.dims)), absent_value(variable), variable.dtype)

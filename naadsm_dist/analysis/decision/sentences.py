"""Put a rule into words."""

import math
from collections.abc import Mapping, Sequence

from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.rule import Branch, Condition
from naadsm_dist.analysis.options import value_label


def _in_words(condition: Condition, parameter: Parameter) -> str:
    if condition.levels:
        return f"{condition.parameter} is {' or '.join(map(value_label, condition.levels))}"
    if math.isinf(condition.above):
        return f"{condition.parameter} is below {parameter.written(condition.up_to)}"
    if math.isinf(condition.up_to):
        return f"{condition.parameter} is above {parameter.written(condition.above)}"
    return f"{condition.parameter} is between {parameter.written(condition.above)} and {parameter.written(condition.up_to)}"


def when_to_choose(rule: Sequence[Branch], option: int, parameters: Mapping[str, Parameter]) -> str:
    """Say when a rule chooses an option, such as ``if delay is above 3``, or give "" if it never does."""
    cases = (
        " and ".join(_in_words(each, parameters[each.parameter]) for each in branch.conditions)
        for branch in rule
        if branch.option == option
    )
    return ", or ".join(f"if {case}" for case in cases)

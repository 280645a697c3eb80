"""Put a rule into words. The terminal and the report name parameters differently, and share the rest."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.rule import Branch, Condition
from naadsm_dist.analysis.options import value_label


class Phrases(NamedTuple):
    """How a sentence names one parameter, and writes its values."""

    name: str
    one_of: Callable[[Sequence[Any]], str]  # some of its levels
    amount: Callable[[float], str]
    between: Callable[[float, float], str]


def keyed_phrases(parameters: Sequence[Parameter]) -> dict[str, Phrases]:
    """Give the phrases that call each parameter by its key, and write its values without a unit."""

    def phrases(parameter: Parameter) -> Phrases:
        return Phrases(
            name=parameter.name,
            one_of=lambda levels: " or ".join(map(value_label, levels)),
            amount=parameter.written,
            between=lambda low, high: f"between {parameter.written(low)} and {parameter.written(high)}",
        )

    return {each.name: phrases(each) for each in parameters}


def _in_words(condition: Condition, phrases: Phrases) -> str:
    """Write one condition, such as ``delay is above 3``."""
    if condition.levels:
        return f"{phrases.name} is {phrases.one_of(condition.levels)}"
    if math.isinf(condition.above):
        return f"{phrases.name} is below {phrases.amount(condition.up_to)}"
    if math.isinf(condition.up_to):
        return f"{phrases.name} is above {phrases.amount(condition.above)}"
    return f"{phrases.name} is {phrases.between(condition.above, condition.up_to)}"


def when_to_choose(rule: Sequence[Branch], option: int, phrases: Mapping[str, Phrases]) -> str:
    """Say when a rule chooses an option, such as ``if delay is above 3``, or give "" if it never does."""
    cases = (
        " and ".join(_in_words(each, phrases[each.parameter]) for each in branch.conditions)
        for branch in rule
        if branch.option == option
    )
    return ", or ".join(f"if {case}" for case in cases)

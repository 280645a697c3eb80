"""Put a rule into words."""

import math
from collections.abc import Sequence

from naadsm_dist.analysis.decision.rule import Branch, Condition
from naadsm_dist.analysis.options import value_label
from naadsm_dist.analysis.wording import rounded


def _in_words(condition: Condition) -> str:
    if condition.levels:
        return f"{condition.parameter} is {' or '.join(map(value_label, condition.levels))}"
    above, up_to = rounded(condition.above), rounded(condition.up_to)
    if math.isinf(condition.above):
        return f"{condition.parameter} is below {up_to}"
    if math.isinf(condition.up_to):
        return f"{condition.parameter} is above {above}"
    return f"{condition.parameter} is between {above} and {up_to}"


def when_to_choose(rule: Sequence[Branch], option: int) -> str:
    """Say when a rule chooses an option, such as ``if delay is above 3``, or give "" if it never does."""
    cases = (" and ".join(map(_in_words, branch.conditions)) for branch in rule if branch.option == option)
    return ", or ".join(f"if {case}" for case in cases)

"""Work out every figure of a decision from the options' excesses and the parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.rule import Branch, gain_of, rule_of
from naadsm_dist.analysis.decision.surface import Excesses, Surface
from naadsm_dist.analysis.decision.switches import Curves, Switch, switches_of
from naadsm_dist.analysis.decision.value import Estimate, Worth, worth_of


def _at_most(part: Estimate, whole: Estimate) -> Estimate:
    """Limit the value of knowing one parameter to that of knowing all."""
    return Estimate(min(part.value, whole.value), min(part.low, whole.value), min(part.high, whole.high))


@dataclass
class Answer:
    """The figures of a decision. Options are given by their positions."""

    worth: Worth  # of knowing every parameter
    partial: dict[str, Estimate] = field(default_factory=dict)  # the value of knowing each one that can be measured
    curves: dict[str, Curves] = field(default_factory=dict)  # for each of those that is a number
    switches: list[Switch] = field(default_factory=list)
    rule: list[Branch] = field(default_factory=list)  # empty if no rule is surely better than the leader alone
    rule_share: float = 0.0  # how much of the value of knowing every parameter the rule gains

    @classmethod
    def of(cls, excesses: Excesses, parameters: Sequence[Parameter], *, is_independent: bool) -> Self:
        """Fit the regressions, and read the figures from them."""
        usable = [each for each in parameters if excesses.can_have_curves and not each.fault]
        whole = Surface.of_all(excesses, usable)
        found, fullest = cls(worth_of(whole)), whole
        for parameter in usable:
            surface = whole.of_only(parameter, len(usable), is_independent=is_independent)
            worth = worth_of(surface)
            found.partial[parameter.name] = worth.gain
            if parameter.is_number:
                found.curves[parameter.name] = Curves.of(parameter, surface)
                if worth.gain.value:
                    found.switches += switches_of(parameter, surface, found.curves[parameter.name])
            if worth.gain.low > found.worth.gain.value:  # the larger regression has missed what this one is sure of
                found.worth, fullest = worth, surface
        found.partial = {name: _at_most(each, found.worth.gain) for name, each in found.partial.items()}
        if not found.worth.gain.value:
            found.switches = []
            return found
        by_name = {each.name: [one for one in found.switches if one.parameter == each.name] for each in usable}
        found.rule = rule_of(usable, fullest, by_name)
        found.rule_share = min(1.0, max(0.0, gain_of(found.rule, fullest.estimate) / found.worth.gain.value))
        return found

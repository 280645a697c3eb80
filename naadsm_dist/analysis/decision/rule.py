"""A short rule for choosing an option: one parameter's switches, or a shallow tree if that does clearly better."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.decision.parameters import Parameter
from naadsm_dist.analysis.decision.surface import Surface
from naadsm_dist.analysis.decision.switches import SURE, Switch, fewest_points
from naadsm_dist.analysis.streaming import Values

_MOST_CONDITIONS, _MOST_BRANCHES = 2, 4
_WORTH_A_BRANCH = 0.15  # the share of the value of all knowledge that a longer rule must add


@dataclass(frozen=True)
class Condition:
    """That a number is above ``above`` and at most ``up_to``, or that any other parameter is one of ``levels``."""

    parameter: str
    above: float = -math.inf
    up_to: float = math.inf
    levels: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Branch:
    """The option to choose where all these conditions hold."""

    conditions: tuple[Condition, ...]
    option: int  # its position
    points: NDArray[np.bool_]  # where they hold


def _from_switches(parameter: Parameter, switches: Sequence[Switch]) -> list[Branch]:
    """Make the rule that has a branch for each stretch between one parameter's switches."""
    edges = [-math.inf, *(switch.at.value for switch in switches), math.inf]
    options = [switches[0].below, *(switch.above for switch in switches)]
    return [
        Branch((Condition(parameter.name, low, high),), option, (parameter.values > low) & (parameter.values <= high))
        for option, low, high in zip(options, edges, edges[1:], strict=False)
    ]


class _Feature(NamedTuple):
    """A column that the tree can split: a number's ranks, or a mark for one level of another parameter."""

    parameter: Parameter
    column: Values

    def narrowed(self, branch: Branch, is_inside: NDArray[np.bool_]) -> Branch:
        """Give the part of a branch that lies on one side of a split of this column."""
        name, values, points = self.parameter.name, self.parameter.values, branch.points & is_inside
        conditions = {each.parameter: each for each in branch.conditions}
        condition = conditions.get(name, Condition(name))
        if not self.parameter.is_number:
            codes, levels = self.parameter.levels
            condition = replace(condition, levels=tuple(levels[np.unique(codes[points])].tolist()))
        elif values[is_inside].max() < values[~is_inside].min():
            condition = replace(condition, up_to=float(values[is_inside].max() + values[~is_inside].min()) / 2)
        else:
            condition = replace(condition, above=float(values[~is_inside].max() + values[is_inside].min()) / 2)
        return Branch(tuple((conditions | {name: condition}).values()), branch.option, points)


def _features(parameters: Sequence[Parameter]) -> Iterator[_Feature]:
    for parameter in parameters:
        if parameter.is_number:
            yield _Feature(parameter, parameter.ranks)
        else:
            codes, levels = parameter.levels
            yield from (_Feature(parameter, (codes == code).astype(float)) for code in range(len(levels)))


def _from_tree(parameters: Sequence[Parameter], estimate: Values, most_branches: int) -> list[Branch]:
    """Grow a tree that tells the best option, in which a point weighs as much as there is to lose at it."""
    from sklearn.tree import DecisionTreeClassifier  # slow to import, and only a design needs it

    features, count = list(_features(parameters)), estimate.shape[1]
    best = estimate.argmin(axis=0)
    contenders = np.sort(estimate[np.unique(best)], axis=0)
    tree = DecisionTreeClassifier(
        max_depth=_MOST_CONDITIONS, max_leaf_nodes=most_branches, min_samples_leaf=fewest_points(count), random_state=0
    )
    columns = np.column_stack([feature.column for feature in features])
    nodes = tree.fit(columns, best, sample_weight=contenders.mean(axis=0) - contenders[0]).tree_

    def leaves(node: int, branch: Branch) -> list[Branch]:
        if nodes.children_left[node] < 0:
            return [replace(branch, option=int(estimate[:, branch.points].mean(axis=1).argmin()))]
        feature = features[nodes.feature[node]]
        is_left = feature.column.astype(np.float32) <= nodes.threshold[node]  # as the tree compares them
        found = [
            *leaves(nodes.children_left[node], feature.narrowed(branch, is_left)),
            *leaves(nodes.children_right[node], feature.narrowed(branch, ~is_left)),
        ]
        return found if len({each.option for each in found}) > 1 else [replace(branch, option=found[0].option)]

    return leaves(0, Branch((), 0, np.ones(count, bool)))


def _is_supported(rule: Sequence[Branch], surface: Surface) -> bool:
    """Say whether each option of a rule is surely better than the rule's others, over the points that it is given."""
    options = {branch.option for branch in rule}
    given = {option: np.any([each.points for each in rule if each.option == option], axis=0) for option in options}
    return all(
        surface.is_surely_lower(option, rival, given[option], SURE)
        for option in options
        for rival in options - {option}
    )


def gain_of(rule: Sequence[Branch], estimate: Values) -> float:
    """Give the expected gain from following a rule, rather than always choosing the leader."""
    return -sum(float(estimate[branch.option, branch.points].sum()) for branch in rule) / estimate.shape[1]


def rule_of(parameters: Sequence[Parameter], whole: Surface, switches: Mapping[str, Sequence[Switch]]) -> list[Branch]:
    """Find a rule that the data support, or else give no branches. ``whole`` is the surface of all the parameters."""
    estimate = whole.estimate
    most = -float(estimate.min(axis=0).mean())
    simple = [_from_switches(each, switches[each.name]) for each in parameters if switches.get(each.name)]
    rule = max(simple, key=lambda each: gain_of(each, estimate), default=[])
    if not parameters or most <= 0 or not np.ptp(estimate.argmin(axis=0)):
        return rule
    numbers = {each.name for each in parameters if each.is_number}
    for branches in range(2, _MOST_BRANCHES + 1):
        tree = _from_tree(parameters, estimate, branches)
        is_better = gain_of(tree, estimate) > gain_of(rule, estimate) + _WORTH_A_BRANCH * most
        named = {condition.parameter for branch in tree for condition in branch.conditions}
        is_new = len(named) > 1 or not named <= numbers  # a rule in one number is that of its switches, or none
        if is_new and is_better and _is_supported(tree, whole):
            rule = tree
    return rule

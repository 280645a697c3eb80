"""Scenarios whose dimensions have different labels, such as their zones, in one store."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from naadsm_dist.engine import Block, Kind, Outputs
from naadsm_dist.errors import InputError
from naadsm_dist.results.arrays import Array


def _merged(dim: str, orders: Sequence[Sequence[str]]) -> list[str]:
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for order in orders:
        sorter.add(order[0])
        for before, after in pairwise(order):
            sorter.add(after, before)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        names = " and ".join(dict.fromkeys(error.args[1]))
        raise InputError(f"the scenarios have the {dim}s {names} in different orders; expected one order") from None


def covering(one: Outputs, others: Sequence[Outputs]) -> Outputs:
    """With every label of each, in an order that suits them all."""
    every = [one, *others]
    return Outputs(
        one.variables,
        {dim: _merged(dim, [outputs.labels[dim] for outputs in every]) for dim in one.labels},
        {dim: max(outputs.longest[dim] for outputs in every) for dim in one.longest},
    )


def relabelled(block: Block, own: Outputs, labels: Mapping[str, Sequence[str]]) -> Block:
    """Under a label that the scenario lacks, its figures are 0 and its settings are missing."""
    changed = [dim for dim, wanted in labels.items() if list(own.labels[dim]) != list(wanted)]
    values = dict(block.values) if changed else {}
    for dim in changed:
        positions = [list(labels[dim]).index(label) for label in own.labels[dim]]
        for variable in (variable for variable in own.variables if dim in variable.dims):
            axis = variable.dims.index(dim) - len(variable.dims)
            narrow = np.moveaxis(values[variable.name], axis, 0)
            absent = Array(variable).missing if variable.kind is Kind.SETTING else 0
            wide = np.full((len(labels[dim]), *narrow.shape[1:]), absent, narrow.dtype)
            wide[positions] = narrow
            values[variable.name] = np.moveaxis(wide, 0, axis)
    return Block(values, block.lengths) if changed else block

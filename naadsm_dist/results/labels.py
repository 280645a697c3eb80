"""The labels of dimensions, which differ between the scenarios of a sweep and between versions of an engine."""

import json
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from naadsm_dist.engine.protocol import Kind, Outputs, Simulated
from naadsm_dist.errors import InputError
from naadsm_dist.results.arrays import Array
from naadsm_dist.results.optional import absent_values, optional_names, with_optional

LABELS_KEY = "labels_json"
# The labels of the first stores, which do not record theirs. They describe files that exist: never change them.
_FIRST_LABELS = {
    "naadsm": {
        "state": "susceptible latent subclinical clinical naturally_immune vaccine_immune destroyed",
        "stage": "latent subclinical clinical",
        "cause": "direct indirect airborne local_area",
        "contact": "direct indirect",
        "means": "signs test",
        "route": "direct_out direct_in indirect_out indirect_in",
        "result": "true_positive false_positive true_negative false_negative",
        "reason": "direct_out direct_in indirect_out indirect_in detected ring",
        "cost_item": "appraisal cleaning euthanasia indemnification disposal "
        "vaccination_setup vaccination surveillance",
        "fate": "infected detected destroyed vaccinated",
    },
    "mhaspread": {
        "state": "susceptible exposed infectious recovered vaccinated destroyed",
        "cause": "kernel movement",
        "means": "first_detection surveillance trace",
        "zone": "background surveillance buffer infected",
        "barrier": "standstill depopulation",
        "reason": "detected infected_zone",
        "cost_item": "depopulation_per_farm depopulation_per_animal vaccination_per_farm vaccination_per_animal",
        "fate": "infected detected destroyed vaccinated",
    },
}


def labels_as_written(attrs: Mapping[str, Any]) -> dict[str, list[str]]:
    """Give the labels that results had when they were made, by dimension.

    They tell a label that a selection has removed, without which a total would be wrong, from one that was
    added to the engine later.
    """
    if LABELS_KEY not in attrs:
        return {dim: labels.split() for dim, labels in _FIRST_LABELS[attrs.get("model", "naadsm")].items()}
    try:
        return {dim: list(map(str, labels)) for dim, labels in json.loads(attrs[LABELS_KEY]).items()}
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"the results' attribute {LABELS_KEY} has been changed; expected it as it was") from None


def _merged(dim: str, orders: Sequence[Sequence[str]]) -> list[str]:
    """Merge several orders of a dimension's labels into one that agrees with them all. Refuse any that conflict."""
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
    """Combine the outputs of several scenarios, to have every variable, and every label in an order that suits all."""
    every = [one, *others]
    return Outputs(
        with_optional(one, {name for outputs in every for name in optional_names(outputs)}).variables,
        {dim: _merged(dim, [outputs.labels[dim] for outputs in every]) for dim in one.labels},
        {dim: max(outputs.longest[dim] for outputs in every) for dim in one.longest},
        one.optional,
    )


def relabelled(simulated: Simulated, own: Outputs, whole: Outputs) -> Simulated:
    """Give one scenario's results, whose outputs are ``own``, the labels and the variables of the whole study.

    Under a label that the scenario lacks, its figures are 0 and its settings are missing.
    """
    labels = whole.labels
    changed = [dim for dim, wanted in labels.items() if list(own.labels[dim]) != list(wanted)]
    if not changed and len(own.variables) == len(whole.variables):
        return simulated
    values, names = dict(simulated.values), {variable.name for variable in own.variables}
    values |= {each.name: absent_values(each, simulated, labels) for each in whole.variables if each.name not in names}
    for dim in changed:
        positions = [list(labels[dim]).index(label) for label in own.labels[dim]]
        for variable in (variable for variable in own.variables if dim in variable.dims):
            axis = variable.dims.index(dim) - len(variable.dims)
            narrow = np.moveaxis(values[variable.name], axis, 0)
            absent = Array(variable).missing if variable.kind is Kind.SETTING else 0
            wide = np.full((len(labels[dim]), *narrow.shape[1:]), absent, narrow.dtype)
            wide[positions] = narrow
            values[variable.name] = np.moveaxis(wide, 0, axis)
    return Simulated(values, simulated.lengths)

"""How each of NAADSM's output columns follows from the stored variables.

A *formula* is a function that computes one column from a batch of rows. Nothing is read until it is called.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np
import xarray as xr

from naadsm_dist.engine.protocol import Kind, Variable
from naadsm_dist.errors import note
from naadsm_dist.herd.variables import DAILY, LABELS
from naadsm_dist.results.naadsm.rows import Column, Rows
from naadsm_dist.results.naadsm.zone_geometry import AREA, PERIMETER, SEPARATE_AREAS

Formula = Callable[[Rows], Column]
Named = Iterator[tuple[str, Formula]]
Parts = Sequence[tuple[str, int | slice]]  # NAADSM's word for a part of a dimension, and its position

ALL = slice(None)
# NAADSM's word, in the names of its columns, for each label.
WORDS = {
    "susceptible": "Susc", "latent": "Lat", "subclinical": "Subc", "clinical": "Clin", "naturally_immune": "NImm",
    "vaccine_immune": "VImm", "destroyed": "Dest", "direct": "Dir", "indirect": "Ind", "airborne": "Air",
    "local_area": "Lcl", "signs": "Clin", "test": "Test", "direct_out": "DirFwd", "direct_in": "DirBack",
    "indirect_out": "IndFwd", "indirect_in": "IndBack", "detected": "Det", "ring": "Ring", "true_positive": "TruePos",
    "false_positive": "FalsePos", "true_negative": "TrueNeg", "false_negative": "FalseNeg",
}  # fmt: skip
# For each stem of a column's name, the first and the last of the initial states that its "Ini" columns sum.
_INITIAL_STATES = {
    "inf": ("latent", "naturally_immune"),
    "des": ("destroyed", "destroyed"),
    "vac": ("vaccine_immune", "vaccine_immune"),
}
# For each column of costs, the first and the last of the cost items that it sums.
_COSTS = {
    "destrAppraisal": ("appraisal", "appraisal"),
    "destrCleaning": ("cleaning", "cleaning"),
    "destrEuthanasia": ("euthanasia", "euthanasia"),
    "destrIndemnification": ("indemnification", "indemnification"),
    "destrDisposal": ("disposal", "disposal"),
    "destrSubtotal": ("appraisal", "disposal"),
    "vaccSetup": ("vaccination_setup", "vaccination_setup"),
    "vaccVaccination": ("vaccination", "vaccination"),
    "vaccSubtotal": ("vaccination_setup", "vaccination"),
    "costSurveillance": ("surveillance", "surveillance"),
}
_LETTERS = {"units": "U", "animals": "A"}


def _camel_case(label: str) -> str:
    """Write a label as it appears in a column's name. NAADSM capitalises only words that start with an ASCII letter."""
    return "".join(re.sub("^[a-z]", lambda first: first[0].upper(), word) for word in label.split())


class _Dimensions:
    """The labels that some results have, which need not be those of the installed engine."""

    def __init__(self, results: xr.Dataset) -> None:
        self._labels = {dim: results[dim].values.tolist() for dim in LABELS if dim in results.dims}
        types = results["production_type"].values.tolist()
        self.types: Parts = [("", ALL), *((_camel_case(label), position) for position, label in enumerate(types))]
        self.zones = [_camel_case(label) for label in results["zone"].values.tolist()]

    def parts(self, dim: str) -> Parts:
        """List the labels that NAADSM has a word for. Any other counts in the totals, and has no column."""
        return [(WORDS[label], position) for position, label in enumerate(self._labels[dim]) if label in WORDS]

    def span(self, dim: str, first: str, last: str) -> slice:
        """Give the positions from one label to another, inclusive."""
        return slice(self._labels[dim].index(first), self._labels[dim].index(last) + 1)


def _sum(name: str, *where: int | slice) -> Formula:
    """Make the formula that takes a variable at these positions of its first dimensions, and sums all that is left."""

    def formula(rows: Rows) -> Column:
        chosen = rows[name][(ALL, *where)]
        return chosen.sum(axis=tuple(range(1, chosen.ndim)))

    return formula


def _then(step: Callable[[Rows, Column], Column], formula: Formula) -> Formula:
    """Make the formula that applies a further step to another formula's column."""
    return lambda rows: step(rows, formula(rows))


# Each of these makes a new formula from another. `_so_far(count)`, say, is a count's running total in each iteration.
_so_far = partial(_then, Rows.running_sum)
_on_day_1 = partial(_then, lambda rows, values: values * (rows.day == 1))
_first_day = partial(_then, lambda rows, count: rows.at_first(rows.day, count))
_latest_day = partial(_then, lambda rows, count: rows.latest(rows.day, count > 0))
_occurred = partial(_then, lambda rows, count: (rows.running_sum(count) > 0).astype(np.int64))
_until_yesterday = partial(_then, lambda rows, values: rows.running_sum(values) - values)
_on_last_row = partial(_then, lambda rows, values: np.where(rows.is_last, values, np.nan))


def _breakdowns(variable: Variable, dims: _Dimensions) -> Named:
    """Yield a count's formulas by cause, by production type and by both, each with its part of a column's name.

    The total has the empty name.
    """
    types = dims.types
    for word, kind in types:
        yield word, _sum(variable.name, kind)
    if len(variable.dims) == 1:  # vaccination, whose only cause is a ring
        yield from (("Ring" + word, _sum(variable.name, kind)) for word, kind in types)
        return
    for (cause, part), (word, kind) in product(dims.parts(variable.dims[1]), types):
        yield cause + word, _sum(variable.name, kind, part)


def _events(variable: Variable, dims: _Dimensions) -> Named:
    """Yield the columns of a daily count: new on the day (``n`` in the name) and cumulative (``c``)."""
    types = dims.types
    stem, _, suffix = variable.naadsm.partition("*")
    counts = list(_breakdowns(variable, dims))
    if stem in _INITIAL_STATES:
        initial, states = f"initial_{variable.units}", dims.span("state", *_INITIAL_STATES[stem])
        counts += [("Ini" + word, _on_day_1(_sum(initial, kind, states))) for word, kind in types]
    if stem == "exm":  # NAADSM has these columns, though only a trace leads to an exam
        counts += [(cause + word, lambda rows: 0 * rows.day) for cause, (word, _) in product(("Ring", "Det"), types)]
    letter = _LETTERS[variable.units]
    if stem != "tst":
        yield from ((f"{stem}n{letter}{name or 'All'}{suffix}", count) for name, count in counts)
    yield from ((f"{stem}c{letter}{name or 'All'}{suffix}", _so_far(count)) for name, count in counts)


def _states(variable: Variable, dims: _Dimensions) -> Named:
    """Yield the columns of the units or animals in each state, in all and by production type."""
    for (word, kind), (state, position) in product(dims.types, dims.parts("state")):
        stem = f"num-{variable.units}-in-each-state-by-production-type" if word else "tsd" + _LETTERS[variable.units]
        yield stem + word + state, _sum(variable.name, kind, position)


def _ratio(infected_states: slice, rows: Rows) -> Column:
    """Compute NAADSM's ``ratio``: the units infected in the latest period, over those in the period before it.

    On a day when that is undefined, it keeps its last value, or is NaN if it has had none.
    """
    period = int(rows.setting("ratio_period"))
    total = _so_far(_sum("units_infected"))(rows) + _sum("initial_units", ALL, infected_states)(rows)
    latest = total - rows.earlier(total, period)
    before = rows.earlier(total, period) - rows.earlier(total, 2 * period)
    return rows.latest(latest / np.maximum(before, 1), (before > 0) & (rows.day >= 2 * period))


def _milestones(dims: _Dimensions) -> Named:
    """Yield the columns that say whether and when things first or last happened, the durations, and ``ratio``."""
    declared = {variable.name: variable for variable in DAILY}
    for short, event, name in (
        ("det", "Detection", "units_detected"),
        ("destr", "Destruction", "units_destroyed"),
        ("vacc", "Vaccination", "units_vaccinated"),
    ):
        yield f"{short}Occurred", _occurred(_sum(name))
        yield from ((f"first{event}{part}", _first_day(count)) for part, count in _breakdowns(declared[name], dims))
    for part, count in _breakdowns(declared["units_detected"], dims):
        yield f"lastDetection{part}", _latest_day(count)
    at_first_detection = partial(_then, lambda rows, values: rows.at_first(values, _sum("units_detected")(rows)))
    for units, letter in _LETTERS.items():
        yield f"firstDet{letter}InfAll", at_first_detection(_so_far(_sum(f"{units}_infected")))
    yield "ratio", partial(_ratio, dims.span("state", *_INITIAL_STATES["inf"]))
    once_passed = partial(_then, lambda rows, day: np.where(rows.day > day, day, np.nan))
    yield "diseaseDuration", once_passed(_sum("disease_duration"))
    yield "outbreakDuration", once_passed(_sum("outbreak_duration"))


def _queue(stem: str, action: str, done: str, types: Parts) -> Named:
    """Yield the columns of the queue for destruction or vaccination: its length, its peak and the waiting times.

    ``stem`` starts the columns' names. ``action`` and ``done`` are the words in the stored variables' names.
    """
    for units, letter in _LETTERS.items():
        distinct = f"{units}_awaiting_{action}"
        waiting = f"{units}_in_vaccination_requests" if action == "vaccination" else distinct
        peak = _sum(f"peak_{waiting}") if action == "vaccination" else _then(Rows.running_max, _sum(waiting))
        yield from ((f"{stem}{letter}{word or 'All'}", _sum(waiting, kind)) for word, kind in types)
        yield f"{stem}{letter}Max", peak
        yield f"{stem}{letter}MaxDay", _then(Rows.day_of_max, peak)
        yield f"{stem}{letter}DaysInQueue", _until_yesterday(_sum(distinct))

    def served(rows: Rows) -> Column:
        """Count the units served so far. It is NaN before the first, when no waiting time is defined."""
        count = _so_far(_sum(f"units_{done}"))(rows)
        return np.where(count > 0, count, np.nan)

    yield f"{stem}UTimeMax", lambda rows: np.where(served(rows) > 0, rows[f"longest_{action}_wait"], np.nan)
    yield f"{stem}UTimeAvg", lambda rows: _so_far(_sum(f"{action}_wait"))(rows) / served(rows)


def _measure(zone: int, measure: int) -> Formula:
    """Make the formula for one zone's area, perimeter or number of separate areas."""
    return lambda rows: rows.zone_measures[:, zone, measure]


def _zones(zones: Sequence[str], types: Parts) -> Named:
    """Yield the columns of each zone's shape and of the units in it. The last zone, the background, has no shape."""
    for zone, name in enumerate(zones[:-1]):
        for word, measure in (("Area", _measure(zone, AREA)), ("Perimeter", _measure(zone, PERIMETER))):
            yield f"zone{word}{name}", measure
            yield f"maxZone{word}{name}", _then(Rows.running_max, measure)
            yield f"maxZone{word}Day{name}", _then(Rows.day_of_max, measure)
            yield f"finalZone{word}{name}", _on_last_row(measure)
        yield (
            f"num-separate-areas{name}",
            _then(lambda _, count: count.astype(np.int64), _measure(zone, SEPARATE_AREAS)),
        )
    for (zone, name), (word, kind) in product(enumerate(zones), types):
        yield f"unitsInZone{name}{word}", _sum("units_in_zone", kind, zone)
        yield f"unitDaysInZone{name}{word}", _so_far(_sum("unit_days_in_zone", kind, zone))
        yield f"animalDaysInZone{name}{word}", _so_far(_sum("animal_days_in_zone", kind, zone))


def _all_columns(results: xr.Dataset) -> Named:
    """Yield the name and the formula of each of NAADSM's columns, in the table's order. Names may repeat."""
    dims = _Dimensions(results)
    types = dims.types
    for variable in DAILY:
        if variable.naadsm and variable.name in results:  # an older store lacks the outputs that came later
            yield from (_states if variable.kind is Kind.LEVEL else _events)(variable, dims)
    yield "average-prevalence", _sum("prevalence")
    yield "adqnUAll", _sum("adequate_exposures")
    yield "adqcUAll", _so_far(_sum("adequate_exposures"))
    yield "detcUqAll", _so_far(_sum("units_first_detected"))
    for (result, position), (word, kind) in product(dims.parts("result"), types):
        yield f"tstcU{result}{word}", _so_far(_sum("test_results", kind, position))
    yield from _milestones(dims)
    yield from _queue("desw", "destruction", "destroyed", types)
    yield from _queue("vacw", "vaccination", "vaccinated", types)
    yield from _zones(dims.zones, types)
    for name, items in _COSTS.items():
        yield name, _so_far(_sum("cost", ALL, dims.span("cost_item", *items)))
    yield "costsTotal", _so_far(_sum("cost"))


def naadsm_columns(results: xr.Dataset, wanted: Sequence[str] | None) -> dict[str, Formula]:
    """Give the formula of every column, by name.

    A production type called Test or Ring, say, makes names clash, and the later ones get .1, .2. A note reports any
    clash among the ``wanted`` columns, or among all of them if that is None.
    """
    columns: dict[str, Formula] = {"Run": lambda rows: rows.run, "Day": lambda rows: rows.day}
    clashes = []
    for name, formula in _all_columns(results):
        unique, repeat = name, 0
        while unique in columns:
            repeat += 1
            unique = f"{name}.{repeat}"
        columns[unique] = formula
        if repeat == 1 and (wanted is None or name in wanted):
            clashes.append(name)
    if clashes:
        note(f"names of production types or zones make {', '.join(clashes[:5])} ambiguous; see also {clashes[0]}.1")
    return columns

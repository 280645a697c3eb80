"""How each of NAADSM's output columns follows from the stored variables."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import xarray as xr

from naadsm_dist.engine.protocol import Kind, Variable
from naadsm_dist.herd.variables import DAILY, LABELS
from naadsm_dist.results.naadsm.formulas import (
    ALL,
    Formula,
    Named,
    at_first_detection,
    by_unique_name,
    first_day,
    latest_day,
    occurred,
    on_day_1,
    on_last_row,
    once_passed,
    so_far,
    summed,
    then,
    until_yesterday,
)
from naadsm_dist.results.naadsm.rows import Column, Rows
from naadsm_dist.results.naadsm.zone_geometry import AREA, PERIMETER, SEPARATE_AREAS

Parts = Sequence[tuple[str, int | slice]]  # NAADSM's word for a part of a dimension, and its position

# NAADSM's word, in the names of its columns, for each label.
WORDS = {
    "susceptible": "Susc", "latent": "Lat", "subclinical": "Subc", "clinical": "Clin", "naturally_immune": "NImm",
    "vaccine_immune": "VImm", "destroyed": "Dest", "direct": "Dir", "indirect": "Ind", "airborne": "Air",
    "local_area": "Lcl", "signs": "Clin", "test": "Test", "direct_out": "DirFwd", "direct_in": "DirBack",
    "indirect_out": "IndFwd", "indirect_in": "IndBack", "detected": "Det", "ring": "Ring", "true_positive": "TruePos",
    "false_positive": "FalsePos", "true_negative": "TrueNeg", "false_negative": "FalseNeg",
    # These are not NAADSM's, but without their columns the causes would not add up to the totals.
    "introduction": "Intro", "visit": "Visit", "vaccinated": "Vacc",
}  # fmt: skip
# For each stem of a column's name, the first and the last of the initial states that its "Ini" columns sum.
INITIAL_STATES = {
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
# The column of each item that only a scenario with the response measures has. They are not NAADSM's.
FURTHER_COSTS = {
    "tests": "costTests",
    "visits": "costVisits",
    "standstill": "costStandstill",
    "trade_loss": "costTradeLoss",
}
LETTERS = {"units": "U", "animals": "A"}


def _camel_case(label: str) -> str:
    """Write a label as it appears in a column's name. NAADSM capitalises only words that start with an ASCII letter."""
    return "".join(re.sub("^[a-z]", lambda first: first[0].upper(), word) for word in label.split())


class Dimensions:
    """The labels that some results have, which need not be those of the installed engine."""

    def __init__(self, results: xr.Dataset) -> None:
        self._labels = {dim: results[dim].values.tolist() for dim in LABELS if dim in results.dims}
        types = results["production_type"].values.tolist()
        self.types: Parts = [("", ALL), *((_camel_case(label), position) for position, label in enumerate(types))]
        self.zones = [_camel_case(label) for label in results["zone"].values.tolist()]

    def parts(self, dim: str) -> Parts:
        """List the labels that NAADSM has a word for. Any other counts in the totals, and has no column."""
        return [(WORDS[label], position) for position, label in enumerate(self._labels[dim]) if label in WORDS]

    def has(self, dim: str, label: str) -> bool:
        """Say whether a dimension has a label."""
        return label in self._labels[dim]

    def span(self, dim: str, first: str, last: str) -> slice:
        """Give the positions from one label to another, inclusive."""
        return slice(self._labels[dim].index(first), self._labels[dim].index(last) + 1)


def _breakdowns(variable: Variable, dims: Dimensions) -> Named:
    """Yield a count's formulas by cause, by production type and by both, each with its part of a column's name.

    The total has the empty name.
    """
    types = dims.types
    for word, kind in types:
        yield word, summed(variable.name, kind)
    if len(variable.dims) == 1:  # vaccination, whose only cause is a ring
        yield from (("Ring" + word, summed(variable.name, kind)) for word, kind in types)
        return
    for (cause, part), (word, kind) in product(dims.parts(variable.dims[1]), types):
        yield cause + word, summed(variable.name, kind, part)


def _events(variable: Variable, dims: Dimensions) -> Named:
    """Yield the columns of a daily count: new on the day (``n`` in the name) and cumulative (``c``)."""
    types = dims.types
    stem, _, suffix = variable.naadsm.partition("*")
    counts = list(_breakdowns(variable, dims))
    if stem in INITIAL_STATES:
        initial, states = f"initial_{variable.units}", dims.span("state", *INITIAL_STATES[stem])
        counts += [("Ini" + word, on_day_1(summed(initial, kind, states))) for word, kind in types]
    if stem == "exm":  # NAADSM has these columns, though only a trace leads to an exam
        counts += [(cause + word, lambda rows: 0 * rows.day) for cause, (word, _) in product(("Ring", "Det"), types)]
    letter = LETTERS[variable.units]
    if stem != "tst":
        yield from ((f"{stem}n{letter}{name or 'All'}{suffix}", count) for name, count in counts)
    yield from ((f"{stem}c{letter}{name or 'All'}{suffix}", so_far(count)) for name, count in counts)


def _states(variable: Variable, dims: Dimensions) -> Named:
    """Yield the columns of the units or animals in each state, in all and by production type."""
    for (word, kind), (state, position) in product(dims.types, dims.parts("state")):
        stem = f"num-{variable.units}-in-each-state-by-production-type" if word else "tsd" + LETTERS[variable.units]
        yield stem + word + state, summed(variable.name, kind, position)


def _ratio(infected_states: slice, rows: Rows) -> Column:
    """Compute NAADSM's ``ratio``: the units infected in the latest period, over those in the period before it.

    On a day when that is undefined, it keeps its last value, or is NaN if it has had none.
    """
    period = int(rows.setting("ratio_period"))
    total = so_far(summed("units_infected"))(rows) + summed("initial_units", ALL, infected_states)(rows)
    latest = total - rows.earlier(total, period)
    before = rows.earlier(total, period) - rows.earlier(total, 2 * period)
    return rows.latest(latest / np.maximum(before, 1), (before > 0) & (rows.day >= 2 * period))


def _milestones(dims: Dimensions) -> Named:
    """Yield the columns that say whether and when things first or last happened, the durations, and ``ratio``."""
    declared = {variable.name: variable for variable in DAILY}
    for short, event, name in (
        ("det", "Detection", "units_detected"),
        ("destr", "Destruction", "units_destroyed"),
        ("vacc", "Vaccination", "units_vaccinated"),
    ):
        yield f"{short}Occurred", occurred(summed(name))
        yield from ((f"first{event}{part}", first_day(count)) for part, count in _breakdowns(declared[name], dims))
    for part, count in _breakdowns(declared["units_detected"], dims):
        yield f"lastDetection{part}", latest_day(count)
    for units, letter in LETTERS.items():
        yield f"firstDet{letter}InfAll", at_first_detection(so_far(summed(f"{units}_infected")))
    yield "ratio", partial(_ratio, dims.span("state", *INITIAL_STATES["inf"]))
    yield "diseaseDuration", once_passed(summed("disease_duration"))
    yield "outbreakDuration", once_passed(summed("outbreak_duration"))


def queue_columns(stem: str, action: str, done: str, types: Parts) -> Named:
    """Yield the columns of the queue for destruction or vaccination: its length, its peak and the waiting times.

    ``stem`` starts the columns' names. ``action`` and ``done`` are the words in the stored variables' names.
    """
    for units, letter in LETTERS.items():
        distinct = f"{units}_awaiting_{action}"
        waiting = f"{units}_in_vaccination_requests" if action == "vaccination" else distinct
        peak = summed(f"peak_{waiting}") if action == "vaccination" else then(Rows.running_max, summed(waiting))
        yield from ((f"{stem}{letter}{word or 'All'}", summed(waiting, kind)) for word, kind in types)
        yield f"{stem}{letter}Max", peak
        yield f"{stem}{letter}MaxDay", then(Rows.day_of_max, peak)
        yield f"{stem}{letter}DaysInQueue", until_yesterday(summed(distinct))

    def served(rows: Rows) -> Column:
        """Count the units served so far. It is NaN before the first, when no waiting time is defined."""
        count = so_far(summed(f"units_{done}"))(rows)
        return np.where(count > 0, count, np.nan)

    yield f"{stem}UTimeMax", lambda rows: np.where(served(rows) > 0, rows[f"longest_{action}_wait"], np.nan)
    yield f"{stem}UTimeAvg", lambda rows: so_far(summed(f"{action}_wait"))(rows) / served(rows)


def zone_measure(zone: int, measure: int) -> Formula:
    """Make the formula for one zone's area, perimeter or number of separate areas."""
    if measure == SEPARATE_AREAS:
        return lambda rows: rows.zone_measures[:, zone, measure].astype(float if rows.lifts_zones else np.int64)
    return lambda rows: rows.zone_measures[:, zone, measure]


def _day_of_known_max(rows: Rows, values: Column) -> Column:
    """Give the day of the highest value so far, and NaN once the values are no longer known."""
    return np.where(np.isnan(values), np.nan, rows.day_of_max(values))


def in_zone(zone: int, kind: int | slice) -> Named:
    """Yield the figures for the units of one production type, or of all, in a zone. The names lack both labels."""
    yield "unitsInZone", summed("units_in_zone", kind, zone)
    yield "unitDaysInZone", so_far(summed("unit_days_in_zone", kind, zone))
    yield "animalDaysInZone", so_far(summed("animal_days_in_zone", kind, zone))


def _zones(zones: Sequence[str], types: Parts) -> Named:
    """Yield the columns of each zone's shape and of the units in it. The last zone, the background, has no shape."""
    for zone, name in enumerate(zones[:-1]):
        for word, measure in (("Area", zone_measure(zone, AREA)), ("Perimeter", zone_measure(zone, PERIMETER))):
            yield f"zone{word}{name}", measure
            yield f"maxZone{word}{name}", then(Rows.running_max, measure)
            yield f"maxZone{word}Day{name}", then(_day_of_known_max, measure)
            yield f"finalZone{word}{name}", on_last_row(measure)
        yield f"num-separate-areas{name}", zone_measure(zone, SEPARATE_AREAS)
    for (zone, name), (word, kind) in product(enumerate(zones), types):
        yield from ((stem + name + word, formula) for stem, formula in in_zone(zone, kind))


def cost_columns(dims: Dimensions) -> Named:
    """Yield the columns of the costs so far: each item, the subtotals and the total."""
    for name, items in _COSTS.items():
        yield name, so_far(summed("cost", ALL, dims.span("cost_item", *items)))
    for item, name in FURTHER_COSTS.items():
        if dims.has("cost_item", item):
            yield name, so_far(summed("cost", ALL, dims.span("cost_item", item, item)))
    yield "costsTotal", so_far(summed("cost"))


def _all_columns(results: xr.Dataset) -> Named:
    """Yield the name and the formula of each of NAADSM's columns, in the table's order. Names may repeat."""
    dims = Dimensions(results)
    types = dims.types
    for variable in DAILY:
        if variable.naadsm and variable.name in results:  # an older store lacks the outputs that came later
            yield from (_states if variable.kind is Kind.LEVEL else _events)(variable, dims)
    yield "average-prevalence", summed("prevalence")
    yield "adqnUAll", summed("adequate_exposures")
    yield "adqcUAll", so_far(summed("adequate_exposures"))
    yield "detcUqAll", so_far(summed("units_first_detected"))
    for (result, position), (word, kind) in product(dims.parts("result"), types):
        yield f"tstcU{result}{word}", so_far(summed("test_results", kind, position))
    yield from _milestones(dims)
    yield from queue_columns("desw", "destruction", "destroyed", types)
    yield from queue_columns("vacw", "vaccination", "vaccinated", types)
    yield from _zones(dims.zones, types)
    yield from cost_columns(dims)


def naadsm_columns(results: xr.Dataset, wanted: Sequence[str] | None) -> dict[str, Formula]:
    """Give the formula of every column, by name, with a note if any of the ``wanted`` names is ambiguous."""
    return by_unique_name(_all_columns(results), wanted)

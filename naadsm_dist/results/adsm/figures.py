"""How each of ADSM's figures follows from the stored variables.

A *figure* is a column of ADSM's results database. In its daily table, the names of a zone and of a production type
follow the figure's.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from naadsm_dist.herd.variables import DAILY
from naadsm_dist.results.adsm.parts import ALWAYS
from naadsm_dist.results.naadsm.columns import (
    INITIAL_STATES,
    LETTERS,
    WORDS,
    Dimensions,
    cost_columns,
    in_zone,
    queue_columns,
    zone_measure,
)
from naadsm_dist.results.naadsm.formulas import (
    ALL,
    Formula,
    Named,
    at_first_detection,
    first_day,
    latest_day,
    occurred,
    on_day_1,
    once_passed,
    so_far,
    summed,
    then,
)
from naadsm_dist.results.naadsm.rows import Column, Rows
from naadsm_dist.results.naadsm.zone_geometry import AREA, PERIMETER, SEPARATE_AREAS

VERSION = {"versionMajor": 3, "versionMinor": 5, "versionRelease": 0}  # of the engine whose outputs these are
# For each family of counts: its stem, what ends its names, the end of its variables' names, and its part.
_COUNTS = (
    ("exp", "", "exposed", ALWAYS),
    ("inf", "", "infected", ALWAYS),
    ("det", "", "detected", "detection"),
    ("tr", "", "traced", "detection"),
    ("tr", "p", "sought", "detection"),
    ("exm", "", "examined", "exams"),
    ("tst", "", "tested", "tests"),
    ("des", "", "destroyed", ALWAYS),
    ("vac", "", "vaccinated", "vaccination"),
)
_DIMS = {variable.name: variable.dims for variable in DAILY}


class Figure(NamedTuple):
    """A figure's name, its formula, and the part of the model without which ADSM does not write it."""

    name: str
    formula: Formula
    part: str = ALWAYS


def _of_part(part: str, named: Named) -> Iterator[Figure]:
    return (Figure(name, formula, part) for name, formula in named)


def _constant(value: int) -> Formula:
    return lambda rows: np.full(len(rows.day), value)


def _new_and_cumulative(stem: str, ending: str, count: Formula, part: str = ALWAYS) -> Iterator[Figure]:
    """Yield the two figures of a count: new on the day (``n`` after the stem) and cumulative (``c``)."""
    yield Figure(f"{stem}n{ending}", count, part)
    yield Figure(f"{stem}c{ending}", so_far(count), part)


class Figures:
    """The figures that some results can give, in the groups of ADSM's four daily tables.

    ``kind`` is the position of a production type, or ``ALL`` for all of them together.
    """

    def __init__(self, results: xr.Dataset) -> None:
        self.dims = Dimensions(results)
        self._stored = set(results.variables)

    def _causes(self, variable: str, kind: int | slice) -> Named:
        """Yield a count's total, which has the empty name, and then the count for each cause."""
        yield "", summed(variable, kind)
        if len(_DIMS[variable]) == 1:  # vaccination, whose only cause is a ring
            yield "Ring", summed(variable, kind)
            return
        for cause, position in self.dims.parts(_DIMS[variable][1]):
            yield cause, summed(variable, kind, position)

    def _counts(self, kind: int | slice) -> Iterator[Figure]:
        """Yield the counts of events, for units and for animals."""
        for stem, ending, event, part in _COUNTS:
            for units, letter in LETTERS.items():
                counts = list(self._causes(f"{units}_{event}", kind))
                if stem in INITIAL_STATES:
                    states = self.dims.span("state", *INITIAL_STATES[stem])
                    counts.append(("Ini", on_day_1(summed(f"initial_{units}", kind, states))))
                if stem == "exm":  # ADSM has these figures, though only a trace leads to an exam
                    counts += [("Ring", _constant(0)), ("Det", _constant(0))]
                for cause, count in counts:
                    needed = "local_area" if cause == WORDS["local_area"] else part
                    new, cumulative = _new_and_cumulative(stem, letter + cause + ending, count, needed)
                    if (stem, letter) != ("tst", "A"):  # the animals tested have no daily form
                        yield new
                    yield cumulative
        for result, position in self.dims.parts("result"):
            yield from _new_and_cumulative("tst", f"U{result}", summed("test_results", kind, position), "tests")

    def by_type(self, kind: int | slice) -> Iterator[Figure]:
        """Yield the figures that there are for each production type, and for all together."""
        for units, letter in LETTERS.items():
            for state, position in self.dims.parts("state"):
                yield Figure(f"tsd{letter}{state}", summed(f"{units}_in_state", kind, position))
        yield from self._counts(kind)
        for stem, variable, day, part in (
            ("firstDetection", "units_detected", first_day, "detection"),
            ("lastDetection", "units_detected", latest_day, "detection"),
            ("firstDestruction", "units_destroyed", first_day, ALWAYS),
            ("firstVaccination", "units_vaccinated", first_day, "vaccination"),
        ):
            yield from (Figure(stem + cause, day(count), part) for cause, count in self._causes(variable, kind))
        for units, letter in LETTERS.items():
            yield Figure(f"desw{letter}", summed(f"{units}_awaiting_destruction", kind))
            yield Figure(f"vacw{letter}", summed(f"{units}_in_vaccination_requests", kind), "vaccination")

    def for_all_types(self) -> Iterator[Figure]:
        """Yield the figures that ADSM keeps beside those by type, but fills in only for all types together."""
        yield from _new_and_cumulative("adq", "U", summed("adequate_exposures"))
        if "adequate_contacts" in self._stored:  # an older store lacks it
            for contact, position in self.dims.parts("contact"):
                yield from _new_and_cumulative("adq", f"U{contact}", summed("adequate_contacts", position))
        airborne = self.dims.span("cause", "airborne", "airborne")  # of which only the adequate ones are counted
        yield from _new_and_cumulative("adq", "UAir", summed("units_exposed", ALL, airborne))
        yield from _of_part("vaccination", queue_columns("vacw", "vaccination", "vaccinated", types=()))

    def _disease_duration(self, rows: Rows) -> Column:
        """Give the day before the latest one on which the active units ran out; NaN until they first have.

        Unlike the stored ``disease_duration``, this ignores exposures in transit, and changes if the disease returns.
        """
        active = summed("units_in_state", ALL, self.dims.span("state", "latent", "clinical"))(rows)
        return rows.latest(rows.day - 1, (active == 0) & ((rows.day == 1) | (rows.earlier(active, 1) > 0)))

    def controls(self) -> Iterator[Figure]:
        """Yield the figures of the whole outbreak: milestones, durations, the queue for destruction and costs."""
        yield Figure("detOccurred", occurred(summed("units_detected")), "detection")
        yield Figure("destrOccurred", occurred(summed("units_destroyed")))
        yield Figure("vaccOccurred", occurred(summed("units_vaccinated")), "vaccination")
        if "vaccination_trigger" in self._stored:  # an older store lacks it
            trigger = then(lambda _, number: np.where(number > 0, number, np.nan), summed("vaccination_trigger"))
            yield Figure("vaccTriggered", trigger, "vaccination")
        for units, letter in LETTERS.items():
            yield Figure(f"firstDet{letter}Inf", at_first_detection(so_far(summed(f"{units}_infected"))))
        yield Figure("diseaseDuration", self._disease_duration)
        yield Figure("outbreakDuration", once_passed(summed("outbreak_duration")))
        yield from _of_part(ALWAYS, queue_columns("desw", "destruction", "destroyed", types=()))
        yield from _of_part("costs", cost_columns(self.dims))

    def by_zone(self, zone: int) -> Iterator[Figure]:
        """Yield the figures of the shape of the zone at this position, which is not the background."""
        for name, measure in (("zoneArea", AREA), ("zonePerimeter", PERIMETER), ("numSeparateAreas", SEPARATE_AREAS)):
            yield Figure(name, zone_measure(zone, measure))

    def by_zone_and_type(self, zone: int, kind: int | slice) -> Iterator[Figure]:
        """Yield the figures of the units in the zone at this position, which may be the background."""
        return _of_part(ALWAYS, in_zone(zone, kind))

    def version(self) -> Iterator[Figure]:
        """Yield the three parts of the version of ADSM's engine."""
        return (Figure(name, _constant(number)) for name, number in VERSION.items())

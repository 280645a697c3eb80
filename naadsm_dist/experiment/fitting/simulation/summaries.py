"""Describe the new cases of the stretches, in the same way whether they are real or simulated.

A *tally* is what a simulation leaves: its cases on each day of the stretches, and then sums over all of those cases.
The summaries, which the fit compares, are worked out from it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from naadsm_dist.experiment.fitting.simulation.smc import Floats
from naadsm_dist.experiment.fitting.simulation.stretches import Stretch
from naadsm_dist.population.under_way import Facts, is_day_number
from naadsm_dist.population.units import Population

Units = NDArray[np.int64]

_WITHIN_KM = (1, 3, 10, 30)
_LEAST_KM = 0.1  # added to a distance, so that it has a logarithm
_MOST_TYPES, _PARTS = 6, 3  # the types that are told apart, and the parts of a stretch


class Summaries:
    """The summaries of one outbreak's stretches. Culls are among them only ``with_culls``, and if they are known."""

    def __init__(
        self, population: Population, facts: Facts, stretches: tuple[Stretch, ...], *, with_culls: bool
    ) -> None:
        self._population, self._facts, self.stretches = population, facts, stretches
        self.days = sum(stretch.days for stretch in stretches)
        self._places = np.column_stack([population.x_km, population.y_km])
        self._known = {each: facts.unit[facts.confirmed_day <= each.start] for each in stretches}
        self._trees = {each: KDTree(self._places[known]) for each, known in self._known.items()}
        self._types = np.argsort(-np.bincount(population.type_number), kind="stable")[:_MOST_TYPES]
        self._counts_culls = np.array([facts.has_case_culls, facts.has_preventive_culls]) & with_culls
        self._traits = [  # of a case, as the subjects of a sentence
            *(f"the share of new cases within {km} km of an earlier one" for km in _WITHIN_KM),
            "the distance of new cases from earlier ones",
            "the distance of new cases from their nearest other case",
            "the size of the farms that became cases",
            *(f"the share of {population.production_types[number]} among new cases" for number in self._types),
        ]
        self._usual = np.zeros(len(self._traits))
        self.observed = self._observed()
        self._usual = self.observed[self.days : -2] / max(self.observed[: self.days].sum(), 1)

    def _observed(self) -> Floats:
        facts, tally = self._facts, self.empty_tally()
        for stretch in self.stretches:
            is_new, is_culled = (
                (days > stretch.start) & (days <= stretch.end) for days in (facts.confirmed_day, facts.culled_day)
            )
            daily = np.bincount(facts.confirmed_day[is_new] - stretch.start - 1)
            self.add(tally, stretch, daily, facts.unit[is_new], facts.unit[is_culled])
        return tally

    def empty_tally(self) -> Floats:
        """Make a tally of nothing: for the days, the traits of cases, and the culls of cases and of other farms."""
        return np.zeros(self.days + len(self._traits) + 2)

    def days_of(self, stretch: Stretch) -> slice:
        """Give the place of a stretch's days in a tally."""
        return slice(self.days + stretch.start, self.days + stretch.end)

    def _summed_traits(self, stretch: Stretch, cases: Units) -> list[float]:
        places, population = self._places[cases], self._population
        from_known = self._trees[stretch].query(places)[0]
        from_any = np.minimum(from_known, KDTree(places).query(places, k=2)[0][:, 1])
        return [
            *(from_known[:, None] <= _WITHIN_KM).sum(axis=0),
            np.log(from_known + _LEAST_KM).sum(),
            np.log(from_any + _LEAST_KM).sum(),
            np.log1p(population.size[cases]).sum(),
            *(population.type_number[cases, None] == self._types).sum(axis=0),
        ]

    def add(self, tally: Floats, stretch: Stretch, daily: NDArray[np.int64], cases: Units, culled: Units) -> None:
        """Add a stretch to a tally: its cases by day from its first, which units they are, and which were culled."""
        tally[self.days_of(stretch)][: len(daily)] = daily
        if len(cases):
            tally[self.days : -2] += self._summed_traits(stretch, cases)
        if self._counts_culls.any():
            of_cases = np.isin(culled, np.concatenate([self._known[stretch], cases])).sum()
            tally[-2:] += of_cases, len(culled) - of_cases

    def counts(self, tallies: Floats) -> dict[str, Floats]:
        """Give each tally's numbers of cases and culls, by their names in a sentence."""
        counts = {"the number of new cases": tallies[:, : self.days].sum(axis=1)}
        if len(self.stretches) > 1:
            for each in self.stretches:
                first, last = (self._facts.known_on(day).as_of for day in (each.start + 1, each.end))
                days = f"day {first} to day {last}" if is_day_number(first) else f"{first} to {last}"
                counts[f"the number of new cases from {days}"] = tallies[:, self.days_of(each)].sum(axis=1)
        culls = zip(("cases", "other farms"), tallies[:, -2:].T, self._counts_culls, strict=True)
        return counts | {f"the number of {whose} culled": culled for whose, culled, is_used in culls if is_used}

    def traits(self, tallies: Floats) -> dict[str, Floats]:
        """Give the mean traits of each tally's cases, by name. One more case, like the real ones, is counted in."""
        cases = tallies[:, : self.days].sum(axis=1, keepdims=True)
        return dict(zip(self._traits, ((tallies[:, self.days : -2] + self._usual) / (cases + 1)).T, strict=True))

    def of(self, tallies: Floats) -> Floats:
        """Give the summaries of each tally. Counts are on a log scale, and cases are also by part of a stretch."""
        counts = list(self.counts(tallies).values())
        for stretch in self.stretches:
            counts += [part.sum(axis=1) for part in np.array_split(tallies[:, self.days_of(stretch)], _PARTS, axis=1)]
        return np.column_stack([*np.log1p(counts), *self.traits(tallies).values()])

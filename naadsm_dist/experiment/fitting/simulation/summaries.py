"""Describe the new cases of the stretches, in the same way whether they are real or simulated.

A *tally* is what a simulation leaves: its cases on each day of the stretches, the sums of their traits, and its
figures of culling. The summaries, which the fit compares, are worked out from it.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from naadsm_dist.experiment.fitting.posterior import Floats
from naadsm_dist.experiment.fitting.simulation.stretches import Stretch
from naadsm_dist.population.under_way import NOT_YET, Facts, is_day_number
from naadsm_dist.population.units import Population

Integers = NDArray[np.int64]

_WITHIN_KM = (1, 3, 10, 30)
_LEAST_KM = 0.1  # added to a distance, so that it has a logarithm
_MOST_TYPES, _PARTS = 6, 3  # the types that are told apart, and the parts of a stretch


class Summaries:
    """The summaries of one outbreak's stretches. Culls are among them only ``with_culls``, and where known."""

    def __init__(
        self, population: Population, facts: Facts, stretches: tuple[Stretch, ...], *, with_culls: bool
    ) -> None:
        self._population, self._facts, self.stretches = population, facts, stretches
        self.days = sum(stretch.days for stretch in stretches)
        self._places = np.column_stack([population.x_km, population.y_km])
        self._known = {each: facts.unit[facts.confirmed_day <= each.start] for each in stretches}
        self._trees = {each: KDTree(self._places[known]) for each, known in self._known.items()}
        self._types = np.argsort(-np.bincount(population.type_number), kind="stable")[:_MOST_TYPES]
        self.with_culls = with_culls and (facts.has_case_culls or facts.has_preventive_culls)
        self._traits = [  # of a case, as the subjects of a sentence
            *(f"the share of new cases within {km} km of an earlier one" for km in _WITHIN_KM),
            "the distance of new cases from earlier ones",
            "the distance of new cases from their nearest other case",
            "the size of the farms that became cases",
            *(f"the share of {population.production_types[number]} among new cases" for number in self._types),
        ]
        self._sums = slice(self.days, self.days + len(self._traits))
        self.observed = self._observed()

    def _observed(self) -> Floats:
        """Make the tally of the real outbreak."""
        facts, tally = self._facts, self.empty_tally()
        for stretch in self.stretches:
            is_new = (facts.confirmed_day > stretch.start) & (facts.confirmed_day <= stretch.end)
            daily = np.bincount(facts.confirmed_day[is_new] - stretch.start - 1)
            self.add_cases(tally, stretch, daily, facts.unit[is_new])
            self.add_culls(tally, stretch, facts.unit, facts.confirmed_day, facts.culled_day)
        return tally

    def empty_tally(self) -> Floats:
        """Make a tally of nothing. Each stretch has two figures of culling."""
        return np.zeros(self._sums.stop + 2 * len(self.stretches))

    def days_of(self, stretch: Stretch) -> slice:
        """Give the place of a stretch's days in a tally."""
        return slice(self.days + stretch.start, self.days + stretch.end)

    def _summed_traits(self, stretch: Stretch, cases: Integers) -> list[float]:
        """Add up each trait over a stretch's new cases."""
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

    def add_cases(self, tally: Floats, stretch: Stretch, daily: Integers, cases: Integers) -> None:
        """Add a stretch's new cases to a tally: their number by day from its first, and which units they are."""
        tally[self.days_of(stretch)][: len(daily)] = daily
        if len(cases):
            tally[self._sums] += self._summed_traits(stretch, cases)

    def add_culls(
        self, tally: Floats, stretch: Stretch, units: Integers, confirmed: Integers, culled: Integers
    ) -> None:
        """Add the days that cases spent waiting for their cull in a stretch, and the other farms culled in it.

        The days of the units' confirmations and culls count from ``as_of``. The facts supply those before the stretch.
        """
        facts = self._facts
        listed, positions = np.unique(np.concatenate([facts.unit, units]), return_inverse=True)
        days = np.full((2, len(listed)), stretch.end + 1)
        for own, known, new in zip(days, (facts.confirmed_day, facts.culled_day), (confirmed, culled), strict=True):
            np.minimum.at(own, positions, np.concatenate([np.where(known <= stretch.start, known, NOT_YET), new]))
        confirmed, culled = days
        waited = np.maximum(culled - np.maximum(confirmed, stretch.start + 1), 0).sum()
        others = np.sum((culled > stretch.start) & (culled < confirmed))
        tally[self._sums.stop :].reshape(-1, 2)[self.stretches.index(stretch)] = waited, others

    def _dates(self, stretch: Stretch) -> str:
        """Write a stretch's days for a sentence, as dates or as the user's day numbers."""
        first, last = (self._facts.known_on(day).as_of for day in (stretch.start + 1, stretch.end))
        return f"from day {first} to day {last}" if is_day_number(first) else f"from {first} to {last}"

    def counts(self, tallies: Floats) -> dict[str, Floats]:
        """Give each tally's numbers of cases and figures of culling, by their names in a sentence."""
        counts = {}
        if len(self.stretches) > 1:
            counts["the number of new cases"] = tallies[:, : self.days].sum(axis=1)
        culling = tallies[:, self._sums.stop :].T.reshape(len(self.stretches), 2, -1)
        for stretch, (waited, others) in zip(self.stretches, culling, strict=True):
            dates = self._dates(stretch)
            counts[f"the number of new cases {dates}"] = tallies[:, self.days_of(stretch)].sum(axis=1)
            if self.with_culls and self._facts.has_case_culls:
                counts[f"the time that cases spent waiting to be culled {dates}"] = waited
            if self.with_culls and self._facts.has_preventive_culls:
                counts[f"the number of preventive culls {dates}"] = others
        return counts

    def traits(self, tallies: Floats) -> dict[str, Floats]:
        """Give the mean traits of each tally's cases, by name. One more case, like the real ones, is counted in."""
        usual = self.observed[self._sums] / max(self.observed[: self.days].sum(), 1)
        cases = tallies[:, : self.days].sum(axis=1, keepdims=True)
        return dict(zip(self._traits, ((tallies[:, self._sums] + usual) / (cases + 1)).T, strict=True))

    def of(self, tallies: Floats) -> Floats:
        """Give the summaries of each tally. Counts are on a log scale, and cases are also by part of a stretch."""
        counts = list(self.counts(tallies).values())
        for stretch in self.stretches:
            counts += [part.sum(axis=1) for part in np.array_split(tallies[:, self.days_of(stretch)], _PARTS, axis=1)]
        return np.column_stack([*np.log1p(counts), *self.traits(tallies).values()])

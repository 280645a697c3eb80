"""Find which units started infected in a scenario's iterations, from what the results record."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.categories import Compartment, State
from naadsm_dist.population.farms import Farms
from naadsm_dist.population.units import Herds, Population
from naadsm_dist.results.points import CHANGES, SEED, point_text, read_point, recorded_bases
from naadsm_dist.results.population import recorded_population
from naadsm_dist.scenario.variants import Variants

Units = NDArray[np.int64]  # positions along unit
_INFECTED = (State.LATENT, State.SUBCLINICAL, State.CLINICAL)


def _drawn_again(candidates: Units, count: int, seed: int, iterations: Units) -> Units:
    """Repeat the herd engine's draws of different index cases, for many iterations at once, as [iteration, case]."""
    from naadsm_dist.compiled import random  # numba is slow to import, and most maps do not need it
    from naadsm_dist.herd.categories import Process

    compiled: list[Any] = [random.fork, random.uniform]
    fork, uniform = (getattr(each, "py_func", each) for each in compiled)  # as plain Python, they take arrays
    drawn, done, attempt = np.full((len(iterations), count), -1), np.zeros(len(iterations), int), 0
    with np.errstate(over="ignore"):
        keys = fork(fork(fork(0, seed), iterations), Process.INDEX_CASE)
        while len(rows := np.flatnonzero(done < count)):
            units = candidates[(uniform(fork(keys[rows], attempt)) * len(candidates)).astype(int)]
            is_new = (drawn[rows] != units[:, None]).all(axis=1)
            drawn[rows[is_new], done[rows[is_new]]] = units[is_new]
            done[rows[is_new]] += 1
            attempt += 1
    return drawn


class Starts:
    """How the outbreaks of some results start. A ``point`` is a position along ``scenario``.

    The methods raise ``LookupError``, ``TypeError`` or ``ValueError`` if the results have lost part of their record.
    """

    def __init__(self, results: xr.Dataset) -> None:
        self._results, self._bases = results, dict[int, Variants]()

    @cached_property
    def _population(self) -> Population:
        return recorded_population(self._results.attrs, lambda name: loaded(self._results[name].variable))

    @cached_property
    def _infected_in_file(self) -> NDArray[np.bool_]:
        """A mask of the units to which the population's file gives the disease."""
        population: Any = self._population
        if isinstance(population, Farms):
            return population.animals[..., [Compartment.EXPOSED, Compartment.INFECTIOUS]].sum(axis=(1, 2)) > 0
        return np.isin(population.state, _INFECTED)

    @cached_property
    def _candidates(self) -> Callable[[Any], Units]:
        """The herd engine's own choice of the units that a scenario draws from."""
        from naadsm_dist.herd.setup.index_case import IndexCases  # it imports numba
        from naadsm_dist.herd.setup.regions import RegionNames

        population: Any = self._population
        return IndexCases(population, RegionNames(population)).candidates

    @cached_property
    def marked(self) -> NDArray[np.bool_]:
        """A mask of the herds that are marked ``may-be-initially-infected``."""
        population = self._population
        return population.marked == 1 if isinstance(population, Herds) else np.zeros(len(population), bool)

    def _recorded(self, name: str, point: int, otherwise: Any) -> Any:
        """Give a point's value of a coordinate, which one scenario's results may lack."""
        if name not in self._results.coords:
            return otherwise
        return np.broadcast_to(self._results[name].values, self._results.sizes["scenario"])[point]

    def _scenario(self, point: int) -> Any:
        base, changes = read_point(self._recorded(CHANGES, point, point_text(0, {})))
        if base not in self._bases:
            self._bases[base] = Variants.of_data(recorded_bases(self._results.attrs)[base])
        return self._bases[base].scenario(changes)

    def fixed(self, point: int) -> NDArray[np.bool_]:
        """Mark the units that are given the disease at the start of every iteration, by name or in the population."""
        rule = self._scenario(point).index_case
        named = np.isin(self._population.id, rule.units) if rule.units else np.zeros(len(self._population), bool)
        is_replaced = not isinstance(self._population, Farms) and rule.replaces_population
        return named if is_replaced else named | self._infected_in_file

    def drawn(self, point: int, first: Units | None) -> Units:
        """Give the units that each iteration drew to start infected, as [iteration, index case].

        The results keep only each iteration's ``first``. Any others are drawn again, and the first must then agree.
        """
        scenario = self._scenario(point)
        if isinstance(self._population, Farms):
            count = 0 if self.fixed(point).any() else 1
        else:
            count = sum(some for state, some in scenario.index_case.drawn_states if State[state.upper()] in _INFECTED)
        if not count:
            return np.zeros((self._results.sizes["iteration"], 0), np.int64)
        if first is None:
            raise KeyError("index_unit")
        if count == 1:
            return first[:, None]
        candidates = self._candidates(scenario)
        if len(candidates) >= count:
            seed = int(self._recorded(SEED, point, self._results.attrs["seed"]))
            drawn = _drawn_again(candidates, count, seed, self._results["iteration"].values)
            if (drawn[:, 0] == first).all():
                return drawn
        raise ValueError("the index cases that are drawn again are not the stored ones")

"""Check what the results keep by region, and find the outcomes that follow from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.censoring import censoring_of
from naadsm_dist.analysis.outcomes import BY_ITERATION, COST, REACHED_AT_ALL, Names, as_sweep
from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.analysis.streaming import Values, loaded, require_all_run, with_endings_in_memory
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.engine.regions import (
    FIGURE,
    FIGURE_LABELS,
    REACHED,
    REACHED_FIGURES,
    REACHED_REGION,
    REGION,
    SHARED_COSTS,
)
from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.results.labels import labels_as_written
from naadsm_dist.results.provenance import REGION_COUNT, REGION_NUMBER

FIGURES: Sequence[str] = FIGURE_LABELS[FIGURE]
INDEX_CASES, INFECTED = "index_cases", "units_infected"
OUTCOMES = (REACHED_AT_ALL, *FIGURES)
BEARER = "bearer"  # the dimension of the shared costs: a unit of each production type, and then an animal of each
_SUMMED_OVER = (TYPE, "cause", "means", "reason", "cost_item")
_SHARED = [variable.name for variable in SHARED_COSTS]


def wants_regions(by: object) -> bool:
    """Check the argument ``by`` of an analysis, and say whether it asks for regions."""
    given = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    for name in given:
        if not isinstance(name, str):
            raise wrong_type("by", name, '"region", or None for the whole population')
        if name != REGION:
            raise InputError(f"by: found {name!r}; expected region. Tidy exports can be split by other dimensions")
    return bool(given)


def outcome_names(names: Names, usual: Sequence[str]) -> list[str]:
    """Check the names of the outcomes that are asked for by region, and list each once. None stands for the usual."""
    if names is None:
        return list(usual)
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in given:
        if not isinstance(name, str):
            raise wrong_type("outcomes", name, 'an outcome\'s name, such as "units_infected", or a list of them')
    found = list(dict.fromkeys(name.removeprefix("total_") for name in given))
    unknown = [name for name in found if name not in OUTCOMES]
    if unknown:
        raise InputError(*(f"{name!r} is not kept by region; {suggest(name, OUTCOMES)}" for name in unknown))
    if not found:
        raise InputError("no outcome is named; expected one such as units_infected")
    return found


def figures_behind(name: str) -> list[str]:
    """List the stored figures from which an outcome follows."""
    return [INDEX_CASES, INFECTED] if name == REACHED_AT_ALL else [name]


def _require_whole_rows(results: xr.Dataset) -> None:
    """Refuse results without regions, or after a selection that the figures by region cannot follow."""
    if REGION not in results.coords and REACHED_REGION.name not in results:
        raise InputError(
            "these results have no regions; run the study with a population that has a column region, or name its "
            "column with read.columns.region"
        )
    needed = [REGION, REGION_NUMBER, "unit_region", "unit_size", REACHED_REGION.name, REACHED_FIGURES.name]
    if results.attrs.get("model") == "naadsm" or any(name in results for name in _SHARED):
        needed += [*_SHARED, "unit_type", "initial_units", "initial_animals"]
    lacking = [name for name in needed if name not in results.variables]
    if lacking:
        raise InputError(f"figures by region need {', '.join(lacking)}; expected the results with all their variables")
    for dim in _SUMMED_OVER:
        if is_selected(results, dim):
            raise InputError(
                f"figures by region are kept only for every {dim} together; expected no selection of {dim}"
            )
    has_rows = REACHED in results.dims and np.array_equal(results[REACHED], np.arange(1, results.sizes[REACHED] + 1))
    if not has_rows or FIGURE not in results.dims or not set(FIGURES) <= set(results[FIGURE].values):
        raise InputError(f"figures by region need all of {REACHED} and {FIGURE}; select along {REGION} instead")
    if not results.attrs.get("finished", True) and not results.sizes[REACHED]:
        raise InputError("the run has not finished, and has no figures by region yet; expected a finished run")


def _numbers(results: xr.Dataset) -> tuple[NDArray[np.int64], int]:
    """Give the position that each region had when the results were written, and how many regions there were then."""
    if REGION_COUNT not in results.attrs:
        raise InputError(f"figures by region need the attribute {REGION_COUNT}; expected the results' own attributes")
    numbers = np.ravel(loaded(results[REGION_NUMBER].variable))
    if not len(numbers) or not (numbers >= 0).all():
        raise InputError("expected a selection of one or more of the results' own regions")
    return numbers.astype(np.int64), int(results.attrs[REGION_COUNT])


def _population(results: xr.Dataset, regions: int) -> NDArray[Any]:
    """Count the units and animals of each region, as [region, units or animals, production type].

    Without shared costs, the production types are taken together.
    """
    region, size = (np.ravel(loaded(results[name].variable)) for name in ("unit_region", "unit_size"))
    if _SHARED[0] not in results:
        return np.stack([np.bincount(region, each, regions) for each in (None, size)], axis=1)[:, :, None]
    if TYPE not in results.dims or results[TYPE].values.tolist() != labels_as_written(results.attrs).get(TYPE):
        raise InputError(f"costs by region need every {TYPE}, in the order that the results had them")
    types = results.sizes[TYPE]
    cell = region.astype(np.int64) * types + np.ravel(loaded(results["unit_type"].variable))
    counts = np.stack([np.bincount(cell, each, regions * types).reshape(regions, types) for each in (None, size)], 1)
    first = results[["initial_units", "initial_animals"]].isel(scenario=0, iteration=0)
    at_start = [loaded(each.variable).sum() for each in first.values()]
    if (counts.sum(axis=(0, 2)) < at_start).any():
        raise InputError("figures by region are kept only for whole regions; expected no selection of units")
    return counts


@dataclass(frozen=True)
class Record:
    """Results that have figures by region, with the regions that have been selected from them."""

    results: xr.Dataset  # along scenario and iteration
    labels: NDArray[Any]  # of the selected regions
    numbers: NDArray[np.int64]  # [selected region]: its position among all, which is how the rows name it
    count: int  # of all the regions
    population: Values  # [selected region, units or animals, production type]

    @classmethod
    def of(cls, results: xr.Dataset) -> Self:
        """Check that the results can give figures by region, and find their regions."""
        results = as_sweep(results, by_region=True)
        _require_whole_rows(results)
        results = with_endings_in_memory(results)
        require_all_run(results)
        numbers, count = _numbers(results)
        return cls(results, np.ravel(results[REGION]), numbers, count, _population(results, count)[numbers])

    @property
    def regions(self) -> xr.Variable:
        """The region of each row, as [scenario, iteration, reached]."""
        return self.results[REACHED_REGION.name].variable.transpose(*BY_ITERATION, REACHED)

    @property
    def figures(self) -> xr.Variable:
        """The figures of each row, as [scenario, iteration, reached, figure]."""
        return self.results[REACHED_FIGURES.name].variable.transpose(*BY_ITERATION, REACHED, FIGURE)

    def places_of(self, figures: Sequence[str]) -> list[int]:
        """Give the positions of these figures in a row."""
        return [self.results[FIGURE].values.tolist().index(name) for name in figures]

    @property
    def bearers(self) -> Values:
        """How many there are of each bearer of the shared costs, as [selected region, bearer]."""
        return self.population.reshape(len(self.numbers), -1)

    def shared(self, name: str) -> xr.Variable | None:
        """Give what each bearer adds to an outcome, as [scenario, iteration, bearer]. None stands for nothing."""
        if name != COST or _SHARED[0] not in self.results:
            return None
        both = xr.Variable.concat([self.results[each].variable for each in _SHARED], TYPE)
        return xr.Variable((*BY_ITERATION, BEARER), both.transpose(*BY_ITERATION, TYPE).data)

    def censored(self, name: str) -> xr.Variable:
        """Mark the iterations that stopped before an outcome was settled, in whatever region it may be."""
        source = f"total_{INFECTED if name == REACHED_AT_ALL else name}"
        flags = censoring_of(self.results.assign({source: self.results["last_day"]}), source).censored
        return (flags & (name != INDEX_CASES)).transpose(*BY_ITERATION)

"""A population as compiled code needs it, set up once for all the scenarios of a sweep."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import State
from naadsm_dist.compiled.spatial.discs import build_index, renumbered
from naadsm_dist.compiled.spatial.rings import build_rings
from naadsm_dist.compiled.structs import Records, aligned_records
from naadsm_dist.compiled.thinning import Forest, build_forest
from naadsm_dist.engine.daily_record import RowFormat
from naadsm_dist.herd import outbreak
from naadsm_dist.herd.measure_state import Outside
from naadsm_dist.herd.setup.index_case import IndexCases
from naadsm_dist.herd.setup.start import Start
from naadsm_dist.herd.spread.plumes import Plumes, new_plumes
from naadsm_dist.herd.variables import DAILY, OPTIONAL, TYPE
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.herd import HerdScenario

Ground = dict[str, Any]  # the fields of an outbreak that every iteration leaves as it found them
_IN_A_ROW = (*DAILY, *(variable for variable in OPTIONAL if variable.along))
_NO_OUTSIDE = Outside(np.empty(0, np.int32), np.empty(0, np.int64), np.empty((0, 0)))


def size_factors(size: NDArray[np.int64]) -> NDArray[np.float64]:
    """Give each unit's size factor: twice the share of units that are smaller, counting half of its equals (A4.3)."""
    _, which, equal = np.unique(size, return_inverse=True, return_counts=True)
    return (2 * np.cumsum(equal) - equal)[which] / len(size)


def _columns(dtype: np.dtype, *columns: NDArray[Any]) -> Records:
    """Make records from one column for each field, in the order of the fields."""
    table = aligned_records(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        table[name] = column
    return table


class Territory:
    """A population in spatial order, with its spatial index. It also holds work space, so it serves one thread."""

    def __init__(self, population: Herds, index_cases: IndexCases) -> None:
        self.population, self.index_cases, self.type_keys = population, index_cases, population.type_keys
        x, y, size, kind = population.x_km, population.y_km, population.size, population.type_number
        index = build_index(x, y)
        order = index.units
        region = population.region_number if population.regions else np.zeros(len(x), np.int32)
        self.sites = _columns(outbreak.SITE, x[order], y[order], size[order], kind[order], order, region[order])
        self.index = renumbered(index, self.sites)
        self._size_factors = size_factors(size)[order]
        self.unit_of = np.empty(len(x), np.int32)
        self.unit_of[order] = np.arange(len(x))
        self.rings = build_rings(x[order], y[order], kind[order], len(self.type_keys))
        given = np.flatnonzero(population.state)
        days = population.days_in_state[given], population.days_left_in_state[given]
        self.initial = _columns(outbreak.INITIAL, given, population.state[given], *days)
        self.totals = np.array([np.bincount(kind), np.bincount(kind, size)], np.int64)  # [units or animals, type]
        self.animal_shares = self.totals[1] / self.totals[1].sum()
        self._row_formats: dict[tuple[int, ...], RowFormat] = {}
        self._plumes: tuple[bytes, Plumes] | None = None
        self._start: Start | None = None
        self._clean: dict[str, tuple[tuple[int, ...], Ground]] = {}

    def _new_forest(self, group: NDArray[np.int64], groups: int) -> Forest:
        units = self.population
        forest = build_forest(units.x_km, units.y_km, units.size, group, groups)
        forest.nodes["unit"] = self.unit_of[forest.nodes["unit"]]
        return forest

    @cached_property
    def forest(self) -> Forest:
        """The k-d trees that the inverse kernel of local-area spread searches, one for each production type."""
        return self._new_forest(self.population.type_number, len(self.type_keys))

    @cached_property
    def forest_of_all(self) -> Forest:
        """The one k-d tree that the other kernels search."""
        return self._new_forest(np.zeros(len(self.population), np.int64), 1)

    @cached_property
    def units_by_region(self) -> NDArray[np.int64]:
        """The number of units by region and production type. A population without regions counts as one."""
        regions, types = max(1, len(self.population.regions)), len(self.type_keys)
        cells = self.sites["region"].astype(np.int64) * types + self.sites["type"]
        return np.bincount(cells, minlength=regions * types).reshape(regions, types)

    @cached_property
    def _by_type_and_region(self) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        order = np.lexsort((self.sites["number"], self.sites["region"], self.sites["type"]))
        return order.astype(np.int32), np.append(0, self.units_by_region.T.cumsum())

    def outside(self, multipliers: Records) -> Outside:
        """Arrange the units for introductions with these multipliers by region. With none, there are no units."""
        if not len(multipliers):
            return _NO_OUTSIDE
        weights = (self.units_by_region.T * multipliers["highest"]).cumsum(axis=1)
        return Outside(*self._by_type_and_region, np.ascontiguousarray(weights))

    def row_format(self, zones: int, labels: Mapping[str, Sequence[str]]) -> RowFormat:
        """Give the format of the daily record for this many zones and these labels. It opens with no disease."""
        key = zones, *map(len, labels.values())
        if key not in self._row_formats:
            sizes = {dim: len(own) for dim, own in labels.items()} | {TYPE: len(self.type_keys), "zone": zones}
            row_format = self._row_formats[key] = RowFormat(_IN_A_ROW, sizes, outbreak.DAILY_PARTS, outbreak.APART)
            values, (units, animals) = row_format.by_name(row_format.opening), self.totals
            values["units_in_state"][0, :, State.SUSCEPTIBLE] = values["units_in_zone"][0, :, -1] = units
            values["animals_in_state"][0, :, State.SUSCEPTIBLE] = animals
        return self._row_formats[key]

    def plumes(self, airborne: Records) -> Plumes:
        """Give the plumes, which compiled code works out. They are kept while the airborne rules stay the same."""
        rules = airborne.tobytes()
        if self._plumes is None or self._plumes[0] != rules:
            self._plumes = rules, new_plumes(self._size_factors)
        return self._plumes[1]

    def start(self, scenario: HerdScenario) -> Start:
        """Give the start of a scenario's outbreaks. It is kept for as long as ``index_case`` stays the same."""
        if self._start is None or self._start.rule is not scenario.index_case:
            self._start = Start(scenario, self.population, self.index_cases, self.initial, self.totals)
        return self._start

    @contextmanager
    def ground(self, sizes: tuple[int, ...], new_ground: Callable[[], Ground], use: str) -> Iterator[Ground]:
        """Lend the ground that outbreaks run on, and keep it for the next run of these sizes unless this one fails.

        Whole iterations leave it clean, and new memory is slow. One is kept for each ``use``.
        """
        clean = self._clean.pop(use, None)
        ground = clean[1] if clean and clean[0] == sizes else new_ground()
        yield ground
        self._clean[use] = sizes, ground

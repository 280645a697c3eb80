"""The farms and their events as compiled code needs them, set up once for all the scenarios of a sweep."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from naadsm_dist.categories import EventType
from naadsm_dist.compiled.spatial.discs import build_index
from naadsm_dist.compiled.structs import Records, records
from naadsm_dist.compiled.thinning import build_forest
from naadsm_dist.engine.daily_record import RowFormat
from naadsm_dist.multihost.animals import E, I
from naadsm_dist.multihost.categories import Zone
from naadsm_dist.multihost.outbreak import ANIMALS, FARM, AnimalEvents
from naadsm_dist.multihost.variables import DAILY, LABELS
from naadsm_dist.population.farms import Farms


class Territory:
    """A population of farms with its spatial index, its events and the format of its daily record.

    It holds work space, so it serves one thread.
    """

    def __init__(self, population: Farms) -> None:
        self.population = farms = population
        ones = np.ones(len(farms), np.int64)
        self.index = build_index(farms.x_km, farms.y_km)
        self.forest = build_forest(farms.x_km, farms.y_km, ones, ones - 1, 1)
        columns = farms.event_day, farms.event_type, farms.event_from, farms.event_to, farms.event_species
        self.events = AnimalEvents(*columns, farms.event_animals, np.zeros(len(farms.event_day), bool))
        self.herds = np.ascontiguousarray(farms.animals).reshape(-1).view(ANIMALS)
        moves = np.flatnonzero(farms.event_type == EventType.MOVEMENT)
        self.arrivals = moves[np.argsort(farms.event_to[moves], kind="stable")].astype(np.int32)
        self.arrivals_start = np.searchsorted(farms.event_to[self.arrivals], np.arange(len(farms) + 1)).astype(np.int32)
        self.region_of = np.array(farms.region_number, np.int32)
        self.row_format = RowFormat(DAILY, {dim: len(labels) for dim, labels in LABELS.items()}, parts={})
        opening = self.row_format.by_name(self.row_format.opening)
        opening["animals_in_state"][0] = farms.animals.sum(axis=0, dtype=np.int64)
        opening["units_in_zone"][0, Zone.BACKGROUND] = len(farms)
        self._clean: Records | None = None

    def _new_ground(self) -> Records:
        """Make the farms' records as they are before an iteration."""
        population, farms = self.population, records(len(self.population), FARM)
        farms["x"], farms["y"] = population.x_km, population.y_km
        farms["animals"], farms["living"] = population.animals, population.size
        farms["infected"] = population.animals[..., [E, I]].sum(axis=(1, 2))
        return farms

    @contextmanager
    def ground(self) -> Iterator[Records]:
        """Lend the farms' records, untouched. Whole iterations leave them so, and they are used again."""
        farms = self._new_ground() if self._clean is None else self._clean
        self._clean = None  # so that records left halfway by an error are not used again
        yield farms
        self._clean = farms

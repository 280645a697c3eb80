"""A population: where each unit is and what it holds."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import some_of
from naadsm_dist.names import key_of
from naadsm_dist.population.under_way import UnderWay

NO_TYPE = -1  # the type number of a unit that holds no animals


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """The units of any model's population. Each array has one value for each unit, in the order of the file."""

    model: ClassVar[str]

    production_types: tuple[str, ...]  # labels
    id: NDArray[np.object_]
    type_number: NDArray[np.int64]
    size: NDArray[np.int64]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    x_km: NDArray[np.float64]
    y_km: NDArray[np.float64]
    _: KW_ONLY
    projection: str
    file: str = ""
    sha256: str = ""
    places_sha256: str = ""  # from `places_hash`; empty if latitude and longitude alone say where the units are
    regions: tuple[str, ...] = ()  # labels; there are none unless the file names each unit's region
    region_number: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))  # empty with no regions
    under_way: UnderWay | None = None  # the outbreak that a forecast starts from, in place of any index case

    def __post_init__(self) -> None:
        for each in fields(self):
            values = getattr(self, each.name)
            if isinstance(values, np.ndarray):
                values.flags.writeable = False

    def __len__(self) -> int:
        return len(self.size)

    def __repr__(self) -> str:
        labels = [label if len(label) <= 30 else f"{label[:27]}..." for label in self.production_types]
        return f"<Population of {self.extent}: {some_of(labels, 6)}>"

    @property
    def extent(self) -> str:
        """The number of units, in words for a message, such as "5,000 units"."""
        return f"{len(self):,} unit{'' if len(self) == 1 else 's'}"

    @property
    def type_keys(self) -> list[str]:
        """The key of each production type, by which a scenario refers to it."""
        return [key_of(label) for label in self.production_types]


@dataclass(frozen=True, eq=False, repr=False)
class Herds(Population):
    """NAADSM's units, with their states on day 1. Production types are in order of first appearance."""

    model = "naadsm"

    state: NDArray[np.int8]
    days_in_state: NDArray[np.int64]  # 0: not given
    days_left_in_state: NDArray[np.int64]  # 0: not given
    marked: NDArray[np.int8]  # 1 if NAADSM 3.3's random index cases may be drawn from it


def places_hash(east: NDArray[np.float64], north: NDArray[np.float64], systems: Sequence[str]) -> str:
    """Hash coordinates as they were given, with the reference systems or the plane that were stated for them.

    What is computed from them cannot identify a population: its last bits depend on the processor and on PROJ.
    """
    return hashlib.sha256(np.array([east, north], "<f8").tobytes() + json.dumps(systems).encode()).hexdigest()


def type_labels(labels: NDArray[np.object_] | tuple[str, ...], numbers: NDArray[np.int64]) -> NDArray[np.object_]:
    """Turn production types' numbers into their labels. ``NO_TYPE`` gives an empty string."""
    return np.where(numbers == NO_TYPE, "", np.array(labels, object)[numbers])

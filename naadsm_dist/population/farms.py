"""MHASpread's population: farms that hold several species, and the dated events that change their herds."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import SPECIES_LABELS, Compartment
from naadsm_dist.population.units import NO_TYPE, Population

NO_FARM = -1
_EVENT_FIELDS = {"day": "i4", "type": "i1", "from": "i4", "to": "i4", "species": "i1", "animals": "i4"}
_SPREADSHEET_DAYS = range(30_000, 60_000)  # 1982 to 2064
_SPREADSHEET_DAY_0 = datetime.date(1899, 12, 30)


@dataclass(frozen=True, eq=False, repr=False)
class Farms(Population):
    """The farms of the MHASpread model, with their animals and their events in order of day.

    A farm's size is the number of its living animals, and its production type is their commonest species.
    """

    model = "mhaspread"

    animals: NDArray[np.int32]  # [farm, species, compartment]
    event_day: NDArray[np.int32]
    event_type: NDArray[np.int8]
    event_from: NDArray[np.int32]  # the farm that animals leave, or on which they are born or die
    event_to: NDArray[np.int32]  # NO_FARM unless it is a movement
    event_species: NDArray[np.int8]
    event_animals: NDArray[np.int32]
    events_file: str = ""
    events_sha256: str = ""
    events_first_date: str = ""  # the date of day 1, if the events are dated

    @property
    def extent(self) -> str:
        """The number of farms and of events, in words for a message."""
        return f"{len(self):,} farms and {len(self.event_day):,} events"


def spreadsheet_date(day: int) -> datetime.date | None:
    """Read a day number as the date that a spreadsheet means by it.

    Only numbers that are too large to be a day of a study, and fall in 1982 to 2064, are dates. Others give None.
    """
    return _SPREADSHEET_DAY_0 + datetime.timedelta(day) if day in _SPREADSHEET_DAYS else None


def farms_of(ids: NDArray[np.object_], animals: NDArray[Any], *place: NDArray[np.float64], **about: str) -> Farms:
    """Make a population of farms, with no events, from their animals by farm, species and compartment.

    ``place`` is the latitude, longitude, x and y. ``about`` holds the text fields, such as ``projection`` and
    ``file``.
    """
    herds = animals[..., : Compartment.DESTROYED].sum(axis=2, dtype=np.int64)
    commonest = np.where(herds.any(axis=1), herds.argmax(axis=1), NO_TYPE)
    latitude, longitude, x, y = place
    shared = SPECIES_LABELS, ids, commonest, herds.sum(axis=1), latitude, longitude, x, y
    no_events = (np.empty(0, dtype) for dtype in _EVENT_FIELDS.values())
    return Farms(*shared, animals.astype(np.int32), *no_events, **about)  # type: ignore[arg-type]


def with_events(farms: Farms, columns: dict[str, NDArray[Any]], **about: str) -> Farms:
    """Copy the farms and give them these events, sorted by day. Events of the same day keep their order.

    ``about`` holds the text fields that describe the events, such as ``events_file``.
    """
    order = np.argsort(columns["day"], kind="stable")
    arrays = {f"event_{name}": columns[name][order].astype(dtype) for name, dtype in _EVENT_FIELDS.items()}
    return replace(farms, **arrays, **about)  # type: ignore[arg-type]


def without_events(farms: Farms) -> Farms:
    """Copy the farms, and leave out any events that they have."""
    none = {name: np.empty(0, dtype) for name, dtype in _EVENT_FIELDS.items()}
    return with_events(farms, none, events_file="", events_sha256="", events_first_date="")

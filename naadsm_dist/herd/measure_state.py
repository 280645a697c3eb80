"""The state of those response measures that have more than a queue. Each has no room at all while it is off."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.calendar import Calendar, new_calendar
from naadsm_dist.compiled.structs import Records, record, records
from naadsm_dist.herd.control.queues import Queue, new_queue

_PLACE = record(last_day="i4", in_force="?")  # last_day: of its latest standstill, or 0 if it has had none
_VISIT_PLAN = record(rank="i8", last_day="i8")  # rank: in the queue, or 0 if it is not due
# What a region pays for each day, and for each day of a national standstill, beyond the shared costs.
RUNNING_COST = record(per_day="f8", per_standstill_day="f8")


@dataclass
class Standstills:
    """The standstills that have been ordered, by place: by region, or in the one country."""

    places: Records
    living: NDArray[np.int64]  # [place, type]: the units that are not destroyed
    stopped: NDArray[np.int64]  # by type: those of them that are under a standstill
    changes: Calendar  # the days on which the standstill that was ordered for a unit may start or end
    in_force: int = 0  # the number of places


def new_standstills(units: NDArray[np.int64], room: int) -> Standstills:
    """Make the state with no standstill yet, from the number of units by place and production type."""
    places, types = units.shape
    return Standstills(records(places, _PLACE), units.copy(), np.zeros(types, np.int64), new_calendar(room))


@dataclass
class Visits:
    """The units that are due a surveillance visit, and the days on which others will be."""

    units: Records
    queue: Queue
    reviews: Calendar


def new_visits(units: int, room: int) -> Visits:
    """Make the state with no visit yet, for this many units."""
    return Visits(records(units, _VISIT_PLAN), new_queue(room), new_calendar(room))


@dataclass
class Outside:
    """The units in the order in which introductions draw them. It never changes."""

    units: NDArray[np.int32]  # by production type, then by region, then as in the file
    starts: NDArray[np.int64]  # where each type's units in each region start, and then where the last end
    weights: NDArray[np.float64]  # [type, region]: the running sum of units times the region's highest multiplier

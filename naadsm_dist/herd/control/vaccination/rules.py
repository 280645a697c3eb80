"""The rules of a vaccination programme as compiled code reads them, apart from those of its rings."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.structs import Records, record
from naadsm_dist.herd.control.priorities import Service


class Criterion(IntEnum):
    """What the queue of units can be ordered by. Most have the names that a scenario gives them."""

    PRODUCTION_TYPE = 0
    TIME_WAITING = 1
    NEWEST = 2
    LARGEST = 3
    SMALLEST = 4
    OUTSIDE_IN = 5
    INSIDE_OUT = 6
    TIER = 7  # of priority numbers; see ``priorities``
    LAST_IN = 8


class Phase(IntEnum):
    """What a trigger does."""

    START = 0
    STOP = 1
    RESTART = 2


class Sign(IntEnum):
    """What a trigger watches."""

    DETECTIONS = 0  # in a period, which may be all the time that counts
    GROWTH = 1
    DAYS_AFTER_DETECTION = 2
    AFFECTED_GROUPS = 3
    DESTRUCTION_WAIT = 4
    FEW_DETECTIONS = 5


# A trigger counts the units of its groups of types. Only that on affected groups has more than one.
TRIGGER = record(phase="i8", sign="i8", threshold="f8", days="i8", first_group="i8", end_group="i8", id="i8")


@dataclass
class Order:
    """The order in which waiting units are served."""

    ranks_units: bool  # if not, the queue of bundles is used, and the rest is idle
    criteria: NDArray[np.int64]  # most important first
    round_robin_after: int  # how many criteria come before the round robin, or -1 if there is none
    distance_at: int  # the position of the criterion that is a distance, or -1
    is_by_newest: bool


@dataclass
class Programme:
    """When vaccination is on, and how its queue is served."""

    triggers: Records
    groups: NDArray[np.bool_]  # [group, type]
    can_stop: bool
    watches_destruction: bool
    service: Service
    restart_service: Service
    retrospective_days: int
    order: Order
    widest_km: float  # the greatest reach of any ring

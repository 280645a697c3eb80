"""The order in which the queues are served, and their daily capacity (A7.2.1, A7.2.2, A7.3.2 and A7.3.3).

Every request has a priority number, 1 first, for its production type and reason. Consecutive numbers form a tier,
inside which the longest wait goes first. The six orders of production type, reason and time waiting differ in how
many numbers a tier holds.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

from naadsm_dist.compiled.curves import NEVER, CurveBuilder, Curves, look_up, whole
from naadsm_dist.compiled.jit import jit
from naadsm_dist.names import key_of
from naadsm_dist.scenario.charts import Chart

_BITS = 20  # of a rank, for each of the day and the priority number: enough for any
Order = tuple[str, ...]  # first served first


@dataclass
class Service:
    """How a queue is served: its daily capacity, and how much the time waiting counts in its order."""

    capacity: int  # the number of the chart of units a day
    tier: int  # how many consecutive priority numbers form a tier
    dry_from: int  # the day of that chart after which the capacity is 0 for good, or NEVER


def service_of(chart: Chart | None, curves: CurveBuilder, tier: int = 1) -> Service:
    """Set up how a queue is served, and add its capacity chart to ``curves``. With no chart, the capacity is 0."""
    vertices = chart.scaled if chart else [(0.0, 0.0)]
    last_x, last_y = vertices[-1] if len(vertices) > 1 else (0, vertices[0][1])
    return Service(curves.polyline(vertices), tier, NEVER if last_y else math.ceil(last_x) - 1)


class Numbering:
    """The priority numbers of a programme's production types and reasons, for a scenario that gives orders instead."""

    def __init__(
        self, priority_order: Order, type_order: Order, reason_order: Order, types: int, reasons: frozenset[str]
    ):
        criteria = [criterion for criterion in priority_order if criterion != "time_waiting"]
        self._type_first = criteria[0] == "production_type"
        self._type_order = [key_of(label) for label in type_order]
        self._reason_order = [reason for reason in reason_order if reason in reasons]
        self._per_tier = max(1, len(reasons) if self._type_first else types)
        # Time waiting comes first, second or last: a tier holds every number, those of one type or reason, or one.
        self._tier = (NEVER, self._per_tier, 1)[priority_order.index("time_waiting")]

    def number(self, stated: int | None, production_type: str, reason: str) -> int:
        """Give the priority number of a request: the one that the scenario states, or else the one from its orders."""
        by_type = [*self._type_order, production_type].index(production_type)
        by_reason = [*self._reason_order, reason].index(reason)
        major, minor = (by_type, by_reason) if self._type_first else (by_reason, by_type)
        return stated or major * self._per_tier + minor + 1

    def service(self, chart: Chart | None, curves: CurveBuilder) -> Service:
        """Set up how the programme's queue is served, and add its capacity chart to ``curves``."""
        return service_of(chart, curves, self._tier)


# Gives the same object for the same arguments, as ``remembered`` needs.
numbering_for = lru_cache(maxsize=64)(Numbering)


@jit
def rank_of(service: Service, number: int, day: int) -> int:
    """Give the rank of a request made on this day with this priority number. Lower is served sooner, and none is 0."""
    return ((number - 1) // service.tier << 2 * _BITS) + (day << _BITS) + number


@jit
def capacity_on(service: Service, curves: Curves, days_since_detection: int) -> int:
    """Give the number of units that can be served today. The chart's day 0 is the day after the first detection."""
    return whole(look_up(curves, service.capacity, days_since_detection - 1.0))

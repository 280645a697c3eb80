"""The order in which the queues are served, and their daily capacity (A7.2.1, A7.2.2, A7.3.2 and A7.3.3).

Every request has a number, 1 first, for its production type and reason. The six orders differ in
how many consecutive numbers form a tier, inside which the longest wait goes first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from naadsm_dist.compiled.curves import NEVER, CurveBuilder, Curves, look_up, whole
from naadsm_dist.compiled.jit import jit
from naadsm_dist.names import key_of
from naadsm_dist.scenario.controls import Programme

_BITS = 20  # enough for any day and any number


@dataclass
class Service:
    capacity: int  # a chart
    tier: int
    dry_from: int  # once served this many days after the day after detection, the queue has no capacity left


class Numbering:
    """Gives each production type and reason its number, where the scenario gives orders instead."""

    def __init__(self, programme: Programme, types: Sequence[str], reasons: Sequence[str], reason_order: Sequence[str]):
        criteria = [criterion for criterion in programme.priority_order if criterion != "time_waiting"]
        self._programme = programme
        self._type_first = criteria[0] == "production_type"
        self._type_order = [key_of(label) for label in programme.type_order]
        self._reason_order = [reason for reason in reason_order if reason in reasons]
        self._per_tier = max(1, len(reasons) if self._type_first else len(types))

    def number(self, stated: int | None, production_type: str, reason: str) -> int:
        by_type = [*self._type_order, production_type].index(production_type)
        by_reason = [*self._reason_order, reason].index(reason)
        major, minor = (by_type, by_reason) if self._type_first else (by_reason, by_type)
        return stated or major * self._per_tier + minor + 1

    def service(self, curves: CurveBuilder) -> Service:
        chart = self._programme.capacity_per_day
        points = chart.scaled if chart else [(0.0, 0.0)]
        last_x, last_y = points[-1] if len(points) > 1 else (0, points[0][1])
        tier = (NEVER, self._per_tier, 1)[self._programme.priority_order.index("time_waiting")]
        return Service(curves.polyline(points), tier, NEVER if last_y else math.ceil(last_x) - 1)


@jit
def rank_of(service: Service, number: int, day: int) -> int:
    """Lower is sooner, and never 0."""
    return ((number - 1) // service.tier << 2 * _BITS) + (day << _BITS) + number


@jit
def capacity_on(service: Service, curves: Curves, days_since_detection: int) -> int:
    return whole(look_up(curves, service.capacity, days_since_detection - 1.0))

"""The rank of each unit in the queue of units, and the choice of the next from a heap.

Distances from an edge that differ by less than the tolerance are equal. So the units that are nearly as well placed
as a heap's top are tied with it, and the later criteria choose among them.
"""

import math

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.linked_heap import KEYS, NOBODY, agree, precedes, with_node, without_node
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.categories import TOLERANCE_KM, Process
from naadsm_dist.herd.control.vaccination.rules import Criterion
from naadsm_dist.herd.control.vaccination.unit_queue import unrank
from naadsm_dist.herd.outbreak import Outbreak, key_for


@jit
def _key(outbreak: Outbreak, unit: int, criterion: int) -> float:
    """Give a waiting unit's value for one criterion. The lowest is served first."""
    pool, waiter = outbreak.unit_queue.requests, outbreak.unit_queue.waiters[unit]
    if criterion == Criterion.PRODUCTION_TYPE:
        return float(waiter.priority)
    if criterion == Criterion.TIER:
        return float((waiter.priority - 1) // outbreak.parameters.vaccination.service.tier)
    if criterion == Criterion.TIME_WAITING:
        return float(pool[waiter.oldest].day)
    if criterion == Criterion.NEWEST:
        return -float(pool[waiter.newest].day)
    if criterion == Criterion.LAST_IN:
        return -float(waiter.joined_day)
    if criterion == Criterion.LARGEST:
        return -float(outbreak.sites[unit].animals)
    if criterion == Criterion.SMALLEST:
        return float(outbreak.sites[unit].animals)
    if waiter.is_holed:
        return math.inf
    return waiter.outer_km if criterion == Criterion.OUTSIDE_IN else waiter.inner_km


@jit
def rank_stale_units(outbreak: Outbreak) -> None:
    """Give each stale unit its rank, and put it in the heap of its home, or in the one heap without a round robin."""
    queue, order = outbreak.unit_queue, outbreak.parameters.vaccination.order
    for i in range(queue.stale_count):
        unit = queue.stale[i]
        if unit == NOBODY:
            continue
        unrank(queue, unit)
        waiter, node = queue.waiters[unit], queue.nodes[unit]
        for position in range(KEYS):
            node.keys[position] = (
                _key(outbreak, unit, order.criteria[position]) if position < len(order.criteria) else 0
            )
        node.lot = key_for(outbreak, Process.VACCINATION_LOT, unit, queue.requests[waiter.oldest].day)
        waiter.heap = waiter.home if order.round_robin_after >= 0 else NOBODY
        waiter.is_ranked, waiter.stale_place = True, NOBODY
        queue.rings[waiter.heap].top = with_node(queue.nodes, queue.rings[waiter.heap].top, unit)
    queue.stale_count = 0


@jit
def _is_tied(first: Record, other: Record, distance_at: int) -> bool:
    """Tell whether a node is equal to the first of all, up to and with the distance from an edge."""
    return agree(first, other, distance_at) and other.keys[distance_at] - first.keys[distance_at] < TOLERANCE_KM


@jit
def take_next(outbreak: Outbreak, heap: int) -> int:
    """Take the best-ranked unit out of a ring's heap, which must not be empty."""
    queue, distance_at = outbreak.unit_queue, outbreak.parameters.vaccination.order.distance_at
    ring, nodes, tied = queue.rings[heap], queue.nodes, 0
    first = best = ring.top
    ring.top = without_node(nodes, first, first)
    while distance_at >= 0 and ring.top != NOBODY and _is_tied(nodes[first], nodes[ring.top], distance_at):
        other = ring.top
        ring.top = without_node(nodes, other, other)
        if precedes(nodes[other], nodes[best], distance_at + 1):
            best, other = other, best
        queue.ties[tied] = other
        tied += 1
    for i in range(tied):
        ring.top = with_node(nodes, ring.top, queue.ties[i])
    queue.waiters[best].is_ranked = False
    return best


@jit
def put_back(outbreak: Outbreak, heap: int, unit: int) -> None:
    """Undo ``take_next``, for a unit that cannot be served yet."""
    queue = outbreak.unit_queue
    queue.rings[heap].top = with_node(queue.nodes, queue.rings[heap].top, unit)
    queue.waiters[unit].is_ranked = True


@jit
def best_of_all(outbreak: Outbreak) -> int:
    """Find the best-ranked unit in any heap, by looking at every request. All the waiting units must be ranked."""
    pool, nodes = outbreak.unit_queue.requests, outbreak.unit_queue.nodes
    distance_at = outbreak.parameters.vaccination.order.distance_at
    place = pool[0].newer
    first = pool[place].unit
    while place:
        if precedes(nodes[pool[place].unit], nodes[first], 0):
            first = pool[place].unit
        place = pool[place].newer
    best, place = first, pool[0].newer
    while place and distance_at >= 0:
        unit, place = pool[place].unit, pool[place].newer
        if _is_tied(nodes[first], nodes[unit], distance_at) and precedes(nodes[unit], nodes[best], distance_at + 1):
            best = unit
    return best

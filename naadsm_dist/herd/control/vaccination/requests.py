"""Requests in the queue of units: the rings that make them, and the ways in which they leave."""

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial.discs import find_within
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.control.vaccination.counting import change_requests, is_refused, ring_rule
from naadsm_dist.herd.control.vaccination.live_rings import draw_ring
from naadsm_dist.herd.control.vaccination.unit_queue import ALL_RINGS, UnitQueue, forget, mark_stale
from naadsm_dist.herd.outbreak import Outbreak, rules_for, touch


@jit
def _append(queue: UnitQueue, unit: int, centre_type: int, day: int) -> None:
    """Add a request as the newest of its unit, and of all. The pool must have room."""
    pool, waiter, place = queue.requests, queue.waiters[unit], queue.spare
    if place:
        queue.spare = pool[place].next
    else:
        place = queue.used = queue.used + 1
    request = pool[place]
    request.unit, request.centre_type, request.day, request.next = unit, centre_type, day, 0
    request.older, request.newer = pool[0].older, 0
    pool[request.older].newer = place
    pool[0].older = place
    if waiter.newest:
        pool[waiter.newest].next = place
    else:
        waiter.oldest = place
    waiter.newest = place


@jit
def _accept(outbreak: Outbreak, unit: int, centre: int, rule: Record, is_suppressive: bool) -> None:
    """Queue a request, and note what it changes about the unit."""
    queue, day = outbreak.unit_queue, outbreak.day
    waiter = queue.waiters[unit]
    joins = waiter.oldest == 0
    if joins:
        waiter.joined_day, waiter.priority, waiter.centre = day, rule.priority, centre
        waiter.protective_until = 0 if is_suppressive else ALL_RINGS
    elif is_suppressive and not waiter.is_suppressive:  # every live ring must now act on it in another way
        queue.placed -= waiter.is_placed
        waiter.is_placed, waiter.protective_until, waiter.centre = False, queue.rings_drawn, centre
    if not waiter.is_placed or rule.priority < waiter.priority or outbreak.parameters.vaccination.order.is_by_newest:
        mark_stale(queue, unit)
    waiter.priority = min(waiter.priority, rule.priority)
    waiter.is_suppressive |= is_suppressive
    waiter.protective_day = 0 if is_suppressive else day
    touch(outbreak, unit).requested_day = day
    _append(queue, unit, outbreak.sites[centre].type, day)
    change_requests(outbreak, unit, 1, int(rule.skips_detected))


@jit
def request_units(outbreak: Outbreak, centre: int) -> None:
    """Request the units in the suppressive and the protective ring around a detected one, and make that ring live.

    A unit gets one request a day, except that a suppressive one can follow a protective one.
    """
    site, queue, day, found = outbreak.sites[centre], outbreak.unit_queue, outbreak.day, outbreak.index.found
    count = find_within(outbreak.index, site.x, site.y, rules_for(outbreak, centre).vaccination_reach)
    while queue.used + count >= len(queue.requests):
        queue.requests = doubled(queue.requests)
    is_drawn = not outbreak.parameters.rule_set.rings_follow_the_work
    for i in range(count):
        unit, squared = found[i].unit, found[i].squared
        rule, status = ring_rule(outbreak, unit, site.type), outbreak.units[unit]
        is_suppressive = rule.reach > 0 and squared <= rule.reach**2
        if not (is_suppressive or (rule.outer_reach > 0 and rule.inner_reach**2 <= squared <= rule.outer_reach**2)):
            continue
        if status.requested_day == day and not (is_suppressive and queue.waiters[unit].protective_day == day):
            continue
        if not is_refused(status, rule, unit == centre):
            _accept(outbreak, unit, centre, rule, is_suppressive)
            is_drawn = True
    if is_drawn:
        draw_ring(queue, centre, day)


@jit
def _remove(outbreak: Outbreak, place: int, previous: int) -> None:
    """Remove a request. ``previous`` is the place of the one before it in its unit's list, or 0."""
    queue = outbreak.unit_queue
    pool, request = queue.requests, queue.requests[place]
    unit, waiter = request.unit, queue.waiters[request.unit]
    change_requests(outbreak, unit, -1, -int(ring_rule(outbreak, unit, request.centre_type).skips_detected))
    pool[request.older].newer, pool[request.newer].older = request.newer, request.older
    if previous:
        pool[previous].next = request.next
    else:
        waiter.oldest = request.next
    if not request.next:
        waiter.newest = previous
    request.next, queue.spare = queue.spare, place
    if waiter.oldest:
        mark_stale(queue, unit)
    else:
        forget(queue, unit)


@jit
def drop_oldest_request(outbreak: Outbreak, unit: int) -> None:
    """Remove a waiting unit's oldest request. If it has others, it is then stale."""
    _remove(outbreak, outbreak.unit_queue.waiters[unit].oldest, 0)


@jit
def drop_requests(outbreak: Outbreak, unit: int, only_cancellable: bool) -> None:
    """Remove all a unit's requests, or only those from the rings that skip detected units."""
    pool, place, previous = outbreak.unit_queue.requests, outbreak.unit_queue.waiters[unit].oldest, 0
    while place:
        following = pool[place].next
        if only_cancellable and not ring_rule(outbreak, unit, pool[place].centre_type).skips_detected:
            previous = place
        else:
            _remove(outbreak, place, previous)
        place = following


@jit
def drop_requests_before(outbreak: Outbreak, day: int) -> None:
    """Remove every request that was made before this day."""
    pool = outbreak.unit_queue.requests
    while pool[0].newer and pool[pool[0].newer].day < day:
        _remove(outbreak, pool[0].newer, 0)

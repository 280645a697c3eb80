"""Requests in the queue of bundles, and its service (A7.3).

A unit can be in the queue several times. Cancelled requests stay in it, and are passed over
when they come to its head.
"""

from naadsm_dist.compiled import heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial.discs import find_within
from naadsm_dist.compiled.structs import prefetch_start
from naadsm_dist.herd.categories import Process
from naadsm_dist.herd.control.priorities import rank_of
from naadsm_dist.herd.control.vaccination.bundle_queue import (
    add_request,
    bundle_is_next,
    make_room,
    next_single,
    opened_request,
    queue_bundle,
    stack_opened,
    take_request,
)
from naadsm_dist.herd.control.vaccination.counting import change_requests, is_refused, ring_rule, vaccinate
from naadsm_dist.herd.control.vaccination.doses import (
    are_doses_limited,
    can_ever_dose,
    doses_in_stock,
    is_left_without_doses,
    must_wait_for_doses,
)
from naadsm_dist.herd.outbreak import Outbreak, key_for, rules_for, touch


@jit
def request_bundled(outbreak: Outbreak, centre: int) -> None:
    """Request the vaccination of the units in the ring around a detected one. A unit gets one request a day at most."""
    site, day = outbreak.sites[centre], outbreak.day
    found, rings, queue = outbreak.index.found, outbreak.parameters.vaccination_rings, outbreak.bundle_queue
    count = find_within(outbreak.index, site.x, site.y, rules_for(outbreak, centre).vaccination_reach)
    make_room(queue, count)
    for i in range(count):
        prefetch_start(outbreak.units[found[i].unit])
    for i in range(count):
        unit = found[i].unit
        ring, status = rings[site.type, outbreak.sites[unit].type], outbreak.units[unit]
        if not ring.priority or found[i].squared > ring.reach**2 or status.requested_day == day:
            continue
        if is_refused(status, ring, unit == centre):
            continue
        touch(outbreak, unit).requested_day = day
        first = add_request(queue, ring.bundle, day, unit, site.type)
        if first:
            queue_bundle(queue, rank_of(outbreak.parameters.vaccination.service, ring.priority, day), first, day)
        change_requests(outbreak, unit, 1, int(ring.skips_detected))


@jit
def _serve(outbreak: Outbreak, unit: int, centre_type: int, requested_day: int, started: bool) -> int:
    """Serve a request that has left the queue. Give the capacity used: 1 if the unit is vaccinated, or else 0."""
    status, ring = outbreak.units[unit], ring_rule(outbreak, unit, centre_type)
    if is_refused(status, ring, False):  # it was cancelled
        return 0
    change_requests(outbreak, unit, -1, -int(ring.skips_detected))
    if not started or outbreak.day < status.revaccinate_from or is_left_without_doses(outbreak, unit):
        return 0
    vaccinate(outbreak, unit, outbreak.day - requested_day, ring.min_interval)
    return 1


@jit
def _is_due(outbreak: Outbreak, unit: int, centre_type: int) -> bool:
    """Tell whether a request is for a unit that is to be vaccinated today, if there are doses for it."""
    status = outbreak.units[unit]
    is_too_soon = outbreak.day < status.revaccinate_from
    return not is_too_soon and not is_refused(status, ring_rule(outbreak, unit, centre_type), False)


@jit
def _fits(outbreak: Outbreak, place: int, capacity: int) -> bool:
    """Tell whether the bundle that starts at ``place`` has its doses and would leave capacity, so it needs no order."""
    pool, doses = outbreak.bundle_queue.pool, doses_in_stock(outbreak)
    while place and capacity:
        request = pool[place]
        place = request.next
        if _is_due(outbreak, request.unit, request.centre_type) and can_ever_dose(outbreak, request.unit):
            capacity -= 1
            if are_doses_limited(outbreak):
                doses -= outbreak.sites[request.unit].animals
    return capacity > 0 and doses >= 0


@jit
def _open_bundle(outbreak: Outbreak, capacity: int, started: bool) -> int:
    """Serve the next bundle whole if it fits, or else queue its requests singly, by lot. Give the capacity used."""
    queue, used, count = outbreak.bundle_queue, 0, 0
    rank, place, day, _ = heap.pop(queue.bundles)
    is_whole = not started or _fits(outbreak, place, capacity)
    while place:
        unit, centre_type, place = take_request(queue, place)
        if is_whole:
            used += _serve(outbreak, unit, centre_type, day, started)
        else:
            single = opened_request(queue, count)
            single.rank, single.lot = rank, key_for(outbreak, Process.VACCINATION_LOT, unit, day)
            single.unit, single.day, single.centre_type = unit, day, centre_type
            count += 1
    stack_opened(queue, count)
    return used


@jit
def serve_bundles(outbreak: Outbreak, capacity: int, started: bool) -> None:
    """Vaccinate waiting units in order, up to the capacity. Unless the programme is on, discard every request."""
    while outbreak.progress[0].vaccinations_waiting and (capacity or not started):
        if bundle_is_next(outbreak.bundle_queue):
            capacity -= _open_bundle(outbreak, capacity, started)
            continue
        head, may_wait = next_single(outbreak.bundle_queue), started and are_doses_limited(outbreak)
        if may_wait and _is_due(outbreak, head.unit, head.centre_type) and must_wait_for_doses(outbreak, head.unit):
            return
        outbreak.bundle_queue.single_count -= 1
        capacity -= _serve(outbreak, head.unit, head.centre_type, head.day, started)

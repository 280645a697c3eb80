"""Destruction and its queue (A7.2).

A unit has one place in the queue. A request that a more urgent one has replaced stays in the heap,
and is passed over when it comes to its head. With ``wait_days``, a request joins the heap once it can be served.
"""

from naadsm_dist.compiled import calendar, heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial.discs import find_within
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.categories import Event, Process, Reason
from naadsm_dist.herd.control import queues
from naadsm_dist.herd.control.costs import charge_destruction
from naadsm_dist.herd.control.priorities import capacity_on, rank_of
from naadsm_dist.herd.control.quarantine import quarantine
from naadsm_dist.herd.control.vaccination.programme import cancel_vaccination
from naadsm_dist.herd.control.vaccination.triggers import tally_destruction
from naadsm_dist.herd.control.zone_lifting import note_case
from naadsm_dist.herd.outbreak import (
    Outbreak,
    count_by_region,
    days_since_detection,
    figures_for,
    key_for,
    log_event,
    rules_for,
    touch,
)
from naadsm_dist.herd.spread.disease import review_on
from naadsm_dist.herd.surveillance.visits import review_visits

_BEGUN, _LAST = 1, 2**62  # ranks before and after those of all requests
_ALL_ANIMALS = 2**62


@jit
def _change_waiting(outbreak: Outbreak, unit: int, change: int) -> None:
    """Count a unit into the destruction queue (``change`` is 1) or out of it (-1)."""
    figures = figures_for(outbreak, unit)
    figures.units_awaiting_destruction += change
    figures.animals_awaiting_destruction += change * outbreak.sites[unit].animals
    outbreak.destruction_queue.waiting += change
    if outbreak.parameters.vaccination.watches_destruction:
        tally_destruction(outbreak, unit, change)


@jit
def _join_heap(outbreak: Outbreak, unit: int, day: int, reason: int, rank: int) -> None:
    """Let a request that was made on this day be served."""
    lot = key_for(outbreak, Process.DESTRUCTION_LOT, unit, day)
    heap.push(outbreak.destruction_queue.heap, rank, lot, unit, day, reason)


@jit
def admit_orders(outbreak: Outbreak) -> None:
    """Let the requests be served whose wait ends this morning."""
    calendar.open_day(outbreak.cull_orders, outbreak.day)
    while True:
        unit, day, reason, rank = calendar.take(outbreak.cull_orders, outbreak.day)
        if unit < 0:
            return
        _join_heap(outbreak, unit, day, reason, rank)


@jit
def _enqueue(outbreak: Outbreak, unit: int, reason: int, rank: int) -> None:
    """Give a unit this rank in the queue, in place of any that it has."""
    status = outbreak.units[unit]
    if not status.destruction_rank:
        _change_waiting(outbreak, unit, 1)
        if status.last_detection or status.is_focus:
            note_case(outbreak, unit, False)
    status.destruction_rank = rank
    wait = outbreak.parameters.destruction_wait
    if wait:
        calendar.schedule(outbreak.cull_orders, outbreak.day + 1 + wait, unit, outbreak.day, reason, rank)
    else:
        _join_heap(outbreak, unit, outbreak.day, reason, rank)


@jit
def withdraw_request(outbreak: Outbreak, unit: int) -> None:
    """Take a unit out of the queue, if it is waiting there and has not been begun."""
    if outbreak.units[unit].destruction_rank > _BEGUN:
        _change_waiting(outbreak, unit, -1)
        outbreak.units[unit].destruction_rank = 0


@jit
def request_destruction(outbreak: Outbreak, unit: int, reason: int, priority: int) -> None:
    """List a unit for destruction, and quarantine it if its type's rule says so.

    A priority of 0 means that the scenario makes no such request. A unit that is already waiting keeps its place,
    unless this request is more urgent. With ``quarantine_only``, no unit joins the queue.
    """
    if not priority or outbreak.units[unit].destroyed_day:
        return
    if rules_for(outbreak, unit).quarantine:
        quarantine(outbreak, unit)
    status, rank = touch(outbreak, unit), rank_of(outbreak.parameters.destruction, priority, outbreak.day)
    if outbreak.parameters.quarantine_only or 0 < status.destruction_rank <= rank:
        return
    _enqueue(outbreak, unit, reason, rank)


@jit
def request_destruction_ring(outbreak: Outbreak, centre: int) -> None:
    """Request the destruction of the other units in the rings around a detected one."""
    site, reach = outbreak.sites[centre], rules_for(outbreak, centre).destruction_reach
    if reach == 0:
        return
    found, rings = outbreak.index.found, outbreak.parameters.destruction_rings
    for i in range(find_within(outbreak.index, site.x, site.y, reach)):
        unit = found[i].unit
        for layer in range(len(rings)):
            ring = rings[layer, site.type, outbreak.sites[unit].type]
            if unit != centre and found[i].squared <= ring.reach**2:
                request_destruction(outbreak, unit, Reason.RING, ring.priority)


@jit
def _destroy(outbreak: Outbreak, unit: int, reason: int, waited: int) -> None:
    """Destroy a unit today, charge for it and count it. Its state shows this from tomorrow."""
    status, site, overall = outbreak.units[unit], outbreak.sites[unit], outbreak.daily.overall[0]
    status.destroyed_day = outbreak.day
    review_on(outbreak, unit, outbreak.day + 1)
    _change_waiting(outbreak, unit, -1)
    cancel_vaccination(outbreak, unit, False)
    charge_destruction(outbreak, unit)
    review_visits(outbreak, unit)
    if status.last_detection or status.is_focus:
        note_case(outbreak, unit, False)
    outbreak.daily.units_destroyed[site.type, reason] += 1
    outbreak.daily.animals_destroyed[site.type, reason] += site.animals
    count_by_region(outbreak, unit, Figure.UNITS_DESTROYED, 1.0)
    count_by_region(outbreak, unit, Figure.ANIMALS_DESTROYED, float(site.animals))
    figures_for(outbreak, unit).destruction_wait += waited
    log_event(outbreak, Event.DESTROYED, unit, -1, reason)
    overall.longest_destruction_wait = max(overall.longest_destruction_wait, waited)


@jit
def destroy_out_of_turn(outbreak: Outbreak, unit: int) -> None:
    """Destroy a unit today because that is known to have happened, whatever the queue and the capacity."""
    status = touch(outbreak, unit)
    if not status.destruction_rank:
        _change_waiting(outbreak, unit, 1)
    status.destruction_rank = _BEGUN
    _destroy(outbreak, unit, Reason.DETECTED, 0)


@jit
def _begin_next(outbreak: Outbreak) -> bool:
    """Take the unit at the head of the queue, and begin to destroy it. No request can then replace its own.

    Tell whether there was one that can be served today.
    """
    cull = outbreak.progress[0].cull
    while outbreak.destruction_queue.heap.count:
        rank, cull.unit, cull.requested_day, cull.reason = heap.pop(outbreak.destruction_queue.heap)
        if rank == outbreak.units[cull.unit].destruction_rank:
            outbreak.units[cull.unit].destruction_rank, cull.animals = _BEGUN, outbreak.sites[cull.unit].animals
            return True
    return False


@jit
def serve_destruction_queue(outbreak: Outbreak) -> None:
    """Destroy waiting units in order, up to today's capacities, once the programme's delay has passed.

    A unit with more animals than are left of the day's is begun, and goes first on the next days. It counts as
    destroyed, and takes one of the day's units, on the day that it is finished.
    """
    parameters, queue, days = outbreak.parameters, outbreak.destruction_queue, days_since_detection(outbreak)
    if parameters.destruction_wait:
        admit_orders(outbreak)
    if days <= parameters.destruction_delay:
        return
    queues.open_day(queue, parameters.destruction, parameters.curves, days)
    cull, animals = outbreak.progress[0].cull, _ALL_ANIMALS
    if parameters.measures.limits_animals:
        animals = capacity_on(parameters.destruction_in_animals, parameters.curves, days)
        queue.is_dry |= days - 1 >= parameters.destruction_in_animals.dry_from
    while animals and queues.has_work(queue):
        is_new = cull.animals == 0
        if is_new and not _begin_next(outbreak):
            return
        done = min(animals, cull.animals)
        animals, cull.animals = animals - done, cull.animals - done
        if not cull.animals:
            _destroy(outbreak, cull.unit, cull.reason, outbreak.day - cull.requested_day)
            queue.turns -= 1
        elif is_new:
            log_event(outbreak, Event.CULL_BEGUN, cull.unit, -1, cull.reason)


@jit
def remove_vaccinated(outbreak: Outbreak) -> None:
    """If the scenario says so, stop vaccination for good, and list the vaccinated units for destruction, last."""
    progress = outbreak.progress[0]
    if progress.is_removing or not outbreak.parameters.measures.removes_vaccinated:
        return
    progress.is_removing, progress.vaccinating = True, False
    for i in range(progress.touched):
        status = outbreak.units[outbreak.touched[i]]
        if status.vaccinations and not status.destroyed_day and not status.destruction_rank:
            _enqueue(outbreak, outbreak.touched[i], Reason.VACCINATED, _LAST)

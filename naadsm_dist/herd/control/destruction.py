"""Destruction and its queue (A7.2).

A unit has one place in the queue. A request that a more urgent one has replaced stays in the heap,
and is passed over when it comes to its head.
"""

from naadsm_dist.compiled import heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial import find_within
from naadsm_dist.herd.categories import Event, Process, Reason
from naadsm_dist.herd.control.costs import charge_destruction
from naadsm_dist.herd.control.priorities import capacity_on, rank_of
from naadsm_dist.herd.control.quarantine import quarantine
from naadsm_dist.herd.control.vaccination.programme import cancel_vaccination
from naadsm_dist.herd.control.vaccination.triggers import tally_destruction
from naadsm_dist.herd.outbreak import Outbreak, days_since_detection, figures_for, key_for, log_event, rules_for, touch
from naadsm_dist.herd.spread.disease import review_on


@jit
def _change_waiting(outbreak: Outbreak, unit: int, change: int) -> None:
    """Count a unit into the destruction queue (``change`` is 1) or out of it (-1)."""
    figures = figures_for(outbreak, unit)
    figures.units_awaiting_destruction += change
    figures.animals_awaiting_destruction += change * outbreak.sites[unit].animals
    outbreak.progress[0].destructions_waiting += change
    if outbreak.parameters.vaccination.watches_destruction:
        tally_destruction(outbreak, unit, change)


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
    if not status.destruction_rank:
        _change_waiting(outbreak, unit, 1)
    status.destruction_rank = rank
    lot = key_for(outbreak, Process.DESTRUCTION_LOT, unit, outbreak.day)
    heap.push(outbreak.destruction_queue, rank, lot, unit, outbreak.day, reason)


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
    figures, overall = figures_for(outbreak, unit), outbreak.daily.overall[0]
    outbreak.units[unit].destroyed_day = outbreak.day
    review_on(outbreak, unit, outbreak.day + 1)
    _change_waiting(outbreak, unit, -1)
    cancel_vaccination(outbreak, unit, False)
    charge_destruction(outbreak, unit)
    figures.units_destroyed[reason] += 1
    figures.animals_destroyed[reason] += outbreak.sites[unit].animals
    figures.destruction_wait += waited
    log_event(outbreak, Event.DESTROYED, unit, -1, reason)
    overall.longest_destruction_wait = max(overall.longest_destruction_wait, waited)


@jit
def serve_destruction_queue(outbreak: Outbreak) -> None:
    """Destroy waiting units in order, up to today's capacity, once the programme's delay has passed."""
    service, progress, days = outbreak.parameters.destruction, outbreak.progress[0], days_since_detection(outbreak)
    if days <= outbreak.parameters.destruction_delay:
        return
    capacity = capacity_on(service, outbreak.parameters.curves, days)
    while capacity and progress.destructions_waiting:
        rank, unit, requested_day, reason = heap.pop(outbreak.destruction_queue)
        if rank == outbreak.units[unit].destruction_rank:
            _destroy(outbreak, unit, reason, outbreak.day - requested_day)
            capacity -= 1
    progress.destruction_dry = days - 1 >= service.dry_from


@jit
def destruction_is_pending(outbreak: Outbreak) -> bool:
    """Tell whether units are waiting for destruction, and there is capacity still to come."""
    return outbreak.progress[0].destructions_waiting > 0 and not outbreak.progress[0].destruction_dry

"""Ring vaccination and its queue (A7.3).

A unit can be in the queue several times. Cancelled requests stay in it, and are passed over
when they come to its head.
"""

from naadsm_dist.compiled import heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial import find_within
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.categories import Event, Process
from naadsm_dist.herd.control.costs import charge_vaccination
from naadsm_dist.herd.control.priorities import capacity_on, rank_of
from naadsm_dist.herd.control.vaccination_queue import (
    add_request,
    bundle_is_next,
    make_room,
    queue_bundle,
    take_request,
)
from naadsm_dist.herd.outbreak import Outbreak, days_since_detection, figures_for, key_for, log_event, rules_for, touch
from naadsm_dist.herd.spread.disease import apply_vaccine


@jit
def _change_requests(outbreak: Outbreak, unit: int, change: int, cancellable_change: int) -> None:
    """Change the count of a unit's waiting requests, and of those that a detection would cancel, and the totals."""
    status, size, figures = outbreak.units[unit], outbreak.sites[unit].animals, figures_for(outbreak, unit)
    presence = int(status.requests + change > 0) - int(status.requests > 0)
    status.requests += change
    status.cancellable_requests += cancellable_change
    figures.units_awaiting_vaccination += presence
    figures.animals_awaiting_vaccination += presence * size
    figures.units_in_vaccination_requests += change
    figures.animals_in_vaccination_requests += change * size
    outbreak.progress[0].vaccinations_waiting += change
    outbreak.progress[0].animals_waiting += change * size


@jit
def cancel_on_detection(outbreak: Outbreak, unit: int) -> None:
    """Cancel a detected unit's vaccination requests from the rings that skip detected units."""
    cancelled = outbreak.units[unit].cancellable_requests
    _change_requests(outbreak, unit, -cancelled, -cancelled)


@jit
def cancel_on_destruction(outbreak: Outbreak, unit: int) -> None:
    """Cancel all the vaccination requests of a unit that is destroyed."""
    _change_requests(outbreak, unit, -outbreak.units[unit].requests, -outbreak.units[unit].cancellable_requests)


@jit
def request_vaccination_ring(outbreak: Outbreak, centre: int) -> None:
    """Request the vaccination of the units in the ring around a detected one. A unit gets one request a day at most."""
    site, reach, day = outbreak.sites[centre], rules_for(outbreak, centre).vaccination_reach, outbreak.day
    if reach == 0:
        return
    found, rings, queue = outbreak.index.found, outbreak.parameters.vaccination_rings, outbreak.vaccination_queue
    count = find_within(outbreak.index, site.x, site.y, reach)
    make_room(queue, count)
    for i in range(count):
        unit = found[i].unit
        ring, status = rings[site.type, outbreak.sites[unit].type], outbreak.units[unit]
        if not ring.priority or found[i].squared > ring.reach**2 or status.destroyed_day or status.requested_day == day:
            continue
        if (ring.skips_centre and unit == centre) or (ring.skips_detected and status.last_detection):
            continue
        touch(outbreak, unit).requested_day = day
        first = add_request(queue, ring.bundle, day, unit, site.type)
        if first:
            queue_bundle(queue, rank_of(outbreak.parameters.vaccination, ring.priority, day), first, day)
        _change_requests(outbreak, unit, 1, int(ring.skips_detected))
    peaks, progress = outbreak.daily.overall[0], outbreak.progress[0]
    peaks.peak_units_in_vaccination_requests = max(
        peaks.peak_units_in_vaccination_requests, progress.vaccinations_waiting
    )
    peaks.peak_animals_in_vaccination_requests = max(
        peaks.peak_animals_in_vaccination_requests, progress.animals_waiting
    )


@jit
def _ring(outbreak: Outbreak, unit: int, centre_type: int) -> Record:
    """Give the rule for vaccinating this unit in a ring around a unit of ``centre_type``."""
    return outbreak.parameters.vaccination_rings[centre_type, outbreak.sites[unit].type]


@jit
def _stands(status: Record, ring: Record) -> bool:
    """Tell whether a request still stands: neither the unit's destruction nor its detection has cancelled it."""
    return not status.destroyed_day and not (ring.skips_detected and status.last_detection)


@jit
def _vaccinate(outbreak: Outbreak, unit: int, waited: int, min_interval: int) -> None:
    """Vaccinate a unit today, charge for it and count it. ``waited`` is its days in the queue."""
    status, figures, overall = outbreak.units[unit], figures_for(outbreak, unit), outbreak.daily.overall[0]
    status.vaccinations += 1
    status.vaccinated_day, status.revaccinate_from = outbreak.day, outbreak.day + min_interval
    apply_vaccine(outbreak, unit)
    charge_vaccination(outbreak, unit)
    figures.units_vaccinated += 1
    figures.units_first_vaccinated += status.vaccinations == 1
    figures.animals_vaccinated += outbreak.sites[unit].animals
    figures.vaccination_wait += waited
    log_event(outbreak, Event.VACCINATED, unit, -1, 0)
    overall.longest_vaccination_wait = max(overall.longest_vaccination_wait, waited)


@jit
def _has_started(outbreak: Outbreak) -> bool:
    """Tell whether enough units have been detected for the vaccination programme to start."""
    return outbreak.progress[0].units_detected >= max(1, outbreak.parameters.vaccination_threshold)


@jit
def _serve(outbreak: Outbreak, unit: int, centre_type: int, requested_day: int, started: bool) -> int:
    """Serve a request that has left the queue. Give the capacity used: 1 if the unit is vaccinated, or else 0."""
    status, ring = outbreak.units[unit], _ring(outbreak, unit, centre_type)
    if not _stands(status, ring):
        return 0
    _change_requests(outbreak, unit, -1, -int(ring.skips_detected))
    if not started or outbreak.day < status.revaccinate_from:
        return 0
    _vaccinate(outbreak, unit, outbreak.day - requested_day, ring.min_interval)
    return 1


@jit
def _fits(outbreak: Outbreak, place: int, capacity: int) -> bool:
    """Tell whether serving all of the bundle that starts at ``place`` would leave capacity, so it needs no order."""
    pool = outbreak.vaccination_queue.pool
    while place and capacity:
        request = pool[place]
        status, place = outbreak.units[request.unit], request.next
        if outbreak.day >= status.revaccinate_from:
            capacity -= _stands(status, _ring(outbreak, request.unit, request.centre_type))
    return capacity > 0


@jit
def _open_bundle(outbreak: Outbreak, capacity: int, started: bool) -> int:
    """Serve the next bundle whole if it fits, or else queue its requests singly, by lot. Give the capacity used."""
    queue, used = outbreak.vaccination_queue, 0
    rank, place, day, _ = heap.pop(queue.bundles)
    is_whole = not started or _fits(outbreak, place, capacity)
    while place:
        unit, centre_type, place = take_request(queue, place)
        if is_whole:
            used += _serve(outbreak, unit, centre_type, day, started)
        else:
            heap.push(
                queue.singles, rank, key_for(outbreak, Process.VACCINATION_LOT, unit, day), unit, day, centre_type
            )
    return used


@jit
def serve_vaccination_queue(outbreak: Outbreak) -> None:
    """Vaccinate waiting units in order, up to today's capacity.

    Before the programme has started, yesterday's requests are discarded instead.
    """
    service, progress, days = outbreak.parameters.vaccination, outbreak.progress[0], days_since_detection(outbreak)
    started = _has_started(outbreak)
    capacity = capacity_on(service, outbreak.parameters.curves, days)
    while progress.vaccinations_waiting and (capacity or not started):
        if bundle_is_next(outbreak.vaccination_queue):
            capacity -= _open_bundle(outbreak, capacity, started)
        else:
            _, unit, day, centre_type = heap.pop(outbreak.vaccination_queue.singles)
            capacity -= _serve(outbreak, unit, centre_type, day, started)
    progress.vaccination_dry = started and days - 1 >= service.dry_from


@jit
def vaccination_is_pending(outbreak: Outbreak) -> bool:
    """Tell whether requests are waiting in a programme that has started, and has capacity still to come."""
    progress = outbreak.progress[0]
    return progress.vaccinations_waiting > 0 and _has_started(outbreak) and not progress.vaccination_dry

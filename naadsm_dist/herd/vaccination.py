"""Ring vaccination and its queue (A7.3).

A unit can be in the queue several times. Cancelled requests stay in the heap, and are passed over
when they come to its head.
"""

from naadsm_dist.herd.costs import charge_vaccination
from naadsm_dist.herd.disease import apply_vaccine
from naadsm_dist.herd.outbreak import Outbreak, days_since_detection, figures_for, key_for, log_event, rules_for, touch
from naadsm_dist.herd.priorities import capacity_on, rank_of
from naadsm_dist.herd.terms import Event, Process
from naadsm_dist.kernel import heap
from naadsm_dist.kernel.jit import jit
from naadsm_dist.kernel.spatial import find_within


@jit
def _change_requests(outbreak: Outbreak, unit: int, change: int, cancellable_change: int) -> None:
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
    cancelled = outbreak.units[unit].cancellable_requests
    _change_requests(outbreak, unit, -cancelled, -cancelled)


@jit
def cancel_on_destruction(outbreak: Outbreak, unit: int) -> None:
    _change_requests(outbreak, unit, -outbreak.units[unit].requests, -outbreak.units[unit].cancellable_requests)


@jit
def request_vaccination_ring(outbreak: Outbreak, centre: int) -> None:
    site, reach, day = outbreak.sites[centre], rules_for(outbreak, centre).vaccination_reach, outbreak.day
    if reach == 0:
        return
    found, rings = outbreak.index.found, outbreak.parameters.vaccination_rings
    for i in range(find_within(outbreak.index, site.x, site.y, reach)):
        unit = found[i].unit
        ring, status = rings[site.type, outbreak.sites[unit].type], outbreak.units[unit]
        if not ring.priority or found[i].distance > ring.reach or status.destroyed_day or status.requested_day == day:
            continue
        if (ring.skips_centre and unit == centre) or (ring.skips_detected and status.last_detection):
            continue
        touch(outbreak, unit).requested_day = day
        rank = rank_of(outbreak.parameters.vaccination, ring.priority, day)
        lot = key_for(outbreak, Process.VACCINATION_LOT, unit, day)
        heap.push(outbreak.vaccination_queue, rank, lot, unit, day, site.type)
        _change_requests(outbreak, unit, 1, int(ring.skips_detected))
    peaks, progress = outbreak.ledger.overall[0], outbreak.progress[0]
    peaks.peak_units_in_vaccination_requests = max(
        peaks.peak_units_in_vaccination_requests, progress.vaccinations_waiting
    )
    peaks.peak_animals_in_vaccination_requests = max(
        peaks.peak_animals_in_vaccination_requests, progress.animals_waiting
    )


@jit
def _next_request(outbreak: Outbreak) -> tuple[int, int, int]:
    """Remove the first request that still stands; give its unit, its day and its least interval."""
    while True:
        _, unit, day, centre_type = heap.pop(outbreak.vaccination_queue)
        status, ring = (
            outbreak.units[unit],
            outbreak.parameters.vaccination_rings[centre_type, outbreak.sites[unit].type],
        )
        if not status.destroyed_day and not (ring.skips_detected and status.last_detection):
            _change_requests(outbreak, unit, -1, -int(ring.skips_detected))
            return unit, day, ring.min_interval


@jit
def _vaccinate(outbreak: Outbreak, unit: int, waited: int, min_interval: int) -> None:
    status, figures, overall = outbreak.units[unit], figures_for(outbreak, unit), outbreak.ledger.overall[0]
    status.vaccinations += 1
    status.vaccinated_day, status.revaccinate_from = outbreak.day, outbreak.day + min_interval
    apply_vaccine(outbreak, unit)
    charge_vaccination(outbreak, unit)
    figures.units_vaccinated += 1
    figures.animals_vaccinated += outbreak.sites[unit].animals
    figures.vaccination_wait += waited
    log_event(outbreak, Event.VACCINATED, unit, -1, 0)
    overall.longest_vaccination_wait = max(overall.longest_vaccination_wait, waited)


@jit
def _has_started(outbreak: Outbreak) -> bool:
    return outbreak.progress[0].units_detected >= max(1, outbreak.parameters.vaccination_threshold)


@jit
def serve_vaccination_queue(outbreak: Outbreak) -> None:
    """Before the programme has started, yesterday's requests are discarded instead."""
    service, progress, days = outbreak.parameters.vaccination, outbreak.progress[0], days_since_detection(outbreak)
    started = _has_started(outbreak)
    capacity = capacity_on(service, outbreak.parameters.curves, days)
    while progress.vaccinations_waiting and (capacity or not started):
        unit, requested_day, min_interval = _next_request(outbreak)
        if started and outbreak.day >= outbreak.units[unit].revaccinate_from:
            _vaccinate(outbreak, unit, outbreak.day - requested_day, min_interval)
            capacity -= 1
    progress.vaccination_dry = started and days - 1 >= service.dry_from


@jit
def vaccination_is_pending(outbreak: Outbreak) -> bool:
    progress = outbreak.progress[0]
    return progress.vaccinations_waiting > 0 and _has_started(outbreak) and not progress.vaccination_dry

"""The steps of the vaccination programme that the rest of a day calls. Each goes to the queue that is in use."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.control.priorities import capacity_on
from naadsm_dist.herd.control.vaccination.bundle_service import request_bundled, serve_bundles
from naadsm_dist.herd.control.vaccination.counting import change_requests
from naadsm_dist.herd.control.vaccination.doses import take_delivery
from naadsm_dist.herd.control.vaccination.requests import drop_requests, request_units
from naadsm_dist.herd.control.vaccination.unit_service import prune_units, serve_units
from naadsm_dist.herd.outbreak import Outbreak, days_since_detection, rules_for


@jit
def request_vaccination_ring(outbreak: Outbreak, centre: int) -> None:
    """Request the vaccination of the units in the rings around a detected one, even if the programme is off."""
    if rules_for(outbreak, centre).vaccination_reach == 0:
        return
    if outbreak.parameters.vaccination.order.ranks_units:
        request_units(outbreak, centre)
    else:
        request_bundled(outbreak, centre)
    peaks, progress = outbreak.daily.overall[0], outbreak.progress[0]
    peaks.peak_units_in_vaccination_requests = max(
        peaks.peak_units_in_vaccination_requests, progress.vaccinations_waiting
    )
    peaks.peak_animals_in_vaccination_requests = max(
        peaks.peak_animals_in_vaccination_requests, progress.animals_waiting
    )


@jit
def cancel_vaccination(outbreak: Outbreak, unit: int, only_cancellable: bool) -> None:
    """Cancel all a destroyed unit's requests, or a detected unit's from the rings that skip detected units."""
    status = outbreak.units[unit]
    cancelled = status.cancellable_requests if only_cancellable else status.requests
    if cancelled and outbreak.parameters.vaccination.order.ranks_units:
        drop_requests(outbreak, unit, only_cancellable)
    elif cancelled:
        change_requests(outbreak, unit, -cancelled, -status.cancellable_requests)


@jit
def serve_vaccination_queue(outbreak: Outbreak) -> None:
    """Vaccinate waiting units in order, up to today's capacity. While the programme is off, discard old requests."""
    programme, progress = outbreak.parameters.vaccination, outbreak.progress[0]
    capacity = 0
    if progress.vaccinating:
        has_stopped = progress.vaccination_stopped > 0
        service = programme.restart_service if has_stopped else programme.service
        days = outbreak.day - progress.restart_clock if has_stopped else days_since_detection(outbreak)
        capacity = capacity_on(service, outbreak.parameters.curves, days)
        progress.vaccination_dry = days - 1 >= service.dry_from
        outbreak.daily.overall[0].vaccination_days = 1
        take_delivery(outbreak)
    if not programme.order.ranks_units:
        serve_bundles(outbreak, capacity, progress.vaccinating)
    elif progress.vaccinating:
        serve_units(outbreak, capacity)
    else:
        prune_units(outbreak)


@jit
def vaccination_is_pending(outbreak: Outbreak) -> bool:
    """Tell whether requests are waiting in a programme that is on, and has capacity still to come."""
    progress = outbreak.progress[0]
    return progress.vaccinations_waiting > 0 and progress.vaccinating and not progress.vaccination_dry

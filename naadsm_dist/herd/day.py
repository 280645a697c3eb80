"""The order of a day (A2 and A9). All that is done on a day first shows in the next day's states."""

from naadsm_dist.compiled.jit import inlined, jit
from naadsm_dist.engine.daily_record import close_day
from naadsm_dist.herd.control.costs import charge_surveillance
from naadsm_dist.herd.control.destruction import destruction_is_pending, serve_destruction_queue
from naadsm_dist.herd.control.response import respond
from naadsm_dist.herd.control.vaccination.programme import serve_vaccination_queue, vaccination_is_pending
from naadsm_dist.herd.control.vaccination.triggers import review_programme
from naadsm_dist.herd.control.zones import establish_zones
from naadsm_dist.herd.outbreak import Outbreak
from naadsm_dist.herd.spread.airborne import expect_inadequate_exposures, spread_by_air
from naadsm_dist.herd.spread.contact import spread_by_contact
from naadsm_dist.herd.spread.disease import advance_states
from naadsm_dist.herd.spread.exposure import receive_delayed_exposures, settle_infections
from naadsm_dist.herd.spread.local_area import spread_locally
from naadsm_dist.herd.spread.prevalence import refresh_active_units
from naadsm_dist.herd.surveillance.detection import count_detections, detect_by_signs
from naadsm_dist.herd.surveillance.exams import receive_test_results
from naadsm_dist.herd.surveillance.tracing import receive_trace_results


@jit
def _disease_is_over(outbreak: Outbreak) -> bool:
    """Tell whether, after day 1, no unit is active, and no contact or other exposure that can infect is in transit."""
    progress = outbreak.progress[0]
    return outbreak.day > 1 and progress.active == 0 and progress.infections_due < outbreak.day


@jit
def _nothing_is_pending(outbreak: Outbreak) -> bool:
    """Tell whether no queue is still to be served, and no exposure or result is still to arrive."""
    if destruction_is_pending(outbreak) or vaccination_is_pending(outbreak):
        return False
    expect_inadequate_exposures(outbreak)
    return outbreak.progress[0].anything_due < outbreak.day


@inlined
def run_day(outbreak: Outbreak) -> tuple[bool, bool]:
    """Simulate the next day. Give whether the disease, and whether the whole outbreak, was over as the day began."""
    outbreak.day += 1
    advance_states(outbreak)
    establish_zones(outbreak)
    refresh_active_units(outbreak)
    disease_over = _disease_is_over(outbreak)
    outbreak_over = disease_over and _nothing_is_pending(outbreak)

    serve_destruction_queue(outbreak)
    serve_vaccination_queue(outbreak)

    spread_by_contact(outbreak)
    spread_by_air(outbreak)
    spread_locally(outbreak)
    receive_delayed_exposures(outbreak)

    detect_by_signs(outbreak)
    receive_test_results(outbreak)
    receive_trace_results(outbreak)
    respond(outbreak)
    review_programme(outbreak)
    count_detections(outbreak)

    settle_infections(outbreak)
    charge_surveillance(outbreak)
    close_day(outbreak.daily)
    return disease_over, outbreak_over

"""The order of a day (A2 and A9). All that is done on a day first shows in the next day's states."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.daily_record import close_day
from naadsm_dist.herd.control.costs import charge_surveillance
from naadsm_dist.herd.control.destruction import remove_vaccinated, serve_destruction_queue
from naadsm_dist.herd.control.freedom import review_freedom
from naadsm_dist.herd.control.response import respond
from naadsm_dist.herd.control.standstill import review_standstills
from naadsm_dist.herd.control.vaccination.programme import serve_vaccination_queue
from naadsm_dist.herd.control.vaccination.triggers import review_programme
from naadsm_dist.herd.control.zones import establish_zones
from naadsm_dist.herd.ending import Phase, count_backlogs, disease_is_over, has_ended, phase_of
from naadsm_dist.herd.outbreak import Outbreak
from naadsm_dist.herd.spread.airborne import spread_by_air
from naadsm_dist.herd.spread.contact import spread_by_contact
from naadsm_dist.herd.spread.disease import advance_states
from naadsm_dist.herd.spread.exposure import receive_delayed_exposures, settle_infections
from naadsm_dist.herd.spread.introductions import introduce
from naadsm_dist.herd.spread.local_area import spread_locally
from naadsm_dist.herd.spread.prevalence import refresh_active_units
from naadsm_dist.herd.surveillance.detection import count_detections, detect_by_signs
from naadsm_dist.herd.surveillance.exams import receive_test_results
from naadsm_dist.herd.surveillance.tracing import receive_trace_results
from naadsm_dist.herd.surveillance.visits import make_visits


@jit
def run_day(outbreak: Outbreak) -> Phase:
    """Simulate the next day, and give the phase that the outbreak was in as the day began."""
    outbreak.day += 1
    advance_states(outbreak)
    establish_zones(outbreak)
    review_standstills(outbreak)
    refresh_active_units(outbreak)
    disease_over = disease_is_over(outbreak)
    if disease_over:
        remove_vaccinated(outbreak)
    phase = phase_of(outbreak, disease_over)
    outbreak.progress[0].is_winding_down |= phase == Phase.RESTRICTIONS

    serve_destruction_queue(outbreak)
    serve_vaccination_queue(outbreak)

    spread_by_contact(outbreak)
    spread_by_air(outbreak)
    spread_locally(outbreak)
    introduce(outbreak)
    receive_delayed_exposures(outbreak)

    detect_by_signs(outbreak)
    make_visits(outbreak)
    receive_test_results(outbreak)
    receive_trace_results(outbreak)
    respond(outbreak)
    review_programme(outbreak)
    count_detections(outbreak)

    settle_infections(outbreak)
    charge_surveillance(outbreak)
    count_backlogs(outbreak)
    is_last = has_ended(outbreak, phase) or outbreak.day == outbreak.parameters.max_days
    review_freedom(outbreak, is_last, phase >= Phase.RESTRICTIONS)
    close_day(outbreak.daily)
    return phase

"""A day of the past. It has the order of any other day, but its confirmations and the known culls are facts."""

from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.daily_record import skip_day
from naadsm_dist.herd.categories import Means
from naadsm_dist.herd.control.destruction import destroy_out_of_turn, serve_destruction_queue, withdraw_request
from naadsm_dist.herd.control.response import respond_to_detection
from naadsm_dist.herd.control.standstill import review_standstills
from naadsm_dist.herd.control.vaccination.programme import cancel_vaccination, serve_vaccination_queue
from naadsm_dist.herd.control.vaccination.triggers import review_programme
from naadsm_dist.herd.control.zones import establish_zones
from naadsm_dist.herd.outbreak import add_task
from naadsm_dist.herd.spread.airborne import spread_by_air
from naadsm_dist.herd.spread.contact import spread_by_contact
from naadsm_dist.herd.spread.disease import advance_states
from naadsm_dist.herd.spread.exposure import receive_delayed_exposures
from naadsm_dist.herd.spread.introductions import introduce
from naadsm_dist.herd.spread.local_area import spread_locally
from naadsm_dist.herd.spread.prevalence import refresh_active_units
from naadsm_dist.herd.surveillance.detection import count_detections, detect_by_signs, register_detection
from naadsm_dist.herd.surveillance.exams import receive_test_results
from naadsm_dist.herd.surveillance.tracing import follow_up_trace, receive_trace_results
from naadsm_dist.herd.surveillance.visits import make_visits
from naadsm_dist.herd.under_way.courses import infect_cases
from naadsm_dist.herd.under_way.hidden import rule_out, settle_hidden_infections
from naadsm_dist.herd.under_way.past import Past, is_case

_CONFIRMED = -2  # in a task, in place of the other unit: the detection is a fact


@jit
def schedule_facts(past: Past) -> None:
    """Arrange for every confirmation and every known cull."""
    for i in range(len(past.facts)):
        fact = past.facts[i]
        if fact.confirmed_day:
            calendar.schedule(past.confirmations, fact.confirmed_day, fact.unit, 0, 0, 0)
        if fact.culled_day:
            calendar.schedule(past.culls, fact.culled_day, fact.unit, 0, 0, 0)


@jit
def _cull_as_known(past: Past) -> None:
    calendar.open_day(past.culls, past.outbreak.day)
    while True:
        unit = calendar.take(past.culls, past.outbreak.day)[0]
        if unit < 0:
            return
        destroy_out_of_turn(past.outbreak, unit)


@jit
def is_cull_simulated(past: Past, unit: int) -> bool:
    """Tell whether the scenario's queue decides when a unit is culled. A case is spared until it is confirmed."""
    if past.fact_of[unit] < 0:
        return not past.has_preventive_culls
    fact = past.facts[past.fact_of[unit]]
    return not (past.has_case_culls or fact.culled_day) and fact.confirmed_day <= past.outbreak.day


@jit
def _confirm_cases(past: Past) -> None:
    """Detect the cases that are confirmed today, and list them for today's response."""
    outbreak = past.outbreak
    calendar.open_day(past.confirmations, outbreak.day)
    while True:
        unit = calendar.take(past.confirmations, outbreak.day)[0]
        if unit < 0:
            return
        register_detection(outbreak, unit, Means.SIGNS)
        outbreak.units[unit].signs_reported = True
        cancel_vaccination(outbreak, unit, True)
        if is_cull_simulated(past, unit):
            withdraw_request(outbreak, unit)  # an earlier one was held back
        add_task(outbreak, unit, _CONFIRMED, Means.SIGNS)


@jit
def _respond(past: Past) -> None:
    """Respond to today's confirmations and traces. What surveillance finds by itself brings no response."""
    outbreak, done = past.outbreak, 0
    while done < outbreak.progress[0].tasks:
        unit, other, detail = outbreak.tasks[done].unit, outbreak.tasks[done].other, outbreak.tasks[done].detail
        done += 1
        if other == _CONFIRMED:
            respond_to_detection(outbreak, unit)
        elif other >= 0:
            follow_up_trace(outbreak, unit, other, detail)
        elif not is_case(past, unit):
            rule_out(past, unit)
    outbreak.progress[0].tasks = 0


@jit
def run_past_day(past: Past) -> None:
    """Simulate the next day of the past. Its events are left in the log, and its figures are not kept."""
    outbreak = past.outbreak
    outbreak.day += 1
    outbreak.log.count = 0
    advance_states(outbreak)
    establish_zones(outbreak)
    review_standstills(outbreak)
    refresh_active_units(outbreak)

    _cull_as_known(past)
    serve_destruction_queue(outbreak)
    serve_vaccination_queue(outbreak)

    spread_by_contact(outbreak)
    spread_by_air(outbreak)
    spread_locally(outbreak)
    introduce(outbreak)
    receive_delayed_exposures(outbreak)

    _confirm_cases(past)
    detect_by_signs(outbreak)
    make_visits(outbreak)
    receive_test_results(outbreak)
    receive_trace_results(outbreak)
    _respond(past)
    review_programme(outbreak)
    count_detections(outbreak)

    settle_hidden_infections(past)
    infect_cases(past)
    skip_day(outbreak.daily)

"""The policy's own outbreak follows the past day by day, so that its zones, queues and clocks are right on the last.

A policy starts after that day, and must not change what came before. So its outbreak has no disease, and does nothing
of its own accord: it only takes in the confirmations, culls and orders of the past.
"""

from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.daily_record import skip_day
from naadsm_dist.herd.categories import Event, Means, Reason
from naadsm_dist.herd.control.destruction import (
    admit_orders,
    destroy_out_of_turn,
    request_destruction,
    withdraw_request,
)
from naadsm_dist.herd.control.quarantine import quarantine
from naadsm_dist.herd.control.standstill import order_standstill, review_standstills
from naadsm_dist.herd.control.vaccination.triggers import review_programme
from naadsm_dist.herd.control.zone_lifting import note_case
from naadsm_dist.herd.control.zones import establish_zones, request_focus
from naadsm_dist.herd.outbreak import Outbreak, rules_for
from naadsm_dist.herd.spread.disease import advance_states
from naadsm_dist.herd.surveillance.detection import count_detections, register_detection
from naadsm_dist.herd.surveillance.visits import review_visits
from naadsm_dist.herd.under_way.hidden import end_infection
from naadsm_dist.herd.under_way.past import Past
from naadsm_dist.herd.under_way.past_day import is_cull_simulated


@jit
def _sooner(one: int, other: int) -> int:
    """Give the more urgent of two priorities, of which 0 stands for no request."""
    return min(one, other) if one and other else max(one, other)


@jit
def _preventive_priority(outbreak: Outbreak, unit: int, reason: int) -> int:
    """Give the most urgent priority with which a scenario lists a unit for a ring or a trace, or 0 if it never does."""
    parameters, kind, priority = outbreak.parameters, outbreak.sites[unit].type, 0
    if reason == Reason.RING:
        for layer in range(len(parameters.destruction_rings)):
            for centre in range(len(parameters.types)):
                priority = _sooner(priority, parameters.destruction_rings[layer, centre, kind].priority)
        return priority
    for layer in range(len(parameters.legacy_traces)):
        priority = _sooner(priority, parameters.legacy_traces[layer, kind, reason // 2].destruction_priority)
    return _sooner(priority, parameters.traced_destruction[kind, reason].priority)


@jit
def _is_overtaken(past: Past, unit: int, reason: int) -> bool:
    """Tell whether today's request comes from a trace, and would have led to a cull that the facts do not have.

    The past invents its contacts. The units that were really traced and culled are among the known culls.
    """
    outbreak, parameters = past.outbreak, past.outbreak.parameters
    if reason >= Reason.DETECTED or not past.has_preventive_culls or past.fact_of[unit] >= 0:
        return False
    has_begun = past.last_day - outbreak.progress[0].first_detection > parameters.destruction_delay
    return has_begun and outbreak.day + parameters.destruction_wait <= past.last_day


@jit
def pass_on_orders(past: Past, follower: Outbreak) -> None:
    """Let the past's queue serve those of today's requests that the facts leave open, and tell the follower of all.

    The past has a wait that is one day too long, so that every request is caught in its calendar.
    """
    orders, caught_day = past.outbreak.cull_orders, past.outbreak.day + 1 + past.outbreak.parameters.destruction_wait
    calendar.open_day(orders, caught_day)
    while True:
        unit, day, reason, rank = calendar.take(orders, caught_day)
        if unit < 0:
            return
        if _is_overtaken(past, unit, reason):
            withdraw_request(past.outbreak, unit)
            end_infection(past, unit)
            continue
        if is_cull_simulated(past, unit):
            calendar.schedule(orders, caught_day - 1, unit, day, reason, rank)
        if past.is_final and reason != Reason.DETECTED:
            if reason < Reason.DETECTED and past.hidden_of[unit] and not follower.units[unit].destruction_rank:
                past.hidden[past.hidden_of[unit]].is_traced = True
            request_destruction(follower, unit, reason, _preventive_priority(follower, unit, reason))


@jit
def _take_in_case(past: Past, follower: Outbreak, unit: int) -> None:
    """Give a case its quarantine, zones and place in the queue. Its rings and traces are those of the past."""
    rules = rules_for(follower, unit)
    register_detection(follower, unit, Means.SIGNS)
    if rules.quarantine:
        quarantine(follower, unit)
    if rules.zone_focus:
        request_focus(follower, unit)
    else:
        note_case(follower, unit, False)
    if follower.parameters.measures.standstill_days and past.outbreak.parameters.measures.standstill_days:
        order_standstill(follower, unit)
    review_visits(follower, unit)
    request_destruction(follower, unit, Reason.DETECTED, rules.destruction_priority)


@jit
def follow_day(past: Past, follower: Outbreak) -> None:
    """Take the follower through the day that the past has just had."""
    follower.day += 1
    advance_states(follower)
    establish_zones(follower)
    review_standstills(follower)
    admit_orders(follower)
    for i in range(past.outbreak.log.count):
        entry = past.outbreak.log.entries[i]
        unit = follower.unit_of[entry.unit]
        if entry.event == Event.DESTROYED:
            destroy_out_of_turn(follower, unit)
        elif entry.event == Event.DETECTED:
            _take_in_case(past, follower, unit)
        elif entry.event == Event.QUARANTINED:
            quarantine(follower, unit)
        elif entry.event == Event.ZONE_FOCUS and not past.outbreak.units[unit].last_detection:
            request_focus(follower, unit)
    pass_on_orders(past, follower)
    review_programme(follower)
    count_detections(follower)
    follower.log.count = 0
    skip_day(follower.daily)

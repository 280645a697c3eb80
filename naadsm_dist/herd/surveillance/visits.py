"""Scheduled surveillance visits to the units in zones.

A living, undetected unit is due a visit when it joins a zone that has a schedule for its type, and again that zone's
interval after each visit. With too few visits a day, the innermost zone goes first, then the longest wait.
"""

from naadsm_dist.compiled import calendar, heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.herd.categories import CostItem, Event, Means, Process
from naadsm_dist.herd.control import queues
from naadsm_dist.herd.control.costs import charge
from naadsm_dist.herd.control.zone_shapes import zone_of
from naadsm_dist.herd.outbreak import Outbreak, days_since_detection, happens, key_for, log_event, rules_for
from naadsm_dist.herd.spread.disease import is_shedding
from naadsm_dist.herd.surveillance.detection import report

_DAYS = 2**32  # a rank is this for each zone, plus the day on which the unit became due


@jit
def review_visits(outbreak: Outbreak, unit: int) -> None:
    """Put a unit in the queue for a visit, take it out or set the day of its next, as its zone and state now ask."""
    visits = outbreak.visits
    if not len(visits.units):
        return
    plan, status, zone = visits.units[unit], outbreak.units[unit], zone_of(outbreak.zones, unit)
    interval = outbreak.parameters.visit_intervals[outbreak.sites[unit].type, zone]
    if status.destroyed_day or status.last_detection:
        interval = 0
    due = plan.last_day + interval if plan.last_day else outbreak.day
    rank = 0
    if interval and due <= outbreak.day:
        since = plan.rank % _DAYS if plan.rank else outbreak.day
        rank = zone * _DAYS + since
        if rank != plan.rank:
            heap.push(visits.queue.heap, rank, key_for(outbreak, Process.VISIT_LOT, unit, since), unit, since, 0)
    elif interval:
        calendar.schedule(visits.reviews, due, unit, 0, 0, 0)
    visits.queue.waiting += int(rank > 0) - int(plan.rank > 0)
    plan.rank = rank


@jit
def _visit(outbreak: Outbreak, unit: int) -> None:
    """Visit a unit today, charge for that, and report it if the disease is found."""
    rules, status = rules_for(outbreak, unit), outbreak.units[unit]
    outbreak.visits.units[unit].last_day = outbreak.day
    outbreak.daily.overall[0].units_visited += 1
    charge(outbreak, unit, CostItem.VISITS, rules.visit_per_unit)
    log_event(outbreak, Event.VISITED, unit, -1, 0)
    can_be_found = is_shedding(status.state) and not status.signs_reported
    if can_be_found and happens(outbreak, fork(status.today_key, Process.VISIT), rules.visit_sensitivity):
        report(outbreak, unit, Means.VISIT)
    review_visits(outbreak, unit)


@jit
def make_visits(outbreak: Outbreak) -> None:
    """Visit the units that are due, in order, up to today's capacity."""
    visits, parameters = outbreak.visits, outbreak.parameters
    if not len(visits.units):
        return
    calendar.open_day(visits.reviews, outbreak.day)
    while True:
        unit = calendar.take(visits.reviews, outbreak.day)[0]
        if unit < 0:
            break
        review_visits(outbreak, unit)
    queues.open_day(visits.queue, parameters.visits, parameters.curves, days_since_detection(outbreak))
    while queues.has_work(visits.queue):
        rank, unit, _, _ = heap.pop(visits.queue.heap)
        if rank == visits.units[unit].rank:
            visits.queue.turns -= 1
            _visit(outbreak, unit)


@jit
def clear_visits(outbreak: Outbreak) -> None:
    """Forget an iteration's visits, before its zones are cleared."""
    visits, zones = outbreak.visits, outbreak.zones
    for i in range(zones.joined_count if len(visits.units) else 0):
        plan = visits.units[zones.joined[i]]
        plan.rank = plan.last_day = 0
    calendar.clear(visits.reviews)
    queues.clear_queue(visits.queue)

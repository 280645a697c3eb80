"""The response to the day's detections and traces (A5 to A7), which can lead to more of both without limit."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.herd.categories import Process, Reason
from naadsm_dist.herd.control.destruction import request_destruction, request_destruction_ring
from naadsm_dist.herd.control.quarantine import quarantine
from naadsm_dist.herd.control.standstill import order_standstill
from naadsm_dist.herd.control.vaccination.programme import cancel_vaccination, request_vaccination_ring
from naadsm_dist.herd.control.zone_lifting import note_case
from naadsm_dist.herd.control.zones import request_focus
from naadsm_dist.herd.outbreak import Outbreak, rules_for
from naadsm_dist.herd.surveillance.detection import register_detection
from naadsm_dist.herd.surveillance.tracing import follow_up_trace, trace_contacts
from naadsm_dist.herd.surveillance.visits import review_visits


@jit
def respond_to_detection(outbreak: Outbreak, unit: int) -> None:
    """Take the measures that a detection brings: quarantine, zones, a standstill, destruction, rings and traces."""
    rules = rules_for(outbreak, unit)
    if rules.quarantine:
        quarantine(outbreak, unit)
    if rules.zone_focus:
        request_focus(outbreak, unit)
    else:
        note_case(outbreak, unit, False)
    if outbreak.parameters.measures.standstill_days and not outbreak.units[unit].earlier_detection:
        order_standstill(outbreak, unit)
    review_visits(outbreak, unit)
    request_destruction(outbreak, unit, Reason.DETECTED, rules.destruction_priority)
    request_destruction_ring(outbreak, unit)
    request_vaccination_ring(outbreak, unit)
    trace_contacts(outbreak, unit)


@jit
def _shuffle_tasks(outbreak: Outbreak, start: int, stop: int) -> None:
    """Put the tasks from ``start`` up to ``stop`` in random order."""
    for i in range(start + 1, stop):
        j = start + int(uniform(fork(fork(fork(outbreak.key, Process.ORDER), i), outbreak.day)) * (i - start + 1))
        a, b = outbreak.tasks[i], outbreak.tasks[j]
        a.unit, a.other, a.detail, b.unit, b.other, b.detail = b.unit, b.other, b.detail, a.unit, a.other, a.detail


@jit
def respond(outbreak: Outbreak) -> None:
    """Respond to today's detections and successful traces, and to all those that they lead to today.

    These tasks are taken in waves, each in random order. What one wave gives rise to forms the next.
    """
    progress, start = outbreak.progress[0], 0
    while start < progress.tasks:
        stop = progress.tasks
        _shuffle_tasks(outbreak, start, stop)
        for i in range(start, stop):
            if outbreak.tasks[i].other < 0:
                register_detection(outbreak, outbreak.tasks[i].unit, outbreak.tasks[i].detail)
                cancel_vaccination(outbreak, outbreak.tasks[i].unit, True)
        for i in range(start, stop):
            unit, other, detail = outbreak.tasks[i].unit, outbreak.tasks[i].other, outbreak.tasks[i].detail
            if other < 0:
                respond_to_detection(outbreak, unit)
            else:
                follow_up_trace(outbreak, unit, other, detail)
        start = stop
    progress.tasks = 0

"""Find infected farms: by the first detection, then by surveillance, and by tracing back from either."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import uniform
from naadsm_dist.engine.regions import Figure
from naadsm_dist.multihost.categories import Event, Means, Process
from naadsm_dist.multihost.outbreak import Outbreak, count_by_region, enlist, figures_for, key_for, log_event, touch
from naadsm_dist.multihost.queues import review_queues
from naadsm_dist.multihost.zones import establish_zones, is_under_surveillance


@jit
def _register_detection(outbreak: Outbreak, farm: int, means: int) -> None:
    """Mark a farm as detected, draw its zones, and review its places in the queues."""
    status, figures = outbreak.farms[farm], figures_for(outbreak)
    figures.units_under_surveillance -= is_under_surveillance(status)
    status.detected = True
    figures.units_detected[means] += 1
    count_by_region(outbreak, farm, Figure.UNITS_DETECTED, 1)
    figures.units_detected_without_infection += not status.has_infection
    log_event(outbreak, Event.DETECTED, farm, -1, means)
    establish_zones(outbreak, status)
    review_queues(outbreak, farm)


@jit
def happens(outbreak: Outbreak, process: Process, farm: int, chance: float) -> bool:
    """Decide whether something with this chance happens to a farm today."""
    return uniform(key_for(outbreak, process, farm, outbreak.day)) < chance


@jit
def _find_first(outbreak: Outbreak) -> None:
    """Choose the share of the infected farms that the first detection finds, and list them in ``outbreak.found``."""
    left = figures_for(outbreak).units_with_infection
    wanted = max(1, int(outbreak.parameters[0].first_share * left + 0.5))
    for i in range(outbreak.active.count):
        farm = outbreak.active.farms[i]
        if outbreak.farms[farm].has_infection:
            if happens(outbreak, Process.FIRST_DETECTION, farm, (wanted - outbreak.found.count) / left):
                enlist(outbreak.found, farm)
            left -= 1


@jit
def _inspect(outbreak: Outbreak) -> None:
    """Inspect a share of the farms under surveillance, and list those that test positive in ``outbreak.found``.

    Only the infected farms are simulated. Each in turn takes its chance of the visits that are left, so the number
    of them that are visited is hypergeometric.
    """
    parameters, figures = outbreak.parameters[0], figures_for(outbreak)
    left = figures.units_under_surveillance
    visits = figures.units_inspected = min(left, max(1, int(left / parameters.inspect_one_in)))
    for i in range(outbreak.active.count):
        farm = outbreak.active.farms[i]
        status = outbreak.farms[farm]
        if status.has_infection and is_under_surveillance(status):
            if happens(outbreak, Process.INSPECTION, farm, visits / left):
                visits -= 1
                if happens(outbreak, Process.TEST, farm, parameters.test_sensitivity):
                    enlist(outbreak.found, farm)
            left -= 1


@jit
def _trace(outbreak: Outbreak, sender: int, recipient: int) -> None:
    """Trace a farm that sent animals to one found today: apply any standstill, and perhaps count it as detected.

    A farm is traced at most once a day.
    """
    parameters, status = outbreak.parameters[0], touch(outbreak, sender)
    if parameters.bans_traced:
        status.trace_standstill = outbreak.day + parameters.standstill_days
    if status.traced_day == outbreak.day:
        return
    status.traced_day = outbreak.day
    enlist(outbreak.found, sender)
    figures_for(outbreak).units_traced += 1
    log_event(outbreak, Event.TRACED, sender, recipient, 0)
    if not status.detected and not status.destroyed and (status.has_infection or not parameters.trace_only_infected):
        _register_detection(outbreak, sender, Means.TRACE)


@jit
def _was_sent(outbreak: Outbreak, number: int) -> bool:
    """Tell whether a movement carried animals within the days that tracing covers.

    Movements before the outbreak are taken as they are listed.
    """
    parameters, events = outbreak.parameters[0], outbreak.animal_events
    if not 0 <= parameters.start_day + outbreak.day - 1 - events.day[number] < parameters.trace_days:
        return False
    return events.happened[number] if number >= outbreak.first_event else events.animals[number] > 0


@jit
def _trace_back(outbreak: Outbreak) -> None:
    """Trace the farms that sent animals to those found today, then their senders, and so on for ``trace_steps``."""
    first, found = 0, outbreak.found
    for _ in range(outbreak.parameters[0].trace_steps):
        step, first = range(first, found.count), found.count
        for i in step:
            farm = found.farms[i]
            for place in range(outbreak.arrivals_start[farm], outbreak.arrivals_start[farm + 1]):
                sender = outbreak.animal_events.source[outbreak.arrivals[place]]
                if _was_sent(outbreak, outbreak.arrivals[place]) and sender != farm:
                    _trace(outbreak, sender, farm)


@jit
def detect(outbreak: Outbreak) -> None:
    """Make today's detections, and trace back from them. Nothing is found during the silent phase."""
    outbreak.found.count, means = 0, Means.SURVEILLANCE.value
    if outbreak.first_detection:
        _inspect(outbreak)
    elif outbreak.day == outbreak.parameters[0].detection_day and figures_for(outbreak).units_with_infection:
        outbreak.first_detection, means = outbreak.day, Means.FIRST_DETECTION.value
        _find_first(outbreak)
    for i in range(outbreak.found.count):
        farm = outbreak.found.farms[i]
        outbreak.farms[farm].traced_day = outbreak.day  # so that trace-back starts from it only once
        _register_detection(outbreak, farm, means)
    _trace_back(outbreak)

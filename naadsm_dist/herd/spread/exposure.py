"""Exposures on their way, their arrival, and which of them become infections (A4 and A9)."""

from naadsm_dist.categories import State
from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.categories import Cause, Event, Process
from naadsm_dist.herd.outbreak import (
    Outbreak,
    count_by_region,
    expect,
    figures_for,
    happens,
    key_for,
    log_detail,
    log_event,
    rules_for,
    touch,
)
from naadsm_dist.herd.spread.disease import has_had_disease, infect
from naadsm_dist.herd.surveillance.contact_log import log_contact

# An exposure's cause and these flags travel in one number.
ADEQUATE = 2 ** max(Cause).bit_length()
CAUSE_BITS = ADEQUATE - 1
INFECTIVE = 2 * ADEQUATE  # adequate, and not ruled out by the recipient's state when it set out


@jit
def _arrive(outbreak: Outbreak, recipient: int, source: int, exposure: int, key: int) -> None:
    """Count an exposure that arrives today, log it if it is a contact to trace, and note it if it could infect."""
    cause, site = exposure & CAUSE_BITS, outbreak.sites[recipient]
    outbreak.daily.units_exposed[site.type, cause] += 1
    outbreak.daily.animals_exposed[site.type, cause] += site.animals
    figures_for(outbreak, recipient).adequate_exposures += exposure & ADEQUATE != 0
    log_detail(outbreak, Event.EXPOSED, recipient, source, cause)
    if cause <= Cause.INDIRECT:
        outbreak.daily.overall[0].adequate_contacts[cause] += exposure & ADEQUATE != 0
        if outbreak.parameters.longest_trace_window >= 0:
            log_contact(outbreak, source, recipient, cause, key)
    if exposure & INFECTIVE and not has_had_disease(outbreak.units[recipient].state):
        status, progress = touch(outbreak, recipient), outbreak.progress[0]
        if not status.exposure_cause:
            outbreak.exposed[progress.exposed] = recipient
            progress.exposed += 1
        if not status.exposure_cause or key < status.exposure_lot:  # the lowest key wins, which is fair in any order
            status.exposure_cause, status.exposure_lot, status.exposure_source = cause + 1, key, source


@jit
def send(outbreak: Outbreak, source: int, recipient: int, exposure: int, delay: int, key: int) -> None:
    """Send an exposure, to arrive after ``delay`` days, or at once for 0. ``exposure`` holds its cause and flags.

    ``source`` is -1 for an exposure from outside the population.
    """
    if delay == 0:
        _arrive(outbreak, recipient, source, exposure, key)
        return
    day, progress = outbreak.day + delay, outbreak.progress[0]
    calendar.schedule(outbreak.arrivals, day, recipient, source, exposure, key)
    expect(outbreak, day)
    if exposure & INFECTIVE or exposure & CAUSE_BITS <= Cause.INDIRECT:
        progress.infections_due = max(progress.infections_due, day)


@jit
def receive_delayed_exposures(outbreak: Outbreak) -> None:
    """Receive the exposures that set out on earlier days and are due today."""
    calendar.open_day(outbreak.arrivals, outbreak.day)
    while True:
        recipient, source, exposure, key = calendar.take(outbreak.arrivals, outbreak.day)
        if recipient < 0:
            return
        _arrive(outbreak, recipient, source, exposure, key)


@jit
def _control_came_first(outbreak: Outbreak, unit: int) -> bool:
    """Decide whether control forestalls a unit's infection today.

    Destruction, or a vaccine that works at once, on the same day has an even chance against the infection.
    """
    status, rules, day = outbreak.units[unit], rules_for(outbreak, unit), outbreak.day
    works_at_once = rules.vaccine_effective and rules.vaccine_delay == 0
    protected_today = status.vaccinated_day == day and works_at_once and not status.vaccine_failed
    contested = protected_today or status.destroyed_day == day
    return contested and happens(outbreak, key_for(outbreak, Process.CONFLICT, unit, day), 0.5)


@jit
def settle_infections(outbreak: Outbreak) -> None:
    """Infect the susceptible units that were adequately exposed today, once each, unless control came first (A9).

    With the switch ``counts_infections_without_effect``, a unit that cannot take the disease is counted as well.
    """
    for i in range(outbreak.progress[0].exposed):
        unit = outbreak.exposed[i]
        status = outbreak.units[unit]
        cause, status.exposure_cause = status.exposure_cause - 1, 0
        if _control_came_first(outbreak, unit):
            continue
        takes_hold = status.state == State.SUSCEPTIBLE and rules_for(outbreak, unit).susceptible
        if takes_hold:
            infect(outbreak, unit)
        if takes_hold or outbreak.parameters.rule_set.counts_infections_without_effect:
            site = outbreak.sites[unit]
            outbreak.daily.units_infected[site.type, cause] += 1
            outbreak.daily.animals_infected[site.type, cause] += site.animals
            count_by_region(outbreak, unit, Figure.UNITS_INFECTED, 1.0)
            count_by_region(outbreak, unit, Figure.ANIMALS_INFECTED, float(site.animals))
            event = Event.INFECTED if takes_hold else Event.INFECTION_WITHOUT_EFFECT
            log_event(outbreak, event, unit, status.exposure_source, cause)
    outbreak.progress[0].exposed = 0

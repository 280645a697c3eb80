"""Apply the events file's movements, slaughter, births and deaths, unless a control measure blocks them.

An event's ``number`` is its position in ``outbreak.animal_events``.
"""

from naadsm_dist.categories import EventType
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import prefetch
from naadsm_dist.multihost.animals import ALIVE, S, V, add, among, draw, herd_size
from naadsm_dist.multihost.categories import Barrier, Cause, Event, Process, Zone
from naadsm_dist.multihost.infection import notice_end, notice_infection
from naadsm_dist.multihost.outbreak import Outbreak, figures_for, key_for, log_event, touch
from naadsm_dist.multihost.queues import review_queues

_FREE = -1  # in place of a Barrier, when nothing blocks a shipment
# Farms' records are fetched this many events ahead. Waiting for them would take half the time of a national run.
_AHEAD = 8


@jit
def _barrier(outbreak: Outbreak, number: int) -> int:
    """Give the ``Barrier`` that blocks a shipment, or ``_FREE``. If both apply, the standstill is named."""
    events = outbreak.animal_events
    parameters, day, source = outbreak.parameters[0], outbreak.day, outbreak.farms[events.source[number]]
    destroyed = source.destroyed
    banned = day <= source.trace_standstill or (day <= source.inner_standstill and parameters.bans_exit[source.zone])
    if events.type[number] == EventType.MOVEMENT:
        recipient = outbreak.farms[events.recipient[number]]
        destroyed |= recipient.destroyed
        banned |= day <= recipient.trace_standstill or (day <= recipient.outer_standstill and parameters.bans_entry)
    return Barrier.STANDSTILL.value if banned else Barrier.DEPOPULATION.value if destroyed else _FREE


@jit
def _changed(outbreak: Outbreak, farm: int) -> None:
    """Review a farm's places in the queues after its herds have changed. Only a farm in a zone can have any."""
    if outbreak.farms[farm].zone != Zone.BACKGROUND:
        review_queues(outbreak, farm)


@jit
def _remove(outbreak: Outbreak, number: int, key: int) -> int:
    """Take an event's animals from its farm, or as many as are there, and give the number taken.

    Their numbers by compartment are left in ``outbreak.drawn``.
    """
    events = outbreak.animal_events
    status, species = touch(outbreak, events.source[number]), events.species[number]
    held = herd_size(status, species, ALIVE)
    taken = min(events.animals[number], held)
    figures_for(outbreak).animals_short[species] += events.animals[number] - taken
    draw(outbreak, status, species, ALIVE, taken, key)
    if status.untried[species]:  # some of those that leave were still to be vaccinated
        leaving, unprotected = taken - outbreak.drawn[V], held - status.animals[species, V]
        status.untried[species] -= among(fork(key, Process.UNTRIED), leaving, int(status.untried[species]), unprotected)
    for compartment in range(ALIVE):
        if outbreak.drawn[compartment]:
            add(outbreak, status, species, compartment, -outbreak.drawn[compartment])
    return taken


@jit
def _deliver(outbreak: Outbreak, number: int) -> None:
    """Add the animals in ``outbreak.drawn`` to a movement's recipient, which they may infect."""
    events = outbreak.animal_events
    farm = events.recipient[number]
    status = touch(outbreak, farm)
    for compartment in range(ALIVE):
        if outbreak.drawn[compartment]:
            add(outbreak, status, events.species[number], compartment, outbreak.drawn[compartment])
    notice_infection(outbreak, farm, events.source[number], Cause.MOVEMENT)
    _changed(outbreak, farm)


@jit
def _apply(outbreak: Outbreak, number: int) -> None:
    """Carry out one event and count it, unless it is blocked or its farm has been depopulated."""
    events = outbreak.animal_events
    farm, species, figures = events.source[number], events.species[number], figures_for(outbreak)
    events.happened[number] = False
    if events.type[number] <= EventType.SLAUGHTER:  # a shipment, to a farm or to slaughter
        barrier = _barrier(outbreak, number)
        if barrier != _FREE:
            figures.shipments_blocked[species, barrier] += 1
            held = herd_size(outbreak.farms[farm], species, ALIVE)
            figures.animals_blocked[species, barrier] += min(events.animals[number], held)
            log_event(outbreak, Event.SHIPMENT_BLOCKED, farm, -1, barrier)
            return
        figures.shipments[species] += 1
    elif outbreak.farms[farm].destroyed:
        return
    if events.type[number] == EventType.BIRTH:
        add(outbreak, touch(outbreak, farm), species, S, events.animals[number])
        figures.animals_born[species] += events.animals[number]
    else:
        taken = _remove(outbreak, number, key_for(outbreak, Process.ANIMAL_EVENT, number, 0))
        events.happened[number] = taken > 0
        if events.type[number] == EventType.MOVEMENT:
            figures.animals_moved[species] += taken
            _deliver(outbreak, number)
        elif events.type[number] == EventType.SLAUGHTER:
            figures.animals_slaughtered[species] += taken
        else:
            figures.animals_died[species] += taken
        notice_end(outbreak, farm)
    _changed(outbreak, farm)


@jit
def apply_events(outbreak: Outbreak) -> None:
    """Apply today's events, in the order of the file."""
    events, today = outbreak.animal_events, outbreak.parameters[0].start_day + outbreak.day - 1
    while outbreak.next_event < len(events.day) and events.day[outbreak.next_event] == today:
        coming = min(outbreak.next_event + _AHEAD, len(events.day) - 1)
        prefetch(outbreak.farms[events.source[coming]])
        prefetch(outbreak.farms[max(0, events.recipient[coming])])
        _apply(outbreak, outbreak.next_event)
        outbreak.next_event += 1

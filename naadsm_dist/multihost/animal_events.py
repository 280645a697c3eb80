"""The events file: movements, slaughter, births and deaths, and what blocks them."""

from naadsm_dist.hosts import EventType
from naadsm_dist.kernel.jit import inlined, jit
from naadsm_dist.kernel.random import fork
from naadsm_dist.kernel.structs import Record, prefetch
from naadsm_dist.multihost.herds import ALIVE, S, V, add, among, draw, herd_size
from naadsm_dist.multihost.infection import notice_end, notice_infection
from naadsm_dist.multihost.outbreak import Outbreak, figures_of, key_for, log_event, touch
from naadsm_dist.multihost.queues import review_queues
from naadsm_dist.multihost.terms import Barrier, Cause, Event, Process, Zone

_FREE = -1
_AHEAD = 8  # events; waiting for farms' records from memory would take half the time of a national run


@inlined
def _barrier(outbreak: Outbreak, event: Record) -> int:
    rules, day, source = outbreak.rules[0], outbreak.day, outbreak.farms[event.source]
    destroyed = source.destroyed
    banned = day <= source.trace_standstill or (day <= source.inner_standstill and rules.bans_exit[source.zone])
    if event.type == EventType.MOVEMENT:
        recipient = outbreak.farms[event.recipient]
        destroyed |= recipient.destroyed
        banned |= day <= recipient.trace_standstill or (day <= recipient.outer_standstill and rules.bans_entry)
    return Barrier.STANDSTILL.value if banned else Barrier.DEPOPULATION.value if destroyed else _FREE


@jit
def _changed(outbreak: Outbreak, farm: int) -> None:
    if outbreak.farms[farm].zone != Zone.BACKGROUND:
        review_queues(outbreak, farm)


@inlined
def _remove(outbreak: Outbreak, event: Record, key: int) -> int:
    """Take what is there, and leave its compartments in ``outbreak.drawn``."""
    status, species = touch(outbreak, event.source), event.species
    held = herd_size(status, species, ALIVE)
    taken = min(event.animals, held)
    figures_of(outbreak).animals_short[species] += event.animals - taken
    draw(outbreak, status, species, ALIVE, taken, key)
    if status.untried[species]:  # some of those that leave were still to be vaccinated
        leaving, unprotected = taken - outbreak.drawn[V], held - status.animals[species, V]
        status.untried[species] -= among(fork(key, Process.UNTRIED), leaving, int(status.untried[species]), unprotected)
    for compartment in range(ALIVE):
        if outbreak.drawn[compartment]:
            add(outbreak, status, species, compartment, -outbreak.drawn[compartment])
    return taken


@inlined
def _deliver(outbreak: Outbreak, event: Record) -> None:
    farm = event.recipient
    status = touch(outbreak, farm)
    for compartment in range(ALIVE):
        if outbreak.drawn[compartment]:
            add(outbreak, status, event.species, compartment, outbreak.drawn[compartment])
    notice_infection(outbreak, farm, event.source, Cause.MOVEMENT)
    _changed(outbreak, farm)


@inlined
def _apply(outbreak: Outbreak, event: Record, number: int) -> None:
    farm, species, figures = event.source, event.species, figures_of(outbreak)
    event.happened = False
    if event.type <= EventType.SLAUGHTER:
        barrier = _barrier(outbreak, event)
        if barrier != _FREE:
            figures.shipments_blocked[species, barrier] += 1
            held = herd_size(outbreak.farms[farm], species, ALIVE)
            figures.animals_blocked[species, barrier] += min(event.animals, held)
            log_event(outbreak, Event.SHIPMENT_BLOCKED, farm, -1, barrier)
            return
        figures.shipments[species] += 1
    elif outbreak.farms[farm].destroyed:
        return
    if event.type == EventType.BIRTH:
        add(outbreak, touch(outbreak, farm), species, S, event.animals)
        figures.animals_born[species] += event.animals
    else:
        taken = _remove(outbreak, event, key_for(outbreak, Process.ANIMAL_EVENT, number, 0))
        event.happened = taken > 0
        if event.type == EventType.MOVEMENT:
            figures.animals_moved[species] += taken
            _deliver(outbreak, event)
        elif event.type == EventType.SLAUGHTER:
            figures.animals_slaughtered[species] += taken
        else:
            figures.animals_died[species] += taken
        notice_end(outbreak, farm)
    _changed(outbreak, farm)


@jit
def apply_events(outbreak: Outbreak) -> None:
    """Today's, in the order of the file."""
    events, today = outbreak.animal_events, outbreak.rules[0].start_day + outbreak.day - 1
    while outbreak.next_event < len(events) and events[outbreak.next_event].day == today:
        coming = events[min(outbreak.next_event + _AHEAD, len(events) - 1)]
        prefetch(outbreak.farms[coming.source])
        prefetch(outbreak.farms[max(0, coming.recipient)])
        _apply(outbreak, events[outbreak.next_event], outbreak.next_event)
        outbreak.next_event += 1

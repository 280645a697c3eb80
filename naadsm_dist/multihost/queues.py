"""The queues for depopulation and vaccination: largest farm first, with ties in the order of the population file.

A farm is queued afresh, with a new ticket, whenever its herds or its zone change. Its older requests are void.
"""

from naadsm_dist.compiled.heap import Heap, pop, push
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record
from naadsm_dist.multihost.animals import ALIVE, CATTLE, SMALL_RUMINANTS, SWINE, UNPROTECTED, herd_size
from naadsm_dist.multihost.categories import Zone
from naadsm_dist.multihost.outbreak import Outbreak, figures_for
from naadsm_dist.multihost.parameters import SPECIES

_MORE_THAN_ANY = 2**31  # exceeds any herd's size and any farm's position, so one number can sort by two things


@jit
def doses_for(parameters: Record, status: Record, species: int) -> int:
    """Count the doses that a farm needs for one species, which is 0 if that species is not vaccinated."""
    return herd_size(status, species, UNPROTECTED) if parameters.vaccinates[species] else 0


@jit
def review_queues(outbreak: Outbreak, farm: int) -> None:
    """Decide afresh whether a farm waits for depopulation and for vaccination, and queue it by its present size.

    The farm must have been touched.
    """
    parameters, status, figures = outbreak.parameters[0], outbreak.farms[farm], figures_for(outbreak)
    is_condemned = status.detected or (parameters.whole_infected_zone and status.zone == Zone.INFECTED)
    for_destruction = is_condemned and status.living > 0 and parameters.destruction_limit > 0
    doses = 0
    is_eligible = not status.vaccinated_day and (parameters.vaccinates_detected or not status.detected)
    if is_eligible and parameters.vaccination_limit[status.zone]:
        for species in range(SPECIES):
            doses += doses_for(parameters, status, species)
    figures.units_awaiting_destruction += int(for_destruction) - int(status.awaits_destruction)
    figures.units_awaiting_vaccination += int(doses > 0) - int(status.awaits_vaccination)
    status.awaits_destruction, status.awaits_vaccination = for_destruction, doses > 0
    status.queue_ticket += 1
    ticket = status.queue_ticket
    if for_destruction:
        rank, lot = -int(status.living), farm
        if parameters.order_by_species:
            rank = -herd_size(status, CATTLE, ALIVE) * _MORE_THAN_ANY - herd_size(status, SWINE, ALIVE)
            lot -= herd_size(status, SMALL_RUMINANTS, ALIVE) * _MORE_THAN_ANY
        if parameters.detected_first and status.detected:
            rank -= _MORE_THAN_ANY**2
        push(outbreak.destruction_queue, rank, lot, farm, outbreak.day, ticket)
    if doses:
        queue = outbreak.infected_zone_queue if status.zone == Zone.INFECTED else outbreak.buffer_zone_queue
        push(queue, -doses, farm, farm, outbreak.day, ticket)


@jit
def next_in(outbreak: Outbreak, queue: Heap) -> int:
    """Take the first farm that still waits out of a queue, and give it, or -1 if there is none."""
    while queue.count:
        _, farm, _, ticket = pop(queue)
        if ticket == outbreak.farms[farm].queue_ticket:
            return farm
    return -1

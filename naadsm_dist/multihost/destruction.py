"""Depopulate the farms that wait for it. A depopulated farm stays empty."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.regions import Figure
from naadsm_dist.multihost.animals import ALIVE, D, herd_size, shift
from naadsm_dist.multihost.categories import CostItem, Event, Reason
from naadsm_dist.multihost.infection import notice_end
from naadsm_dist.multihost.outbreak import Outbreak, count_by_region, figures_for, log_event
from naadsm_dist.multihost.parameters import SPECIES
from naadsm_dist.multihost.queues import next_in, review_queues
from naadsm_dist.multihost.zones import is_under_surveillance


@jit
def _destroy(outbreak: Outbreak, farm: int) -> None:
    """Destroy all of a farm's animals, count them and their cost, and take the farm out of the queues."""
    parameters, status, figures = outbreak.parameters[0], outbreak.farms[farm], figures_for(outbreak)
    reason = Reason.DETECTED.value if status.detected else Reason.INFECTED_ZONE.value
    figures.units_under_surveillance -= is_under_surveillance(status)
    status.destroyed = True
    figures.units_destroyed[reason] += 1
    figures.cost[CostItem.DEPOPULATION_PER_FARM] += parameters.destruction_price
    count_by_region(outbreak, farm, Figure.UNITS_DESTROYED, 1)
    count_by_region(outbreak, farm, Figure.COST, parameters.destruction_price)
    for species in range(SPECIES):
        animals = herd_size(status, species, ALIVE)
        status.untried[species] = 0
        figures.animals_destroyed[species] += animals
        figures.cost[CostItem.DEPOPULATION_PER_ANIMAL] += animals * parameters.carcass_price[species]
        count_by_region(outbreak, farm, Figure.ANIMALS_DESTROYED, animals)
        count_by_region(outbreak, farm, Figure.COST, animals * parameters.carcass_price[species])
        for compartment in range(ALIVE):
            shift(outbreak, status, species, compartment, D, int(status.animals[species, compartment]))
    log_event(outbreak, Event.DESTROYED, farm, -1, reason)
    notice_end(outbreak, farm)
    review_queues(outbreak, farm)


@jit
def serve_destruction_queue(outbreak: Outbreak) -> None:
    """Depopulate waiting farms up to the daily limit, once the delay after the first detection has passed."""
    parameters = outbreak.parameters[0]
    if outbreak.day >= outbreak.first_detection + parameters.destruction_delay:
        for _ in range(min(parameters.destruction_limit, figures_for(outbreak).units_awaiting_destruction)):
            _destroy(outbreak, next_in(outbreak, outbreak.destruction_queue))

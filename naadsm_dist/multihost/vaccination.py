"""Vaccinate farms. A farm starts once, and the animals that it has then get their doses over ``herd_days``."""

from naadsm_dist.compiled.heap import Heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.variates import binomial
from naadsm_dist.engine.regions import Figure
from naadsm_dist.multihost.animals import UNPROTECTED, V, draw, shift
from naadsm_dist.multihost.categories import CostItem, Event, Process, Zone
from naadsm_dist.multihost.infection import notice_end
from naadsm_dist.multihost.outbreak import Outbreak, count_by_region, enlist, figures_for, key_for, log_event
from naadsm_dist.multihost.parameters import SPECIES
from naadsm_dist.multihost.queues import doses_for, next_in, review_queues


@jit
def _start_farms(outbreak: Outbreak, queue: Heap, zone: int) -> None:
    """Start vaccination on the first farms in a zone's queue, up to its daily limit."""
    parameters, figures = outbreak.parameters[0], figures_for(outbreak)
    for _ in range(parameters.vaccination_limit[zone]):
        farm = next_in(outbreak, queue)
        if farm < 0:
            return
        status = outbreak.farms[farm]
        status.vaccinated_day = outbreak.day
        for species in range(SPECIES):
            status.doses[species] = status.untried[species] = doses_for(parameters, status, species)
        enlist(outbreak.vaccinating, farm)
        figures.units_vaccinated += 1
        figures.units_first_vaccinated += 1
        figures.cost[CostItem.VACCINATION_PER_FARM] += parameters.vaccination_price
        count_by_region(outbreak, farm, Figure.UNITS_VACCINATED, 1)
        count_by_region(outbreak, farm, Figure.UNITS_FIRST_VACCINATED, 1)
        count_by_region(outbreak, farm, Figure.COST, parameters.vaccination_price)
        log_event(outbreak, Event.VACCINATED, farm, -1, zone)
        review_queues(outbreak, farm)


@jit
def _give_doses(outbreak: Outbreak, farm: int, species: int) -> None:
    """Give one species on a farm today's share of its doses, and move the animals that they protect to V."""
    parameters, status, figures = outbreak.parameters[0], outbreak.farms[farm], figures_for(outbreak)
    done, planned = outbreak.day - status.vaccinated_day, int(status.doses[species])
    due = planned * (done + 1) // parameters.herd_days - planned * done // parameters.herd_days
    doses = min(due, int(status.untried[species]))
    if not doses:
        return
    key = fork(key_for(outbreak, Process.VACCINE, farm, done), species)
    protected = binomial(key, doses, parameters.efficacy)
    draw(outbreak, status, species, UNPROTECTED, protected, key)
    for compartment in range(UNPROTECTED):
        shift(outbreak, status, species, compartment, V, outbreak.drawn[compartment])
    status.untried[species] -= doses
    figures.animals_vaccinated[species] += doses
    figures.animals_protected[species] += protected
    figures.cost[CostItem.VACCINATION_PER_ANIMAL] += doses * parameters.dose_price[species]
    count_by_region(outbreak, farm, Figure.ANIMALS_VACCINATED, doses)
    count_by_region(outbreak, farm, Figure.COST, doses * parameters.dose_price[species])


@jit
def serve_vaccination_queues(outbreak: Outbreak) -> None:
    """Start vaccinating waiting farms, and give today's doses on every farm that has started.

    Nothing is done until the delay after the first detection has passed.
    """
    if outbreak.day < outbreak.first_detection + outbreak.parameters[0].vaccination_delay:
        return
    _start_farms(outbreak, outbreak.infected_zone_queue, Zone.INFECTED)
    _start_farms(outbreak, outbreak.buffer_zone_queue, Zone.BUFFER)
    vaccinating, kept = outbreak.vaccinating, 0
    for i in range(vaccinating.count):
        farm = vaccinating.farms[i]
        untried, left = outbreak.farms[farm].untried, 0
        for species in range(SPECIES):
            if untried[species]:
                _give_doses(outbreak, farm, species)
                left += untried[species]
        notice_end(outbreak, farm)
        vaccinating.farms[kept] = farm
        kept += left > 0
    vaccinating.count = kept

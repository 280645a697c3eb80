"""Keep track of which farms are infected. A farm is infected while it holds an exposed or infectious animal.

An episode is one such spell. A farm can have several.
"""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record
from naadsm_dist.engine.regions import Figure
from naadsm_dist.multihost.animals import E, S, shift
from naadsm_dist.multihost.categories import Event, Process
from naadsm_dist.multihost.outbreak import Outbreak, count_by_region, enlist, figures_for, key_for, log_event


@jit
def expose(outbreak: Outbreak, farm: int, species: int, animals: int) -> None:
    """Move some of a farm's susceptible animals to the exposed compartment, and count them as infected."""
    shift(outbreak, outbreak.farms[farm], species, S, E, animals)
    figures_for(outbreak).animals_infected[species] += animals
    count_by_region(outbreak, farm, Figure.ANIMALS_INFECTED, animals)
    outbreak.animals_ever_infected += animals


@jit
def start_episode(outbreak: Outbreak, farm: int) -> None:
    """Mark a farm as infected from today, give the episode its random key, and list the farm as active."""
    status = outbreak.farms[farm]
    status.has_infection, status.episode_day = True, outbreak.day
    status.episode_key = key_for(outbreak, Process.EPISODE, farm, status.episodes)
    status.episodes += 1
    figures_for(outbreak).units_with_infection += 1
    if not status.is_active:
        status.is_active = True
        enlist(outbreak.active, farm)


@jit
def notice_infection(outbreak: Outbreak, farm: int, source: int, cause: int) -> None:
    """Count, log and start an episode if a farm has just become infected. Call it when one may have."""
    status, figures = outbreak.farms[farm], figures_for(outbreak)
    if status.infected and not status.has_infection:
        figures.units_infected[cause] += status.episodes == 0
        count_by_region(outbreak, farm, Figure.UNITS_INFECTED, int(status.episodes == 0))
        figures.units_reinfected[cause] += status.episodes > 0
        log_event(outbreak, Event.REINFECTED if status.episodes else Event.INFECTED, farm, source, cause)
        start_episode(outbreak, farm)


@jit
def notice_end(outbreak: Outbreak, farm: int) -> None:
    """End a farm's episode if it has no infected animal left. Call it when the farm may have lost some."""
    status = outbreak.farms[farm]
    if status.has_infection and not status.infected:
        status.has_infection = False
        figures_for(outbreak).units_with_infection -= 1
        log_event(outbreak, Event.INFECTION_ENDED, farm, -1, 0)


@jit
def today_key(outbreak: Outbreak, status: Record, process: Process) -> int:
    """Give today's random key for a process on an infected farm.

    It depends on the age of the infection, so that a farm behaves alike in scenarios that infect it on different
    days.
    """
    return fork(fork(status.episode_key, outbreak.day - status.episode_day), process)

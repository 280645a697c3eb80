"""Run an iteration from its index farms to its end, and consecutive iterations in one compiled call."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Fate
from naadsm_dist.compiled.buffers import doubled_results
from naadsm_dist.compiled.jit import entry_point, jit
from naadsm_dist.compiled.random import fork, iteration_key, uniform
from naadsm_dist.compiled.structs import Record, Records, prefetch, release, unpacker
from naadsm_dist.engine.daily_record import close_day, open_iteration
from naadsm_dist.engine.region_record import close_regions
from naadsm_dist.engine.regions import Figure
from naadsm_dist.multihost.animals import ALIVE, E, I, S, shift
from naadsm_dist.multihost.categories import Event, Process
from naadsm_dist.multihost.day import run_day
from naadsm_dist.multihost.infection import start_episode
from naadsm_dist.multihost.outbreak import COMPARTMENTS, Outbreak, count_by_region, figures_for, log_event, touch
from naadsm_dist.multihost.parameters import SPECIES
from naadsm_dist.multihost.spread import draw_course

_AHEAD = 8  # records are fetched from memory this many farms before they are reset


@dataclass
class Workspace:
    """The state that consecutive iterations work on, and their results other than the daily record's rows."""

    outbreak: Outbreak
    infected: NDArray[np.int64]  # the farms that the population gives infected animals
    named: NDArray[np.int64]  # the index farms that the scenario names
    candidates: NDArray[np.int64]  # the farms that the index farm is drawn from; empty unless it is drawn
    initial: Records  # each farm's animals at the start
    blank_farm: Records  # one record, which stays zero and is copied to reset the farms
    outcomes: Records  # one for each iteration
    fates: NDArray[np.int32]  # [farm, fate]: the count of iterations in which the farm met that fate
    followed: NDArray[np.int64]  # the farms whose animals are kept each day
    unit_animals: NDArray[np.int32]  # those animals, by day, farm, species and compartment in turn
    unit_animal_count: int = 0


@jit
def _start_infected(outbreak: Outbreak, farm: int, most: int) -> None:
    """Make a farm an index farm, and infect up to ``most`` of its susceptible animals of the index species."""
    parameters, status = outbreak.parameters[0], touch(outbreak, farm)
    animals = min(most, int(status.animals[parameters.index_species, S]))
    shift(outbreak, status, parameters.index_species, S, parameters.index_compartment, animals)
    outbreak.animals_ever_infected += animals if status.has_infection else status.infected
    if not status.has_infection:
        start_episode(outbreak, farm)
        count_by_region(outbreak, farm, Figure.INDEX_CASES, 1)
        log_event(outbreak, Event.INITIALLY_INFECTED, farm, -1, 0)


@jit
def _start(workspace: Workspace, key: int) -> None:
    """Begin an iteration with this random key: reset the daily figures, draw the course, and infect the index farms."""
    outbreak, animals = workspace.outbreak, workspace.outbreak.parameters[0].index_animals
    outbreak.key, outbreak.next_event = key, outbreak.first_event
    outbreak.day = outbreak.first_detection = outbreak.animals_ever_infected = 0
    open_iteration(outbreak.daily)
    draw_course(outbreak)
    for i in range(len(workspace.named) + len(workspace.infected)):
        is_named = i < len(workspace.named)
        _start_infected(
            outbreak,
            workspace.named[i] if is_named else workspace.infected[i - len(workspace.named)],
            animals if is_named else 0,
        )
    if len(workspace.candidates):
        _start_infected(
            outbreak,
            workspace.candidates[int(uniform(fork(key, Process.INDEX_CASE)) * len(workspace.candidates))],
            animals,
        )


@jit
def _note_peaks(outbreak: Outbreak, outcome: Record) -> None:
    """Work out today's prevalence, and update the iteration's peaks of prevalence and of infected farms."""
    figures, infected, living = figures_for(outbreak), 0, 0
    for species in range(SPECIES):
        infected += figures.animals_in_state[species, E] + figures.animals_in_state[species, I]
        for compartment in range(ALIVE):
            living += figures.animals_in_state[species, compartment]
    figures.prevalence = infected / max(1, living)
    if figures.prevalence > outcome.peak_prevalence or outbreak.day == 1:
        outcome.peak_prevalence, outcome.peak_day = figures.prevalence, outbreak.day
    outcome.peak_units_with_infection = max(outcome.peak_units_with_infection, figures.units_with_infection)


@jit
def _keep_unit_animals(workspace: Workspace) -> None:
    """Add today's animals on the followed farms to the results."""
    for farm in workspace.followed:
        if workspace.unit_animal_count == len(workspace.unit_animals):
            workspace.unit_animals = doubled_results(workspace.unit_animals)
        for species in range(SPECIES):
            for compartment in range(COMPARTMENTS):
                animals = workspace.outbreak.farms[farm].animals[species, compartment]
                workspace.unit_animals[workspace.unit_animal_count] = animals
                workspace.unit_animal_count += 1


@jit
def _run_to_end(workspace: Workspace, outcome: Record) -> None:
    """Run day after day until the iteration ends or reaches ``max_days``, and fill in its outcome."""
    outbreak = workspace.outbreak
    parameters, figures = outbreak.parameters[0], figures_for(outbreak)
    outcome.index_unit, outcome.disease_duration, ended = outbreak.active.farms[0], math.nan, False
    while not ended and outbreak.day < parameters.max_days:
        run_day(outbreak)
        _note_peaks(outbreak, outcome)
        _keep_unit_animals(workspace)
        if not figures.units_with_infection:
            if math.isnan(outcome.disease_duration):
                outcome.disease_duration = outbreak.day
            to_do = figures.units_awaiting_destruction + figures.units_awaiting_vaccination + outbreak.vaccinating.count
            ended = parameters.stop_at_disease_end or not to_do
        close_day(outbreak.daily)
    outcome.last_day, outcome.cut_off = outbreak.day, not ended
    outcome.first_detection_day = outbreak.first_detection if outbreak.first_detection else math.nan
    outcome.final_size_animals = outbreak.animals_ever_infected


@jit
def _restore(workspace: Workspace, farm: int) -> None:
    """Reset a farm's record to how it was before the iteration.

    It is rebuilt from the population, since events touch so many farms that copies of their records would double
    the memory.
    """
    status = workspace.outbreak.farms[farm]
    x, y, living, infected = status.x, status.y, 0, 0
    workspace.outbreak.farms[farm] = workspace.blank_farm[0]
    for species in range(SPECIES):
        for compartment in range(COMPARTMENTS):
            status.animals[species, compartment] = animals = workspace.initial[farm].animals[species, compartment]
            if compartment < ALIVE:
                living += animals
            if E <= compartment <= I:
                infected += animals
    status.x, status.y, status.living, status.infected = x, y, living, infected


@jit
def _keep_fates_and_clear(workspace: Workspace, outcome: Record) -> None:
    """Add the fates that the farms met to the results, and reset the farms and queues for the next iteration."""
    outbreak = workspace.outbreak
    for i in range(outbreak.touched.count):
        coming = outbreak.touched.farms[min(i + _AHEAD, outbreak.touched.count - 1)]
        prefetch(outbreak.farms[coming])
        prefetch(workspace.initial[coming])
        farm = outbreak.touched.farms[i]
        status = outbreak.farms[farm]
        if status.episodes or status.zone:
            outcome.final_size_units += status.episodes > 0
            workspace.fates[farm, Fate.INFECTED] += status.episodes > 0
            workspace.fates[farm, Fate.DETECTED] += status.detected
            workspace.fates[farm, Fate.DESTROYED] += status.destroyed
            workspace.fates[farm, Fate.VACCINATED] += status.vaccinated_day > 0
        _restore(workspace, farm)
    outbreak.touched.count = outbreak.active.count = outbreak.vaccinating.count = 0
    outbreak.destruction_queue.count = outbreak.infected_zone_queue.count = outbreak.buffer_zone_queue.count = 0


@jit
def _run_each(workspace: Workspace, seed: int, first: int, most_bytes: float) -> int:
    """Run one iteration for each record of ``outcomes``, until the results pass ``most_bytes``. Give how many ran."""
    daily, regions = workspace.outbreak.daily, workspace.outbreak.regions
    for i in range(len(workspace.outcomes)):
        _start(workspace, iteration_key(seed, first + i))
        _run_to_end(workspace, workspace.outcomes[i])
        _keep_fates_and_clear(workspace, workspace.outcomes[i])
        close_regions(regions, i)
        held = daily.used * daily.rows.itemsize + regions.used * regions.rows.itemsize
        if held + workspace.unit_animal_count * workspace.unit_animals.itemsize > most_bytes:
            return i + 1
    return len(workspace.outcomes)


_unpack = unpacker(Workspace)


@entry_point
def run_iterations(packed: tuple[Any, ...], seed: int, first: int, most_bytes: float) -> tuple[Any, ...]:
    """Run consecutive iterations, numbered from ``first``, in a packed ``Workspace``.

    The outcomes and fates are filled in place. Give the number of iterations that ran, and the buffers that may
    have moved as they grew: the daily record's rows, the events, the followed farms' animals and the regions' rows.
    """
    workspace = _unpack(packed)
    done = _run_each(workspace, seed, first, most_bytes)
    daily, outbreak = workspace.outbreak.daily, workspace.outbreak
    rows, events = daily.rows[: daily.used], outbreak.log.entries[: outbreak.log.count]
    unit_animals = workspace.unit_animals[: workspace.unit_animal_count]
    by_region = outbreak.regions.rows[: outbreak.regions.used]
    release(workspace)
    return done, rows, events, unit_animals, by_region

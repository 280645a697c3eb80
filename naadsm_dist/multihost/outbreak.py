"""The state of an outbreak: everything that changes during an iteration.

In compiled code, ``farm`` is a farm's position in the population, and ``status`` is its record. Between iterations
only the farms in ``touched`` are reset.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Compartment
from naadsm_dist.compiled.curves import Curves
from naadsm_dist.compiled.heap import Heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.log import Log, add_entry
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.spatial.discs import Index
from naadsm_dist.compiled.structs import Record, Records, record
from naadsm_dist.compiled.thinning import Forest
from naadsm_dist.engine.daily_record import DailyRecord
from naadsm_dist.engine.region_record import RegionRecord, count_in_region
from naadsm_dist.multihost.categories import Event, Process
from naadsm_dist.multihost.parameters import SPECIES

COMPARTMENTS = len(Compartment)
# A farm's status. Days count from 1, so 0 is "never".
FARM = record(
    animals=("i4", (SPECIES, COMPARTMENTS)), living="i4", infected="i4",  # infected: exposed or infectious
    touched="?", has_infection="?", is_active="?", detected="?", destroyed="?", zone="i1",
    awaits_destruction="?", awaits_vaccination="?", queue_ticket="i4",  # the ticket of its valid requests
    # The last day of each standstill: in an infected or a buffer zone, in any zone, and after a trace.
    inner_standstill="i4", outer_standstill="i4", trace_standstill="i4",
    # Doses are those planned when vaccination starts. Untried animals are those that still wait for one.
    traced_day="i4", vaccinated_day="i4", doses=("i4", (SPECIES,)), untried=("i4", (SPECIES,)),
    # The current or latest infection, and the kernel's latest exposure, whose source is chosen by lot.
    episodes="i4", episode_day="i4", exposed_day="i4", exposure_source="i4", exposure_lot="i8", episode_key="i8",
    x="f8", y="f8",
)  # fmt: skip
ANIMALS = record(animals=FARM["animals"])
# The course of the disease, which an iteration draws once. Onset (E to I) and recovery (I to R) are daily
# probabilities. Beta is the transmission coefficient, by infectious and then by susceptible species.
COURSE = record(onset=("f8", (SPECIES,)), recovery=("f8", (SPECIES,)), beta=("f8", (SPECIES, SPECIES)))


@dataclass
class Farmlist:
    """A list of farms, with room for all of them. The first ``count`` places are in use."""

    farms: NDArray[np.int32]
    count: int = 0


@dataclass
class AnimalEvents:
    """The movements, slaughter, births and deaths of the events file, in order of day.

    The arrays are the population's own columns, since a copy of millions of events would be large.
    """

    day: NDArray[np.int32]
    type: NDArray[np.int8]
    source: NDArray[np.int32]
    recipient: NDArray[np.int32]
    species: NDArray[np.int8]
    animals: NDArray[np.int32]
    happened: NDArray[np.bool_]  # whether it took any animals in this iteration; valid once its day has come


@dataclass
class Outbreak:
    """All that the steps of a day read and change."""

    parameters: Records  # one record
    curves: Curves
    course: Records  # one record
    farms: Records
    index: Index  # finds the farms in a zone
    forest: Forest  # finds the farms that the kernel reaches
    animal_events: AnimalEvents
    arrivals: NDArray[np.int32]  # the movements among those events, by recipient and then by day
    arrivals_start: NDArray[np.int32]  # by farm: where its movements start in arrivals
    touched: Farmlist  # the farms to reset after the iteration
    active: Farmlist  # every farm with infection, and some that have lost it since the morning
    exposed: Farmlist  # the farms that the kernel has exposed today
    found: Farmlist  # the farms found today, by the first detection or inspection and then by trace-back
    vaccinating: Farmlist  # the farms that have started vaccination and not finished
    destruction_queue: Heap
    infected_zone_queue: Heap  # for vaccination
    buffer_zone_queue: Heap  # for vaccination
    drawn: NDArray[np.int64]  # by compartment, the result of the latest draw from a herd
    daily: DailyRecord
    regions: RegionRecord
    region_of: NDArray[np.int32]  # by farm; empty if the population has no regions
    log: Log
    first_event: int  # the number of the first animal event on or after day 1
    next_event: int = 0
    key: int = 0  # the iteration's random key, from which all its others derive
    day: int = 0
    first_detection: int = 0  # its day, or 0 until then
    animals_ever_infected: int = 0


@jit
def enlist(farmlist: Farmlist, farm: int) -> None:
    """Add a farm to the end of a list."""
    farmlist.farms[farmlist.count] = farm
    farmlist.count += 1


@jit
def touch(outbreak: Outbreak, farm: int) -> Record:
    """Give a farm's record in order to change it, and note that it must be reset after the iteration."""
    status = outbreak.farms[farm]
    if not status.touched:
        enlist(outbreak.touched, farm)
        status.touched = True
    return status


@jit
def figures_for(outbreak: Outbreak) -> Record:
    """Give today's figures, in which the daily outputs are counted."""
    return outbreak.daily.overall[0]


@jit
def count_by_region(outbreak: Outbreak, farm: int, figure: int, amount: float) -> None:
    """Add to one of the figures of a farm's region, if the population has regions."""
    if len(outbreak.region_of):
        count_in_region(outbreak.regions, outbreak.region_of[farm], figure, float(amount))


@jit
def key_for(outbreak: Outbreak, process: Process, farm: int, occasion: int) -> int:
    """Give the random key of one decision about a farm. ``occasion``, such as the day, tells its repeats apart.

    A decision about a species or an animal event passes that number as ``farm``.
    """
    return fork(fork(fork(outbreak.key, process), farm), occasion)


@jit
def log_event(outbreak: Outbreak, event: Event, farm: int, source: int, detail: int) -> None:
    """Add an event to the log, if the iteration is being replayed. ``source`` is -1 if no other farm is named."""
    if len(outbreak.log.entries):
        add_entry(outbreak.log, outbreak.day, event, farm, source, detail)

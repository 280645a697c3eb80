"""The state of one iteration. A farm is a position in the population, and its record is its ``status``."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Compartment
from naadsm_dist.compiled.curves import Curves
from naadsm_dist.compiled.heap import Heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.log import Log, add_entry
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.spatial import Index
from naadsm_dist.compiled.structs import Record, Records, record
from naadsm_dist.compiled.thinning import Forest
from naadsm_dist.engine.daily_record import DailyRecord
from naadsm_dist.multihost.categories import Event, Process
from naadsm_dist.multihost.parameters import SPECIES

COMPARTMENTS = len(Compartment)
# Days count from 1, so 0 is "never".
FARM = record(
    animals=("i4", (SPECIES, COMPARTMENTS)), living="i4", infected="i4",  # exposed and infectious
    touched="?", has_infection="?", is_active="?", detected="?", destroyed="?", zone="i1",
    awaits_destruction="?", awaits_vaccination="?", queue_ticket="i4",
    inner_standstill="i4", outer_standstill="i4", trace_standstill="i4",  # the last day of each
    traced_day="i4", vaccination_day="i4", doses=("i4", (SPECIES,)), untried=("i4", (SPECIES,)),
    episodes="i4", episode_day="i4", exposed_day="i4", exposed_by="i4", exposure_lot="i8", episode_key="i8",
    x="f8", y="f8",
)  # fmt: skip
ANIMALS = record(animals=FARM["animals"])
# What an iteration draws once. The first two are daily probabilities.
COURSE = record(onset=("f8", (SPECIES,)), recovery=("f8", (SPECIES,)), beta=("f8", (SPECIES, SPECIES)))


@dataclass
class Farmlist:
    """It has room for every farm."""

    farms: NDArray[np.int32]
    count: int = 0


@dataclass
class AnimalEvents:
    """The population's own columns, since a copy of millions of events would be large."""

    day: NDArray[np.int32]
    type: NDArray[np.int8]
    source: NDArray[np.int32]
    recipient: NDArray[np.int32]
    species: NDArray[np.int8]
    animals: NDArray[np.int32]
    happened: NDArray[np.bool_]  # in this iteration, if its day has come


@dataclass
class Outbreak:
    parameters: Records  # one record
    curves: Curves
    course: Records  # one record
    farms: Records
    index: Index
    forest: Forest
    animal_events: AnimalEvents
    arrivals: NDArray[np.int32]  # the movements among those events, by recipient and then by day
    arrivals_start: NDArray[np.int32]  # for each farm
    touched: Farmlist
    active: Farmlist  # every farm with infection, and some that have lost it since the morning
    exposed: Farmlist  # by the kernel, today
    found: Farmlist  # today, by inspection and then by trace-back
    vaccinating: Farmlist
    destruction_queue: Heap
    infected_zone_queue: Heap
    buffer_zone_queue: Heap
    drawn: NDArray[np.int64]  # by compartment, the result of the latest draw from a herd
    daily: DailyRecord
    log: Log
    first_event: int
    next_event: int = 0
    key: int = 0
    day: int = 0
    first_detection: int = 0
    animals_ever_infected: int = 0


@jit
def enlist(farmlist: Farmlist, farm: int) -> None:
    farmlist.farms[farmlist.count] = farm
    farmlist.count += 1


@jit
def touch(outbreak: Outbreak, farm: int) -> Record:
    """The farm's record, to be changed."""
    status = outbreak.farms[farm]
    if not status.touched:
        enlist(outbreak.touched, farm)
        status.touched = True
    return status


@jit
def figures_of(outbreak: Outbreak) -> Record:
    """Today's."""
    return outbreak.daily.overall[0]


@jit
def key_for(outbreak: Outbreak, process: Process, farm: int, occasion: int) -> int:
    return fork(fork(fork(outbreak.key, process), farm), occasion)


@jit
def log_event(outbreak: Outbreak, event: Event, farm: int, source: int, detail: int) -> None:
    if len(outbreak.log.entries):
        add_entry(outbreak.log, outbreak.day, event, farm, source, detail)

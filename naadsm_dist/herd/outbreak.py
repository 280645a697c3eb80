"""Everything that changes during an iteration.

A record of zeros is an untouched unit, and day 0 means "never". Between iterations only the units
in ``touched`` are put back, so the cost of an iteration does not depend on the population's size.

A `unit` is a place in spatial order, so that neighbours' records share the processor's cache. Its `number` is
its position in the population file, by which random numbers are keyed and results are given.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.calendar import Calendar
from naadsm_dist.compiled.heap import Heap
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.log import Log, add_entry
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.spatial import Index
from naadsm_dist.compiled.structs import Record, Records, record
from naadsm_dist.compiled.thinning import Forest
from naadsm_dist.engine.daily_record import DailyRecord
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.herd.categories import Event, Process
from naadsm_dist.herd.control.vaccination_queue import Requests
from naadsm_dist.herd.control.zone_shapes import Zones
from naadsm_dist.herd.setup.parameters import Parameters

SITE = record(x="f8", y="f8", size_factor="f8", animals="i4", type="i4", number="i4")
INITIAL = record(number="i8", state="i8", days_in="i8", days_left="i8")
UNIT = record(
    state="i1", touched="?", signs_reported="?", is_focus="?", started_immune="?",
    means_today="i1",  # a bit for each means by which it was detected today
    exposure_cause="i1",  # plus 1, of the adequate exposure that wins so far today
    # Rings read and write these for many units, so they are kept together.
    destroyed_day="i4", last_detection="i4", requested_day="i4", requests="i4", cancellable_requests="i4",
    vaccinations="i4", vaccinated_day="i4", revaccinate_from="i4", protected_from="i4", unprotected_from="i4",
    review_day="i4",
    # The current or latest infection. Each "from" is the first day in that state.
    episodes="i4", latent_from="i4", subclinical_from="i4", clinical_from="i4", immune_from="i4",
    susceptible_from="i4", active_place="i4", episode_key="i8", today_key="i8",
    prevalence="f8", shedding_prevalence="f8",
    exposure_lot="i8", exposure_source="i4", earlier_detection="i4", exams="i4", examined_day="i4",
    last_sent="i8", last_received="i8",  # serial numbers in the contact log
    exam_rules_used="i8", destruction_rank="i8",
)  # fmt: skip
GONE, QUARANTINED = 1, 2  # the bits that bar a unit from contact; the first goes with the state destroyed
CONTACT = record(
    key="i8", earlier_sent="i8", earlier_received="i8", sender="i4", recipient="i4", day="i4",
    attempts="i4", kind="i1", traced="?",
)  # fmt: skip
# A detection (other is -1, detail the means) or a successful trace (of unit's contact with other, detail the route).
TASK = record(unit="i8", other="i8", detail="i8")
SHEDDING = record(unit="i8", episode_key="i8", latent_from="i8", first_day="i8", last_day="i8")
RATE = record(days_since_detection="i8", rate="f8")
LIVING = record(units="i8", animals="i8")
PROGRESS = record(
    first_detection="i8", units_detected="i8",
    # The latest day on which something now under way will arrive.
    infections_due="i8", anything_due="i8",
    destructions_waiting="i8", destruction_dry="?",
    vaccinations_waiting="i8", animals_waiting="i8", vaccination_dry="?",
    touched="i8", active="i8", exposed="i8", detected="i8", tasks="i8", sheddings="i8",  # lengths of the lists
    foci="i8", foci_in_force="i8", contacts="i8", contacts_forgotten="i8",
)  # fmt: skip


DAILY_PARTS = {"by_type": (TYPE,), "by_zone": (TYPE, "zone")}


@dataclass
class HerdDailyRecord(DailyRecord):
    """Today's figures, with a field for each of ``DAILY_PARTS``."""

    by_type: Records
    by_zone: Records


@dataclass
class Outbreak:
    parameters: Parameters
    sites: Records
    unit_of: NDArray[np.int32]  # by number
    index: Index
    forest: Forest  # empty unless there is local-area spread
    initial: Records  # the units that do not start susceptible
    calm: NDArray[np.float64]  # by unit: the chance of a day with no airborne candidate, or -1 until needed
    rates: Records  # [contact rule, zone]: as last looked up
    units: Records  # with one spare at the end, which stays zero
    barred: NDArray[np.int8]  # by unit; apart from the records, since searches read it for many
    progress: Records  # this iteration's counters, and a spare that stays zero
    touched: NDArray[np.int64]
    active: NDArray[np.int64]  # latent, subclinical and clinical units
    exposed: NDArray[np.int64]  # adequately, today
    detected: NDArray[np.int64]  # today
    foci: NDArray[np.int64]
    ties: NDArray[np.int64]
    tasks: Records
    contacts: Records
    sheddings: Records
    reviews: Calendar
    arrivals: Calendar
    trace_results: Calendar
    test_results: Calendar
    destruction_queue: Heap
    vaccination_queue: Requests
    zones: Zones
    living: Records  # [type, zone]
    animals_vaccinated: NDArray[np.int64]  # by type
    daily: HerdDailyRecord
    log: Log
    key: int = 0
    day: int = 0


@jit
def touch(outbreak: Outbreak, unit: int) -> Record:
    """The unit's record, to be changed."""
    status, progress = outbreak.units[unit], outbreak.progress[0]
    if not status.touched:
        status.touched = True
        outbreak.touched[progress.touched] = unit
        progress.touched += 1
    return status


@jit
def rules_for(outbreak: Outbreak, unit: int) -> Record:
    return outbreak.parameters.types[outbreak.sites[unit].type]


@jit
def figures_for(outbreak: Outbreak, unit: int) -> Record:
    """Today's figures for the unit's production type."""
    return outbreak.daily.by_type[outbreak.sites[unit].type]


@jit
def key_for(outbreak: Outbreak, process: Process, unit: int, occasion: int) -> int:
    return fork(fork(fork(outbreak.key, process), outbreak.sites[unit].number), occasion)


@jit
def happens(outbreak: Outbreak, key: int, probability: float) -> bool:
    fixed = outbreak.parameters.fixed_random
    return (uniform(key) if fixed < 0 else fixed) < probability


@jit
def days_since_detection(outbreak: Outbreak) -> int:
    first = outbreak.progress[0].first_detection
    return outbreak.day - first if first else 0


@jit
def expect(outbreak: Outbreak, day: int) -> None:
    """Keep the iteration going until that day."""
    outbreak.progress[0].anything_due = max(outbreak.progress[0].anything_due, day)


@jit
def add_task(outbreak: Outbreak, unit: int, other: int, detail: int) -> None:
    progress = outbreak.progress[0]
    if progress.tasks == len(outbreak.tasks):
        outbreak.tasks = doubled(outbreak.tasks)
    task = outbreak.tasks[progress.tasks]
    task.unit, task.other, task.detail = unit, other, detail
    progress.tasks += 1


@jit
def log_event(outbreak: Outbreak, event: Event, unit: int, source: int, detail: int) -> None:
    if len(outbreak.log.entries):
        source_number = outbreak.sites[source].number if source >= 0 else -1
        add_entry(outbreak.log, outbreak.day, event, outbreak.sites[unit].number, source_number, detail)

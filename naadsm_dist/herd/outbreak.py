"""The state of an outbreak: everything that changes during an iteration.

A record of zeros is an untouched unit, and day 0 means "never". Between iterations only the units in ``touched``
are reset, so the cost of an iteration does not depend on the population's size.

In compiled code, ``unit`` is a unit's position in spatial order, so that neighbours' records share the processor's
cache. Its ``number`` is its position in the population file, by which random numbers are keyed and results are
given.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.calendar import Calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.log import Log, add_entry
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.spatial.discs import Index
from naadsm_dist.compiled.spatial.rings import Rings
from naadsm_dist.compiled.structs import Record, Records, in_whole_lines, record
from naadsm_dist.compiled.thinning import Forest
from naadsm_dist.engine.daily_record import DailyRecord
from naadsm_dist.engine.protocol import TYPE
from naadsm_dist.engine.region_record import RegionRecord, count_in_region
from naadsm_dist.herd.categories import Event, Process
from naadsm_dist.herd.control.queues import Queue
from naadsm_dist.herd.control.vaccination.bundle_queue import Requests
from naadsm_dist.herd.control.vaccination.unit_queue import UnitQueue
from naadsm_dist.herd.control.zone_shapes import Zones, zone_of
from naadsm_dist.herd.measure_state import Outside, Standstills, Visits
from naadsm_dist.herd.setup.parameters import Parameters
from naadsm_dist.herd.spread.plumes import Plumes
from naadsm_dist.herd.variables import DAILY, LABELLED_BY_MEASURES

# What never changes about a unit.
SITE = record(x="f8", y="f8", animals="i4", type="i4", number="i4", region="i4")
# The state that a unit starts in, with its days so far and to come in that state, or 0 where they are not given.
INITIAL = record(number="i8", state="i8", days_in="i8", days_left="i8")
# What can change about a unit. The code calls this record its status. Each paragraph is one of the processor's cache
# lines, and most units that an outbreak touches need only the first.
UNIT = in_whole_lines(record(
    state="i1", touched="?", signs_reported="?", is_focus="?", started_immune="?",
    means_today="i1",  # a bit for each means by which it was detected today
    exposure_cause="i1",  # 1 plus the cause of the adequate exposure that wins so far today; 0 if there is none
    vaccine_failed="?",  # at its latest vaccination
    destroyed_day="i4", last_detection="i4", requested_day="i4", requests="i4", cancellable_requests="i4",
    vaccinations="i4", vaccinated_day="i4", revaccinate_from="i4", protected_from="i4", unprotected_from="i4",
    review_day="i4", susceptible_from="i4",
    last_received="i8",  # like last_sent, a serial number in the contact log

    # The current or latest infection. Each "from" is the first day in that state.
    episodes="i4", latent_from="i4", subclinical_from="i4", clinical_from="i4", immune_from="i4", active_place="i4",
    episode_key="i8", today_key="i8", prevalence="f8", shedding_prevalence="f8", last_sent="i8",

    exposure_lot="i8", exposure_source="i4", earlier_detection="i4", exams="i4", examined_day="i4",
    exam_rules_used="i8", destruction_rank="i8",
    listed_day="i4",  # for destruction; kept only if a trigger of vaccination needs it
    holds_zones="?",  # whether it is a case that has waited for destruction, and so kept its zones from being lifted
))  # fmt: skip
GONE, QUARANTINED = 1, 2  # the bits of Outbreak.barred; GONE is set when the unit's state becomes destroyed
# An entry in the contact log.
CONTACT = record(
    key="i8", earlier_sent="i8", earlier_received="i8", sender="i4", recipient="i4", day="i4",
    attempts="i4", kind="i1", traced="?",
)  # fmt: skip
# Something to respond to today. For a detection, other is -1 and detail is the means. For a successful trace,
# unit is the contact's sender, other is its recipient and detail is the route.
TASK = record(unit="i8", other="i8", detail="i8")
# A finished spell of shedding, whose airborne exposures may still be in transit.
SHEDDING = record(unit="i8", episode_key="i8", latent_from="i8", first_day="i8", last_day="i8")
# A multiplier of a rate of contact, the days since detection for which it was looked up, and the chance of no contact.
RATE = record(days_since_detection="i8", multiplier="f8", none="f8")
# A contact that is being made. let_in is the chance that it takes place if its recipient is under a standstill.
DEPARTURE = record(source="i8", rule="i8", key="i8", let_in="f8", distance="f8", recipient="i8")
# The unit whose destruction has begun, and the request for it. Its animals are those that are still to be destroyed.
_CULL = record(unit="i8", reason="i8", requested_day="i8", animals="i8")
# The units first detected up to a day, and those listed for destruction on that day that still wait.
TALLY = record(detected="i8", waiting="i8")
LIVING = record(units="i8", animals="i8")
# The counters of an iteration. A queue is "dry" once its capacity has run down to a final 0.
PROGRESS = record(
    first_detection="i8",
    # The latest day on which something now under way will arrive.
    infections_due="i8", anything_due="i8",
    restricted_until="i8",  # the last day of a standstill, or of a zone that is to be lifted
    is_winding_down="?",  # whether the iteration has gone on for those alone
    last_day_of_disease="i8", free_day="i8", days_without_trade="i8", standstill_days="i8",  # the last if national
    cull=_CULL, is_removing="?", doses_delivered="f8", doses_used="i8",
    most_traces_waiting="i8", most_tests_waiting="i8", most_visits_waiting="i8",
    vaccinations_waiting="i8", animals_waiting="i8", vaccination_dry="?",
    # Whether the vaccination programme is on, the days of its latest start and stop, and the day from which the
    # capacity after a restart is counted.
    vaccinating="?", vaccination_started="i8", vaccination_stopped="i8", restart_clock="i8", days_tallied="i8",
    touched="i8", active="i8", exposed="i8", detected="i8", tasks="i8", sheddings="i8",  # lengths of the lists
    foci="i8", foci_in_force="i8", contacts="i8", contacts_forgotten="i8",
)  # fmt: skip


DAILY_PARTS = {"by_type": (TYPE,), "by_zone": (TYPE, "zone")}
APART = tuple(variable.name for variable in DAILY if set(variable.dims) & set(LABELLED_BY_MEASURES.values()))


@dataclass
class HerdDailyRecord(DailyRecord):
    """Today's figures, with a field for each of ``DAILY_PARTS`` and ``APART``."""

    by_type: Records
    by_zone: Records
    units_exposed: NDArray[np.int64]  # [type, cause]
    animals_exposed: NDArray[np.int64]
    units_infected: NDArray[np.int32]
    animals_infected: NDArray[np.int64]
    units_detected: NDArray[np.int32]  # [type, means]
    animals_detected: NDArray[np.int64]
    units_destroyed: NDArray[np.int32]  # [type, reason]
    animals_destroyed: NDArray[np.int64]
    cost: NDArray[np.float64]  # [type, item]


@dataclass
class Outbreak:
    """All that the steps of a day read and change. The lengths of its lists are in ``progress``."""

    parameters: Parameters
    sites: Records
    unit_of: NDArray[np.int32]  # by number: the unit's position in spatial order
    index: Index
    rings: Rings
    forest: Forest  # empty unless local-area spread has the inverse kernel
    forest_of_all: Forest  # empty unless it has another
    initial: Records  # the units that do not start susceptible
    plumes: Plumes
    rates: Records  # [contact rule, zone]: the movement multipliers, as last looked up
    local_strengths: NDArray[np.float64]  # by rule of local-area spread: its constant, times today's multiplier
    outside: Outside
    animal_shares: NDArray[np.float64]  # by type: its share of the population's animals
    units: Records  # with a spare at the end, which stays zero and is copied to reset the others
    barred: NDArray[np.int8]  # by unit: what bars it from contact; kept apart, since searches read it for many units
    progress: Records  # this iteration's counters, and a spare that stays zero
    touched: NDArray[np.int64]  # the units to reset after the iteration
    active: NDArray[np.int64]  # latent, subclinical and clinical units
    exposed: NDArray[np.int64]  # the units that an adequate exposure may infect today
    detected: NDArray[np.int64]  # the units detected today
    foci: NDArray[np.int64]  # the zone foci, in the order of their requests
    ties: NDArray[np.int64]  # work space for the units that are tied to receive a contact
    departures: Records  # work space for the contacts that are being made
    tasks: Records
    contacts: Records
    sheddings: Records
    reviews: Calendar  # the days on which units' states may change
    arrivals: Calendar  # the exposures in transit
    trace_results: Calendar
    test_results: Calendar
    zone_cases: Calendar  # tomorrow's notes of today's cases, if zones are lifted
    zone_ends: Calendar  # the days on which areas may be lifted
    cull_orders: Calendar  # the requests for destruction that cannot be served before a later day
    destruction_queue: Queue
    trace_queue: Queue
    laboratory_queue: Queue
    visits: Visits
    standstills: Standstills
    bundle_queue: Requests  # the two queues for vaccination, of which one is used
    unit_queue: UnitQueue
    tallies: Records  # by day and then by type, for the triggers of vaccination
    zones: Zones
    living: Records  # [type, zone]: the units and animals that are not destroyed
    animals_vaccinated: NDArray[np.int64]  # by type: the total so far, for the surcharge
    daily: HerdDailyRecord
    regions: RegionRecord
    running_costs: Records  # by region
    log: Log
    key: int = 0  # the iteration's random key, from which all its others derive
    day: int = 0


@jit
def touch(outbreak: Outbreak, unit: int) -> Record:
    """Give a unit's record in order to change it, and note that it must be reset after the iteration."""
    status, progress = outbreak.units[np.uint64(unit)], outbreak.progress[0]
    if not status.touched:
        status.touched = True
        outbreak.touched[progress.touched] = unit
        progress.touched += 1
    return status


@jit
def rules_for(outbreak: Outbreak, unit: int) -> Record:
    """Give the parameters of the unit's production type."""
    return outbreak.parameters.types[np.uint64(outbreak.sites[np.uint64(unit)].type)]


@jit
def figures_for(outbreak: Outbreak, unit: int) -> Record:
    """Give today's figures for the unit's production type."""
    return outbreak.daily.by_type[np.uint64(outbreak.sites[np.uint64(unit)].type)]


@jit
def count_by_region(outbreak: Outbreak, unit: int, figure: int, amount: float) -> None:
    """Add to one of the figures of the unit's region, if the population has regions."""
    count_in_region(outbreak.regions, outbreak.sites[unit].region, figure, amount)


@jit
def key_for(outbreak: Outbreak, process: Process, unit: int, occasion: int) -> int:
    """Give the random key of one decision about a unit. ``occasion``, such as the day, tells its repeats apart."""
    return fork(fork(fork(outbreak.key, process), outbreak.sites[unit].number), occasion)


@jit
def happens(outbreak: Outbreak, key: int, probability: float) -> bool:
    """Decide by a random key whether something with this probability happens. Test mode uses its fixed number."""
    fixed = outbreak.parameters.fixed_random
    return (uniform(key) if fixed < 0 else fixed) < probability


@jit
def days_since_detection(outbreak: Outbreak) -> int:
    """Give the days since the outbreak's first detection, which is 0 up to and on that day."""
    first = outbreak.progress[0].first_detection
    return outbreak.day - first if first else 0


@jit
def expect(outbreak: Outbreak, day: int) -> None:
    """Note that an exposure or a result will arrive on this day, so that the iteration goes on until then."""
    outbreak.progress[0].anything_due = max(outbreak.progress[0].anything_due, day)


@jit
def restrict_until(outbreak: Outbreak, day: int) -> None:
    """Note that a standstill or a zone holds up to and on this day, so that the iteration goes on until then."""
    outbreak.progress[0].restricted_until = max(outbreak.progress[0].restricted_until, day)


@jit
def add_task(outbreak: Outbreak, unit: int, other: int, detail: int) -> None:
    """List a detection or a successful trace for today's response. ``TASK`` says what the arguments mean."""
    progress = outbreak.progress[0]
    if progress.tasks == len(outbreak.tasks):
        outbreak.tasks = doubled(outbreak.tasks)
    task = outbreak.tasks[progress.tasks]
    task.unit, task.other, task.detail = unit, other, detail
    progress.tasks += 1


@jit
def log_event(outbreak: Outbreak, event: Event, unit: int, source: int, detail: int) -> None:
    """Add an event to the log, if the iteration is being replayed. ``source`` is -1 if no other unit took part."""
    if len(outbreak.log.entries):
        source_number = outbreak.sites[source].number if source >= 0 else -1
        entry = add_entry(outbreak.log, outbreak.day, event, outbreak.sites[unit].number, source_number, detail)
        entry.zone = zone_of(outbreak.zones, unit)
        entry.source_zone = zone_of(outbreak.zones, source) if source >= 0 else -1


@jit
def log_detail(outbreak: Outbreak, event: Event, unit: int, source: int, detail: int) -> None:
    """Do as ``log_event`` does, but only if the log is a detailed one."""
    if outbreak.log.is_detailed:
        log_event(outbreak, event, unit, source, detail)

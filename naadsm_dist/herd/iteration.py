"""Run an iteration from its initial states to its end (A2), and consecutive iterations in one compiled call."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Fate, State
from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.buffers import doubled_results
from naadsm_dist.compiled.jit import allocating, entry_point, jit
from naadsm_dist.compiled.random import fork, iteration_key, uniform
from naadsm_dist.compiled.structs import Record, Records, prefetch, release, unpacker
from naadsm_dist.engine.daily_record import open_iteration
from naadsm_dist.engine.region_record import close_regions
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.categories import Event, Process
from naadsm_dist.herd.control.costs import charge_destruction, charge_vaccination
from naadsm_dist.herd.control.queues import clear_queue
from naadsm_dist.herd.control.running_costs import settle_running_costs
from naadsm_dist.herd.control.standstill import clear_standstills
from naadsm_dist.herd.control.vaccination.bundle_queue import clear_requests
from naadsm_dist.herd.control.vaccination.unit_queue import clear_unit_queue, open_unit_queue
from naadsm_dist.herd.control.zone_shapes import clear_zones
from naadsm_dist.herd.day import run_day
from naadsm_dist.herd.ending import Phase, has_ended
from naadsm_dist.herd.outbreak import Outbreak, count_by_region, log_detail, log_event, rules_for, touch
from naadsm_dist.herd.spread.disease import is_active, review_on, start_immune, start_infected
from naadsm_dist.herd.surveillance.visits import clear_visits

_BEFORE_THE_START = -1  # the day of destruction of a unit that starts destroyed
_AHEAD = 12  # units, by which their records are fetched before they are read


@dataclass
class Workspace:
    """The state that consecutive iterations work on, and their results other than the daily record's rows."""

    outbreak: Outbreak
    candidates: NDArray[np.int64]  # the numbers of the units that index cases are drawn from
    drawn: Records  # [iteration, index case]: the states are given, and the numbers are filled in as they are drawn
    outcomes: Records  # one for each iteration
    fates: NDArray[np.int32]  # [number, fate]: the count of iterations in which the unit met that fate
    foci: NDArray[np.int32]  # the numbers of the zone foci, one iteration after another
    unit_states: NDArray[np.int8]  # each unit's state, one day after another; empty unless wanted
    focus_count: int = 0
    unit_state_count: int = 0


@jit
def _set_initial_state(outbreak: Outbreak, initial: Record) -> None:
    """Arrange for one unit to be in its given state on day 1. It stays susceptible if its type cannot be in it."""
    unit = outbreak.unit_of[initial.number]
    rules = rules_for(outbreak, unit)
    log_detail(outbreak, Event.STARTED, unit, -1, initial.state)
    if initial.state == State.DESTROYED:
        touch(outbreak, unit).destroyed_day = _BEFORE_THE_START
        review_on(outbreak, unit, outbreak.day + 1)
        if outbreak.parameters.rule_set.charges_initial_states:
            charge_destruction(outbreak, unit)
    elif initial.state == State.VACCINE_IMMUNE:
        if rules.vaccine_effective:
            start_immune(outbreak, unit, initial.days_left)
        if outbreak.parameters.rule_set.charges_initial_states:
            charge_vaccination(outbreak, unit)
    elif rules.susceptible:
        start_infected(outbreak, unit, initial.state, initial.days_in, initial.days_left)
        outbreak.units[unit].started_immune = initial.state == State.NATURALLY_IMMUNE
        if is_active(initial.state):
            log_event(outbreak, Event.INITIALLY_INFECTED, unit, -1, initial.state)
            count_by_region(outbreak, unit, Figure.INDEX_CASES, 1.0)


@jit
def start(outbreak: Outbreak, key: int) -> None:
    """Begin an iteration with this random key: reset the daily figures, and set the initial states that are fixed."""
    outbreak.key, outbreak.day = key, 0
    open_iteration(outbreak.daily)
    open_unit_queue(outbreak.unit_queue)
    types, zones = outbreak.living.shape
    for kind in range(types):
        outbreak.animals_vaccinated[kind] = 0
        for zone in range(zones):
            living, everyone = outbreak.living[kind, zone], outbreak.daily.by_type[kind]
            living.units = everyone.units_in_state[State.SUSCEPTIBLE] if zone == zones - 1 else 0
            living.animals = everyone.animals_in_state[State.SUSCEPTIBLE] if zone == zones - 1 else 0
    for i in range(len(outbreak.initial)):
        _set_initial_state(outbreak, outbreak.initial[i])


@jit
def _draw_index_cases(outbreak: Outbreak, candidates: NDArray[np.int64], drawn: Records) -> None:
    """Draw a different unit for each record of ``drawn``, note its number there, and start it in the record's state."""
    key, attempt, done = fork(outbreak.key, Process.INDEX_CASE), 0, 0
    while done < len(drawn):
        number = candidates[int(uniform(fork(key, attempt)) * len(candidates))]
        attempt += 1
        if not outbreak.units[outbreak.unit_of[number]].touched:
            touch(outbreak, outbreak.unit_of[number])  # so that it is not drawn again, even if its state has no effect
            drawn[done].number = number
            _set_initial_state(outbreak, drawn[done])
            done += 1


@jit
def _keep_unit_states(workspace: Workspace) -> None:
    """Add today's state of every unit to the results, in the order of the population file."""
    count = len(workspace.outbreak.sites)
    if workspace.unit_state_count + count > len(workspace.unit_states):
        workspace.unit_states = doubled_results(workspace.unit_states)
    for unit in range(count):
        workspace.unit_states[workspace.unit_state_count + workspace.outbreak.sites[unit].number] = (
            workspace.outbreak.units[unit].state
        )
    workspace.unit_state_count += count


@jit
def run_to_end(workspace: Workspace) -> Phase:
    """Run day after day until the iteration ends or reaches ``max_days``. Give the phase that its last day began in."""
    outbreak = workspace.outbreak
    while True:
        phase = run_day(outbreak)
        if len(workspace.unit_states):
            _keep_unit_states(workspace)
        if has_ended(outbreak, phase) or outbreak.day == outbreak.parameters.max_days:
            return phase


@jit
def fill_outcome(outbreak: Outbreak, phase: Phase, outcome: Record) -> None:
    """Fill in the outcome of an iteration whose last day began in this phase."""
    progress, has_duration = outbreak.progress[0], phase == Phase.OVER and not outbreak.parameters.stop_at_disease_end
    outcome.last_day, outcome.cut_off = outbreak.day, not has_ended(outbreak, phase)
    outcome.first_detection_day = progress.first_detection if progress.first_detection else math.nan
    outcome.disease_duration = progress.last_day_of_disease if phase > Phase.DISEASE else math.nan
    outcome.outbreak_duration = outbreak.day - 1 if has_duration else math.nan
    outcome.free_day = progress.free_day if phase >= Phase.RESTRICTIONS else math.nan
    outcome.earliest_free_day = progress.free_day
    outcome.peak_traces_waiting = progress.most_traces_waiting
    outcome.peak_tests_waiting = progress.most_tests_waiting
    outcome.peak_visits_waiting = progress.most_visits_waiting
    outcome.standstill_days, outcome.days_without_trade = progress.standstill_days, progress.days_without_trade


@jit
def keep_foci(workspace: Workspace, first: int) -> None:
    """Add the finished iteration's zone foci to the results, from the one at this position."""
    outbreak = workspace.outbreak
    for i in range(first, outbreak.progress[0].foci_in_force):
        if workspace.focus_count == len(workspace.foci):
            workspace.foci = doubled_results(workspace.foci)
        workspace.foci[workspace.focus_count] = outbreak.sites[outbreak.foci[i]].number
        workspace.focus_count += 1


@jit
def _keep_fates(workspace: Workspace) -> None:
    """Add the fates that the finished iteration's units met to the results."""
    outbreak = workspace.outbreak
    count = outbreak.progress[0].touched
    for i in range(count):
        prefetch(outbreak.units[outbreak.touched[min(i + _AHEAD, count - 1)]])
        unit = outbreak.touched[i]
        status = outbreak.units[unit]
        if not (status.episodes | status.last_detection | status.destroyed_day | status.vaccinations):
            continue
        number = outbreak.sites[unit].number
        workspace.fates[number, Fate.INFECTED] += status.episodes > status.started_immune
        workspace.fates[number, Fate.DETECTED] += status.last_detection > 0
        workspace.fates[number, Fate.DESTROYED] += status.destroyed_day > 0
        workspace.fates[number, Fate.VACCINATED] += status.vaccinations > 0


@jit
def clear(outbreak: Outbreak) -> None:
    """Undo all that an iteration did to the units, queues and zones, ready for the next."""
    clear_standstills(outbreak)
    clear_visits(outbreak)
    for i in range(outbreak.progress[0].touched):
        outbreak.units[outbreak.touched[i]] = outbreak.units[-1]
        outbreak.barred[outbreak.touched[i]] = 0
    outbreak.progress[0] = outbreak.progress[1]
    for events in (outbreak.reviews, outbreak.arrivals, outbreak.trace_results, outbreak.test_results):
        calendar.clear(events)
    calendar.clear(outbreak.zone_cases)
    calendar.clear(outbreak.zone_ends)
    calendar.clear(outbreak.cull_orders)
    for queue in (outbreak.destruction_queue, outbreak.trace_queue, outbreak.laboratory_queue):
        clear_queue(queue)
    clear_requests(outbreak.bundle_queue)
    clear_unit_queue(outbreak.unit_queue)
    clear_zones(outbreak.zones)


@jit
def _run_each(workspace: Workspace, seed: int, first: int, most_bytes: float) -> int:
    """Run one iteration for each record of ``outcomes``, until the results pass ``most_bytes``. Give how many ran."""
    outbreak = workspace.outbreak
    for i in range(len(workspace.outcomes)):
        start(outbreak, iteration_key(seed, first + i) if outbreak.parameters.fixed_random < 0 else 0)
        _draw_index_cases(outbreak, workspace.candidates, workspace.drawn[i])
        fill_outcome(outbreak, run_to_end(workspace), workspace.outcomes[i])
        settle_running_costs(outbreak)
        close_regions(outbreak.regions, i)
        keep_foci(workspace, 0)
        _keep_fates(workspace)
        clear(outbreak)
        held = outbreak.daily.used * outbreak.daily.rows.itemsize + workspace.focus_count * workspace.foci.itemsize
        held += outbreak.regions.used * outbreak.regions.rows.itemsize
        if held + workspace.unit_state_count * workspace.unit_states.itemsize > most_bytes:
            return i + 1
    return len(workspace.outcomes)


@allocating
def buffers_of(workspace: Workspace) -> tuple[Any, ...]:
    """Give the buffers that may have moved as they grew.

    They are the daily record's rows, the events, the foci, the unit states and the regions' rows.
    """
    outbreak = workspace.outbreak
    rows, events = outbreak.daily.rows[: outbreak.daily.used], outbreak.log.entries[: outbreak.log.count]
    foci, unit_states = workspace.foci[: workspace.focus_count], workspace.unit_states[: workspace.unit_state_count]
    return rows, events, foci, unit_states, outbreak.regions.rows[: outbreak.regions.used]


_unpack = unpacker(Workspace)


@entry_point
def run_iterations(packed: tuple[Any, ...], seed: int, first: int, most_bytes: float) -> tuple[Any, ...]:
    """Run consecutive iterations, numbered from ``first``, in a packed ``Workspace``.

    The outcomes and fates are filled in place. Give the number of iterations that ran, and ``buffers_of``.
    """
    workspace = _unpack(packed)
    done = _run_each(workspace, seed, first, most_bytes)
    buffers = buffers_of(workspace)
    release(workspace)
    return done, buffers

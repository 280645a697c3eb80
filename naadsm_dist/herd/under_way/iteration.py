"""Run one iteration of a forecast: draw a past that agrees with the facts, and run the policy on from it."""

from dataclasses import dataclass
from typing import Any

from naadsm_dist.categories import Fate, State
from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.jit import entry_point, jit
from naadsm_dist.compiled.random import fork, iteration_key
from naadsm_dist.compiled.structs import release, unpacker
from naadsm_dist.engine.region_record import close_regions
from naadsm_dist.herd.categories import Process
from naadsm_dist.herd.control.running_costs import settle_running_costs
from naadsm_dist.herd.iteration import Workspace, buffers_of, clear, fill_outcome, keep_foci, run_to_end, start
from naadsm_dist.herd.outbreak import Outbreak
from naadsm_dist.herd.under_way.courses import draw_courses
from naadsm_dist.herd.under_way.following import follow_day, pass_on_orders
from naadsm_dist.herd.under_way.handover import hand_over
from naadsm_dist.herd.under_way.hidden import clear_hidden
from naadsm_dist.herd.under_way.past import Past, is_case
from naadsm_dist.herd.under_way.past_day import run_past_day, schedule_facts


@dataclass
class Forecast:
    """The past, and the workspace of the policy's outbreak, which has room for one iteration."""

    past: Past
    workspace: Workspace


@jit
def _draw_past(past: Past, follower: Outbreak, key: int, is_final: bool) -> None:
    """Simulate the past up to its last day. The cases take their courses from the finds of the draw before."""
    outbreak, past.is_final = past.outbreak, is_final
    start(outbreak, key)
    for i in range(len(outbreak.initial)):  # these units' days of immunity count from the last day
        status = outbreak.units[outbreak.unit_of[outbreak.initial[i].number]]
        if outbreak.initial[i].state == State.VACCINE_IMMUNE and status.unprotected_from:
            status.unprotected_from += past.last_day
    draw_courses(past)
    past.find_count = 0
    schedule_facts(past)
    while outbreak.day < past.last_day:
        run_past_day(past)
        if is_final:
            follow_day(past, follower)
        else:
            pass_on_orders(past, follower)


@jit
def _clear_past(past: Past) -> None:
    settle_running_costs(past.outbreak)
    close_regions(past.outbreak.regions, 0)
    clear(past.outbreak)
    clear_hidden(past)
    for events in (past.onsets, past.culls, past.confirmations):
        calendar.clear(events)


@jit
def _keep_fates(workspace: Workspace, past: Past) -> None:
    """Add the fates that units met after the last day to the results. An infection that was hidden then counts."""
    outbreak, day = workspace.outbreak, past.last_day
    for i in range(outbreak.progress[0].touched):
        unit = outbreak.touched[i]
        status, number = outbreak.units[unit], outbreak.sites[unit].number
        if past.fact_of[unit] < 0:
            workspace.fates[number, Fate.INFECTED] += status.immune_from > day and not 0 < status.destroyed_day <= day
        if past.fact_of[unit] < 0 or not past.facts[past.fact_of[unit]].confirmed_day:
            workspace.fates[number, Fate.DETECTED] += status.last_detection > 0
        workspace.fates[number, Fate.DESTROYED] += status.destroyed_day > day
        workspace.fates[number, Fate.VACCINATED] += status.vaccinated_day > day


@jit
def _run(past: Past, workspace: Workspace, key: int) -> int:
    """Run the iteration with this random key, and give the units that were infected but undetected as it began."""
    outbreak, outcome = workspace.outbreak, workspace.outcomes[0]
    _draw_past(past, outbreak, fork(fork(key, Process.HIDDEN_PAST), 0), False)
    _clear_past(past)
    start(outbreak, key)
    _draw_past(past, outbreak, fork(fork(key, Process.HIDDEN_PAST), 1), True)
    hand_over(past, outbreak)
    undetected = 0
    for i in range(outbreak.progress[0].active):
        undetected += not is_case(past, outbreak.active[i])
    _clear_past(past)

    progress = outbreak.progress[0]
    foci, standstill_days, days_without_trade = (
        progress.foci_in_force,
        progress.standstill_days,
        progress.days_without_trade,
    )
    fill_outcome(outbreak, run_to_end(workspace), outcome)
    outcome.standstill_days -= standstill_days
    outcome.days_without_trade -= days_without_trade
    settle_running_costs(outbreak)
    close_regions(outbreak.regions, 0)
    keep_foci(workspace, foci)
    _keep_fates(workspace, past)
    clear(outbreak)
    return undetected


_unpack = unpacker(Forecast)


@entry_point
def run_forecast(packed: tuple[Any, ...], seed: int, iteration: int) -> tuple[Any, ...]:
    """Run one iteration in a packed ``Forecast``, and give its undetected units and ``buffers_of`` its workspace.

    The daily rows start after the last day of the past. The days in the outcome and the log are the compiled code's.
    """
    forecast = _unpack(packed)
    undetected = _run(forecast.past, forecast.workspace, iteration_key(seed, iteration))
    buffers = buffers_of(forecast.workspace)
    release(forecast)
    return undetected, buffers

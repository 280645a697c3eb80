"""Starting, stopping and restarting the vaccination programme, which is decided once a day, in the evening.

The triggers read a tally by day and production type. A stop on day X makes them forget all up to and on that day.
"""

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.control.vaccination.rules import Phase, Sign
from naadsm_dist.herd.outbreak import Outbreak


@jit
def _tally(outbreak: Outbreak, day: int, kind: int) -> Record:
    """Give the tally of a day, from day 0 on, and a production type."""
    return outbreak.tallies[day * len(outbreak.parameters.types) + kind]


@jit
def _tally_up_to_today(outbreak: Outbreak) -> None:
    """Open the tallies of the days that have none yet, with the detections so far and no units waiting."""
    progress, types = outbreak.progress[0], len(outbreak.parameters.types)
    while (outbreak.day + 1) * types > len(outbreak.tallies):
        outbreak.tallies = doubled(outbreak.tallies)
    for day in range(progress.days_tallied, outbreak.day + 1):
        for kind in range(types):
            tally = _tally(outbreak, day, kind)
            tally.detected, tally.waiting = _tally(outbreak, day - 1, kind).detected if day else 0, 0
    progress.days_tallied = outbreak.day + 1


@jit
def tally_destruction(outbreak: Outbreak, unit: int, change: int) -> None:
    """Count a unit into the destruction queue (``change`` is 1) or out of it (-1), under the day that it joined."""
    status = outbreak.units[unit]
    if change > 0:
        status.listed_day = outbreak.day
        _tally_up_to_today(outbreak)
    _tally(outbreak, status.listed_day, outbreak.sites[unit].type).waiting += change


@jit
def _detected(outbreak: Outbreak, group: int, after: int, until: int) -> int:
    """Count a group's units first detected after one day and up to another, but not before the latest stop."""
    members, count = outbreak.parameters.vaccination.groups, 0
    after = max(after, outbreak.progress[0].vaccination_stopped)
    if until > after:
        for kind in range(members.shape[1]):
            if members[group, kind]:
                count += _tally(outbreak, until, kind).detected - _tally(outbreak, after, kind).detected
    return count


@jit
def _still_waiting(outbreak: Outbreak, group: int, day: int) -> int:
    """Count a group's units that were listed for destruction on a day after the latest stop, and still wait."""
    members, count = outbreak.parameters.vaccination.groups, 0
    if day > outbreak.progress[0].vaccination_stopped:
        for kind in range(members.shape[1]):
            if members[group, kind]:
                count += _tally(outbreak, day, kind).waiting
    return count


@jit
def _fires(outbreak: Outbreak, trigger: Record, is_evening: bool) -> bool:
    """Tell whether a trigger's condition holds, with the detections that are tallied so far."""
    today, group, before = outbreak.day, trigger.first_group, outbreak.day - trigger.days
    if trigger.sign == Sign.DESTRUCTION_WAIT:
        return is_evening and _still_waiting(outbreak, group, before) > 0
    if trigger.sign == Sign.DAYS_AFTER_DETECTION:
        return _detected(outbreak, group, 0, before + 1) > 0
    if trigger.sign == Sign.AFFECTED_GROUPS:
        affected = 0
        for group in range(trigger.first_group, trigger.end_group):
            affected += _detected(outbreak, group, 0, today) > 0
        return affected >= trigger.threshold
    latest = _detected(outbreak, group, before, today)
    if trigger.sign == Sign.FEW_DETECTIONS:
        return before >= outbreak.progress[0].vaccination_started and latest <= trigger.threshold
    if trigger.sign == Sign.GROWTH:
        earlier = _detected(outbreak, group, before - trigger.days, before)
        is_news = _detected(outbreak, group, today - 1, today) > 0
        return is_news and earlier > 0 and latest / earlier >= trigger.threshold
    return latest >= trigger.threshold


@jit
def _first_to_fire(outbreak: Outbreak, phase: int, is_evening: bool) -> int:
    """Give the id of the first trigger of this phase whose condition holds, or 0."""
    triggers = outbreak.parameters.vaccination.triggers
    for i in range(len(triggers)):
        if triggers[i].phase == phase and _fires(outbreak, triggers[i], is_evening):
            return triggers[i].id
    return 0


@jit
def _consider_starting(outbreak: Outbreak, is_evening: bool) -> None:
    """Start the programme, if a trigger fires, unless it is on or the vaccinated units are being removed.

    Nor does it start on the days that a standstill or a zone adds to an iteration, which would otherwise have ended.
    """
    progress = outbreak.progress[0]
    if progress.vaccinating or progress.is_removing or progress.is_winding_down:
        return
    fired = _first_to_fire(outbreak, Phase.RESTART if progress.vaccination_stopped else Phase.START, is_evening)
    if fired:
        progress.vaccinating, progress.vaccination_dry, progress.vaccination_started = True, False, outbreak.day
        progress.restart_clock = progress.restart_clock or outbreak.day
        outbreak.unit_queue.turn = -1
        outbreak.daily.overall[0].vaccination_trigger = fired


@jit
def review_programme(outbreak: Outbreak) -> None:
    """Start or stop the programme for tomorrow, by today's detections and by the units that wait for destruction.

    The triggers are tried after each detection, so that the credit goes to the one that was met first.
    """
    programme, progress = outbreak.parameters.vaccination, outbreak.progress[0]
    if not (progress.first_detection and len(programme.triggers)) or (progress.vaccinating and not programme.can_stop):
        return
    _tally_up_to_today(outbreak)
    _consider_starting(outbreak, False)
    for i in range(progress.detected):
        unit = outbreak.detected[i]
        progress.restart_clock = progress.restart_clock or outbreak.day
        if not outbreak.units[unit].earlier_detection:
            _tally(outbreak, outbreak.day, outbreak.sites[unit].type).detected += 1
            _consider_starting(outbreak, False)
    _consider_starting(outbreak, True)
    if progress.vaccinating and _first_to_fire(outbreak, Phase.STOP, True):
        progress.vaccinating, progress.vaccination_stopped, progress.restart_clock = False, outbreak.day, 0

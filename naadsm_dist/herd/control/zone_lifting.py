"""Lifting zones. Each connected area of a zone is lifted whole, a stated time after its last case.

A *case* is a detected unit or a focus. It counts on the days when it is detected, made a focus or destroyed, and on
each day that it waits for destruction. It is noted the next morning, when the zones have been drawn around it.
"""

from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.categories import Event
from naadsm_dist.herd.control.zone_erasing import erase_area
from naadsm_dist.herd.control.zone_shapes import add_focus, area_of, zone_of
from naadsm_dist.herd.outbreak import Outbreak, log_event, restrict_until

_REDRAW, _REPEATS = 1, 2  # a case is to be made a focus again; it is one of the daily notes of a unit that waits


@jit
def note_case(outbreak: Outbreak, unit: int, redraw: bool) -> None:
    """Note a unit as one of today's cases, if zones are lifted. ``redraw`` is for a former focus that is one again."""
    if len(outbreak.zones.areas):
        calendar.schedule(outbreak.zone_cases, outbreak.day + 1, unit, 0, _REDRAW if redraw else 0, 0)


@jit
def _restart_clocks(outbreak: Outbreak, unit: int, is_stuck: bool) -> None:
    """Make yesterday the day of the last case in each area that a unit lies in.

    The iteration goes on until those are lifted, unless the case ``is_stuck`` in a queue that is no longer served.
    """
    zones, yesterday = outbreak.zones, outbreak.day - 1
    for zone in range(zone_of(zones, unit), len(zones.radii)):
        days = outbreak.parameters.lift_after_days[zone]
        if not days or not zones.places[unit, zone].focus:
            return
        unit = area_of(zones, unit, zone)  # whose own area in the next zone is the one around this
        if zones.areas[unit, zone].last_case != yesterday:
            zones.areas[unit, zone].last_case = yesterday
            calendar.schedule(outbreak.zone_ends, outbreak.day + days, unit, zone, 0, 0)
        if not is_stuck:
            restrict_until(outbreak, yesterday + days)


@jit
def _take_in_cases(outbreak: Outbreak) -> None:
    """Restart the clocks of the areas that had a case yesterday."""
    calendar.open_day(outbreak.zone_cases, outbreak.day)
    while True:
        unit, _, kind, _ = calendar.take(outbreak.zone_cases, outbreak.day)
        if unit < 0:
            return
        status = outbreak.units[unit]
        if kind == _REDRAW:
            add_focus(outbreak.zones, outbreak.index, unit)
        is_waiting = status.destruction_rank > 0 and not status.destroyed_day
        _restart_clocks(outbreak, unit, kind == _REPEATS and outbreak.destruction_queue.is_dry)
        if is_waiting and (kind == _REPEATS or not status.holds_zones):
            status.holds_zones = True
            calendar.schedule(outbreak.zone_cases, outbreak.day + 1, unit, 0, _REPEATS, 0)


@jit
def lift_zones(outbreak: Outbreak) -> None:
    """Lift the areas whose time is up this morning. Their units are left in ``zones.joined``, to be counted anew."""
    zones = outbreak.zones
    _take_in_cases(outbreak)
    calendar.open_day(outbreak.zone_ends, outbreak.day)
    while True:
        focus, zone, _, _ = calendar.take(outbreak.zone_ends, outbreak.day)
        if focus < 0:
            return
        if zones.places[focus, zone].area == focus + 1:  # otherwise the area has merged with a later one
            last_case = zones.areas[focus, zone].last_case
            if last_case + outbreak.parameters.lift_after_days[zone] < outbreak.day:
                outbreak.daily.overall[0].zone_areas_lifted += 1
                log_event(outbreak, Event.ZONE_LIFTED, focus, -1, zone)
                erase_area(zones, outbreak.index, focus, zone)

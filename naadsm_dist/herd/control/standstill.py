"""Standstills, which limit contact in the whole country or in the regions with a detection.

The *place* of a standstill is a region, or else the country, which is place 0. One that is ordered today is in force
from tomorrow at the earliest.
"""

from naadsm_dist.categories import State
from naadsm_dist.compiled import calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.categories import CostItem, Event
from naadsm_dist.herd.control.running_costs import change_daily_cost, spare_national_standstill
from naadsm_dist.herd.outbreak import Outbreak, log_event, restrict_until, rules_for


@jit
def _place_of(outbreak: Outbreak, unit: int) -> int:
    return outbreak.sites[unit].region if outbreak.parameters.measures.standstill_is_regional else 0


@jit
def is_under_standstill(outbreak: Outbreak, unit: int) -> bool:
    """Tell whether a standstill is in force today where a unit is."""
    return outbreak.standstills.places[_place_of(outbreak, unit)].in_force


@jit
def order_standstill(outbreak: Outbreak, unit: int) -> None:
    """Order a standstill where a unit has been detected for the first time, or renew the one that is there."""
    rules, standstills, number = outbreak.parameters.measures, outbreak.standstills, _place_of(outbreak, unit)
    place, first_day = standstills.places[number], outbreak.day + 1 + rules.standstill_delay
    last_day = first_day + rules.standstill_days - 1
    if place.last_day and (place.last_day == last_day or not rules.standstill_renews):
        return
    if place.last_day >= outbreak.day:
        log_event(outbreak, Event.STANDSTILL_RENEWED, unit, -1, 0)
    else:
        calendar.schedule(standstills.changes, first_day, unit, 0, 0, 0)
        log_event(outbreak, Event.STANDSTILL_ORDERED, unit, -1, 0)
    place.last_day = last_day
    calendar.schedule(standstills.changes, last_day + 1, unit, 0, 0, 0)
    restrict_until(outbreak, last_day)


@jit
def _put_in_force(outbreak: Outbreak, number: int, in_force: bool) -> None:
    """Start or end the standstill in one place, and count its living units in or out."""
    standstills, sign, daily_cost = outbreak.standstills, 1 if in_force else -1, 0.0
    standstills.places[number].in_force = in_force
    standstills.in_force += sign
    for kind in range(len(standstills.stopped)):
        standstills.stopped[kind] += sign * standstills.living[number, kind]
        daily_cost += standstills.living[number, kind] * outbreak.parameters.types[kind].standstill_per_unit_day
    if outbreak.parameters.measures.standstill_is_regional:
        change_daily_cost(outbreak, number, sign * daily_cost)


@jit
def review_standstills(outbreak: Outbreak) -> None:
    """Start and end the standstills that are due this morning, and charge for today's."""
    standstills = outbreak.standstills
    if not outbreak.parameters.measures.standstill_days:
        return
    calendar.open_day(standstills.changes, outbreak.day)
    while True:
        unit = calendar.take(standstills.changes, outbreak.day)[0]
        if unit < 0:
            break
        number = _place_of(outbreak, unit)
        place = standstills.places[number]
        if place.last_day < outbreak.day:
            _put_in_force(outbreak, number, False)
            log_event(outbreak, Event.STANDSTILL_ENDED, unit, -1, 0)
        elif not place.in_force:  # otherwise this was its end, before it was renewed
            _put_in_force(outbreak, number, True)
    if standstills.in_force:
        outbreak.progress[0].standstill_days += not outbreak.parameters.measures.standstill_is_regional
        for kind in range(len(standstills.stopped)):
            units, price = standstills.stopped[kind], outbreak.parameters.types[kind].standstill_per_unit_day
            outbreak.daily.overall[0].unit_days_in_standstill += units
            if price:
                outbreak.daily.cost[kind, CostItem.STANDSTILL] += price * units


@jit
def release_from_standstill(outbreak: Outbreak, unit: int) -> None:
    """Count a unit that is destroyed from today out of any standstill, now or later."""
    standstills, number, kind = outbreak.standstills, _place_of(outbreak, unit), outbreak.sites[unit].type
    in_force = standstills.places[number].in_force
    standstills.living[number, kind] -= 1
    standstills.stopped[kind] -= in_force
    if not outbreak.parameters.measures.standstill_is_regional:
        spare_national_standstill(outbreak, unit)
    elif in_force:
        change_daily_cost(outbreak, number, -rules_for(outbreak, unit).standstill_per_unit_day)


@jit
def clear_standstills(outbreak: Outbreak) -> None:
    """Undo an iteration's standstills, before its units are reset. Each was ordered for a unit that it touched."""
    standstills = outbreak.standstills
    for i in range(outbreak.progress[0].touched if outbreak.parameters.measures.standstill_days else 0):
        unit = outbreak.touched[i]
        status = outbreak.units[unit]
        if status.last_detection or status.destroyed_day:
            number = _place_of(outbreak, unit)
            standstills.places[number].last_day, standstills.places[number].in_force = 0, False
            standstills.living[number, outbreak.sites[unit].type] += status.state == State.DESTROYED
    standstills.stopped.fill(0)
    standstills.in_force = 0
    calendar.clear(standstills.changes)

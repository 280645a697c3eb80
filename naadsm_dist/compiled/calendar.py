"""A calendar of future events whose cost does not depend on how far ahead they lie.

Days share a fixed number of slots, in rotation. Each slot is a linked list through one pool of events, in which
place 0 stands for "none" and the places of spent events are used again.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Records, prefetch_start, record, records

SLOTS = 512
# Next is the place of the next event in the same list. The caller decides what other, detail and key mean.
EVENT = record(day="i8", key="i8", next="i4", unit="i4", other="i4", detail="i4")


@dataclass
class Calendar:
    """The events that are scheduled for coming days."""

    events: Records  # the pool
    slots: NDArray[np.int64]  # the place of each slot's first event
    used: int = 0  # the highest place that has been used
    spare: int = 0  # the first place in the list of spent events
    unread: int = 0  # the first place in the rest of the slot being read


def new_calendar(room: int) -> Calendar:
    """Make an empty calendar with room, at first, for this many events."""
    return Calendar(records(room + 1, EVENT), np.zeros(SLOTS, np.int64))


@jit
def clear(calendar: Calendar) -> None:
    """Remove every event from a calendar."""
    if calendar.used:
        calendar.slots.fill(0)
    calendar.used = calendar.spare = calendar.unread = 0


@jit
def schedule(calendar: Calendar, day: int, unit: int, other: int, detail: int, key: int) -> None:
    """Add an event for a unit on a day. ``take`` gives back ``other``, ``detail`` and ``key`` as they are."""
    place = calendar.spare
    if place:
        calendar.spare = calendar.events[place].next
    else:
        place = calendar.used = calendar.used + 1
        if place == len(calendar.events):
            calendar.events = doubled(calendar.events)
    event = calendar.events[place]
    event.day, event.unit, event.other, event.detail, event.key = day, unit, other, detail, key
    event.next, calendar.slots[day % SLOTS] = calendar.slots[day % SLOTS], place


@jit
def open_day(calendar: Calendar, day: int) -> None:
    """Start reading a day's events with ``take``."""
    calendar.unread, calendar.slots[day % SLOTS] = calendar.slots[day % SLOTS], 0


@jit
def prefetch_units(calendar: Calendar, units: Records) -> None:
    """Start to fetch the record of each unit that has an event on the open day, so that the waits overlap."""
    place = calendar.unread
    while place:
        prefetch_start(units[calendar.events[place].unit])
        place = calendar.events[place].next


@jit
def take(calendar: Calendar, day: int) -> tuple[int, int, int, int]:
    """Remove an event of the open day and give its unit, other, detail and key; the unit is -1 when none is left."""
    while calendar.unread:
        place = calendar.unread
        event = calendar.events[place]
        calendar.unread = event.next
        if event.day == day:
            event.next, calendar.spare = calendar.spare, place
            return event.unit, event.other, event.detail, event.key
        event.next, calendar.slots[day % SLOTS] = calendar.slots[day % SLOTS], place
    return -1, 0, 0, 0

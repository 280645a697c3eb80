"""A calendar of future events whose cost does not depend on how far ahead they lie.

Days share the slots of a wheel. Each slot is a linked list through one pool of events, in which
place 0 stands for "none" and spent events are used again.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Records, record, records

SLOTS = 512
EVENT = record(day="i8", next="i8", unit="i8", other="i8", detail="i8", key="i8")


@dataclass
class Calendar:
    events: Records
    slots: NDArray[np.int64]
    used: int = 0
    spare: int = 0
    unread: int = 0  # the rest of the slot being read


def new_calendar(room: int) -> Calendar:
    return Calendar(records(room + 1, EVENT), np.zeros(SLOTS, np.int64))


@jit
def clear(calendar: Calendar) -> None:
    if calendar.used:
        calendar.slots.fill(0)
    calendar.used = calendar.spare = calendar.unread = 0


@jit
def schedule(calendar: Calendar, day: int, unit: int, other: int, detail: int, key: int) -> None:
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

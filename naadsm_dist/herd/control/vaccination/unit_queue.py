"""The state of the queue of units: their requests, the live rings, and a heap of waiting units for each ring.

Nothing is measured or ranked when a request is made. The unit is listed as stale, and that is done when the queue is
next served, for the stale units alone. So the cost follows the requests, however many units wait.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.linked_heap import NOBODY, NODE, without_node
from naadsm_dist.compiled.structs import Records, record, records

ALL_RINGS = 2**31 - 1  # above the serial number of any ring
# A request is in its unit's list, by next, and in the circular list of all requests, by older and newer.
_REQUEST = record(unit="i4", centre_type="i4", day="i4", next="i4", older="i4", newer="i4")
# What the queue knows of a waiting unit. It is forgotten when the unit's last request leaves.
_WAITER = record(
    home_km="f8",  # its distance from the centre of its home, which is the nearest live ring that covers it
    outer_km="f8", inner_km="f8",  # its distances from an outer and an inner edge
    oldest="i4", newest="i4",  # the places of its requests
    priority="i4",  # the best that its requests have had
    joined_day="i4",
    protective_day="i4",  # the day of its newest request, if that came from a protective ring
    protective_until="i4",  # the serial number of the last ring that has yet to act on it as a protective one
    centre="i4",  # of a ring that asked for it
    home="i4", heap="i4",  # the centres of its home, and of the ring in whose heap it is
    stale_place="i4",
    is_suppressive="?",  # it has had a request from a suppressive ring
    is_holed="?", is_placed="?", is_ranked="?",
)  # fmt: skip
# A ring, under the unit at its centre. The serial number is 0 unless it is live. Members have it as their home.
_RING = record(serial="i4", drawn_day="i4", members="i4", top="i4")


@dataclass
class UnitQueue:
    """The queue of units. ``waiters``, ``nodes`` and ``rings`` are by unit, with a spare under ``NOBODY``."""

    requests: Records  # a pool; place 0 stands for "none", and closes the circular list
    waiters: Records  # the spare is blank, and is copied to reset the others
    nodes: Records  # each unit's rank and its place in a heap; the spare has the rank that leads a round
    rings: Records  # the spare holds the one heap that there is without a round robin
    live: NDArray[np.int32]  # the centres of the live rings, oldest first
    stale: NDArray[np.int32]  # the units to rank, with NOBODY for those that have left
    work: NDArray[np.int32]  # work space, for rings
    ties: NDArray[np.int32]  # work space, for units
    used: int = 0  # the highest place in the pool that has been used
    spare: int = 0  # the first in the list of spent places, or 0
    live_count: int = 0
    stale_count: int = 0
    rings_drawn: int = 0  # the latest serial number
    rings_applied: int = 0  # the latest that the placed units have met
    placed: int = 0  # how many waiting units have met the live rings
    turn: int = -1  # the position in ``live`` of the ring whose turn is next; -1 until a start's first service


def new_unit_queue(units: int, room: int) -> UnitQueue:
    """Make an empty queue for this many units, which is 0 if it is not used, with room at first for some requests."""
    waiters, rings = records(units + 1, _WAITER), records(units + 1, _RING)
    waiters["home_km"] = waiters["inner_km"] = math.inf
    waiters["outer_km"] = -1
    waiters["home"] = waiters["stale_place"] = rings["top"] = NOBODY
    live, stale, work, ties = (np.empty(length, np.int32) for length in (units, 2 * units, units, units))
    return UnitQueue(records(room + 1, _REQUEST), waiters, records(units + 1, NODE), rings, live, stale, work, ties)


@jit
def open_unit_queue(queue: UnitQueue) -> None:
    """Begin an iteration with no requests. Clearing cannot do this: a pool that grew leaves the first one as it was."""
    queue.requests[0].older = queue.requests[0].newer = 0


@jit
def clear_unit_queue(queue: UnitQueue) -> None:
    """Empty the queue for the next iteration."""
    place = queue.requests[0].newer
    while place:
        queue.waiters[queue.requests[place].unit] = queue.waiters[NOBODY]
        place = queue.requests[place].newer
    queue.rings[NOBODY].top = NOBODY
    for i in range(queue.live_count):
        queue.rings[queue.live[i]] = queue.rings[NOBODY]
    queue.used = queue.spare = queue.live_count = queue.stale_count = 0
    queue.rings_drawn = queue.rings_applied = queue.placed = 0


@jit
def mark_stale(queue: UnitQueue, unit: int) -> None:
    """List a waiting unit to be ranked when the queue is next served, unless it is listed."""
    if queue.waiters[unit].stale_place != NOBODY:
        return
    if queue.stale_count == len(queue.stale):  # at least half of them have left
        queue.stale_count = 0
        for i in range(len(queue.stale)):
            if queue.stale[i] != NOBODY:
                queue.waiters[queue.stale[i]].stale_place = queue.stale_count
                queue.stale[queue.stale_count] = queue.stale[i]
                queue.stale_count += 1
    queue.stale[queue.stale_count], queue.waiters[unit].stale_place = unit, queue.stale_count
    queue.stale_count += 1


@jit
def unrank(queue: UnitQueue, unit: int) -> None:
    """Take a unit out of its heap, if it is in one."""
    waiter = queue.waiters[unit]
    if waiter.is_ranked:
        ring = queue.rings[waiter.heap]
        ring.top, waiter.is_ranked = without_node(queue.nodes, ring.top, unit), False


@jit
def forget(queue: UnitQueue, unit: int) -> None:
    """Forget all about a unit whose last request has left."""
    waiter = queue.waiters[unit]
    unrank(queue, unit)
    if waiter.home != NOBODY:
        queue.rings[waiter.home].members -= 1
    if waiter.stale_place != NOBODY:
        queue.stale[waiter.stale_place] = NOBODY
    queue.placed -= waiter.is_placed
    queue.waiters[unit] = queue.waiters[NOBODY]

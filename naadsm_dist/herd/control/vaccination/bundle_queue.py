"""The queue of vaccination requests (A7.3), kept in bundles of one rank: the requests of one day with one priority.

Rings overlap, so there are many more requests than vaccinations. Only the bundle in which a day's capacity runs out
needs an order, so only its requests are sorted, by lot. A bundle is opened only if it comes before all the single
requests that wait, so those form a stack.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.heap import Heap, new_heap, push
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record, Records, record, records

_REQUEST = record(unit="i4", centre_type="i4", next="i8")
_BUNDLE = record(day="i8", first="i8")
_SINGLE = record(rank="i8", lot="i8", day="i8", unit="i4", centre_type="i4")


@dataclass
class Requests:
    """The vaccination queue: the bundles that are still whole, and the single requests of those that were opened."""

    pool: Records  # a linked list for each bundle; place 0 stands for "none", and spent places are used again
    bundles: Heap  # an entry's unit field holds the place of the bundle's first request
    singles: Records  # the requests of the bundles that were opened; the last is the next to be served
    opened: Records  # work space for the requests of the bundle that is being opened
    starts: NDArray[np.int64]  # work space for sorting them
    newest: Records  # the latest bundle of each priority
    used: int = 0  # the highest place in the pool that has been used
    spare: int = 0  # the first in the list of spent places, or 0
    single_count: int = 0


def new_requests(priorities: int, room: int) -> Requests:
    """Make an empty queue for this many different priorities, with room at first for ``room`` requests."""
    return Requests(
        pool=records(room + 1, _REQUEST),
        bundles=new_heap(room),
        singles=records(room, _SINGLE),
        opened=records(room, _SINGLE),
        starts=np.zeros(room, np.int64),
        newest=records(priorities, _BUNDLE),
    )


@jit
def clear_requests(requests: Requests) -> None:
    """Empty the queue for the next iteration."""
    requests.used = requests.spare = requests.bundles.count = requests.single_count = 0
    for bundle in range(len(requests.newest)):
        requests.newest[bundle].day = 0


@jit
def add_request(requests: Requests, bundle: int, day: int, unit: int, centre_type: int) -> int:
    """Add a request to today's bundle of one priority, which ``bundle`` numbers from 0.

    If the request starts a new bundle, give its place in the pool, which the caller must pass to ``queue_bundle``.
    Otherwise give 0.
    """
    place = requests.spare
    if place:
        requests.spare = requests.pool[place].next
    else:
        place = requests.used = requests.used + 1
    request = requests.pool[place]
    request.unit, request.centre_type, request.next = unit, centre_type, 0
    newest = requests.newest[bundle]
    if newest.day != day:
        newest.day, newest.first = day, place
        return place
    first = requests.pool[newest.first]
    request.next, first.next = first.next, place
    return 0


@jit
def make_room(requests: Requests, count: int) -> None:
    """Make room for ``count`` more requests, before calling ``add_request``, which is faster for never doing so."""
    while requests.used + count >= len(requests.pool):
        requests.pool = doubled(requests.pool)


@jit
def queue_bundle(requests: Requests, rank: int, first: int, day: int) -> None:
    """Put a new bundle in the queue. ``first`` is the place of its first request."""
    push(requests.bundles, rank, 0, first, day, 0)


@jit
def next_single(requests: Requests) -> Record:
    """Give the first of the single requests. There must be one."""
    return requests.singles[requests.single_count - 1]


@jit
def bundle_is_next(requests: Requests) -> bool:
    """Tell whether the head of the queue is a whole bundle, rather than a single request."""
    bundles = requests.bundles
    return bundles.count > 0 and (requests.single_count == 0 or bundles.requests[0].rank < next_single(requests).rank)


@jit
def take_request(requests: Requests, place: int) -> tuple[int, int, int]:
    """Take a request out of the pool.

    Give its unit, the production type at its ring's centre, and the next place in its bundle, or 0 after the last.
    """
    request = requests.pool[place]
    following, request.next, requests.spare = request.next, requests.spare, place
    return request.unit, request.centre_type, following


@jit
def opened_request(requests: Requests, number: int) -> Record:
    """Give the record in which to put a request of the bundle that is being opened. They are numbered from 0."""
    if number == len(requests.opened):
        requests.opened = doubled(requests.opened)
    return requests.opened[number]


@jit
def _bucket(lot: int, buckets: int) -> int:
    """Give the bucket of a lot, with the highest lots first. Lots are random, so the buckets are filled evenly."""
    return (((~lot >> 32) + 2**31) * buckets) >> 32


@jit
def stack_opened(requests: Requests, count: int) -> None:
    """Put the ``count`` requests of the opened bundle on the stack, with the lowest lot on top."""
    bottom = requests.single_count
    requests.single_count += count
    while requests.single_count > len(requests.singles):
        requests.singles = doubled(requests.singles)
    while count >= len(requests.starts):
        requests.starts = doubled(requests.starts)
    singles, opened, starts = requests.singles, requests.opened, requests.starts
    for i in range(count + 1):
        starts[i] = 0
    for i in range(count):
        starts[_bucket(opened[i].lot, count) + 1] += 1
    for i in range(count):
        starts[i + 1] += starts[i]
    for i in range(count):
        bucket = _bucket(opened[i].lot, count)
        place = bottom + starts[bucket]
        starts[bucket] += 1
        singles[place] = opened[i]
    for i in range(bottom + 1, bottom + count):  # only those of one bucket can still be out of order
        place = i
        while place > bottom and singles[place - 1].lot < singles[place].lot:
            opened[0] = singles[place]
            singles[place] = singles[place - 1]
            singles[place - 1] = opened[0]
            place -= 1

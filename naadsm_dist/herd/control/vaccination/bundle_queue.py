"""The queue of vaccination requests (A7.3), kept in bundles of one rank: the requests of one day with one priority.

Rings overlap, so there are many more requests than vaccinations. Only the bundle in which a day's capacity runs out
needs an order, so only its requests are put in a heap one by one.
"""

from dataclasses import dataclass

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.heap import Heap, new_heap, push
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Records, record, records

_REQUEST = record(unit="i4", centre_type="i4", next="i8")
_BUNDLE = record(day="i8", first="i8")


@dataclass
class Requests:
    """The vaccination queue: the bundles that are still whole, and the single requests of those that were opened."""

    pool: Records  # a linked list for each bundle; place 0 stands for "none", and spent places are used again
    bundles: Heap  # an entry's unit field holds the place of the bundle's first request
    singles: Heap  # the requests of the bundles that were opened
    newest: Records  # the latest bundle of each priority
    used: int = 0  # the highest place in the pool that has been used
    spare: int = 0  # the first in the list of spent places, or 0


def new_requests(priorities: int, room: int) -> Requests:
    """Make an empty queue for this many different priorities, with room at first for ``room`` requests."""
    return Requests(records(room + 1, _REQUEST), new_heap(room), new_heap(room), records(priorities, _BUNDLE))


@jit
def clear_requests(requests: Requests) -> None:
    """Empty the queue for the next iteration."""
    requests.used = requests.spare = requests.bundles.count = requests.singles.count = 0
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
def bundle_is_next(requests: Requests) -> bool:
    """Tell whether the head of the queue is a whole bundle, rather than a single request."""
    bundles, singles = requests.bundles, requests.singles
    return bundles.count > 0 and (singles.count == 0 or bundles.requests[0].rank < singles.requests[0].rank)


@jit
def take_request(requests: Requests, place: int) -> tuple[int, int, int]:
    """Take a request out of the pool.

    Give its unit, the production type at its ring's centre, and the next place in its bundle, or 0 after the last.
    """
    request = requests.pool[place]
    following, request.next, requests.spare = request.next, requests.spare, place
    return request.unit, request.centre_type, following

"""Vaccination requests (A7.3), in bundles of one rank: those of one day with one priority.

Rings overlap, so there are many more requests than vaccinations. Only the bundle in which a day's capacity
runs out needs an order, so only that one is put in a heap.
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
    pool: Records  # linked lists, in which place 0 stands for "none" and spent places are used again
    bundles: Heap  # each with its first place as its unit
    singles: Heap  # from the bundles that were opened
    newest: Records  # the latest bundle of each priority
    used: int = 0
    spare: int = 0


def new_requests(priorities: int, room: int) -> Requests:
    return Requests(records(room + 1, _REQUEST), new_heap(room), new_heap(room), records(priorities, _BUNDLE))


@jit
def clear_requests(requests: Requests) -> None:
    requests.used = requests.spare = requests.bundles.count = requests.singles.count = 0
    for bundle in range(len(requests.newest)):
        requests.newest[bundle].day = 0


@jit
def add_request(requests: Requests, bundle: int, day: int, unit: int, centre_type: int) -> int:
    """Gives its place if it is the first of its bundle, which is then for ``queue_bundle``; otherwise 0."""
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
    """For so many calls of ``add_request``, which is faster for never growing the pool."""
    while requests.used + count >= len(requests.pool):
        requests.pool = doubled(requests.pool)


@jit
def queue_bundle(requests: Requests, rank: int, first: int, day: int) -> None:
    push(requests.bundles, rank, 0, first, day, 0)


@jit
def bundle_is_next(requests: Requests) -> bool:
    bundles, singles = requests.bundles, requests.singles
    return bundles.count > 0 and (singles.count == 0 or bundles.requests[0].rank < singles.requests[0].rank)


@jit
def take_request(requests: Requests, place: int) -> tuple[int, int, int]:
    """Free the place; give its unit, its centre's type and the next place in its bundle."""
    request = requests.pool[place]
    following, request.next, requests.spare = request.next, requests.spare, place
    return request.unit, request.centre_type, following

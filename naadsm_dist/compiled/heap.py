"""A priority queue of requests: the lowest rank first, then the lowest lot."""

from dataclasses import dataclass

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record, Records, record, records

REQUEST = record(rank="i8", lot="i8", unit="i8", day="i8", detail="i8")


@dataclass
class Heap:
    """A queue of requests, kept as a binary heap in the first ``count`` records."""

    requests: Records
    count: int = 0


def new_heap(room: int) -> Heap:
    """Make an empty queue with room, at first, for this many requests."""
    return Heap(records(room, REQUEST))


@jit
def _precedes(rank: int, lot: int, other: Record) -> bool:
    """Compare without a branch, which the processor would guess wrongly half the time."""
    return (rank < other.rank) | ((rank == other.rank) & (lot < other.lot))


@jit
def push(heap: Heap, rank: int, lot: int, unit: int, day: int, detail: int) -> None:
    """Add a request to the queue. ``pop`` gives back ``day`` and ``detail`` as they are."""
    if heap.count == len(heap.requests):
        heap.requests = doubled(heap.requests)
    requests, place = heap.requests, heap.count
    heap.count += 1
    while place > 0 and _precedes(rank, lot, requests[(place - 1) // 2]):
        requests[place] = requests[(place - 1) // 2]
        place = (place - 1) // 2
    request = requests[place]
    request.rank, request.lot, request.unit, request.day, request.detail = rank, lot, unit, day, detail


@jit
def pop(heap: Heap) -> tuple[int, int, int, int]:
    """Remove the first request, and give its rank, unit, day and detail. The queue must not be empty."""
    requests = heap.requests
    first = requests[0].rank, requests[0].unit, requests[0].day, requests[0].detail
    heap.count -= 1
    last, place = heap.count, 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += (child + 1 < last) & _precedes(requests[child + 1].rank, requests[child + 1].lot, requests[child])
        if _precedes(requests[last].rank, requests[last].lot, requests[child]):
            break
        requests[place] = requests[child]
        place = child
    requests[place] = requests[last]
    return first

"""A queue with a daily capacity, in which units wait for destruction, tracing, the laboratory or a visit.

Its owner ranks the requests, calls ``open_day`` each morning, and serves one for each turn that is left. A request
that is withdrawn or replaced stays in the heap, and the owner passes over it when it comes to the head.
"""

from dataclasses import dataclass

from naadsm_dist.compiled.curves import Curves
from naadsm_dist.compiled.heap import Heap, new_heap, pop, push
from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.control.priorities import Service, capacity_on


@dataclass
class Queue:
    """The requests that wait, and what is left of today's capacity."""

    heap: Heap
    waiting: int = 0  # without those that were withdrawn or replaced
    turns: int = 0  # how many more can be served today
    is_dry: bool = False  # whether the capacity is 0 for good from tomorrow
    arrivals: int = 0  # in this iteration, by which ``join_in_turn`` ranks them


def new_queue(room: int) -> Queue:
    """Make an empty queue with room, at first, for this many requests."""
    return Queue(new_heap(room))


@jit
def clear_queue(queue: Queue) -> None:
    """Empty a queue for the next iteration."""
    queue.heap.count = queue.waiting = queue.turns = queue.arrivals = 0
    queue.is_dry = False


@jit
def open_day(queue: Queue, service: Service, curves: Curves, days_since_detection: int) -> None:
    """Give a queue today's capacity. What was not used yesterday is lost."""
    queue.turns = capacity_on(service, curves, days_since_detection)
    queue.is_dry = days_since_detection - 1 >= service.dry_from


@jit
def has_work(queue: Queue) -> bool:
    """Tell whether a request is waiting, and can be served today."""
    return queue.waiting > 0 and queue.turns > 0


@jit
def is_pending(queue: Queue) -> bool:
    """Tell whether requests are waiting, and there is capacity still to come."""
    return queue.waiting > 0 and not queue.is_dry


@jit
def join_in_turn(queue: Queue, unit: int, day: int, detail: int) -> None:
    """Add a request behind all those that wait."""
    queue.waiting += 1
    queue.arrivals += 1
    push(queue.heap, queue.arrivals, 0, unit, day, detail)


@jit
def take_in_turn(queue: Queue) -> tuple[int, int, int]:
    """Take out the oldest request that ``join_in_turn`` added, and give its unit, day and detail."""
    queue.waiting -= 1
    _, unit, day, detail = pop(queue.heap)
    return unit, day, detail

"""The heap and the calendar, against plain lists."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from naadsm_dist.compiled import calendar, heap
from naadsm_dist.compiled.jit import entry_point
from naadsm_dist.compiled.structs import pack, unpacker

unpack_heap, unpack_calendar = unpacker(heap.Heap), unpacker(calendar.Calendar)


@entry_point
def use_heap(packed, ranks, popped):
    """A negative rank pops."""
    queue = unpack_heap(packed)
    for i in range(len(ranks)):
        if ranks[i] >= 0:
            heap.push(queue, ranks[i], -i, i, i, i)
        elif queue.count:
            popped[i] = heap.pop(queue)[1]


@entry_point
def use_calendar(packed, sent, due, taken):
    events = unpack_calendar(packed)
    for day in range(due.max() + 1):
        calendar.open_day(events, day)
        while True:
            number = calendar.take(events, day)[0]
            if number < 0:
                break
            taken[number] += day
        for number in range(len(sent)):
            if sent[number] == day:
                calendar.schedule(events, due[number], number, number, number, number)


@given(st.lists(st.integers(-3, 6), max_size=200))
def test_the_heap_serves_by_rank_then_lot(ranks):
    waiting, expected, popped = [], [-1] * len(ranks), np.full(len(ranks), -1)
    for i, rank in enumerate(ranks):
        if rank >= 0:
            waiting = sorted([*waiting, (rank, -i)])
        elif waiting:
            expected[i] = -waiting.pop(0)[1]
    use_heap(pack(heap.new_heap(1)), np.array(ranks, np.int64), popped)
    assert popped.tolist() == expected


@given(st.lists(st.tuples(st.integers(0, 30), st.sampled_from([1, 2, 7, 511, 512, 513, 1024, 2000])), min_size=1))
def test_the_calendar_gives_each_event_once_on_its_day(events):
    sent, wait = np.array(events).T.copy()
    taken = np.zeros(len(sent), np.int64)
    use_calendar(pack(calendar.new_calendar(1)), sent, sent + wait, taken)
    assert taken.tolist() == (sent + wait).tolist()

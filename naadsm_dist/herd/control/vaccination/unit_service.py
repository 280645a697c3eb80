"""A day's service of the queue of units: in one order for all, or ring by ring in a round robin."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.linked_heap import NOBODY, agree, precedes
from naadsm_dist.herd.control.vaccination.counting import ring_rule, vaccinate
from naadsm_dist.herd.control.vaccination.doses import is_left_without_doses, must_wait_for_doses
from naadsm_dist.herd.control.vaccination.live_rings import end_rings, place_units
from naadsm_dist.herd.control.vaccination.ranking import best_of_all, put_back, rank_stale_units, take_next
from naadsm_dist.herd.control.vaccination.requests import drop_oldest_request, drop_requests, drop_requests_before
from naadsm_dist.herd.outbreak import Outbreak

_HOLED, _PASSED_OVER, _VACCINATED, _AWAITING_DOSES = range(4)  # how a unit's turn can end


@jit
def _serve_next(outbreak: Outbreak, heap: int) -> int:
    """Give the best-ranked unit of a heap its turn, and say how that ended.

    A unit with further requests goes back to its heap: at once, or tomorrow with the switch ``one_turn_a_day``.
    """
    queue, unit = outbreak.unit_queue, take_next(outbreak, heap)
    if queue.waiters[unit].is_holed:
        drop_requests(outbreak, unit, False)
        return _HOLED
    request = queue.requests[queue.waiters[unit].oldest]
    is_due = outbreak.day >= outbreak.units[unit].revaccinate_from
    if is_due and must_wait_for_doses(outbreak, unit):
        put_back(outbreak, heap, unit)
        return _AWAITING_DOSES
    is_due = is_due and not is_left_without_doses(outbreak, unit)
    if is_due:
        interval = ring_rule(outbreak, unit, request.centre_type).min_interval
        vaccinate(outbreak, unit, outbreak.day - request.day, interval)
    drop_oldest_request(outbreak, unit)
    if not outbreak.parameters.rule_set.one_turn_a_day:
        rank_stale_units(outbreak)
    return _VACCINATED if is_due else _PASSED_OVER


@jit
def _capacity_left(capacity: int, outcome: int) -> int:
    """Give the capacity that is left after a turn. A wait for doses ends the day's work."""
    return 0 if outcome == _AWAITING_DOSES else capacity - (outcome == _VACCINATED)


@jit
def _is_in_round(outbreak: Outbreak, position: int) -> bool:
    """Tell whether a live ring has a unit that equals the round's leader in the criteria before the round robin."""
    queue, criteria = outbreak.unit_queue, outbreak.parameters.vaccination.order.round_robin_after
    top = queue.rings[queue.live[position]].top
    return top != NOBODY and agree(queue.nodes[top], queue.nodes[NOBODY], criteria)


@jit
def _open_round(outbreak: Outbreak) -> int:
    """Put in ``work`` the positions of the rings that share the best units, from the turn on. Give their number."""
    queue, leader, count = outbreak.unit_queue, NOBODY, 0
    for position in range(queue.live_count):
        top = queue.rings[queue.live[position]].top
        if top != NOBODY and (leader == NOBODY or precedes(queue.nodes[top], queue.nodes[leader], 0)):
            leader = top
    if leader == NOBODY:
        return 0
    queue.nodes[NOBODY] = queue.nodes[leader]  # a copy, since the leader's own rank changes when it is served
    for step in range(queue.live_count):
        queue.work[count] = (queue.turn + step) % queue.live_count
        count += _is_in_round(outbreak, queue.work[count])
    return count


@jit
def _serve_ring(outbreak: Outbreak, position: int) -> int:
    """Give a ring its turn, which the units in a hole do not use up. Say how it ended."""
    queue, outcome = outbreak.unit_queue, _HOLED
    while outcome == _HOLED and _is_in_round(outbreak, position):
        outcome = _serve_next(outbreak, queue.live[position])
    queue.turn = position if outcome in (_HOLED, _AWAITING_DOSES) else (position + 1) % queue.live_count
    return outcome


@jit
def _serve_in_turn(outbreak: Outbreak, capacity: int) -> None:
    """Serve the rings one unit at a time each, until the capacity is used or no unit is left for today."""
    queue, count = outbreak.unit_queue, 0
    if queue.turn < 0:
        home = queue.waiters[best_of_all(outbreak)].home
        queue.turn = 0
        while queue.live[queue.turn] != home:
            queue.turn += 1
    while capacity:
        count = count or _open_round(outbreak)
        if not count:
            return
        kept = 0
        for i in range(count):
            if capacity:
                capacity = _capacity_left(capacity, _serve_ring(outbreak, queue.work[i]))
                queue.work[kept] = queue.work[i]
                kept += _is_in_round(outbreak, queue.work[i])
        count = kept


@jit
def serve_units(outbreak: Outbreak, capacity: int) -> None:
    """Vaccinate waiting units in order, up to the capacity, and then end the rings that are finished."""
    queue, has_work = outbreak.unit_queue, capacity > 0 and outbreak.progress[0].vaccinations_waiting > 0
    if not has_work and outbreak.parameters.rule_set.rings_follow_the_work:
        return
    place_units(outbreak)
    rank_stale_units(outbreak)
    if outbreak.parameters.vaccination.order.round_robin_after < 0:
        while capacity and queue.rings[NOBODY].top != NOBODY:
            capacity = _capacity_left(capacity, _serve_next(outbreak, NOBODY))
    elif has_work:
        _serve_in_turn(outbreak, capacity)
    end_rings(outbreak, outbreak.day)


@jit
def prune_units(outbreak: Outbreak) -> None:
    """Discard, while the programme is off, the requests that are too old for a start, and the rings that made them."""
    oldest_kept = outbreak.day - outbreak.parameters.vaccination.retrospective_days
    drop_requests_before(outbreak, oldest_kept)
    if not outbreak.parameters.rule_set.rings_follow_the_work:
        end_rings(outbreak, oldest_kept)

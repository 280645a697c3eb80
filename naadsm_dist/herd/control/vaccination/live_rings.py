"""The live rings of vaccination, and where they leave each waiting unit: its home, any hole, and the edges.

A suppressive request shields a unit from every protective ring, and its hole.
docs/reference/herd-model.md has the rules.
"""

import math

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.linked_heap import NOBODY
from naadsm_dist.compiled.spatial.discs import find_within
from naadsm_dist.herd.categories import TOLERANCE_KM
from naadsm_dist.herd.control.vaccination.counting import ring_rule
from naadsm_dist.herd.control.vaccination.unit_queue import UnitQueue, mark_stale
from naadsm_dist.herd.outbreak import Outbreak, rules_for


@jit
def draw_ring(queue: UnitQueue, centre: int, day: int) -> None:
    """Make the ring around a unit live, as the last in the list. If it is live already, it keeps its place."""
    ring = queue.rings[centre]
    ring.drawn_day = day
    if not ring.serial:
        ring.serial = queue.rings_drawn = queue.rings_drawn + 1
        queue.live[queue.live_count] = centre
        queue.live_count += 1


@jit
def _squared_km(outbreak: Outbreak, one: int, other: int) -> float:
    here, there = outbreak.sites[one], outbreak.sites[other]
    return (here.x - there.x) ** 2 + (here.y - there.y) ** 2


@jit
def _apply(outbreak: Outbreak, centre: int, unit: int, as_suppressive: bool) -> bool:
    """Let one ring act on a waiting unit, as a suppressive or a protective one. Tell whether anything changed."""
    rule, squared = ring_rule(outbreak, unit, outbreak.sites[centre].type), _squared_km(outbreak, centre, unit)
    if rule.cover <= 0 or squared > rule.cover**2:
        return False
    queue, distance = outbreak.unit_queue, math.sqrt(squared)
    waiter = queue.waiters[unit]
    before = waiter.home, waiter.is_holed, waiter.outer_km, waiter.inner_km
    if distance < waiter.home_km:
        if waiter.home != NOBODY:
            queue.rings[waiter.home].members -= 1
        waiter.home, waiter.home_km = centre, distance
        queue.rings[centre].members += 1
    inner, outer = (0.0, rule.suppressive_km) if as_suppressive else (rule.inner_km, rule.outer_km)
    if distance <= outer + TOLERANCE_KM:
        if as_suppressive and waiter.is_holed:
            waiter.is_holed, waiter.outer_km, waiter.inner_km = False, -1.0, math.inf
        waiter.is_holed |= distance < inner - TOLERANCE_KM
        if not waiter.is_holed:
            waiter.outer_km = max(waiter.outer_km, outer - distance)
            waiter.inner_km = min(waiter.inner_km, distance - inner)
    return before != (waiter.home, waiter.is_holed, waiter.outer_km, waiter.inner_km)


@jit
def _apply_new_rings(outbreak: Outbreak) -> None:
    """Let the rings drawn since the last time act on the units that have met all the others."""
    queue, found, first = outbreak.unit_queue, outbreak.index.found, outbreak.unit_queue.live_count
    while first and queue.rings[queue.live[first - 1]].serial > queue.rings_applied:
        first -= 1
    for position in range(first, queue.live_count):
        centre = queue.live[position]
        site = outbreak.sites[centre]
        for i in range(find_within(outbreak.index, site.x, site.y, rules_for(outbreak, centre).vaccination_reach)):
            unit = found[i].unit
            if queue.waiters[unit].is_placed and _apply(outbreak, centre, unit, queue.waiters[unit].is_suppressive):
                mark_stale(queue, unit)


@jit
def _list_rings_near(outbreak: Outbreak, centre: int) -> int:
    """Put in ``work`` the live rings that could cover a unit in the ring around ``centre``. Give their number."""
    queue, count = outbreak.unit_queue, 0
    limit = (rules_for(outbreak, centre).vaccination_reach + outbreak.parameters.vaccination.widest_km) ** 2
    for position in range(queue.live_count):
        queue.work[count] = queue.live[position]
        count += _squared_km(outbreak, centre, queue.live[position]) <= limit
    return count


@jit
def place_units(outbreak: Outbreak) -> None:
    """Bring every waiting unit up to date with the live rings. Those for which anything changes become stale."""
    queue, centre, near = outbreak.unit_queue, NOBODY, 0
    if queue.placed:
        _apply_new_rings(outbreak)
    queue.rings_applied = queue.rings_drawn
    for i in range(queue.stale_count):
        unit = queue.stale[i]
        waiter = queue.waiters[unit]
        if unit == NOBODY or waiter.is_placed:
            continue
        if waiter.centre != centre:  # the units that one ring asked for are listed together
            centre, near = waiter.centre, _list_rings_near(outbreak, waiter.centre)
        for j in range(near):
            if queue.rings[queue.work[j]].serial > waiter.protective_until:
                break
            _apply(outbreak, queue.work[j], unit, False)
        if waiter.is_suppressive:
            for j in range(near):
                _apply(outbreak, queue.work[j], unit, True)
        waiter.is_placed = True
        queue.placed += 1


@jit
def end_rings(outbreak: Outbreak, drawn_before: int) -> None:
    """End the rings, last drawn before this day, that are no unit's home.

    The turn stays with its ring, or passes to the next that is left. With the switch ``turn_keeps_its_position``, it
    stays at its position in the list instead, or at the last if the list has become too short.
    """
    queue, kept, kept_before_turn = outbreak.unit_queue, 0, 0
    for position in range(queue.live_count):
        ring = queue.rings[queue.live[position]]
        if ring.members or ring.drawn_day >= drawn_before:
            queue.live[kept] = queue.live[position]
            kept += 1
            kept_before_turn += position < queue.turn
        else:
            ring.serial = 0
    queue.live_count = kept
    if queue.turn >= 0 and outbreak.parameters.rule_set.turn_keeps_its_position:
        queue.turn = max(0, min(queue.turn, kept - 1))
    elif queue.turn >= 0:
        queue.turn = kept_before_turn if kept_before_turn < kept else 0

"""Choosing the recipient of a contact (A4.1, step 3)."""

import math

import numpy as np

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.spatial.grids import larger, smaller
from naadsm_dist.compiled.spatial.rings import find_in_ring, squared_bounds
from naadsm_dist.herd.categories import TOLERANCE_KM
from naadsm_dist.herd.control.zone_shapes import may_move
from naadsm_dist.herd.outbreak import GONE, QUARANTINED, Outbreak, happens

_FIRST_RING = 2.5 / (4 * math.pi)  # gives the ring a first width at which it holds 2.5 units on average
_WIDENING = 3.0  # the most that the width is multiplied by at each step
_BARRED = np.array([0.0, math.inf])  # added to a mismatch, in place of a branch that cannot be predicted


@jit
def _search(outbreak: Outbreak, source: int, group: int, direct: bool, distance: float) -> tuple[int, float]:
    """Search for the unit of production type ``group`` whose distance from the source best matches ``distance``.

    The ring searched widens until it holds a match and everything that could tie with it. Its units are left in
    ``index.found``, with their mismatch in km as ``squared``. Give the number of those units and the least
    mismatch, which is infinite if no unit can receive the contact.
    """
    rings, sites, site = outbreak.rings, outbreak.sites, outbreak.sites[source]
    bars = (GONE | QUARANTINED) if direct else GONE
    near, far = squared_bounds(rings, group, site.x, site.y)
    if not (distance > 0 and 2 * near < distance**2 < far / 2):  # this is rare, and the test spares two square roots
        # Bringing the distance within the bounds shifts every mismatch alike, so the best match stays the same.
        distance = min(distance, math.sqrt(far)) if distance > math.sqrt(near) else math.sqrt(near)
    spacing = rings.grids[group].spacing
    width = _FIRST_RING * spacing**2 / larger(distance, spacing / 4) + 2 * TOLERANCE_KM
    while True:
        best = math.inf
        count = find_in_ring(rings, group, site.x, site.y, distance - width, distance + width)
        for i in range(count):
            unit, found = np.uint64(rings.found[i]), outbreak.index.found[i]
            mismatch = abs(math.sqrt((sites[unit].x - site.x) ** 2 + (sites[unit].y - site.y) ** 2) - distance)
            is_barred = (outbreak.barred[unit] & bars != 0) | (rings.found[i] == source)
            found.unit, found.squared = unit, mismatch + _BARRED[int(is_barred)]
            best = smaller(best, found.squared)
        if best + TOLERANCE_KM < width:
            return count, best
        if width > max(distance - math.sqrt(near), math.sqrt(far) - distance) + TOLERANCE_KM:  # it held every unit
            return count, best
        width = min(width * _WIDENING, best + 2 * TOLERANCE_KM)


@jit
def _list_ties(outbreak: Outbreak, count: int, best: float) -> int:
    """Put the best match and its ties in ``outbreak.ties``, in the order of the file, and give their number."""
    sites, ties, tied = outbreak.sites, outbreak.ties, 0
    for i in range(count):
        ties[np.uint64(tied)] = outbreak.index.found[i].unit
        tied += outbreak.index.found[i].squared <= best + TOLERANCE_KM
    for i in range(1, tied):
        unit, place = ties[i], i
        while place > 0 and sites[ties[place - 1]].number > sites[unit].number:
            ties[place] = ties[place - 1]
            place -= 1
        ties[place] = unit
    return tied


@jit
def choose_recipient(outbreak: Outbreak, source: int, group: int, direct: bool, distance: float, key: int) -> int:
    """Choose the unit of production type ``group`` that best matches the distance. Give -1 if the contact is dropped.

    Ties are drawn in proportion to size, without those that the zones forbid. With the switch
    ``forbidden_recipient_stays_in_tie``, the first in the file stays in the draw even if it is forbidden, and the
    contact is lost if it wins.
    """
    count, best = _search(outbreak, source, group, direct, distance)
    if best == math.inf:
        return -1
    rule_set, chosen, animals = outbreak.parameters.rule_set, -1, 0
    tied = _list_ties(outbreak, count, best)
    if tied == 1:
        unit = outbreak.ties[0]
        return unit if may_move(outbreak.zones, source, unit, rule_set.background_may_enter_zones) else -1
    for i in range(tied):
        unit = outbreak.ties[i]
        site = outbreak.sites[unit]
        is_allowed = may_move(outbreak.zones, source, unit, rule_set.background_may_enter_zones)
        if is_allowed or (rule_set.forbidden_recipient_stays_in_tie and i == 0):
            animals += site.animals
            if happens(outbreak, fork(key, site.number), site.animals / animals):
                chosen = unit if is_allowed else -1
    return chosen

"""Choosing the recipient of a contact (A4.1, step 3)."""

import math

from naadsm_dist.herd.outbreak import GONE, QUARANTINED, Outbreak, happens
from naadsm_dist.herd.terms import TOLERANCE_KM
from naadsm_dist.herd.zones import may_move
from naadsm_dist.kernel.jit import jit
from naadsm_dist.kernel.random import fork
from naadsm_dist.kernel.spatial import distance_bounds, find_in_ring

_UNITS_IN_FIRST_RING = 3.0
_WIDENING = 3.0
_NOT_ZERO = 1e-9


@jit
def _search(outbreak: Outbreak, source: int, group: int, direct: bool, distance: float) -> tuple[int, float]:
    """Leave the best match and its ties among the first units of ``index.found``, with their mismatch as ``squared``.

    Gives the number of those units and the least mismatch. The ring searched widens until it holds a
    match and everything that could tie with it.
    """
    index, site = outbreak.index, outbreak.sites[source]
    bars = GONE | QUARANTINED * direct
    nearest, farthest = distance_bounds(index, group, site.x, site.y)
    distance = min(distance, farthest) if distance > nearest else nearest  # shifts every mismatch alike
    area = _UNITS_IN_FIRST_RING / index.grids[group].units_per_km2
    width = min(math.sqrt(area / math.pi), area / (4 * math.pi * distance + _NOT_ZERO)) + 2 * TOLERANCE_KM
    while True:
        best = math.inf
        count = find_in_ring(index, group, site.x, site.y, distance - width, distance + width)
        for i in range(count):
            found = index.found[i]
            is_barred = (outbreak.barred[found.unit] & bars != 0) | (found.unit == source)
            found.squared = math.inf if is_barred else abs(math.sqrt(found.squared) - distance)
            best = min(best, found.squared)
        if best + TOLERANCE_KM < width or width > max(distance - nearest, farthest - distance) + TOLERANCE_KM:
            return count, best
        width = min(width * _WIDENING, best + 2 * TOLERANCE_KM)


@jit
def choose_recipient(outbreak: Outbreak, source: int, group: int, direct: bool, distance: float, key: int) -> int:
    """The unit of this production type that best matches the distance, or -1 if the contact is dropped."""
    count, best = _search(outbreak, source, group, direct, distance)
    if best == math.inf:
        return -1
    sites, ties, tied = outbreak.sites, outbreak.ties, 0
    for i in range(count):
        unit = outbreak.index.found[i].unit
        if outbreak.index.found[i].squared <= best + TOLERANCE_KM and may_move(
            outbreak.zones, source, unit, not outbreak.parameters.naadsm_rules
        ):
            place = tied  # kept in the order of the file, on which test mode depends
            while place > 0 and sites[ties[place - 1]].number > sites[unit].number:
                ties[place] = ties[place - 1]
                place -= 1
            ties[place] = unit
            tied += 1
    chosen, animals = -1, 0
    for i in range(tied):
        size = sites[ties[i]].animals
        animals += size
        if happens(outbreak, fork(key, sites[ties[i]].number), size / animals):
            chosen = ties[i]
    return chosen

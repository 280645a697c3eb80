"""Take one connected area out of a zone. The other areas stay as they are drawn."""

import math

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial.discs import Index, find_within, set_mark
from naadsm_dist.herd.categories import TOLERANCE_KM
from naadsm_dist.herd.control.zone_shapes import SQUARES, Zones, area_of, list_for_counting, offset, square_of


@jit
def _take_off_grid(zones: Zones, focus: int, zone: int) -> None:
    """Remove a focus from the list of those in its square."""
    row, column = square_of(zones, focus, zone)
    drawn, at = zones.drawn, zones.squares[zone, row, column]
    if drawn[at].unit == focus:
        zones.squares[zone, row, column] = drawn[at].next
        return
    while drawn[drawn[at].next].unit != focus:
        at = drawn[at].next
    drawn[at].next = drawn[drawn[at].next].next


@jit
def _focus_that_reaches(zones: Zones, unit: int, zone: int) -> int:
    """Find a focus on the grid whose circle reaches a unit, or give -1. Circles can overlap where polygons do not."""
    row, column = square_of(zones, unit, zone)
    for square in range(9):
        at = zones.squares[zone, (row + square // 3 - 1) % SQUARES, (column + square % 3 - 1) % SQUARES]
        while at:
            dx, dy = offset(zones, unit, zones.drawn[at].unit)
            if dx * dx + dy * dy <= (zones.radii[zone] + TOLERANCE_KM) ** 2:
                return zones.drawn[at].unit
            at = zones.drawn[at].next
    return -1


@jit
def _set_depth(zones: Zones, unit: int) -> None:
    """Count the zones that a unit is still inside, from the outermost inwards."""
    depth, count = 0, len(zones.radii)
    while depth < count and zones.places[unit, count - 1 - depth].focus:
        depth += 1
    zones.depth[unit] = depth


@jit
def erase_area(zones: Zones, index: Index, root: int, zone: int) -> None:
    """Erase the area that the focus ``root`` stands for, and list its units to be counted anew."""
    west = south = math.inf
    east = north = -math.inf
    focus, is_first = root, True
    while is_first or focus != root:
        site = zones.sites[focus]
        west, east, south, north = min(west, site.x), max(east, site.x), min(south, site.y), max(north, site.y)
        _take_off_grid(zones, focus, zone)
        focus, is_first = zones.areas[focus, zone].next_focus, False
    reach = math.sqrt((east - west) ** 2 + (north - south) ** 2) / 2 + zones.radii[zone] + 2 * TOLERANCE_KM
    first = zones.joined_count
    for i in range(find_within(index, (west + east) / 2, (south + north) / 2, reach)):
        unit = index.found[i].unit
        if zones.places[unit, zone].focus and area_of(zones, unit, zone) == root:
            list_for_counting(zones, unit)
    for i in range(first, zones.joined_count):
        unit = zones.joined[i]
        place = zones.places[unit, zone]
        place.area = place.parent = 0
        place.focus = _focus_that_reaches(zones, unit, zone) + 1
        set_mark(zones.settled, zone, unit, place.focus != 0)
        _set_depth(zones, unit)

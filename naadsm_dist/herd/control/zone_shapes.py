"""The shape of the zones (A7.4): which zone each unit is in, and which areas are connected.

A unit belongs to a zone if it is within the radius of a focus, or in a hole. Areas merge, and holes
close, as the 20-sided polygons around the foci overlap. No polygon is ever built. Lines between the
centres of overlapping polygons stay inside the zone, so a unit outside every circle is in a hole
exactly when some loop of such lines goes round it. Each new line that closes a loop is therefore
followed by a search inside that loop, with a spanning tree of the foci supplying the rest of it.

A focus whose polygon is covered by those around it changes nothing, so it is not drawn. This keeps the
number of neighbours small, however many foci there are.

Zone 0 is the innermost, and the number after the last is the background.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.buffers import doubled_results
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial.discs import Index, clear_marks_near, find_unmarked, new_marks, set_mark
from naadsm_dist.compiled.spatial.grids import smaller
from naadsm_dist.compiled.structs import Records, record, records
from naadsm_dist.herd.categories import SIDES, TOLERANCE_KM

_SIDE_ANGLE = 2 * math.pi / SIDES
_APOTHEM = math.cos(_SIDE_ANGLE / 2)  # in radii: from a polygon's centre to the middle of a side
_OCTANTS = 8
_COVERING = 0.95  # in radii: foci this near in every octant cover a polygon, and its circle
_NO_GAP = 1.7  # in radii, under the root of 3: circles on a triangle's corners cover it if no side is longer
SQUARES = 128  # the rows, and the columns, of the grid of foci; beyond them it wraps round

# How one unit stands in one zone. Links hold a unit plus 1, so that zeros are the clean state.
PLACE = record(
    focus="i4",  # the focus through which the unit belongs to the zone
    area="i4",  # foci only: the union-find parent among foci of one connected area
    parent="i4",  # foci only: the parent in the spanning tree of overlapping foci
    on_path="i4",  # foci only: its position from 1 on the path that _tree_path is following
)
# A focus as one zone is drawn around it. Next is the position in ``drawn`` of the one before it in its square, or 0.
_DRAWN = record(x="f8", y="f8", unit="i4", zone="i4", next="i8")
# What lifting needs to know of a focus. Those of one area form a circular list, and its root has the area's last case.
_AREA = record(next_focus="i4", last_case="i4")


@dataclass
class Zones:
    """The zones as they are drawn so far, and the work space for drawing more."""

    radii: NDArray[np.float64]
    sites: Records  # with the x and y of each unit
    places: Records  # [unit, zone]
    areas: Records  # likewise; empty unless zones are lifted
    settled: NDArray[np.int64]  # by zone: marks the units inside it that are not foci, which no new focus affects
    depth: NDArray[np.int16]  # how many zones a unit is inside
    counted_depth: NDArray[np.int16]  # the depth at which the daily record has counted the unit
    drawn: Records  # from position 1, in order of time
    squares: NDArray[np.int32]  # [zone, row, column]: the latest of those in a square as wide as a polygon, or 0
    joined: NDArray[np.int32]  # a unit is added each time it joins a zone, or leaves one
    # Work space for the focus that is being drawn: see _find_neighbours and _tree_path.
    neighbours: NDArray[np.int64]
    nearest: NDArray[np.int64]
    nearest_squared: NDArray[np.float64]
    loop: NDArray[np.int64]
    joined_count: int = 0
    drawn_count: int = 0


def new_zones(radii: list[float], sites: Records, room: int, *, are_lifted: bool) -> Zones:
    """Make zones of these radii in km, innermost first, with no focus yet but room at first for ``room``."""
    units, zones = len(sites), len(radii)
    return Zones(
        radii=np.array(radii, float),
        sites=sites,
        places=records((units, zones), PLACE),
        areas=records((units if are_lifted else 0, zones), _AREA),
        settled=new_marks(zones, units),
        depth=np.zeros(units, np.int16),
        counted_depth=np.zeros(units, np.int16),
        drawn=records(room + 1, _DRAWN),
        squares=np.zeros((zones, SQUARES, SQUARES), np.int32),
        joined=np.empty(units * zones, np.int32),
        neighbours=np.empty(units, np.int64),
        nearest=np.empty(_OCTANTS, np.int64),
        nearest_squared=np.empty(_OCTANTS),
        loop=np.empty(units + 3, np.int64),
    )


@jit
def square_of(zones: Zones, unit: int, zone: int) -> tuple[int, int]:
    """Give the row and column of the square that a unit lies in, on the grid by which nearby foci are found."""
    site, width = zones.sites[unit], 2 * zones.radii[zone]
    return math.floor(site.y / width) % SQUARES, math.floor(site.x / width) % SQUARES


@jit
def clear_zones(zones: Zones) -> None:
    """Remove every focus, and put all units back in the background."""
    for i in range(zones.joined_count):
        unit = zones.joined[i]
        zones.depth[unit] = zones.counted_depth[unit] = 0
        for zone in range(len(zones.radii)):
            place = zones.places[unit, zone]
            place.focus = place.area = place.parent = 0
            clear_marks_near(zones.settled, zone, unit)
    for i in range(1, zones.drawn_count + 1):
        row, column = square_of(zones, zones.drawn[i].unit, zones.drawn[i].zone)
        zones.squares[zones.drawn[i].zone, row, column] = 0
    zones.joined_count = zones.drawn_count = 0


@jit
def zone_of(zones: Zones, unit: int) -> int:
    """Give the innermost zone that a unit is in. For the background, that is the number of zones."""
    return len(zones.radii) - zones.depth[np.uint64(unit)]


@jit
def area_of(zones: Zones, unit: int, zone: int) -> int:
    """Give the focus that stands for a unit's connected area of a zone, which is the same for all units in that area.

    The unit must be inside the zone.
    """
    places = zones.places
    focus = places[unit, zone].area - 1 if places[unit, zone].area else places[unit, zone].focus - 1
    while places[focus, zone].area - 1 != focus:
        places[focus, zone].area = places[places[focus, zone].area - 1, zone].area
        focus = places[focus, zone].area - 1
    return focus


@jit
def may_move(zones: Zones, source: int, recipient: int, background_may_enter: bool) -> bool:
    """Tell whether the zones allow a contact: it must stay in one area, or go one level inward within it (A4.1).

    From the background, it may go into the outermost zone only if ``background_may_enter``.
    """
    here, there = zone_of(zones, source), zone_of(zones, recipient)
    if there != here and there != here - 1:
        return False
    if here == len(zones.radii):
        return there == here or background_may_enter
    return area_of(zones, source, here) == area_of(zones, recipient, here)


@jit
def _merge(zones: Zones, one: int, other: int, zone: int) -> None:
    """Make one connected area of the areas that two units are in."""
    one, other = area_of(zones, one, zone), area_of(zones, other, zone)
    zones.places[one, zone].area = other + 1
    if len(zones.areas):  # exchanging two links joins two circular lists
        first, second = zones.areas[one, zone], zones.areas[other, zone]
        first.next_focus, second.next_focus = second.next_focus, first.next_focus


@jit
def list_for_counting(zones: Zones, unit: int) -> None:
    """Note that a unit's zone may have changed."""
    if zones.joined_count == len(zones.joined):  # only if zones are lifted
        zones.joined = doubled_results(zones.joined)
    zones.joined[zones.joined_count] = unit
    zones.joined_count += 1


@jit
def _join(zones: Zones, unit: int, focus: int, zone: int) -> None:
    """Put a unit in a zone, as part of this focus's area."""
    zones.places[unit, zone].focus = focus + 1
    set_mark(zones.settled, zone, unit, not zones.places[unit, zone].area)
    zones.depth[unit] = max(zones.depth[unit], len(zones.radii) - zone)
    list_for_counting(zones, unit)


@jit
def offset(zones: Zones, start: int, end: int) -> tuple[float, float]:
    """Give the km east and north from one unit to another."""
    return zones.sites[end].x - zones.sites[start].x, zones.sites[end].y - zones.sites[start].y


@jit
def _overlap(dx: float, dy: float, radius: float) -> bool:
    """Tell whether the polygons of two foci this far apart overlap.

    Two equal polygons overlap when the offset between them lies in one of twice the size.
    """
    squared, width = dx * dx + dy * dy, 2 * radius * _APOTHEM
    if squared < width**2 or squared >= (2 * radius) ** 2:
        return squared < width**2
    return math.sqrt(squared) * math.cos(math.atan2(dy, dx) % _SIDE_ANGLE - _SIDE_ANGLE / 2) < width


@jit
def _octant(dx: float, dy: float) -> int:
    """Give the eighth of the circle that an offset points into, from 0 to 7 anticlockwise from the east."""
    is_south = dy < 0
    is_turned = ((dx < 0) & (dy >= 0)) | ((dx > 0) & is_south)  # into the second or the fourth quarter
    is_steep, is_flat = abs(dy) > abs(dx), abs(dx) > abs(dy)
    return 4 * is_south + 2 * is_turned + ((is_turned & is_flat) | ((not is_turned) & is_steep))


@jit
def _circles_cover_triangle(ax: float, ay: float, bx: float, by: float, radius: float) -> bool:
    """Tell whether circles on the corners of a triangle cover it, and so leave no hole.

    The corners are at the origin, a and b, and none is more than twice the radius from another.
    """
    a, b, c = ax * ax + ay * ay, bx * bx + by * by, (ax - bx) ** 2 + (ay - by) ** 2
    is_acute = 2 * max(a, b, c) < a + b + c
    return not is_acute or a * b * c <= (2 * radius * (ax * by - ay * bx)) ** 2


@jit
def _inside_loop(zones: Zones, corners: int, unit: int) -> bool:
    """Tell whether a unit lies inside the polygon formed by the first ``corners`` foci of ``loop``."""
    inside = False
    x0, y0 = offset(zones, unit, zones.loop[corners - 1])
    for i in range(corners):
        x1, y1 = offset(zones, unit, zones.loop[i])
        if (y0 > 0) != (y1 > 0) and (x0 * y1 - x1 * y0 > 0) == (y1 > y0):
            inside = not inside
        x0, y0 = x1, y1
    return inside


@jit
def _fill_loop(zones: Zones, index: Index, corners: int, focus: int, zone: int) -> None:
    """Add to the focus's area the units, and the separate areas, that ``loop`` goes round."""
    west = south = math.inf
    east = north = -math.inf
    for i in range(corners):
        site = zones.sites[zones.loop[i]]
        west, east, south, north = min(west, site.x), max(east, site.x), min(south, site.y), max(north, site.y)
    reach = math.sqrt((east - west) ** 2 + (north - south) ** 2) / 2
    for i in range(find_unmarked(index, zones.settled, zone, (west + east) / 2, (south + north) / 2, reach)):
        unit = index.found[i].unit
        place = zones.places[unit, zone]
        is_island = place.area != 0 and area_of(zones, unit, zone) != area_of(zones, focus, zone)
        if (is_island or place.focus == 0) and _inside_loop(zones, corners, unit):
            if is_island:
                _merge(zones, unit, focus, zone)
            else:
                _join(zones, unit, focus, zone)


@jit
def _tree_path(zones: Zones, start: int, end: int, zone: int) -> int:
    """Put the foci on the spanning tree's path from ``start`` to ``end`` in ``loop``.

    Give their number, or 0 if no tree holds both.
    """
    places, corners = zones.places, 0
    focus = start
    while focus >= 0:
        zones.loop[corners] = focus
        corners += 1
        places[focus, zone].on_path = corners
        focus = places[focus, zone].parent - 1
    focus, descent = end, 0
    while focus >= 0 and not places[focus, zone].on_path:
        focus, descent = places[focus, zone].parent - 1, descent + 1
    ascent = places[focus, zone].on_path if focus >= 0 else 0
    for i in range(corners):
        places[zones.loop[i], zone].on_path = 0
    if not ascent:
        return 0
    focus = end
    for i in range(descent):
        zones.loop[ascent + descent - 1 - i] = focus
        focus = places[focus, zone].parent - 1
    return ascent + descent


@jit
def _graft(zones: Zones, focus: int, onto: int, zone: int) -> None:
    """Hang the focus's tree from the focus ``onto``, turning round the links on its way to the root."""
    while focus >= 0:
        above = zones.places[focus, zone].parent - 1
        zones.places[focus, zone].parent = onto + 1
        focus, onto = above, focus


@jit
def _link(zones: Zones, index: Index, focus: int, neighbour: int, linked: int, zone: int) -> None:
    """Add the line from a new focus to a neighbour, and fill any hole that it closes.

    ``linked`` is a neighbour to which the focus already has a line, or -1.
    """
    if linked >= 0:
        (ax, ay), (bx, by) = offset(zones, focus, linked), offset(zones, focus, neighbour)
        if _overlap(ax - bx, ay - by, zones.radii[zone]):  # only this triangle can be newly enclosed
            if not _circles_cover_triangle(ax, ay, bx, by, zones.radii[zone]):
                zones.loop[0], zones.loop[1], zones.loop[2] = focus, linked, neighbour
                _fill_loop(zones, index, 3, focus, zone)
            return
    _merge(zones, focus, neighbour, zone)
    corners = _tree_path(zones, focus, neighbour, zone)
    if corners:
        _fill_loop(zones, index, corners, focus, zone)
    else:
        _graft(zones, focus, neighbour, zone)


@jit
def _list_foci_near(zones: Zones, focus: int, zone: int) -> int:
    """Put in ``neighbours`` where those foci are in ``drawn`` whose circles overlap a new one's; give their number."""
    site, count, limit = zones.sites[focus], 0, (2 * zones.radii[zone]) ** 2
    row, column = square_of(zones, focus, zone)
    for square in range(9):
        at = zones.squares[zone, (row + square // 3 - 1) % SQUARES, (column + square % 3 - 1) % SQUARES]
        while at:
            other = zones.drawn[np.uint64(at)]
            zones.neighbours[np.uint64(count)] = at
            count += (other.x - site.x) ** 2 + (other.y - site.y) ** 2 < limit
            at = other.next
    return count


@jit
def _find_neighbours(zones: Zones, focus: int, zone: int) -> int:
    """Find the foci whose polygons overlap that of a new focus.

    The nearest in each octant goes in ``nearest``. Those far enough from the focus to leave a gap go in
    ``neighbours``, and their number is given.
    """
    site, radius, count = zones.sites[focus], zones.radii[zone], 0
    for octant in range(_OCTANTS):
        zones.nearest[octant], zones.nearest_squared[octant] = -1, math.inf
    for i in range(_list_foci_near(zones, focus, zone)):
        drawn = zones.drawn[zones.neighbours[i]]
        other, dx, dy = drawn.unit, drawn.x - site.x, drawn.y - site.y
        if _overlap(dx, dy, radius):
            squared, octant = dx * dx + dy * dy, _octant(dx, dy)
            zones.neighbours[count] = other
            count += squared > (_NO_GAP * radius) ** 2
            zones.nearest[octant] += (squared < zones.nearest_squared[octant]) * (other - zones.nearest[octant])
            zones.nearest_squared[octant] = smaller(squared, zones.nearest_squared[octant])
    return count


@jit
def _is_covered(zones: Zones, zone: int) -> bool:
    """Tell whether the neighbours just found cover the new focus's polygon, so that it need not be drawn."""
    farthest = 0.0
    for octant in range(_OCTANTS):
        farthest = max(farthest, zones.nearest_squared[octant])
    return farthest <= (_COVERING * zones.radii[zone]) ** 2


@jit
def _put_on_grid(zones: Zones, focus: int, zone: int) -> None:
    """Add a focus to those that are drawn, as the latest in its square."""
    zones.drawn_count += 1
    if zones.drawn_count == len(zones.drawn):
        zones.drawn = doubled_results(zones.drawn)
    row, column = square_of(zones, focus, zone)
    drawn = zones.drawn[zones.drawn_count]
    drawn.x, drawn.y, drawn.unit, drawn.zone = zones.sites[focus].x, zones.sites[focus].y, focus, zone
    drawn.next, zones.squares[zone, row, column] = zones.squares[zone, row, column], zones.drawn_count


@jit
def _draw(zones: Zones, index: Index, focus: int, zone: int) -> None:
    """Draw one zone around a focus: enter the focus in the grid, and take in the units within the radius."""
    place, site = zones.places[focus, zone], zones.sites[focus]
    place.area = focus + 1
    set_mark(zones.settled, zone, focus, False)
    if len(zones.areas):
        zones.areas[focus, zone].next_focus, zones.areas[focus, zone].last_case = focus, 0
    _put_on_grid(zones, focus, zone)
    if place.focus:  # in a filled hole, it may touch no other polygon
        _merge(zones, focus, place.focus - 1, zone)
    for i in range(find_unmarked(index, zones.settled, zone, site.x, site.y, zones.radii[zone] + TOLERANCE_KM)):
        if not zones.places[index.found[i].unit, zone].focus:
            _join(zones, index.found[i].unit, focus, zone)


@jit
def add_focus(zones: Zones, index: Index, focus: int) -> None:
    """Draw every zone around a unit, unless it is drawn there already."""
    for zone in range(len(zones.radii)):
        if zones.places[focus, zone].area:
            continue
        count = _find_neighbours(zones, focus, zone)
        if _is_covered(zones, zone):
            continue
        _draw(zones, index, focus, zone)
        # Neighbours in the same direction nearly always overlap each other, which spares the search for a loop.
        previous = -1
        for octant in range(_OCTANTS):
            neighbour = zones.nearest[octant]
            if neighbour >= 0:
                _link(zones, index, focus, neighbour, previous, zone)
                previous = neighbour
        for i in range(count):
            neighbour = zones.neighbours[i]
            nearest = zones.nearest[_octant(*offset(zones, focus, neighbour))]
            if neighbour != nearest:
                _link(zones, index, focus, neighbour, nearest, zone)

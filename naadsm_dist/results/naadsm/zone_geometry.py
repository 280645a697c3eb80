"""The area and perimeter of the zones, worked out from the foci when they are asked for."""

import numpy as np
import shapely
from numpy.typing import NDArray

from naadsm_dist.herd.categories import SIDES

AREA, PERIMETER, SEPARATE_AREAS = range(3)
_ANGLES = np.arange(SIDES) * 2 * np.pi / SIDES
_CORNERS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def grown(shape: shapely.Geometry, centres: NDArray[np.float64], radius: float) -> shapely.Geometry:
    """Add to a zone's shape a polygon of this radius around each centre, and fill any holes."""
    union = shapely.union(shape, shapely.union_all(shapely.polygons(centres[:, None] + radius * _CORNERS)))
    parts = shapely.get_parts(union)
    if not shapely.get_num_interior_rings(parts).any():
        return union
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))


def measure_zones(
    centres: NDArray[np.float64], new_foci: NDArray[np.int_], radii: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Measure one iteration's zones on each day, as [day, zone, measure]: area, perimeter and separate areas.

    ``centres`` are the positions of its foci in order of time, and ``new_foci`` says how many are new each day.
    """
    measures = np.zeros((len(new_foci), len(radii), 3))
    ends = np.cumsum(new_foci)
    for zone, radius in enumerate(radii):
        shape = shapely.Polygon()
        for day in np.flatnonzero(new_foci):
            shape = grown(shape, centres[ends[day] - new_foci[day] : ends[day]], radius)
            measures[day:, zone] = shape.area, shape.length, shapely.get_num_geometries(shape)
    measures[:, :, AREA] = np.diff(measures[:, :, AREA], axis=1, prepend=0)  # each excludes the zones inside it
    return measures.round(6)  # or a focus that changes nothing could set a new maximum by a rounding error

"""Choose the plane on which distances and bearings are measured."""

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import note
from naadsm_dist.formats.population.places import Outliers
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.population.projection import (
    Coordinates,
    default_projection,
    distortion,
    equidistant_projection,
    turning,
)

_TOLERATED = 0.05
_TOLERATED_TURN, _NOTED_TURN = 5, 20  # degrees: that remote units add, and in all


def _for_true_distances(
    latitude: Coordinates, longitude: Coordinates, far: NDArray[np.bool_], error: float, said: str, remote: str
) -> str | None:
    better = equidistant_projection(latitude[~far], longitude[~far])
    if (left := distortion(better, latitude, longitude)) > error / 2:
        return None
    note(f"{said}, so one that is true to {max(left, 0.01):.0%} is used; the most remote unit is on {remote}")
    return better


def _without_strays(usual: str, outliers: Outliers, name: str, remote: str) -> str:
    """NAADSM's plane for the other units, if the remote ones look mistaken or turn its north."""
    rest = outliers.latitude[~outliers.far], outliers.longitude[~outliers.far]
    own = default_projection(*rest)
    turn = turning(usual, *rest) - turning(own, *rest)
    if own == usual or (turn <= _TOLERATED_TURN and not any(rows.any() for rows in outliers.mistakes.values())):
        return usual
    effect = f"turn north by {turn:.0f}°" if turn > _TOLERATED_TURN else "shift the map"
    note(
        f"{name}: units far from the rest would {effect} on the projection that NAADSM would choose, "
        f"so it is chosen without them; the most remote unit is on {remote}"
    )
    return own


def plane_for(outliers: Outliers, rows: NDArray[np.int64], stated: str, problems: Problems) -> str:
    """NAADSM's, unless it is wrong for most herds: it follows the extreme ones, so one stray row can make it so."""
    latitude, longitude, far = outliers.latitude, outliers.longitude, outliers.far
    plane, remote = stated or default_projection(latitude, longitude), problems.as_row(rows[outliers.distance.argmax()])
    which = f"{problems.name}: {'its PROJ4' if stated else 'the projection that NAADSM would choose'}"
    if (error := distortion(plane, latitude, longitude)) > _TOLERATED:
        said = f"{which} misstates distances by up to {error:.0%}"
        if not stated and (better := _for_true_distances(latitude, longitude, far, error, said, remote)):
            return better
        note(said)
    if not stated and far.any():
        plane = _without_strays(plane, outliers, problems.name, remote)
    if (turn := turning(plane, latitude, longitude)) > _NOTED_TURN:
        note(f"{which} turns north by about {turn:.0f}° at most units, and any wind sector with it")
    return plane

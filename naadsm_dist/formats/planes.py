"""Choose the plane on which a herd list's distances are measured."""

import numpy as np

from naadsm_dist.errors import note
from naadsm_dist.formats.pieces import Arrays
from naadsm_dist.formats.places import remoteness
from naadsm_dist.formats.problems import Problems
from naadsm_dist.population.projection import Coordinates, default_projection, distortion, equidistant_projection

_TOLERATED = 0.05


def plane_for(latitude: Coordinates, longitude: Coordinates, units: Arrays, stated: str, problems: Problems) -> str:
    """NAADSM's, unless that distorts most distances: it follows the extreme units, so one stray row can."""
    usual = stated or default_projection(latitude, longitude)
    if (error := distortion(usual, latitude, longitude)) <= _TOLERATED:
        return usual
    said = f"{problems.name}: {'its PROJ4' if stated else 'the projection that NAADSM would choose'} misstates"
    said += f" distances by up to {error:.0%}"
    _, distance, far = remoteness(latitude, longitude)
    better = equidistant_projection(latitude[~far], longitude[~far])
    if stated or (left := distortion(better, latitude, longitude)) > error / 2:
        note(said)
        return usual
    remote = problems.as_row(units["row"][np.argmax(distance)])
    note(f"{said}, so one that is true to {max(left, 0.01):.0%} is used; the most remote unit is on {remote}")
    return better

"""What the wind can do from each source: the units at risk from it, and its chance of a day with no candidate.

These depend on the source and the airborne rules alone. So they are worked out once, and kept from one iteration to the
next in a pool that is emptied when it is full.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.structs import Records, record, records

FORMS = 2  # linear and exponential
# Risks have serial numbers from 1, and those of a plume run from first up to end. Zeros mean that nothing is known.
_PLUME = record(calm="f8", first="i8", end="i8")
# The probability of an adequate exposure of one unit, by one form, at a prevalence of 1.
_RISK = record(probability="f8", target="i4", form="i4")
_POOL = record(made="i8", forgotten="i8")  # counts of risks
_LEAST_ROOM = 2**19


@dataclass
class Plumes:
    """The plumes that are known so far. Several outbreaks can share them, so all that changes is in an array."""

    size_factors: NDArray[np.float64]  # by unit
    sources: Records  # by unit
    risks: Records  # those that are not forgotten
    pool: Records  # one record


def new_plumes(size_factors: NDArray[np.float64]) -> Plumes:
    """Make room for the plumes of units with these size factors. Any one plume fits."""
    units = len(size_factors)
    room = max(FORMS * units, min(_LEAST_ROOM, FORMS * units**2))
    return Plumes(size_factors, records(units, _PLUME), np.empty(room, _RISK), records(1, _POOL))

"""Work out the risk that a map shows, which leaves out the iterations in which a unit started infected.

The stored ``unit_risk`` counts an index case as infected, so by itself it shows where outbreaks were made to start.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.plots.map_parts.index_cases import Starts
from naadsm_dist.analysis.streaming import Values, loaded
from naadsm_dist.errors import InputError
from naadsm_dist.results.points import CONFIG_JSON

INFECTED = "infected"
_MOST_READ = 2 * 10**6  # values at once, unless one point has more


class _Point(NamedTuple):
    """What the results hold about one point's units."""

    position: int  # along scenario
    counts: dict[str, Values]  # by fate: the number of iterations in which each unit met it
    first_cases: NDArray[np.int64] | None  # each iteration's ``index_unit``


def _read(results: xr.Dataset, points: NDArray[np.int64]) -> Iterator[_Point]:
    """Read some points, as many at once as take little memory."""
    risk = results["unit_risk"].variable.transpose("scenario", "fate", "unit")
    step = max(1, _MOST_READ // max(risk[0].size, results.sizes["iteration"]))
    for some in np.split(points, range(step, len(points), step)):
        counts = loaded(risk[some]) * results.sizes["iteration"]
        counts = np.where(np.abs(counts - counts.round()) < 1e-6, counts.round(), counts)
        firsts = loaded(results["index_unit"].variable.isel(scenario=some)) if "index_unit" in results else None
        for row, position in enumerate(some.tolist()):
            by_fate = dict(zip(results["fate"].values.tolist(), counts[row], strict=True))
            yield _Point(position, by_fate, None if firsts is None else firsts[row].astype(np.int64))


def _has_every_iteration(results: xr.Dataset, infected: Values) -> bool:
    """Say whether the results have all the iterations behind ``unit_risk``, which a selection does not change."""
    count = results.sizes["iteration"]
    recorded = json.loads(results.attrs.get(CONFIG_JSON, "{}")).get("iterations", count)
    return recorded == count == results["iteration"].values.max() and bool((infected == infected.round()).all())


def _starts_of(results: xr.Dataset, starts: Starts, point: _Point) -> tuple[NDArray[np.bool_], Values | None]:
    """Mark a point's units that always start infected, and count how often each of the others was drawn to.

    The counts are None if the results no longer tell, as after some of their units or iterations were selected.
    """
    fixed = np.zeros(results.sizes["unit"], bool)
    try:
        infected = point.counts[INFECTED]
        fixed = starts.fixed(point.position) & (infected > 0)  # a unit of a type with no disease stays well
        drawn = np.bincount(starts.drawn(point.position, point.first_cases).ravel(), minlength=len(fixed))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError):
        return fixed, None
    if drawn.any() and (len(drawn) > len(fixed) or not _has_every_iteration(results, infected)):
        return fixed, None
    drawn[starts.marked & (infected == 0)] = 0  # a marked herd can be drawn even if its type has no disease
    return fixed, drawn.astype(float) if (drawn <= infected).all() else None


@dataclass(frozen=True)
class Risks:
    """Each unit's risk of one fate under one option."""

    shares: Values  # of the iterations that count for the unit; 0 if none does
    always_starts: NDArray[np.bool_]  # the units that started infected in every iteration
    sometimes_starts: bool  # whether some other unit did in some iterations
    most_included: float  # the greatest share of a unit's iterations that it started, and that are still counted
    is_known: bool  # whether it is known which units started infected

    @classmethod
    def of(cls, results: xr.Dataset, starts: Starts, points: NDArray[np.int64], fate: str) -> Self:
        """Pool some points, leaving out of each unit's risk the iterations that it started, as far as that is exact.

        An index case is always infected, so those iterations can be taken from that count. Whether it was also
        detected, destroyed or vaccinated is not stored, so for those fates only a point's fixed ones are left out.
        """
        iterations, is_known = results.sizes["iteration"], True
        met, counted, included = np.zeros((3, results.sizes["unit"]))
        for point in _read(results, points):
            fixed, drawn = _starts_of(results, starts, point)
            met += np.where(fixed, 0, point.counts[fate])
            counted += np.where(fixed, 0, iterations)
            if drawn is None:
                is_known = False
            elif fate == INFECTED:
                met -= drawn
                counted -= drawn
            else:
                included += drawn
        always = counted == included
        sometimes = ~always & (counted - included < len(points) * iterations)
        shares, included = np.where(always, 0, [met, included] / np.maximum(counted, 1))
        return cls(shares, always, bool(sometimes.any()), float(included.max()), is_known)

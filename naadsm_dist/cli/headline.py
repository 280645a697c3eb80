"""Print the small table at the end of a run. The store is read a block at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.statistics import percentiles_of
from naadsm_dist.results.points import point_values
from naadsm_dist.results.store.format import open_root

_MEASURES = {
    "Disease (days)": "disease_duration",
    "Length (days)": "last_day",
    "Units infected": "total_units_infected",
    "Units destroyed": "total_units_destroyed",
    "Units vaccinated": "total_units_first_vaccinated",
    "Vaccinations": "total_units_vaccinated",
}
_MOST_SCENARIOS = 24
_DURATION = "disease_duration"


def _totals(array: Any, scenarios: slice) -> NDArray[np.int64]:
    """Read a stored array for these scenarios as [scenario, iteration], summed over its other dimensions."""
    width, rest = array.chunks[1], tuple(range(2, array.ndim))
    return np.hstack([array[scenarios, at : at + width].sum(rest) for at in range(0, array.shape[1], width)])


def _values(root: Any, name: str) -> NDArray[Any]:
    """Read one measure as [scenario, iteration]. A duration that was not reached counts as the days simulated."""
    values = _totals(root[name], slice(None))
    return np.where(np.isnan(values), _totals(root["last_day"], slice(None)), values) if name == _DURATION else values


def _cells(values: NDArray[np.float64], width: int) -> str:
    """Write figures side by side in cells of this width, with at most one decimal place."""
    return "".join(f"{f'{value:,.1f}'.removesuffix('.0'):>{width}}" for value in values)


def print_headline(path: Path, varied: Mapping[str, Any]) -> None:
    """Print a finished run's main outcomes, and any cautions about them.

    One scenario gets its medians and its 5th and 95th percentiles. Several get their medians, unless there are too
    many to list.
    """
    root = open_root(path)
    measures = {label: name for label, name in _MEASURES.items() if name in root}
    scenarios, iterations = root["cut_off"].shape
    height = root["cut_off"].chunks[0]
    bands = [slice(at, at + height) for at in range(0, scenarios, height)]
    cut_off = np.concatenate([_totals(root["cut_off"], band).sum(axis=1) for band in bands])
    if scenarios == 1:
        print(f"\n{'':<18}{'median':>10}{'5%':>10}{'95%':>10}")
        for label, name in measures.items():
            print(f"{label:<18}" + _cells(percentiles_of(_values(root, name), [50, 5, 95])[:, 0], 10))
    elif scenarios <= _MOST_SCENARIOS:
        medians = [percentiles_of(_values(root, name), [50])[0] for name in measures.values()]
        print("\nMedians\nscenario" + "".join(f"{label:>17}" for label in measures) + "  Cut off")
        for number, row in enumerate(np.transpose(medians)):
            share = cut_off[number] / iterations
            cut = "<1%" if 0 < share < 0.01 else f"{share:.0%}"
            print(f"{number:>8}{_cells(row, 17)}{cut:>9}  {point_values(varied, number)}")
    else:
        print(f"\n{scenarios:,} scenarios, which vary in {', '.join(varied)}")
    if cut_off.any():
        total = scenarios * iterations
        print(f"\n{cut_off.sum():,} of {total:,} iterations were cut off by max_days: their figures are lower bounds.")
    elif any(np.isnan(_totals(root[_DURATION], band)).any() for band in bands):
        print("\nSome iterations stopped at the first detection, so the disease's duration is a lower bound.")
    if "total_animals_short" in root:
        from naadsm_dist.analysis.cautions import about_shortage, warn
        from naadsm_dist.results.store.reading import open_results

        warn(about_shortage(open_results(path)))

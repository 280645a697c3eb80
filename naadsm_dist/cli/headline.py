"""The small table at the end of a run. It reads the store a block at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.statistics import percentiles_of
from naadsm_dist.results.points import point_values
from naadsm_dist.results.store import open_root

_MEASURES = {
    "Length (days)": "last_day",
    "Units infected": "total_units_infected",
    "Units destroyed": "total_units_destroyed",
    "Units vaccinated": "total_units_vaccinated",
}
_MOST_SCENARIOS = 24


def _totals(array: Any, scenarios: slice) -> NDArray[np.int64]:
    """[scenario, iteration]"""
    width, rest = array.chunks[1], tuple(range(2, array.ndim))
    return np.hstack([array[scenarios, at : at + width].sum(rest) for at in range(0, array.shape[1], width)])


def _cells(values: NDArray[np.float64], width: int) -> str:
    return "".join(f"{f'{value:,.1f}'.removesuffix('.0'):>{width}}" for value in values)


def print_headline(path: Path, varied: Mapping[str, Any]) -> None:
    root = open_root(path)
    measures = {label: name for label, name in _MEASURES.items() if name in root}
    (scenarios, iterations), height = root["cut_off"].shape, root["cut_off"].chunks[0]
    if scenarios == 1:
        print(f"\n{'':<18}{'median':>10}{'5%':>10}{'95%':>10}")
        for label, name in measures.items():
            print(f"{label:<18}" + _cells(percentiles_of(_totals(root[name], slice(1)), [50, 5, 95])[:, 0], 10))
    elif scenarios <= _MOST_SCENARIOS:
        medians = [percentiles_of(_totals(root[name], slice(None)), [50])[0] for name in measures.values()]
        print("\nMedians\nscenario" + "".join(f"{label:>18}" for label in measures))
        for number, row in enumerate(np.transpose(medians)):
            print(f"{number:>8}{_cells(row, 18)}  {point_values(varied, number)}")
    else:
        print(f"\n{scenarios:,} scenarios, which vary in {', '.join(varied)}")
    bands = (slice(at, at + height) for at in range(0, scenarios, height))
    if cut_off := sum(int(_totals(root["cut_off"], band).sum()) for band in bands):
        total = scenarios * iterations
        print(f"\n{cut_off:,} of {total:,} iterations were cut off by max_days: their figures are lower bounds.")

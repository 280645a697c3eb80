"""Print the small table at the end of a run. The store is read a block at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.currency import MIXED, common_currency, currencies_in
from naadsm_dist.analysis.statistics import percentiles_of
from naadsm_dist.results.points import CHANGES, point_values
from naadsm_dist.results.store.format import open_root

_MEASURES = {
    "Disease (days)": "disease_duration",
    "Length (days)": "last_day",
    "Freedom (day)": "free_day",
    "Units infected": "total_units_infected",
    "Units destroyed": "total_units_destroyed",
    "Units vaccinated": "total_units_first_vaccinated",
    "Vaccinations": "total_units_vaccinated",
}
_MOST_SCENARIOS = 24
_DURATION = "disease_duration"
_BOUNDS = {_DURATION: "last_day", "free_day": "earliest_free_day"}  # what a day counts as if it was not reached
_COST = "total_cost"


def _totals(array: Any, scenarios: slice) -> NDArray[np.int64]:
    """Read a stored array for these scenarios as [scenario, iteration], summed over its other dimensions."""
    width, rest = array.chunks[1], tuple(range(2, array.ndim))
    return np.hstack([array[scenarios, at : at + width].sum(rest) for at in range(0, array.shape[1], width)])


def _values(root: Any, name: str) -> NDArray[Any]:
    """Read one measure as [scenario, iteration]. A day that was not reached counts as its lower bound."""
    values = _totals(root[name], slice(None))
    return np.where(np.isnan(values), _totals(root[_BOUNDS[name]], slice(None)), values) if name in _BOUNDS else values


def _figure(value: float, name: str) -> str:
    """Write a figure of the measure ``name`` with at most one decimal place, or a large cost in brief."""
    if np.isnan(value):
        return "n/a"
    if name == _COST and value >= 1e6:
        return f"{value / 1e9:,.2f} bn" if value >= 1e9 else f"{value / 1e6:.2f} M"
    return f"{value:,.1f}".removesuffix(".0")


def _cost(root: Any) -> dict[str, str]:
    """Give the cost as a measure, under its label, if the scenarios name a currency for it."""
    currency = common_currency(currencies_in(root.attrs, root[CHANGES][:].tolist() if CHANGES in root else []))
    return {f"Cost ({currency})": _COST} if currency else {}


def _is_freedom_unsettled(root: Any, band: slice) -> bool:
    """Say whether any iteration of these scenarios stopped before its day of freedom was settled."""
    if "free_day" not in root:
        return False
    return bool((np.isnan(_totals(root["free_day"], band)) & ~np.isnan(_totals(root[_BOUNDS["free_day"]], band))).any())


def print_headline(path: Path, varied: Mapping[str, Any]) -> None:
    """Print a finished run's main outcomes, and any cautions about them.

    One scenario gets its medians and its 5th and 95th percentiles. Several get their medians, unless there are too
    many to list.
    """
    root = open_root(path)
    measures = {label: name for label, name in _MEASURES.items() if name in root}
    scenarios, iterations = root["cut_off"].shape
    if scenarios <= _MOST_SCENARIOS:
        measures |= _cost(root)
    height = root["cut_off"].chunks[0]
    bands = [slice(at, at + height) for at in range(0, scenarios, height)]
    cut_off = np.concatenate([_totals(root["cut_off"], band).sum(axis=1) for band in bands])
    if scenarios == 1:
        width = max(18, *map(len, measures))
        print(f"\n{'':<{width}}{'median':>10}{'5%':>10}{'95%':>10}")
        for label, name in measures.items():
            figures = percentiles_of(_values(root, name), [50, 5, 95])[:, 0]
            print(f"{label:<{width}}" + "".join(f"{_figure(value, name):>10}" for value in figures))
    elif scenarios <= _MOST_SCENARIOS:
        medians = [percentiles_of(_values(root, name), [50])[0] for name in measures.values()]
        widths = [max(17, len(label) + 1) for label in measures]
        print("\nMedians\nscenario" + "".join(map(str.rjust, measures, widths)) + "  Cut off")
        for number, row in enumerate(np.transpose(medians)):
            share = cut_off[number] / iterations
            cut = "<1%" if 0 < share < 0.01 else f"{share:.0%}"
            cells = "".join(map(str.rjust, map(_figure, row, measures.values()), widths))
            print(f"{number:>8}{cells}{cut:>9}  {point_values(varied, number)}")
    else:
        print(f"\n{scenarios:,} scenarios, which vary in {', '.join(varied)}")
    if cut_off.any():
        total = scenarios * iterations
        print(f"\n{cut_off.sum():,} of {total:,} iterations were cut off by max_days: their figures are lower bounds.")
    elif any(np.isnan(_totals(root[_DURATION], band)).any() for band in bands):
        print("\nSome iterations stopped at the first detection, so the disease's duration is a lower bound.")
    if any(_is_freedom_unsettled(root, band) for band in bands):
        print("\nSome iterations stopped before freedom was settled, so its day and the cost are lower bounds.")
    if f"Cost ({MIXED})" in measures:
        print("\nThe scenarios name different currencies, so their costs cannot be compared.")
    if "total_animals_short" in root:
        from naadsm_dist.analysis.cautions import about_shortage, warn
        from naadsm_dist.results.store.reading import open_results

        warn(about_shortage(open_results(path)))

"""Print the small table at the end of a run. The store is read a block at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.currency import MIXED, common_currency, currencies_in
from naadsm_dist.analysis.statistics import percentiles_of
from naadsm_dist.analysis.words.shares import percent
from naadsm_dist.results.points import CHANGES, DESIGN_POINT, point_values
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
_MOST_POOLED = 5_000_000  # iterations, which are read whole
_DURATION, _FREE_DAY = "disease_duration", "free_day"
_COST = "total_cost"


def _totals(array: Any, scenarios: slice) -> NDArray[np.int64]:
    """Read a stored array for these scenarios as [scenario, iteration], summed over its other dimensions."""
    width, rest = array.chunks[1], tuple(range(2, array.ndim))
    return np.hstack([array[scenarios, at : at + width].sum(rest) for at in range(0, array.shape[1], width)])


def _freedom(root: Any, scenarios: slice) -> tuple[NDArray[Any], bool]:
    """Read these scenarios' days of freedom as the analyses count them, and say whether any is only a bound."""
    days = _totals(root[_FREE_DAY], scenarios)
    if not np.isnan(days).any():  # as in most runs, which are so spared the import of xarray
        return days, False
    import xarray as xr

    from naadsm_dist.analysis.censoring import EARLIEST_FREE_DAY, censoring_of

    names = ("last_day", "cut_off", _FREE_DAY, EARLIEST_FREE_DAY)
    endings = xr.Dataset({name: (("scenario", "iteration"), _totals(root[name], scenarios)) for name in names})
    found = censoring_of(endings, _FREE_DAY)
    return found.values.values, bool(found.censored.any())


def _values(root: Any, name: str) -> NDArray[Any]:
    """Read one measure as [scenario, iteration]. A day that was not reached counts as its lower bound."""
    if name == _FREE_DAY:
        return _freedom(root, slice(None))[0]
    values = _totals(root[name], slice(None))
    return np.where(np.isnan(values), _totals(root["last_day"], slice(None)), values) if name == _DURATION else values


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


def _options(path: Path, varied: Mapping[str, Any], scenarios: int) -> tuple[NDArray[np.int64], dict[str, Any]]:
    """Group the scenarios as the text of ``summary`` does, as [option, point]. Give each option's values too."""
    if DESIGN_POINT not in varied:
        return np.arange(scenarios)[:, None], dict(varied)
    from naadsm_dist.analysis.options import pooled_over_design
    from naadsm_dist.results.store.reading import open_results

    options = pooled_over_design(open_results(path))
    return options.positions, {name: varied[name][options.positions[:, 0]] for name in options.labels if name in varied}


def _print_options(
    root: Any,
    measures: Mapping[str, str],
    positions: NDArray[np.int64],
    labels: Mapping[str, Any],
    cut_off: NDArray[Any],
) -> None:
    """Print the medians of each option, or for a single one its spread too. ``cut_off`` is each scenario's share."""
    count, points = positions.shape
    percentiles = [50, 5, 95] if count == 1 else [50]
    found = [
        percentiles_of(_values(root, name)[positions].reshape(count, -1), percentiles) for name in measures.values()
    ]
    over = f" over all {points:,} points" if points > 1 else ""
    if count == 1:
        corner = over.strip().capitalize()
        width = max(18, len(corner), *map(len, measures))
        print(f"\n{corner:<{width}}{'median':>10}{'5%':>10}{'95%':>10}")
        for (label, name), figures in zip(measures.items(), found, strict=True):
            print(f"{label:<{width}}" + "".join(f"{_figure(value, name):>10}" for value in figures[:, 0]))
        return
    widths = [max(17, len(label) + 1) for label in measures]
    print(f"\nMedians{over}\n{'' if over else 'scenario'}" + "".join(map(str.rjust, measures, widths)) + "  Cut off")
    for number, row in enumerate(np.concatenate(found).T):
        cut = percent(cut_off[positions[number]].mean())
        cells = "".join(map(str.rjust, map(_figure, row, measures.values()), widths))
        print(f"{'' if over else f'{number:>8}'}{cells}{cut:>9}  {point_values(labels, number)}")


def print_headline(path: Path, varied: Mapping[str, Any]) -> None:
    """Print a finished run's main outcomes, and any cautions about them.

    A design's points are pooled, for each policy. One scenario or policy gets its medians and its 5th and 95th
    percentiles. Several get their medians, unless there are too many to list.
    """
    root = open_root(path)
    measures = {label: name for label, name in _MEASURES.items() if name in root}
    scenarios, iterations = root["cut_off"].shape
    height = root["cut_off"].chunks[0]
    bands = [slice(at, at + height) for at in range(0, scenarios, height)]
    cut_off = np.concatenate([_totals(root["cut_off"], band).sum(axis=1) for band in bands])
    positions, labels = _options(path, varied, scenarios)
    if len(positions) <= _MOST_SCENARIOS and (positions.shape[1] == 1 or scenarios * iterations <= _MOST_POOLED):
        measures |= _cost(root)
        _print_options(root, measures, positions, labels, cut_off / iterations)
    else:
        print(f"\n{scenarios:,} scenarios, which vary in {', '.join(varied)}")
    if cut_off.any():
        total = scenarios * iterations
        print(f"\n{cut_off.sum():,} of {total:,} iterations were cut off by max_days: their figures are lower bounds.")
    elif any(np.isnan(_totals(root[_DURATION], band)).any() for band in bands):
        print("\nSome iterations stopped at the first detection, so the disease's duration is a lower bound.")
    if _FREE_DAY in root and any(_freedom(root, band)[1] for band in bands):
        print("\nSome iterations stopped before freedom was settled, so its day and the cost are lower bounds.")
    if f"Cost ({MIXED})" in measures:
        print("\nThe scenarios name different currencies, so their costs cannot be compared.")
    if "total_animals_short" in root:
        from naadsm_dist.analysis.cautions import about_shortage, warn
        from naadsm_dist.results.store.reading import open_results

        warn(about_shortage(open_results(path)))

"""A forecast's draws from the posterior, as the rows of a table of points."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from naadsm_dist.analysis.censoring import DURATION, EARLIEST_FREE_DAY, FREE_DAY
from naadsm_dist.analysis.forecast.ending import CLEAR_FROM, clear_from
from naadsm_dist.analysis.forecast.recorded import Forecast
from naadsm_dist.analysis.options import TABLE, design_of, seeds_of
from naadsm_dist.analysis.outcomes import BY_ITERATION, summed, totals_in
from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.analysis.weights import terms_of
from naadsm_dist.errors import InputError, note
from naadsm_dist.results.points import CHANGES, DESIGN_POINT, SEED, SWEEP_JSON, VARIED, as_label
from naadsm_dist.results.selection import varied_names
from naadsm_dist.results.under_way import FITTED, is_forecast

DRAWS_USED = "draws_used"  # an attribute of the results of ``over_draws``
_ALWAYS_KEPT = ("last_day", "cut_off", DURATION, FREE_DAY, EARLIEST_FREE_DAY, "total_units_infected")


def posterior_table(forecast: Forecast) -> pd.DataFrame:
    """Give a row for each draw, and a column for each key that it sets. A chart or a distribution is JSON."""
    if not forecast.fitted_keys:
        raise InputError("nothing was fitted for this forecast, so it has no posterior; expected one with ranges")
    rows = [
        {key: as_label(value) if isinstance(value, list | dict | bool | None) else value for key, value in row.items()}
        for row in map(json.loads, forecast.fit.changes)
    ]
    return pd.DataFrame(rows)


def varies_by_draw(results: xr.Dataset) -> bool:
    """Say whether the results are a forecast whose uncertain parameters are its draws, and not those of a design."""
    return is_forecast(results.attrs) and FITTED in results.dims and not design_of(results)


def _by_draw(results: xr.Dataset, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the draws that were run, and as many positions along ``iteration`` for each, as [draw, repeat]."""
    draw = (results["iteration"].values - 1) % count
    draws, repeats = np.unique(draw, return_counts=True)
    positions = np.argsort(draw, kind="stable")[(repeats.cumsum() - repeats)[:, None] + np.arange(repeats.min())]
    if positions.size < len(draw):
        note(f"{len(draw) - positions.size:,} iterations are left out, so that each of the {count:,} draws has as many")
    return draws, positions


def over_draws(results: xr.Dataset, outcomes: Sequence[str]) -> xr.Dataset:
    """Lay out some outcomes of a forecast as those of its policies crossed with a table of points, a row a draw.

    The columns are the fitted quantities. Each draw has its own random numbers, which paired policies share.
    """
    fit, sources = Forecast(results).fit, totals_in(results)
    draws, positions = _by_draw(results, len(fit.changes))
    terms = [term for outcome in outcomes for term in terms_of(outcome)]
    names = [*_ALWAYS_KEPT, *(sources[term] for term in terms if term in sources)]
    variables = {name: summed(results[name].variable) for name in dict.fromkeys(names) if name in results}
    if any(term not in sources for term in terms):  # whether it is over by some day
        variables[CLEAR_FROM] = clear_from(results)
    policies, fitted = results.sizes["scenario"], [each.name for each in fit.fitted]

    def laid_out(variable: xr.Variable) -> Any:
        values = loaded(variable.set_dims(results["last_day"].sizes).transpose(*BY_ITERATION))
        return BY_ITERATION, values[:, positions].reshape(-1, positions.shape[1])

    listed = [name for name in varied_names(results) if name != DESIGN_POINT]
    kept = [name for name in (*listed, CHANGES) if name in results.coords]
    columns = {name: np.repeat(np.ravel(results[name]), len(draws)) for name in kept}
    columns |= {name: np.tile(fit.posterior[draws, place], policies) for place, name in enumerate(fitted)}
    columns[DESIGN_POINT] = np.tile(draws, policies)
    streams = np.unique(seeds_of(results), return_inverse=True)[1]
    columns[SEED] = np.repeat(streams, len(draws)) * len(fit.changes) + columns[DESIGN_POINT]
    coordinates: dict[str, Any] = {name: ("scenario", values) for name, values in columns.items()}
    coordinates |= {
        "scenario": np.arange(policies * len(draws)),
        "iteration": np.arange(1, positions.shape[1] + 1),
        "parameter": fitted,
    }
    about = {
        VARIED: json.dumps([*listed, DESIGN_POINT, *fitted]),
        SWEEP_JSON: json.dumps({"design": {"method": TABLE, "columns": fitted}}),
        DRAWS_USED: len(draws),
    }
    return xr.Dataset({name: laid_out(each) for name, each in variables.items()}, coordinates, results.attrs | about)


def in_whole_iterations(table: pd.DataFrame, results: xr.Dataset) -> pd.DataFrame:
    """Turn the iterations that each draw needs into those of the whole forecast, if ``results`` are over draws."""
    return table.assign(iterations_needed=table["iterations_needed"] * results.attrs.get(DRAWS_USED, 1))

"""Find the outcomes in results. An outcome is one number for each iteration, such as the units that it infected."""

import math
import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from naadsm_dist.analysis.censoring import DURATION, EARLIEST_FREE_DAY, ENDS, FREE_DAY, Censoring, censoring_of, over_by
from naadsm_dist.analysis.selected import is_selected
from naadsm_dist.analysis.weights import require_sum, terms_of, written
from naadsm_dist.engine.regions import BY_REGION, REGION, SHARED_COSTS
from naadsm_dist.errors import InputError, suggest, wrong_type
from naadsm_dist.results.store.format import noticing_damage
from naadsm_dist.results.under_way import is_forecast

BY_ITERATION = ("scenario", "iteration")
# A sum over one of these dimensions is not a total that anyone wants: every unit is in some state and some zone.
NEVER_SUMMED = frozenset({"state", "zone", "unit", "focus"})
# These are positions, or the parts from which outcomes are worked out.
_NOT_QUANTITIES = ("index_unit", EARLIEST_FREE_DAY, *(variable.name for variable in (*BY_REGION, *SHARED_COSTS)))
COST, REACHED_AT_ALL = "cost", "reached"  # the second is only by region
LABELS = {
    DURATION: "Disease duration (days)",
    "length_days": "Length with control (days)",
    FREE_DAY: "Freedom regained (day)",
    "units_infected": "Units infected",
    "animals_infected": "Animals infected",
    "units_destroyed": "Units destroyed",
    "animals_destroyed": "Animals destroyed",
    "units_first_vaccinated": "Distinct units vaccinated",
    "units_vaccinated": "Vaccinations of units",
    "animals_vaccinated": "Vaccinations of animals",
    "shipments_blocked": "Shipments blocked",
    "peak_prevalence": "Peak prevalence",
    "first_detection_day": "First detection (day)",
    COST: "Cost",
}
# The outcomes that are compared, analysed and plotted unless others are named.
DECISIVE = ("units_infected", "animals_destroyed", DURATION, "length_days", FREE_DAY, COST)
NEW_CASES = "units_first_detected"
OVER_BY, _ONGOING = "over_by_day_", "ongoing_after_day_"
BY_DAY = re.compile(rf"({OVER_BY}|{_ONGOING})(\d{{1,7}})", re.ASCII)
Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Outcome:
    """One outcome's values, which may still be on disk, and which of them are censored."""

    name: str
    variable: xr.Variable  # [scenario, iteration, ...]: any further dimensions are summed as it is read
    censored: xr.Variable | None = None  # [scenario, iteration]: true where the value is not final
    is_lower_bound: bool = True  # whether a censored value could only have grown
    follows_infections: bool = False  # whether it is one of the engine's figures, which a larger outbreak changes


def includes_cost(name: str) -> bool:
    """Say whether an outcome is the cost, or a weighted sum that has it, and so is in the scenario's currency."""
    return COST in terms_of(name)


def _within_a_sum(name: str) -> str:
    label = label_of(name)
    return label[:1].lower() + label[1:]


def label_of(name: str, currency: str = "") -> str:
    """Give the label that tables and plots show for an outcome, or for any other name. A cost's has its currency."""
    terms = terms_of(name)
    if terms != {name: 1}:
        said = written({_within_a_sum(each): weight for each, weight in terms.items()}, " \N{MULTIPLICATION SIGN} ")
        return said[:1].upper() + said[1:] + (f" ({currency})" if currency and COST in terms else "")
    if name == COST and currency:
        return f"{LABELS[COST]} ({currency})"
    if name == REACHED_AT_ALL:
        return "Chance that the disease reaches the region"
    if name.startswith(OVER_BY):
        return f"Chance that the disease is over by day {name.removeprefix(OVER_BY)}"
    return LABELS.get(name) or name[:1].upper() + name[1:].replace("_", " ")


def require_lower_is_better(name: str, analysis: str) -> None:
    """Refuse an outcome of which more is better, for an analysis that looks for the lowest."""
    for part, weight in terms_of(name).items():
        if part.startswith(OVER_BY) and weight > 0:
            opposite = _ONGOING + part.removeprefix(OVER_BY)
            raise InputError(f"{part}: {analysis} takes lower as better; expected its opposite, {opposite}")


def require_results(results: object) -> None:
    """Refuse anything but a Dataset, such as the path of a store."""
    if not isinstance(results, xr.Dataset):
        raise wrong_type("results", results, "the results of run, simulate or open_results(path), as an xarray Dataset")


def as_sweep(results: xr.Dataset, *, by_region: bool = False) -> xr.Dataset:
    """Check the results, and give them both ``scenario`` and ``iteration`` as dimensions, as in a whole store.

    A selection of regions leaves the totals those of the whole population, so only an analysis ``by_region`` takes one.
    """
    require_results(results)
    if not by_region and is_selected(results, REGION):
        raise InputError(
            "some regions have been selected, but this is of the whole population; expected every region, or else "
            'by_region, or summary or compare with by="region"'
        )
    if not {"last_day", "cut_off"} <= results.keys():
        raise InputError("expected the results of open_results or simulate, with last_day and cut_off among them")
    extra = [str(dim) for dim in results["last_day"].dims if dim not in BY_ITERATION]
    if extra:
        raise InputError(f"the results are unstacked along {', '.join(extra)}; expected them along scenario")
    if "iteration" not in results.coords:
        raise InputError("the results have been reduced over iteration; expected each iteration's own values")
    if "iteration" not in results.dims:
        whole = [name for name in ("unit_risk",) if name in results]
        results = results.drop_vars(whole).expand_dims("iteration")
    if "scenario" not in results.dims:
        results = results.expand_dims("scenario" if "scenario" in results.coords else {"scenario": [0]})
    if not results["last_day"].size:
        raise InputError("the results are empty; expected at least one scenario and one iteration")
    return results


def totals_in(results: xr.Dataset) -> dict[str, str]:
    """Map each outcome's name to its variable, for all that have a value for each iteration. The usual come first."""
    found = {
        "length_days" if name == "last_day" else str(name).removeprefix("total_"): str(name)
        for name, array in results.variables.items()  # which is far quicker than making a DataArray of each
        if name in results.data_vars and "iteration" in array.dims
        if "day" not in array.dims and array.dtype.kind in "bifu"
        if "day" not in results.coords or "day" in results.dims or f"total_{name}" not in results
    }
    return {name: found[name] for name in (*LABELS, *found) if name in found and name not in _NOT_QUANTITIES}


def reckons_freedom(results: xr.Dataset) -> NDArray[np.bool_]:
    """Mark the scenarios that have a rule of freedom. In a study, the others have the variable too, with no values."""
    if FREE_DAY not in results:
        return np.zeros(results.sizes["scenario"], bool)
    with noticing_damage("the store"):
        return censoring_of(results, FREE_DAY).values.notnull().any("iteration").values


def _weights(text: str, by_source: Mapping[str, str]) -> dict[str, float]:
    """Give the weight of each outcome that a text names. ``by_source`` has the outcome of each variable."""
    is_plain = text in by_source or text in by_source.values()
    weights: dict[str, float] = {}
    for part, weight in ({text: 1.0} if is_plain else require_sum(text)).items():
        name = by_source.get(part, part)
        weights[name] = weights.get(name, 0) + weight
    return weights


def has_any(results: xr.Dataset, name: str) -> bool:
    """Say whether the total of a daily count, such as the cost, is above 0 in any iteration."""
    with noticing_damage("the store"):
        return f"total_{name}" in results and bool(results[f"total_{name}"].variable.any())


def _usual_in_a_forecast(results: xr.Dataset, usual: Sequence[str]) -> list[str]:
    """Adapt the usual outcomes to a forecast: with cases and culls, and without days, or costs and vaccine it lacks."""
    names = []
    for name in usual:
        if name == "units_infected":
            names += [name, NEW_CASES, "units_destroyed"]
        elif name == COST or name.endswith("_vaccinated"):
            names += [name] if has_any(results, name) else []
        elif name not in (*ENDS, "first_detection_day"):
            names.append(name)
    return names


def names_of(results: xr.Dataset, names: Names, usual: Sequence[str] = tuple(LABELS)) -> list[str]:
    """Check the names of the outcomes asked for, and list each once. None stands for the ``usual`` ones.

    ``results`` come from ``as_sweep``. An outcome also goes by its variable's name, such as ``total_cost``. A
    weighted sum of outcomes is given its standard form.
    """
    totals = totals_in(results)
    known = {name: source for name, source in totals.items() if NEVER_SUMMED.isdisjoint(results.variables[source].dims)}
    if names is None:
        usual = _usual_in_a_forecast(results, usual) if is_forecast(results.attrs) else usual
        names = [name for name in usual if name in known and (name != FREE_DAY or reckons_freedom(results).any())]
    elif isinstance(names, str):
        names = [names]
    else:
        given = list(names) if isinstance(names, Iterable) else [names]
        for name in given:
            if not isinstance(name, str):
                raise wrong_type("outcomes", name, 'an outcome\'s name, such as "units_infected", or a list of them')
        names = given
    by_source = {source: name for name, source in known.items()}
    sums = [_weights(name, by_source) for name in names]
    names = list(dict.fromkeys(written(weights) for weights in sums))
    parts = dict.fromkeys(name for weights in sums for name in weights)
    unknown = [name for name in parts if name not in known and not (BY_DAY.fullmatch(name) and DURATION in known)]
    if unknown:
        usual_ones = ", ".join(name for name in LABELS if name in known)
        raise InputError(
            *(f"no outcome is called {name!r}; {suggest(name, known)} The usual are {usual_ones}" for name in unknown)
        )
    if not names:
        raise InputError("no outcome is named; expected one such as units_infected")
    return names


def choose(results: xr.Dataset, names: Names, usual: Sequence[str] = tuple(LABELS)) -> list[Outcome]:
    """Look up the named outcomes, or the ``usual`` ones that the results have if ``names`` is None."""
    sources = totals_in(results)
    return [
        _outcome(results, name, sources.get(name))
        if name in sources or BY_DAY.fullmatch(name)
        else _weighed(results, name, sources)
        for name in names_of(results, names, usual)
    ]


def _weighed(results: xr.Dataset, name: str, sources: Mapping[str, str]) -> Outcome:
    """Add up the outcomes of a weighted sum. It is censored wherever one of them is."""
    parts = [(_outcome(results, each, sources.get(each)), weight) for each, weight in terms_of(name).items()]
    parts = [(part, weight) for part, weight in parts if weight] or parts[:1]
    values = reduce(operator.add, (summed(part.variable) * weight for part, weight in parts))
    values.attrs = {}
    censored = reduce(operator.or_, (part.censored for part, _ in parts))
    is_lower_bound = all(part.is_lower_bound and weight >= 0 for part, weight in parts)
    return Outcome(name, values, censored, is_lower_bound, any(part.follows_infections for part, _ in parts))


def _by_day(results: xr.Dataset, name: str) -> Censoring:
    """Work out the outcome ``over_by_day_N`` or ``ongoing_after_day_N``."""
    known_over = over_by(results, int(name.rpartition("_")[2]))
    if name.startswith(OVER_BY):
        return known_over
    return Censoring(1 - known_over.values, known_over.censored, is_lower_bound=False)


def _outcome(results: xr.Dataset, name: str, source: str | None) -> Outcome:
    """Build an outcome from the variable ``source``, or from the day in its name if that is None."""
    found = censoring_of(results, source) if source else _by_day(results, name)
    sizes = {dim: results.sizes[dim] for dim in BY_ITERATION}
    values, censored = (each.set_dims(sizes | dict(each.sizes)).transpose(*BY_ITERATION, ...) for each in found[:2])
    values.attrs = dict(results[source].attrs) if source else {"units": "1"}
    follows = found.is_lower_bound and name != "first_detection_day"
    return Outcome(name, values, censored, found.is_lower_bound, follows)


def _sum_of_last(values: NDArray[Any], count: int, dtype: np.dtype) -> NDArray[Any]:
    """Sum over the last ``count`` axes. ``einsum`` is several times faster than ``sum`` along short axes."""
    flat = values.reshape(*values.shape[:-count], math.prod(values.shape[-count:]))
    return np.einsum("...i->...", flat, dtype=dtype)


def summed(variable: xr.Variable, keeping: Sequence[str] = BY_ITERATION) -> xr.Variable:
    """Sum a variable over every dimension that is not in ``keeping``. A sum with a missing part is missing."""
    rest = [dim for dim in variable.dims if dim not in keeping]
    if not rest:
        return variable
    variable, dtype = variable.transpose(..., *rest), np.result_type(variable.dtype, np.int64)
    add, kept = partial(_sum_of_last, count=len(rest), dtype=dtype), variable.dims[: -len(rest)]
    if variable.chunks is None:
        return xr.Variable(kept, add(variable.values))
    return xr.Variable(
        kept, variable.data.map_blocks(add, drop_axis=variable.get_axis_num(rest), meta=np.empty(0, dtype))
    )


def outcomes(results: xr.Dataset, names: Names = None) -> xr.Dataset:
    """Give each iteration's outcomes, such as the units that it infected, summed over production types and causes.

    An iteration that was cut off counts as it stood, so a duration or a first detection that had not come is its
    last day, and a day of freedom is the earliest that it could be. The results' own variables are NaN there.

    Parameters
    ----------
    results
        The results of ``run``, ``simulate`` or ``open_results``.
    names
        An outcome's name, or a list of them. By default they are the usual ones: the disease's duration, the length
        with its control, any day of freedom, the units and animals infected, destroyed and vaccinated, the day of
        first detection and the cost. A name can also be that of any ``total_`` or ``final_`` variable that is not by
        state or zone, ``over_by_day_N``, a variable of your own with a value for each iteration, or a weighted sum
        of these, such as ``"cost + 20*animals_destroyed"``.

    Returns
    -------
    xarray.Dataset
        A variable for each outcome, along ``scenario`` and ``iteration`` as far as the results have them. It is lazy
        if the results are.

    Raises
    ------
    InputError
        If no outcome has one of the names.

    Examples
    --------
    >>> import naadsm_dist as nd
    >>> scenario, population = nd.load_example("fmd")
    >>> results = nd.simulate(scenario, population, iterations=20, seed=1)
    >>> found = nd.outcomes(results, ["units_infected", "disease_duration"])
    >>> dict(found.sizes)
    {'iteration': 20}
    >>> found["units_infected"].values[:5].tolist()
    [0, 13, 3, 12, 19]
    """
    sweep = as_sweep(results)
    found = xr.Dataset(coords=sweep["last_day"].coords, attrs=results.attrs)
    for outcome in choose(sweep, names):
        attrs = {**outcome.variable.attrs, "long_name": label_of(outcome.name)}
        found[outcome.name] = BY_ITERATION, summed(outcome.variable).data, attrs
    return found.isel({dim: 0 for dim in BY_ITERATION if dim not in results.dims})

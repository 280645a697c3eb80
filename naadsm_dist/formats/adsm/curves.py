"""Read ADSM's charts and probability distributions, as a native scenario writes them."""

import math
from typing import Annotated, Any

from pydantic import Field, ValidationError

from naadsm_dist.errors import suggest
from naadsm_dist.formats.adsm.tables import Row, adapter_for
from naadsm_dist.scenario.charts import MOST_MULTIPLIER
from naadsm_dist.scenario.distributions import FAMILIES, Distribution
from naadsm_dist.scenario.fields import SMALLEST, NotNegative, Number, Positive
from naadsm_dist.scenario.messages import explain

Multiplier = Annotated[float, Field(ge=0, le=MOST_MULTIPLIER)]
_RANGE = {"min": "min", "max": "max"}
_PEAKED = {"min": "min", "mode": "mode", "max": "max"}
_SHAPE_AND_SCALE = {"shape": "alpha", "scale": "beta"}
# By ADSM's name for a distribution: its native name, and the column that holds each of its parameters.
_FAMILIES = {
    "Fixed Value": ("point", {"value": "mode"}),
    "Uniform": ("uniform", _RANGE),
    "Triangular": ("triangular", _PEAKED),
    "BetaPERT": ("pert", _PEAKED),
    "Beta": ("beta", {"alpha": "alpha", "beta": "alpha2", **_RANGE}),
    "Gaussian": ("normal", {"mean": "mean", "sd": "std_dev"}),
    "Inverse Gaussian": ("inverse_gaussian", {"mean": "mean", "shape": "shape"}),
    "Lognormal": ("lognormal", {"log_mean": "mean", "log_sd": "std_dev"}),
    "Gamma": ("gamma", _SHAPE_AND_SCALE),
    "Weibull": ("weibull", _SHAPE_AND_SCALE),
    "Pearson 5": ("pearson5", _SHAPE_AND_SCALE),
    "Exponential": ("exponential", {"mean": "mean"}),
    "Poisson": ("poisson", {"mean": "mean"}),
    "Logistic": ("logistic", {"location": "location", "scale": "scale"}),
    "LogLogistic": ("loglogistic", {"location": "location", "scale": "scale", "shape": "shape"}),
    "Pareto": ("pareto", {"shape": "theta", "min": "a"}),
    "Bernoulli": ("bernoulli", {"p": "p"}),
    "Binomial": ("binomial", {"n": "s", "p": "p"}),
    "Negative Binomial": ("negative_binomial", {"successes": "s", "p": "p"}),
    "Discrete Uniform": ("discrete_uniform", _RANGE),
    "Hypergeometric": ("hypergeometric", {"draws": "n", "marked": "d", "total": "m"}),
    "Piecewise": ("piecewise", {"points": "graph_id"}),
    "Histogram": ("histogram", {"edges": "graph_id", "weights": "graph_id"}),
}


def _points(row: Row, column: str) -> list[Row]:
    """List the points of the chart that a column refers to, in order of x and without duplicates."""
    tables = row.tables
    function = row.link(column, "relationalfunction", is_needed=True)
    if function is None:
        return []
    points = tables.rows_with("relationalpoint", "relational_function_id", function.id)
    if not points:
        row.refuse(column, f"a chart with at least one point in {tables.stored_name('relationalpoint')}")
    faults = tables.faults
    points = sorted(points, key=lambda point: point.number("x", Number))
    if tables.faults > faults:
        return []
    kept = points[:1]
    for point in points[1:]:
        if point["x"] - kept[-1]["x"] >= SMALLEST:
            kept.append(point)
        elif point["y"] != kept[-1]["y"]:
            point.refuse("x", f"each x of a chart once, but row {kept[-1].id} has it too, with another y")
    return kept


def chart(row: Row, column: str, kind: Any = NotNegative) -> Any:
    """Read the chart that a column refers to. ``kind`` is what each y must be. One point gives a plain number."""
    points = [[float(point["x"]), point.number("y", kind)] for point in _points(row, column)]
    return points[0][1] if len(points) == 1 else points


def optional_chart(row: Row, column: str, kind: Any = NotNegative) -> Any:
    """Read a chart, or give None if the column is null."""
    return None if row[column] is None else chart(row, column, kind)


def _lognormal(function: Row) -> dict[str, Any]:
    """Convert the mean and deviation of the variable itself, which ADSM keeps, to those of its logarithm."""
    mean, deviation = function.number("mean", Positive), function.number("std_dev", NotNegative)
    if not deviation:
        return {"dist": "point", "value": mean}
    variance = math.log1p((deviation / mean) ** 2)
    return {"log_mean": math.log(mean) - variance / 2, "log_sd": math.sqrt(variance)}


def _piecewise(function: Row) -> dict[str, Any]:
    points = _points(function, "graph_id")
    for end in points[:1] + points[-1:]:
        if end["y"] != 0:
            end.refuse("y", "0 at each end of a piecewise distribution, as ADSM does")
    return {"points": [[point["x"], point.number("y", NotNegative)] for point in points]}


def _histogram(function: Row) -> dict[str, Any]:
    """Read the edges and the weights. Each point has the weight of the bin that starts there."""
    points = _points(function, "graph_id")
    weights = [point.number("y", NotNegative) for point in points[:-1]]
    return {"edges": [point["x"] for point in points], "weights": weights}


_READERS = {"lognormal": _lognormal, "piecewise": _piecewise, "histogram": _histogram}


def _parameters(function: Row, family: str, columns: dict[str, str]) -> dict[str, Any]:
    """Read the parameters of a distribution, by their native names."""
    if family in _READERS:
        return _READERS[family](function)
    values = [function.number(column, Number) for column in columns.values()]
    if family == "triangular" and values != sorted(values):
        values.sort()
        function.remark("mode", "as in ADSM, min, mode and max are sorted, so the middle one is the mode")
    if family == "discrete_uniform":
        values = [math.trunc(value) for value in values]
    return dict(zip(columns, values, strict=True))


def distribution(row: Row, column: str, kind: Any = Distribution) -> Any:
    """Read the distribution that a column refers to. ``kind`` may restrict it. A fixed value is a plain number."""
    faults = row.tables.faults
    function = row.link(column, "probabilitydensityfunction", is_needed=True)
    name = function.text("equation_type") if function else None
    if function is None or name is None:
        return 0
    if name not in _FAMILIES:
        function.complain("equation_type", f"found {name[:60]!r}; {suggest(name[:60], _FAMILIES)}")
        return 0
    family, columns = _FAMILIES[name]
    data = {"dist": family} | _parameters(function, family, columns)
    if row.tables.faults > faults:
        return 0
    try:
        model = FAMILIES[data["dist"]]
        return adapter_for(kind).dump_python(adapter_for(kind).validate_python(model(**data)), mode="json")
    except ValidationError as failure:
        for path, problem in explain(failure, model):
            at_fault = columns.get(str(path[0])) if path else None
            function.complain(at_fault or " or ".join(dict.fromkeys(columns.values())), problem)
        return 0


def delay(row: Row, column: str) -> Any:
    """Read a distribution of days, where null means no delay."""
    return 0 if row[column] is None else distribution(row, column)

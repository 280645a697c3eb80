"""A scenario's distributions and charts, numbered and packed for compiled code."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

from naadsm_dist.compiled import variates
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork, uniform
from naadsm_dist.compiled.structs import Records, record, records

NEVER = 10**9  # a number of days beyond any simulation, and safe to add up


class Family(IntEnum):
    """The families of distribution.

    A curve's parameters a to d are those of the scenario's distribution of the same name, in order.
    """

    CONSTANT = 0
    UNIFORM = 1
    TRIANGULAR = 2
    NORMAL = 3
    INVERSE_GAUSSIAN = 4
    BETA = 5
    GAMMA = 6
    WEIBULL = 7
    EXPONENTIAL = 8
    PEARSON5 = 9
    LOGISTIC = 10
    LOGLOGISTIC = 11
    LOGNORMAL = 12
    PARETO = 13
    POISSON = 14
    BINOMIAL = 15
    NEGATIVE_BINOMIAL = 16
    DISCRETE_UNIFORM = 17
    HYPERGEOMETRIC = 18
    PIECEWISE = 19


# First and last are the positions of a piecewise curve's end vertices.
CURVE = record(family="i8", a="f8", b="f8", c="f8", d="f8", first="i8", last="i8")
VERTEX = record(x="f8", y="f8", area="f8")  # area: under the curve, up to x


@dataclass
class Curves:
    """A scenario's distributions and charts: a record for each, and the vertices of those that are piecewise."""

    table: Records
    vertices: Records


def _with_room(items: Records, length: int) -> Records:
    """Give the array if it is at least this long, or else a longer copy."""
    if len(items) >= length:
        return items
    longer = records(max(2 * length, 64), items.dtype)
    longer[: len(items)] = items
    return longer


class CurveBuilder:
    """A collector of distributions and charts, which numbers them for compiled code. Equal ones share a number."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[object, ...], int] = {}
        self._table, self._vertices = records(0, CURVE), records(0, VERTEX)  # with room to spare
        self._vertex_count = 0

    def __len__(self) -> int:
        return len(self._numbers)

    def distribution(self, family: Family, parameters: Sequence[float]) -> int:
        """Add a distribution of a standard family, and give its number."""
        return self._add(family, tuple(parameters), ())

    def polyline(self, vertices: Sequence[tuple[float, float]]) -> int:
        """Add a chart to look up, or a density to draw from, by its vertices (x, y). Give its number."""
        return self._add(Family.PIECEWISE, (), tuple(vertices))

    def _add(self, family: Family, parameters: tuple[float, ...], vertices: tuple[tuple[float, float], ...]) -> int:
        count = len(self._numbers)
        number = self._numbers.setdefault((family, parameters, vertices), count)
        if number == count:
            first, area = self._vertex_count, 0.0
            self._vertex_count += len(vertices)
            self._table = _with_room(self._table, count + 1)
            self._vertices = _with_room(self._vertices, self._vertex_count)
            for i, ((x0, y0), (x, y)) in enumerate(zip(vertices[:1] + vertices, vertices, strict=False)):
                area += (x - x0) * (y0 + y) / 2
                self._vertices[first + i] = x, y, area
            self._table[number] = family, *(*parameters, 0, 0, 0, 0)[:4], first, self._vertex_count - 1
        return number

    def build(self) -> Curves:
        """Give the curves that have been added, as arrays for compiled code. Adding more does not change them."""
        return Curves(self._table[: len(self._numbers)], self._vertices[: self._vertex_count])


@jit
def look_up(curves: Curves, chart: int, x: float) -> float:
    """Give a chart's value at ``x``, by linear interpolation. Beyond either end of the chart, the end value holds."""
    i, last = curves.table[chart].first, curves.table[chart].last
    if x >= curves.vertices[last].x:
        return curves.vertices[last].y
    if x <= curves.vertices[i].x:
        return curves.vertices[i].y
    while curves.vertices[i + 1].x <= x:
        i += 1
    left, right = curves.vertices[i], curves.vertices[i + 1]
    return left.y + (right.y - left.y) * (x - left.x) / (right.x - left.x)


@jit
def _piecewise(curves: Curves, number: int, u: float) -> float:
    """Give the quantile ``u`` of a piecewise linear density."""
    i, last = curves.table[number].first, curves.table[number].last
    area = u * curves.vertices[last].area
    while i + 1 < last and curves.vertices[i + 1].area < area:
        i += 1
    left, right = curves.vertices[i], curves.vertices[i + 1]
    area -= left.area
    slope = (right.y - left.y) / (right.x - left.x)
    return left.x + 2.0 * area / (left.y + math.sqrt(max(0.0, left.y**2 + 2.0 * slope * area)))


@jit
def _triangular(u: float, low: float, mode: float, high: float) -> float:
    """Give the quantile ``u`` of a triangular distribution."""
    if u * (high - low) < mode - low:
        return low + math.sqrt(u * (high - low) * (mode - low))
    return high - math.sqrt((1.0 - u) * (high - low) * (high - mode))


@jit
def _draw(curves: Curves, number: int, key: int) -> float:
    """Draw a value from a distribution that is not a constant."""
    curve = curves.table[number]
    family, a, b, c, d = curve.family, curve.a, curve.b, curve.c, curve.d
    u = uniform(key)
    if family == Family.UNIFORM:
        return a + u * (b - a)
    if family == Family.TRIANGULAR:
        return _triangular(u, a, b, c)
    if family == Family.NORMAL:
        return a + b * variates.normal(key)
    if family == Family.INVERSE_GAUSSIAN:
        return variates.inverse_gaussian(key, a, b)
    if family == Family.BETA:
        return c + (d - c) * variates.beta(key, a, b)
    if family == Family.GAMMA:
        return b * variates.gamma(key, a)
    if family == Family.WEIBULL:
        return b * (-math.log(1.0 - u)) ** (1.0 / a)
    if family == Family.EXPONENTIAL:
        return -a * math.log(1.0 - u)
    if family == Family.PEARSON5:
        return b / variates.gamma(key, a)
    if family == Family.LOGISTIC:
        return a + b * math.log(u / (1.0 - u))
    if family == Family.LOGLOGISTIC:
        return a + b * (u / (1.0 - u)) ** (1.0 / c)
    if family == Family.LOGNORMAL:
        return math.exp(a + b * variates.normal(key))
    if family == Family.PARETO:
        return b * (1.0 - u) ** (-1.0 / a)
    if family == Family.POISSON:
        return variates.poisson(key, a)
    if family == Family.BINOMIAL:
        return variates.binomial(key, int(a), b)
    if family == Family.NEGATIVE_BINOMIAL:
        return variates.poisson(key, min(variates.gamma(fork(key, 0), a) * (1.0 - b) / b, NEVER))
    if family == Family.DISCRETE_UNIFORM:
        return a + math.floor(u * (b - a + 1.0))
    if family == Family.HYPERGEOMETRIC:
        return variates.hypergeometric(key, int(a), int(b), int(c))
    return _piecewise(curves, number, u)


@jit
def sample(curves: Curves, number: int, key: int) -> float:
    """Draw a value from the distribution with this number. The same random key always gives the same value."""
    curve = curves.table[number]
    return curve.a if curve.family == Family.CONSTANT else _draw(curves, number, key)


@jit
def whole(value: float) -> int:
    """Round to the nearest count, halves upwards; a negative value gives 0."""
    return int(min(value, NEVER) + 0.5) if value > 0.0 else 0


@jit
def sample_days(curves: Curves, number: int, key: int) -> int:
    """Draw a whole number of days, from 0 to ``NEVER``, from the distribution with this number."""
    return whole(sample(curves, number, key))

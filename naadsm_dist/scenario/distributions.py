"""Probability distributions, written as a number or as ``{dist: gamma, shape: 4, scale: 1}``."""

import math
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, WrapSerializer, model_validator

from naadsm_dist.scenario.charts import Points
from naadsm_dist.scenario.fields import SMALLEST, Count, Frozen, NotNegative, Number, Positive, Probability


def _stats() -> Any:
    """Import ``scipy.stats`` when it is first needed."""
    from scipy import stats  # slow to import, and an ordinary run does not need it

    return stats


class Family(Frozen):
    """The base class of every family of distributions.

    A family's parameters are declared in the order in which the compiled sampler reads them. Its docstring is its
    entry in docs/reference/parameters.md.
    """

    dist: str
    ordered: ClassVar[tuple[str, ...]] = ()  # parameters whose values must be in this order, lowest first
    bounded_below_by: ClassVar[str] = ""  # the parameter that is the lower bound, if that is not `min`

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        values = [getattr(self, name) for name in self.ordered]
        if values != sorted(values):
            raise ValueError(f"expected {' <= '.join(self.ordered)}, found {', '.join(f'{v:g}' for v in values)}")
        return self

    @property
    def parameters(self) -> tuple[float, ...]:
        """The values of the parameters, in the order in which they are declared."""
        return tuple(getattr(self, name) for name in type(self).model_fields if name != "dist")

    @property
    def only_value(self) -> float | None:
        """The one value that every draw gives, if the distribution has no width, or else None."""
        low = vars(self).get("min")
        return low if low == vars(self).get("max") else None

    @property
    def is_always_negative(self) -> bool:
        """Whether the draws are below 0, or as good as always so."""
        start = self.lowest()
        if start is None:
            start = vars(self).get("mean", vars(self).get("location", 0))
        return start < 0 and self.highest() <= 0  # the first test spares nearly every distribution the use of SciPy

    def scipy(self) -> Any:
        """Make the equivalent distribution in ``scipy.stats``."""
        raise NotImplementedError

    def quantile(self, share: float) -> float:
        """Give the value at or below which this share of the draws falls."""
        return float(self.scipy().ppf(share)) if self.only_value is None else self.only_value

    def in_test_mode(self, draw: float) -> float:
        """Give the value that NAADSM draws in its test mode, where every random number is ``draw``."""
        discrete = self.only_value is None and hasattr(self.scipy(), "pmf")
        return self.quantile(max(draw - 1e-5, 1e-12) if discrete else draw)

    def lowest(self) -> float | None:
        """Give the lower bound if it is one of the parameters, or else None."""
        return vars(self).get(self.bounded_below_by or "min")

    def highest(self) -> float:
        """Give the upper bound if it is one of the parameters, or else a value exceeded once in 10^12 draws."""
        return vars(self)["max"] if "max" in vars(self) else self.quantile(1 - 1e-12)


class Point(Family):
    """Always the same value. A bare number means this."""

    dist: Literal["point"]
    value: Number
    bounded_below_by = "value"

    @property
    def only_value(self) -> float:
        """The value that every draw gives."""
        return self.value


class Uniform(Family):
    """Any value between min and max."""

    dist: Literal["uniform"]
    min: Number
    max: Number
    ordered = ("min", "max")

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.uniform``."""
        return _stats().uniform(self.min, self.max - self.min)


class Triangular(Family):
    """Density rising to the mode and falling again."""

    dist: Literal["triangular"]
    min: Number
    mode: Number
    max: Number
    ordered = ("min", "mode", "max")

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.triang``."""
        return _stats().triang((self.mode - self.min) / (self.max - self.min), self.min, self.max - self.min)


class Normal(Family):
    """NAADSM's Gaussian."""

    dist: Literal["normal"]
    mean: Number
    sd: NotNegative

    @property
    def only_value(self) -> float | None:
        """The mean if the standard deviation is 0, or else None."""
        return None if self.sd else self.mean

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.norm``."""
        return _stats().norm(self.mean, self.sd)


class InverseGaussian(Family):
    """The inverse Gaussian, or Wald, distribution. NAADSM calls the parameters mu and lambda."""

    dist: Literal["inverse_gaussian"]
    mean: Positive
    shape: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.invgauss``."""
        return _stats().invgauss(self.mean / self.shape, scale=self.shape)


class Beta(Family):
    """The beta distribution, stretched from min to max, which NAADSM calls location and scale."""

    dist: Literal["beta"]
    alpha: Positive
    beta: Positive
    min: Number
    max: Number
    ordered = ("min", "max")

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.beta``."""
        return _stats().beta(self.alpha, self.beta, self.min, self.max - self.min)


class Pert(Family):
    """The beta distribution whose mean is (min + 4 mode + max) / 6."""

    dist: Literal["pert"]
    min: Number
    mode: Number
    max: Number
    ordered = ("min", "mode", "max")

    def as_beta(self) -> Beta:
        """Convert to the equivalent beta distribution. ``min`` must be below ``max``."""
        rise = 4 * (self.mode - self.min) / (self.max - self.min)
        return Beta(dist="beta", alpha=1 + rise, beta=5 - rise, min=self.min, max=self.max)

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.beta``."""
        return self.as_beta().scipy()


class Gamma(Family):
    """The mean is shape times scale, which NAADSM calls alpha and beta."""

    dist: Literal["gamma"]
    shape: Positive
    scale: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.gamma``."""
        return _stats().gamma(self.shape, scale=self.scale)


class Weibull(Family):
    """The Weibull distribution. NAADSM calls the parameters alpha and beta."""

    dist: Literal["weibull"]
    shape: Positive
    scale: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.weibull_min``."""
        return _stats().weibull_min(self.shape, scale=self.scale)


class Exponential(Family):
    """Given by its mean, not its rate."""

    dist: Literal["exponential"]
    mean: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.expon``."""
        return _stats().expon(scale=self.mean)


class Pearson5(Family):
    """The inverse gamma. NAADSM calls the parameters alpha and beta."""

    dist: Literal["pearson5"]
    shape: Positive
    scale: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.invgamma``."""
        return _stats().invgamma(self.shape, scale=self.scale)


class Logistic(Family):
    """Symmetric about its location."""

    dist: Literal["logistic"]
    location: Number
    scale: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.logistic``."""
        return _stats().logistic(self.location, self.scale)


class LogLogistic(Family):
    """Starts at its location; the median is location + scale."""

    dist: Literal["loglogistic"]
    location: Number
    scale: Positive
    shape: Positive
    bounded_below_by = "location"

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.fisk``."""
        return _stats().fisk(self.shape, self.location, self.scale)


class LogNormal(Family):
    """Given by the mean and standard deviation of the logarithm, NAADSM's zeta and sigma."""

    dist: Literal["lognormal"]
    log_mean: Annotated[Number, Field(ge=-100, le=100)]
    log_sd: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.lognorm``."""
        return _stats().lognorm(self.log_sd, scale=math.exp(self.log_mean))


class Pareto(Family):
    """A power law that starts at min. NAADSM calls the parameters theta and a."""

    dist: Literal["pareto"]
    shape: Positive
    min: Positive

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.pareto``."""
        return _stats().pareto(self.shape, scale=self.min)


class Poisson(Family):
    """Whole numbers from 0."""

    dist: Literal["poisson"]
    mean: Annotated[NotNegative, Field(le=1e9)]

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.poisson``."""
        return _stats().poisson(self.mean)

    def in_test_mode(self, draw: float) -> float:
        """Give 0, as NAADSM's test mode does for this family whatever the random number."""
        return 0


class Binomial(Family):
    """Successes in n trials."""

    dist: Literal["binomial"]
    n: Count
    p: Probability

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.binom``."""
        return _stats().binom(self.n, self.p)


class NegativeBinomial(Family):
    """Failures before the given number of successes."""

    dist: Literal["negative_binomial"]
    successes: Positive
    p: Annotated[Probability, Field(gt=0)]

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.nbinom``."""
        return _stats().nbinom(self.successes, self.p)

    def in_test_mode(self, draw: float) -> float:
        """Give 0, as NAADSM's test mode does for this family whatever the random number."""
        return 0


class DiscreteUniform(Family):
    """Any whole number from min to max, inclusive."""

    dist: Literal["discrete_uniform"]
    min: Annotated[int, Field(ge=-(10**9), le=10**9)]
    max: Annotated[int, Field(ge=-(10**9), le=10**9)]
    ordered = ("min", "max")

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.randint``."""
        return _stats().randint(self.min, self.max + 1)


class Hypergeometric(Family):
    """Marked items among those drawn from a total, which NAADSM calls n, d and m."""

    dist: Literal["hypergeometric"]
    draws: Count
    marked: Count
    total: Annotated[Count, Field(ge=1)]

    @model_validator(mode="after")
    def _within_total(self) -> Self:
        if max(self.draws, self.marked) > self.total:
            raise ValueError(f"expected draws and marked to be at most the total, {self.total}")
        return self

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.hypergeom``."""
        return _stats().hypergeom(self.total, self.marked, self.draws)


class Bernoulli(Family):
    """1 with probability p, otherwise 0."""

    dist: Literal["bernoulli"]
    p: Probability

    def scipy(self) -> Any:
        """Make the equivalent ``scipy.stats.bernoulli``."""
        return _stats().bernoulli(self.p)


class Shaped(Family):
    """A distribution whose density is a line through given points."""

    @property
    def density(self) -> list[tuple[float, float]]:
        """The (x, density) corners of the line, in order of x. The area under it need not be 1."""
        raise NotImplementedError

    def _areas(self) -> list[float]:
        """Give the area under each segment of the line."""
        return [(x1 - x0) * (y0 + y1) / 2 for (x0, y0), (x1, y1) in pairwise(self.density)]

    def quantile(self, share: float) -> float:
        """Give the x that has this share of the area to its left."""
        rest = share * sum(self._areas())
        for area, ((x0, y0), (x1, y1)) in zip(self._areas(), pairwise(self.density), strict=True):
            if 0 < rest <= area:
                return x0 + 2 * rest / (y0 + math.sqrt(max(0, y0**2 + 2 * rest * (y1 - y0) / (x1 - x0))))
            rest -= area
        return self.highest()

    def in_test_mode(self, draw: float) -> float:
        """Give the quantile at ``draw``, as NAADSM's test mode does."""
        return self.quantile(draw)

    def lowest(self) -> float:
        """Give the x at which the line starts."""
        return self.density[0][0]

    def highest(self) -> float:
        """Give the x at which the line ends."""
        return self.density[-1][0]


class Piecewise(Shaped):
    """Density linear between [x, density] points, scaled to an area of 1."""

    dist: Literal["piecewise"]
    points: Points

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        if not sum(self._areas()) >= SMALLEST:
            raise ValueError("expected at least two points, and a density above 0 at one of them")
        return self

    @property
    def density(self) -> list[tuple[float, float]]:
        """The (x, density) points as they were given."""
        return list(self.points)


class Histogram(Shaped):
    """A bin between two edges is chosen in proportion to its weight, then any value in it."""

    dist: Literal["histogram"]
    edges: tuple[Number, ...]
    weights: tuple[NotNegative, ...]

    @model_validator(mode="after")
    def _has_bins(self) -> Self:
        if len(self.edges) != len(self.weights) + 1 or not sum(self.weights) >= SMALLEST:
            raise ValueError("expected one more edge than weights, and a weight above 0")
        if any(right - left < SMALLEST for left, right in pairwise(self.edges)):
            raise ValueError("expected the edges to increase")
        return self

    @property
    def density(self) -> list[tuple[float, float]]:
        """The outline of the histogram: two (x, density) corners for each bin."""
        bins = zip(pairwise(self.edges), self.weights, strict=True)
        return [(x, weight / (right - left)) for (left, right), weight in bins for x in (left, right)]

    def in_test_mode(self, draw: float) -> float:
        """Give the quantile just below ``draw``, rounded up to a whole number, as NAADSM's test mode does."""
        return math.ceil(self.quantile(max(draw - 1e-5, 1e-12)))


AnyFamily = (
    Point | Uniform | Triangular | Normal | InverseGaussian | Beta | Pert | Gamma | Weibull | Exponential | Pearson5
    | Logistic | LogLogistic | LogNormal | Pareto | Poisson | Binomial | NegativeBinomial | DiscreteUniform
    | Hypergeometric | Bernoulli | Piecewise | Histogram
)  # fmt: skip
FAMILIES: dict[str, type[Family]] = {
    get_args(family.model_fields["dist"].annotation)[0]: family for family in get_args(AnyFamily)
}


def _from_number(value: Any) -> Any:
    """Read a bare number as a ``point`` distribution, and refuse what is neither a number nor a distribution."""
    if isinstance(value, int | float) or (isinstance(value, str) and value.replace(".", "", 1).isdigit()):
        return {"dist": "point", "value": value}
    if not isinstance(value, Family) and not (isinstance(value, dict) and "dist" in value):
        raise ValueError("expected a number, or a distribution such as {dist: triangular, min: 1, mode: 3, max: 9}")
    return value


def _never_negative(what: str, allowed: float) -> AfterValidator:
    """Make a validator that refuses a distribution whose stated lower bound is below ``allowed``."""

    def check(family: Family) -> Family:
        lowest = family.lowest()
        if lowest is not None and lowest < allowed:
            raise ValueError(f"expected {what} that starts at 0 or above, but this one starts at {lowest:g}")
        return family

    return AfterValidator(check)


def _within_0_and_1(share: Family) -> Family:
    if share.only_value is not None:
        lowest = highest = share.only_value
    elif isinstance(share, Shaped | Uniform | Triangular | Beta | Pert):
        lowest, highest = share.lowest() or 0, share.highest()
    else:
        raise ValueError(f"found {share.dist}; expected a bounded distribution, such as triangular, pert or beta")
    if lowest < 0 or highest > 1:
        raise ValueError(f"expected a proportion from 0 to 1, but this one reaches {min(lowest, 0) or highest:g}")
    return share


Distribution = Annotated[
    AnyFamily,
    Field(discriminator="dist"),
    BeforeValidator(_from_number),
    WrapSerializer(lambda value, write: value.value if isinstance(value, Point) else write(value)),
]
Distance = Annotated[Distribution, _never_negative("a distance", -0.01)]
Magnitude = Annotated[Distribution, _never_negative("a distribution", 0)]
Proportion = Annotated[Distribution, AfterValidator(_within_0_and_1)]
ZERO = Point(dist="point", value=0)

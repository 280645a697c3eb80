"""Turn a scenario's distributions into the curves that compiled code draws from."""

from naadsm_dist.compiled.curves import CurveBuilder, Family
from naadsm_dist.scenario import distributions


def add_distribution(curves: CurveBuilder, distribution: distributions.Family) -> int:
    """Add one of a scenario's distributions to the curves, and give its number there."""
    value = distribution.only_value
    if value is not None:
        return curves.distribution(Family.CONSTANT, [value])
    if isinstance(distribution, distributions.Shaped):
        return curves.polyline(distribution.density)
    if isinstance(distribution, distributions.Bernoulli):
        return curves.distribution(Family.BINOMIAL, [1, distribution.p])
    if isinstance(distribution, distributions.Pert):
        distribution = distribution.as_beta()
    return curves.distribution(Family[distribution.dist.upper()], distribution.parameters)

"""Turn a scenario's distributions into the curves that compiled code draws from."""

from collections.abc import Sequence
from typing import Any

from naadsm_dist.compiled.curves import CurveBuilder, Family
from naadsm_dist.scenario import distributions
from naadsm_dist.scenario.remembering import remembered


@remembered
def _as_compiled(_: None, distribution: distributions.Family) -> tuple[Family, Sequence[Any]]:
    """Give the family that compiled code knows a distribution as, and its parameters there, or else its vertices."""
    value = distribution.only_value
    if value is not None:
        return Family.CONSTANT, [value]
    if isinstance(distribution, distributions.Shaped):
        return Family.PIECEWISE, distribution.density
    if isinstance(distribution, distributions.Bernoulli):
        return Family.BINOMIAL, [1, distribution.p]
    if isinstance(distribution, distributions.Pert):
        distribution = distribution.as_beta()
    return Family[distribution.dist.upper()], distribution.parameters


def add_distribution(curves: CurveBuilder, distribution: distributions.Family) -> int:
    """Add one of a scenario's distributions to the curves, and give its number there."""
    family, values = _as_compiled(None, distribution)
    return curves.polyline(values) if family is Family.PIECEWISE else curves.distribution(family, values)

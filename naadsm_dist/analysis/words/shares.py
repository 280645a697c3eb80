"""Write a share as a percentage. This imports no library, so the quickest commands can use it."""

import math

NO_VALUE = "n/a"


def percent(share: float) -> str:
    """Write a share as a whole percentage, which reads 0% or 100% only if it is exactly that."""
    if math.isnan(share):
        return NO_VALUE
    if 0.99 < share < 1:
        return ">99%"
    if 0 < share < 0.01:
        return "<1%"
    return f"{share:.0%}"


def chance(share: float) -> str:
    """Write an estimated chance as a percentage. It never reads 0% or 100%, since random draws give no certainty."""
    return percent(share if math.isnan(share) else min(max(share, 0.001), 0.999))

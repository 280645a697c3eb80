"""The rows and intervals that the methods of sensitivity analysis have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from naadsm_dist.analysis.intervals import Needs


def ends_of_share(value: Any, below: Any, above: Any) -> tuple[Any, Any]:
    """Give the low and high ends of the interval of a share of the variance, from its margins.

    They lie from 0 to 1, unless noise has put the estimate itself outside.
    """
    inside = np.clip(value, 0, 1)
    return np.minimum(value, np.maximum(inside - below, 0)), np.maximum(value, np.minimum(inside + above, 1))


def rows(
    parameters: Sequence[str], measure: Any, value: Any, ends: tuple[Any, Any], needs: Needs, noise: ArrayLike = np.nan
) -> pd.DataFrame:
    """Make a sensitivity table's rows for the given parameters, with no interval where ``needs`` allows none."""
    columns = {"value": value, "low": ends[0], "high": ends[1], "noise": noise}
    columns |= {"iterations_needed": needs.iterations, "samples_needed": needs.samples}
    table = pd.DataFrame({"parameter": parameters, "measure": measure, **columns})
    table.loc[np.broadcast_to(needs.is_void, len(table)), ["low", "high"]] = np.nan
    return table

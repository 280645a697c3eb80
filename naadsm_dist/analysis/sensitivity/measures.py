"""The rows that every method gives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

SEED = 1  # of the resampling, so that a table is the same every time
RESAMPLES = 400


def rows(parameters: Sequence[str], measure: str, value: Any, margin: Any, noise: ArrayLike = np.nan) -> pd.DataFrame:
    columns = {"value": value, "low": value - margin, "high": value + margin, "noise": noise}
    return pd.DataFrame({"parameter": parameters, "measure": measure, **columns})

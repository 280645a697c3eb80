"""What the two methods of fitting share: how many draws from the posterior they give, and the type of their arrays."""

import numpy as np
from numpy.typing import NDArray

DRAWS = 1000
Floats = NDArray[np.float64]

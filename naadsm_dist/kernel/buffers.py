"""Arrays that grow when they are full, so that no event is ever dropped.

Growing frees the old array. Never keep it, or one of its records, across a call that can add to it.
"""

import numpy as np

from naadsm_dist.kernel.jit import allocating
from naadsm_dist.kernel.structs import Records


@allocating
def doubled(items: Records) -> Records:
    larger = np.empty(2 * len(items), items.dtype)
    for i in range(len(items)):
        larger[i] = items[i]
    return larger

"""Arrays that grow when they are full, so that no event is ever dropped.

Growing frees the old array. Never keep it, or one of its records, across a call that can add to it.
"""

import numpy as np

from naadsm_dist.compiled.jit import allocating
from naadsm_dist.compiled.structs import Records

_MOST_HELD = 2**26
_TOO_MANY = "an outbreak has over 67 million contacts or tasks in hand at once; check its rates, delays and ring sizes"


@allocating
def doubled_results(items: Records) -> Records:
    """Copy an array of results into one twice as long. There is no limit on its length."""
    larger = np.empty(2 * len(items), items.dtype)
    for i in range(len(items)):
        larger[i] = items[i]
    return larger


@allocating
def doubled(items: Records) -> Records:
    """Copy an array of what an outbreak has in hand into one twice as long, or raise MemoryError at the limit.

    Only absurd parameters reach the limit, and they would take all the memory.
    """
    if len(items) >= _MOST_HELD:
        raise MemoryError(_TOO_MANY)
    return doubled_results(items)

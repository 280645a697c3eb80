"""Hydra's grammar, with ranges that are worked out exactly.

Hydra 1.3 keeps a range as its start, stop and step. It then adds floats, and its ``sort`` and ``int`` change
those three rather than the values, so ``sort(range(10,0,-3))`` gives 3, 6, 9 and 12. Here a range is a list at once.
"""

import math
from decimal import Decimal
from functools import cache

from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
from hydra.core.override_parser.types import ChoiceSweep

from naadsm_dist.errors import InputError
from naadsm_dist.limits import MOST_POINTS


def _exact_range(start: float, stop: float | None = None, step: float = 1) -> ChoiceSweep:
    """List the values of a range, in decimal arithmetic so that ``range(0.1,0.4,0.1)`` ends with exactly 0.3."""
    stated = (0, start, step) if stop is None else (start, stop, step)
    first, end, stride = (Decimal(str(number)) for number in stated)
    count = math.ceil((end - first) / stride) if stride and all(map(math.isfinite, stated)) else 0
    if not 0 < count <= MOST_POINTS:
        raise InputError(f"has {max(count, 0):,} values; expected from 1 to {MOST_POINTS:,}")
    kind = int if all(isinstance(number, int) for number in stated) else float
    return ChoiceSweep(list=[kind(first + position * stride) for position in range(count)])


@cache
def parser() -> OverridesParser:
    """Give Hydra's parser of overrides, with the exact ``range`` in place of its own."""
    functions = create_functions()
    functions.functions["range"] = _exact_range
    return OverridesParser(functions)

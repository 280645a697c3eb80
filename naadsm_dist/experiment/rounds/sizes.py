"""The numbers of iterations at which a round can end."""

from itertools import count

# With fewer, a run too often misses every one of the rare large outbreaks, and so looks precise. In the bundled avian
# influenza example, one outbreak in 300 is 40 times the mean.
_FIRST_OUTBREAKS = 1000
_FEWEST_AT_A_POINT = 10  # of a design, to tell the model's chance from the differences between its points
_MOST_GROWTH = 10  # since a forecast from few outbreaks is rough
# Each is at least a fifth above the last, which keeps the rounds few, and has many divisors, so that blocks fit it.
_STEPS = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)


def _round_number(least: float) -> int:
    """Give the first of 10, 12, 15, ... 80, 100, 120, ... that is at least this."""
    return next(step * 10**power for power in count() for step in _STEPS if step * 10**power >= least)


def first_round(samples: int, most: int) -> int:
    """Give the iterations of the first round. ``samples`` are those of the design, or 1 if there is none."""
    return min(most, _round_number(max(_FEWEST_AT_A_POINT, _FIRST_OUTBREAKS / samples)))


def next_round(done: int, needed: float, most: int) -> int:
    """Give the iterations that there will be after another round, from a forecast of those that are ``needed``."""
    return min(most, _round_number(max(done + 1, min(needed, _MOST_GROWTH * done))))

"""Cut the past into stretches, each of which is forecast from the facts as they stood at its start."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from naadsm_dist.errors import InputError
from naadsm_dist.population.under_way import Facts

_GIVEN_CASES, _FEWEST_CASES, _FEWEST_DAYS = 5, 10, 3
_MOST_STRETCHES, _SHORTEST_DAYS, _LONGEST_DAYS = 3, 7, 21


class Stretch(NamedTuple):
    """The days after ``start``, up to and including ``end``."""

    start: int
    end: int

    @property
    def days(self) -> int:
        """The number of its days."""
        return self.end - self.start


def _last_given_day(facts: Facts) -> int:
    """Give the day up to which the cases are taken as given: that of the fifth, or with few cases the first."""
    days = np.sort(facts.confirmed_day[facts.is_case])
    return int(days[_GIVEN_CASES - 1] if len(days) >= _FEWEST_CASES else days[0])


def require_enough_cases(facts: Facts) -> None:
    """Raise ``InputError`` if the cases are too few, or too recent, to fit anything to."""
    cases, days = int(facts.is_case.sum()), -_last_given_day(facts)
    otherwise = "Without ranges, the scenario is forecast as it is stated"
    if cases < _FEWEST_CASES:
        raise InputError(
            f"too few cases to fit: found {cases} by as_of={facts.as_of}; expected at least {_FEWEST_CASES}. "
            f"{otherwise}"
        )
    if days < _FEWEST_DAYS:
        raise InputError(
            f"too few days to fit: the first {_GIVEN_CASES} cases are taken as given, and as_of={facts.as_of} leaves "
            f"{days} after them; expected at least {_FEWEST_DAYS}. {otherwise}"
        )


def stretches_of(facts: Facts) -> tuple[Stretch, ...]:
    """Choose stretches of about equal length that end on day 0. There are none if every case is taken as given."""
    days = min(-_last_given_day(facts), _MOST_STRETCHES * _LONGEST_DAYS)
    if not days:
        return ()
    count = min(max(days // _SHORTEST_DAYS, 1), _MOST_STRETCHES)
    return tuple(Stretch(*ends) for ends in pairwise(days * number // count - days for number in range(count + 1)))

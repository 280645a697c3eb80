"""An outbreak that is under way in a population: what is known of it, and what was fitted to that.

Days are counted from ``as_of``, which is day 0. So the past has days up to 0, and the forecast starts on day 1.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

NOT_YET = 1  # in place of the day of a confirmation or a cull that has not happened by day 0
Method = Literal["likelihood", "simulation", "none"]


@dataclass(frozen=True, eq=False)
class Facts:
    """The cases and the culls up to day 0. Each array has one value for each unit that is a case, or culled, or both.

    The units are in the population's order, and at least one is a case.
    """

    as_of: str  # day 0, as an ISO date or else as the day number in the user's files
    unit: NDArray[np.int64]  # its position in the population
    confirmed_day: NDArray[np.int64]
    culled_day: NDArray[np.int64]  # which can be before the confirmation
    has_case_culls: bool  # whether the cases' culls are known. If not, they are simulated by the scenario's rules
    has_preventive_culls: bool  # likewise for all other units

    @property
    def is_case(self) -> NDArray[np.bool_]:
        """Which of the units are confirmed cases."""
        return self.confirmed_day != NOT_YET

    @property
    def first_day(self) -> int:
        """The day on which the first case was confirmed."""
        return int(self.confirmed_day.min())

    @property
    def daily_cases(self) -> NDArray[np.int64]:
        """The number of cases confirmed on each day, from ``first_day`` to day 0."""
        return np.bincount(self.confirmed_day[self.is_case] - self.first_day, minlength=1 - self.first_day)

    def known_on(self, day: int) -> Self:
        """Give the facts as they stood on an earlier day, from ``first_day`` on. That day becomes their day 0."""
        confirmed, culled = (np.minimum(days - day, NOT_YET) for days in (self.confirmed_day, self.culled_day))
        kept = (confirmed != NOT_YET) | (culled != NOT_YET)
        as_of = str(int(self.as_of) + day if is_day_number(self.as_of) else np.datetime64(self.as_of) + day)
        return replace(self, as_of=as_of, unit=self.unit[kept], confirmed_day=confirmed[kept], culled_day=culled[kept])


def is_day_number(as_of: str) -> bool:
    """Tell whether ``as_of`` is a day number, and not a date."""
    return as_of.lstrip("-").isdigit()


@dataclass(frozen=True)
class Fitted:
    """One quantity that was fitted."""

    name: str  # a key of the scenario, or a name such as reproduction_number
    label: str  # in plain words, with any unit
    is_log: bool  # whether its prior is on a log scale


@dataclass(frozen=True, eq=False)
class Fit:
    """Draws from a posterior, all of equal weight and in random order. With nothing fitted, they change nothing.

    Iteration ``i``, which counts from 1, runs the draw at position ``(i - 1) % len(changes)``.
    """

    method: Method
    changes: tuple[str, ...]  # for each draw, as JSON: its overrides of the scenario, by dotted key
    fitted: tuple[Fitted, ...]
    posterior: NDArray[np.float64]  # [draw, fitted quantity]
    prior: NDArray[np.float64]  # as many draws from the prior
    # [draw, day from the first case to day 0]: cases as the fitted model gives them; NaN on days that it takes as given
    cases: NDArray[np.float64]
    # [draw, the same days]: the reproduction number, if transmission drifts; otherwise empty
    reproduction: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 0)))
    cautions: tuple[str, ...] = ()  # whole sentences about what went less than well in the fitting
    inputs_sha256: str = ""  # of all that the fit depends on, by which a store's fit is known to serve again


@dataclass(frozen=True, eq=False)
class UnderWay:
    """All that a forecast starts from."""

    facts: Facts
    in_force: str  # as JSON: the scenario that held up to day 0, before any draw's changes. Policies start on day 1
    fit: Fit

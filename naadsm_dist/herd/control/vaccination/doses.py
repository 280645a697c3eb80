"""The stock of vaccine. A unit is vaccinated whole, with a dose for each animal.

The queue keeps its order: it waits while the unit at its head lacks doses that are still to be delivered. A unit that
needs more than will ever be left loses its request, so that it holds up no other.
"""

import math

from naadsm_dist.compiled.curves import look_up
from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.categories import Event
from naadsm_dist.herd.outbreak import Outbreak, days_since_detection, log_event
from naadsm_dist.herd.setup.parameters import NONE

_ROUNDING = 1e-6  # of a dose, so that a chart's whole numbers are not rounded down to the one below


@jit
def take_delivery(outbreak: Outbreak) -> None:
    """Note the doses that have been delivered up to this morning."""
    chart, days = outbreak.parameters.measures.doses, float(days_since_detection(outbreak))
    delivered = math.inf if chart == NONE else look_up(outbreak.parameters.curves, chart, days)
    outbreak.progress[0].doses_delivered = delivered + _ROUNDING


@jit
def doses_in_stock(outbreak: Outbreak) -> float:
    """Give the doses that can be used today, which is infinite if there is no limit."""
    return outbreak.progress[0].doses_delivered - outbreak.progress[0].doses_used


@jit
def are_doses_limited(outbreak: Outbreak) -> bool:
    """Tell whether the scenario limits the doses. If not, no unit's size need be fetched."""
    return outbreak.parameters.measures.doses != NONE


@jit
def can_ever_dose(outbreak: Outbreak, unit: int) -> bool:
    """Tell whether the doses in stock and those still to come are enough for a unit."""
    if not are_doses_limited(outbreak):
        return True
    needed = outbreak.progress[0].doses_used + outbreak.sites[unit].animals
    return needed <= outbreak.parameters.measures.doses_in_all + _ROUNDING


@jit
def must_wait_for_doses(outbreak: Outbreak, unit: int) -> bool:
    """Tell whether a unit whose turn has come must wait for a delivery. If so, count today as a day of shortage."""
    if outbreak.sites[unit].animals <= doses_in_stock(outbreak) or not can_ever_dose(outbreak, unit):
        return False
    outbreak.daily.overall[0].days_short_of_doses = 1
    log_event(outbreak, Event.AWAITING_DOSES, unit, -1, 0)
    return True


@jit
def is_left_without_doses(outbreak: Outbreak, unit: int) -> bool:
    """Tell whether a unit whose turn has come loses its request for lack of doses. If so, count that."""
    if can_ever_dose(outbreak, unit):
        return False
    outbreak.daily.overall[0].requests_without_doses += 1
    log_event(outbreak, Event.NO_DOSES, unit, -1, 0)
    return True

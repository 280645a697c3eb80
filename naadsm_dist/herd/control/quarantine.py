"""Quarantine (A7.1). It is ordered after the day's contacts, so it is in force from the next day, for good."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.categories import Event
from naadsm_dist.herd.outbreak import QUARANTINED, Outbreak, figures_for, log_event, touch


@jit
def quarantine(outbreak: Outbreak, unit: int) -> None:
    """Order a unit into quarantine, unless it is already quarantined or destroyed."""
    status = touch(outbreak, unit)
    if not outbreak.barred[unit] & QUARANTINED and not status.destroyed_day:
        outbreak.barred[unit] |= QUARANTINED
        figures_for(outbreak, unit).units_quarantined += 1
        log_event(outbreak, Event.QUARANTINED, unit, -1, 0)

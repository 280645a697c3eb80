"""Draw the three zones around a detected farm, and start the standstill in them."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.spatial.discs import find_within
from naadsm_dist.compiled.structs import Record
from naadsm_dist.multihost.categories import Zone
from naadsm_dist.multihost.outbreak import Outbreak, figures_for, touch
from naadsm_dist.multihost.queues import review_queues


@jit
def is_under_surveillance(status: Record) -> bool:
    """Tell whether a farm can be inspected: it is in a zone, and neither detected nor depopulated."""
    return status.zone != Zone.BACKGROUND and not status.detected and not status.destroyed


@jit
def establish_zones(outbreak: Outbreak, focus: Record) -> None:
    """Put each farm near a detected one in the strictest zone that has reached it, and renew its standstill."""
    parameters, figures, index = outbreak.parameters[0], figures_for(outbreak), outbreak.index
    until = outbreak.day + parameters.standstill_days
    for i in range(find_within(index, focus.x, focus.y, parameters.radius_km[Zone.SURVEILLANCE])):
        farm, zone = index.found[i].unit, Zone.SURVEILLANCE.value
        while zone < Zone.INFECTED and index.found[i].squared <= parameters.radius_km[zone + 1] ** 2:
            zone += 1
        status = touch(outbreak, farm)
        status.outer_standstill = until
        if zone >= Zone.BUFFER:
            status.inner_standstill = until
        if zone > status.zone:
            figures.units_under_surveillance -= is_under_surveillance(status)
            figures.units_in_zone[status.zone] -= 1
            status.zone = zone
            figures.units_in_zone[zone] += 1
            figures.units_under_surveillance += is_under_surveillance(status)
            review_queues(outbreak, farm)

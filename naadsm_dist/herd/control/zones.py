"""Zone foci (A7.4), which are requested today and in force tomorrow, and the count of the units in each zone."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.categories import Event
from naadsm_dist.herd.control.running_costs import move_surveillance_cost
from naadsm_dist.herd.control.zone_lifting import lift_zones, note_case
from naadsm_dist.herd.control.zone_shapes import add_focus, zone_of
from naadsm_dist.herd.outbreak import GONE, Outbreak, log_event, touch
from naadsm_dist.herd.surveillance.visits import review_visits


@jit
def request_focus(outbreak: Outbreak, unit: int) -> None:
    """Make a unit a zone focus from tomorrow, if the scenario has zones. It is counted only the first time."""
    status, progress = touch(outbreak, unit), outbreak.progress[0]
    note_case(outbreak, unit, status.is_focus)
    if len(outbreak.zones.radii) and not status.is_focus:
        status.is_focus = True
        outbreak.foci[progress.foci] = unit
        progress.foci += 1
        log_event(outbreak, Event.ZONE_FOCUS, unit, -1, 0)


@jit
def _recount(outbreak: Outbreak, unit: int) -> None:
    """Move a unit, in the daily figures, from the zone in which it was counted to the one that it is in."""
    site, zones = outbreak.sites[unit], outbreak.zones
    old, new = len(zones.radii) - zones.counted_depth[unit], zone_of(zones, unit)
    zones.counted_depth[unit] = zones.depth[unit]
    for zone, change in ((old, -1), (new, 1)):
        outbreak.daily.by_zone[site.type, zone].units_in_zone += change
        if not outbreak.barred[unit] & GONE:
            outbreak.living[site.type, zone].units += change
            outbreak.living[site.type, zone].animals += change * site.animals
    if old != new and (len(outbreak.running_costs) or len(outbreak.visits.units)):
        if not outbreak.barred[unit] & GONE:
            move_surveillance_cost(outbreak, unit, old, new)
        review_visits(outbreak, unit)


@jit
def establish_zones(outbreak: Outbreak) -> None:
    """Draw the zones around the foci that were requested yesterday, lift any that are due, and count their units."""
    zones, progress, counted = outbreak.zones, outbreak.progress[0], outbreak.zones.joined_count
    outbreak.daily.overall[0].zone_foci = progress.foci - progress.foci_in_force
    for i in range(progress.foci_in_force, progress.foci):
        add_focus(zones, outbreak.index, outbreak.foci[i])
    progress.foci_in_force = progress.foci
    if len(zones.areas):
        lift_zones(outbreak)
    for i in range(counted, zones.joined_count):
        _recount(outbreak, zones.joined[i])

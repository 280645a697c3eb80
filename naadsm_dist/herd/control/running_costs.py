"""The costs that run from day to day, by region: surveillance in zones, and standstills.

To charge each region every day would take as long as there are regions. So a region is only told when its daily
cost changes. It is credited then with that change for the days that have passed, and charged at the end for all the
days. What every unit pays anywhere is left to the outputs ``shared_cost_per_unit`` and ``shared_cost_per_animal``:
the background's surveillance, and a national standstill. A region is credited with what its destroyed units did not.

Both clocks count one day more than have passed, so that no credit is 0 and every such region has a row.
"""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.region_record import count_in_region, region_reached, regions_reached
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.outbreak import Outbreak, rules_for


@jit
def change_daily_cost(outbreak: Outbreak, region: int, change: float) -> None:
    """Change what a region pays each day, from today on."""
    if len(outbreak.running_costs) and change:
        outbreak.running_costs[region].per_day += change
        count_in_region(outbreak.regions, region, Figure.COST, -change * outbreak.day)


@jit
def move_surveillance_cost(outbreak: Outbreak, unit: int, old_zone: int, new_zone: int) -> None:
    """Let a unit's region pay for its surveillance in another zone from today, or in none if ``new_zone`` is -1."""
    site, zones = outbreak.sites[unit], outbreak.parameters.zones
    price = zones[site.type, new_zone].cost_per_animal_day if new_zone >= 0 else 0.0
    change_daily_cost(outbreak, site.region, (price - zones[site.type, old_zone].cost_per_animal_day) * site.animals)


@jit
def spare_national_standstill(outbreak: Outbreak, unit: int) -> None:
    """Let a destroyed unit's region pay nothing for it in a national standstill, from today on."""
    price, region = rules_for(outbreak, unit).standstill_per_unit_day, outbreak.sites[unit].region
    if len(outbreak.running_costs) and price:
        outbreak.running_costs[region].per_standstill_day -= price
        count_in_region(outbreak.regions, region, Figure.COST, price * (outbreak.progress[0].standstill_days + 1))


@jit
def settle_running_costs(outbreak: Outbreak) -> None:
    """Charge each region for all the days of the iteration that has ended, and clear its daily costs."""
    days, standstill_days = outbreak.day + 1, outbreak.progress[0].standstill_days + 1
    for row in range(regions_reached(outbreak.regions)):
        region = region_reached(outbreak.regions, row)
        running = outbreak.running_costs[region]
        owed = running.per_day * days + running.per_standstill_day * standstill_days
        count_in_region(outbreak.regions, region, Figure.COST, owed)
        running.per_day = running.per_standstill_day = 0.0

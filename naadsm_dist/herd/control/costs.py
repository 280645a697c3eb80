"""Costs (A10), booked on the day of the action, by production type and by region."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.categories import CostItem
from naadsm_dist.herd.outbreak import Outbreak, count_by_region, rules_for


@jit
def charge(outbreak: Outbreak, unit: int, item: CostItem, amount: float) -> None:
    """Charge for something that is done to a unit today. An item that has no price need not be in the results."""
    if amount:
        outbreak.daily.cost[outbreak.sites[unit].type, item] += amount
        count_by_region(outbreak, unit, Figure.COST, amount)


@jit
def charge_destruction(outbreak: Outbreak, unit: int) -> None:
    """Charge for destroying a unit: appraisal, cleaning, euthanasia, indemnification and disposal."""
    prices, size = rules_for(outbreak, unit), outbreak.sites[unit].animals
    charge(outbreak, unit, CostItem.APPRAISAL, prices.appraisal_per_unit)
    charge(outbreak, unit, CostItem.CLEANING, prices.cleaning_per_unit)
    charge(outbreak, unit, CostItem.EUTHANASIA, prices.euthanasia_per_animal * size)
    charge(outbreak, unit, CostItem.INDEMNIFICATION, prices.indemnification_per_animal * size)
    charge(outbreak, unit, CostItem.DISPOSAL, prices.disposal_per_animal * size)


@jit
def charge_vaccination(outbreak: Outbreak, unit: int) -> None:
    """Charge for vaccinating a unit, with the surcharge for any animals beyond its production type's threshold."""
    prices, site = rules_for(outbreak, unit), outbreak.sites[unit]
    outbreak.animals_vaccinated[site.type] += site.animals
    beyond = min(max(0.0, outbreak.animals_vaccinated[site.type] - prices.vaccination_threshold_animals), site.animals)
    for_animals = prices.vaccination_per_animal * site.animals + prices.vaccination_surcharge_per_animal * beyond
    charge(outbreak, unit, CostItem.VACCINATION_SETUP, prices.vaccination_setup_per_unit)
    charge(outbreak, unit, CostItem.VACCINATION, for_animals)


@jit
def charge_surveillance(outbreak: Outbreak) -> None:
    """Count a day in its zone for every living unit, and charge for the surveillance of its animals."""
    types, zones = outbreak.living.shape
    for kind in range(types):
        for zone in range(zones):
            living, figures = outbreak.living[kind, zone], outbreak.daily.by_zone[kind, zone]
            figures.unit_days_in_zone, figures.animal_days_in_zone = living.units, living.animals
            price = outbreak.parameters.zones[kind, zone].cost_per_animal_day
            outbreak.daily.cost[kind, CostItem.SURVEILLANCE] += price * living.animals

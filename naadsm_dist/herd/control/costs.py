"""Direct costs (A10), booked on the day of the action."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.categories import CostItem
from naadsm_dist.herd.outbreak import Outbreak, figures_for, rules_for


@jit
def charge_destruction(outbreak: Outbreak, unit: int) -> None:
    """Charge for destroying a unit: appraisal, cleaning, euthanasia, indemnification and disposal."""
    prices, figures, size = rules_for(outbreak, unit), figures_for(outbreak, unit), outbreak.sites[unit].animals
    figures.cost[CostItem.APPRAISAL] += prices.appraisal_per_unit
    figures.cost[CostItem.CLEANING] += prices.cleaning_per_unit
    figures.cost[CostItem.EUTHANASIA] += prices.euthanasia_per_animal * size
    figures.cost[CostItem.INDEMNIFICATION] += prices.indemnification_per_animal * size
    figures.cost[CostItem.DISPOSAL] += prices.disposal_per_animal * size


@jit
def charge_vaccination(outbreak: Outbreak, unit: int) -> None:
    """Charge for vaccinating a unit, with the surcharge for any animals beyond its production type's threshold."""
    prices, figures, site = rules_for(outbreak, unit), figures_for(outbreak, unit), outbreak.sites[unit]
    outbreak.animals_vaccinated[site.type] += site.animals
    beyond = min(max(0.0, outbreak.animals_vaccinated[site.type] - prices.vaccination_threshold_animals), site.animals)
    figures.cost[CostItem.VACCINATION_SETUP] += prices.vaccination_setup_per_unit
    figures.cost[CostItem.VACCINATION] += (
        prices.vaccination_per_animal * site.animals + prices.vaccination_surcharge_per_animal * beyond
    )


@jit
def charge_surveillance(outbreak: Outbreak) -> None:
    """Count a day in its zone for every living unit, and charge for the surveillance of its animals."""
    types, zones = outbreak.living.shape
    for kind in range(types):
        for zone in range(zones):
            living, figures = outbreak.living[kind, zone], outbreak.daily.by_zone[kind, zone]
            figures.unit_days_in_zone, figures.animal_days_in_zone = living.units, living.animals
            price = outbreak.parameters.zones[kind, zone].cost_per_animal_day
            outbreak.daily.by_type[kind].cost[CostItem.SURVEILLANCE] += price * living.animals

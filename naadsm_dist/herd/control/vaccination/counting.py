"""What both queues do alike: count the requests that wait, and carry out and count a vaccination."""

from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record
from naadsm_dist.engine.regions import Figure
from naadsm_dist.herd.categories import Event, Process
from naadsm_dist.herd.control.costs import charge_vaccination
from naadsm_dist.herd.outbreak import Outbreak, count_by_region, figures_for, happens, key_for, log_event, rules_for
from naadsm_dist.herd.spread.disease import apply_vaccine


@jit
def ring_rule(outbreak: Outbreak, unit: int, centre_type: int) -> Record:
    """Give the rule for vaccinating this unit in a ring around a unit of ``centre_type``."""
    return outbreak.parameters.vaccination_rings[centre_type, outbreak.sites[unit].type]


@jit
def is_refused(status: Record, ring: Record, is_centre: bool) -> bool:
    """Tell whether a ring passes over a unit, since it is destroyed, or is detected and the rule skips such units."""
    is_skipped = (ring.skips_centre and is_centre) or (ring.skips_detected and status.last_detection > 0)
    return status.destroyed_day != 0 or is_skipped


@jit
def change_requests(outbreak: Outbreak, unit: int, change: int, cancellable_change: int) -> None:
    """Change the count of a unit's waiting requests, and of those that a detection would cancel, and the totals."""
    status, size, figures = outbreak.units[unit], outbreak.sites[unit].animals, figures_for(outbreak, unit)
    presence = int(status.requests + change > 0) - int(status.requests > 0)
    status.requests += change
    status.cancellable_requests += cancellable_change
    figures.units_awaiting_vaccination += presence
    figures.animals_awaiting_vaccination += presence * size
    figures.units_in_vaccination_requests += change
    figures.animals_in_vaccination_requests += change * size
    outbreak.progress[0].vaccinations_waiting += change
    outbreak.progress[0].animals_waiting += change * size


@jit
def _vaccine_fails(outbreak: Outbreak, unit: int) -> bool:
    """Decide whether a unit's latest vaccination fails, though the vaccine is effective in its type."""
    rules = rules_for(outbreak, unit)
    if not rules.vaccine_effective or rules.vaccine_efficacy == 1:
        return False
    key = key_for(outbreak, Process.EFFICACY, unit, outbreak.units[unit].vaccinations)
    return not happens(outbreak, key, rules.vaccine_efficacy)


@jit
def vaccinate(outbreak: Outbreak, unit: int, waited: int, min_interval: int) -> None:
    """Vaccinate a unit today, charge for it and count it. ``waited`` is its days in the queue."""
    status, figures, overall = outbreak.units[unit], figures_for(outbreak, unit), outbreak.daily.overall[0]
    status.vaccinations += 1
    status.vaccinated_day, status.revaccinate_from = outbreak.day, outbreak.day + min_interval
    status.vaccine_failed = _vaccine_fails(outbreak, unit)
    if not status.vaccine_failed:
        apply_vaccine(outbreak, unit)
    charge_vaccination(outbreak, unit)
    animals = outbreak.sites[unit].animals
    outbreak.progress[0].doses_used += animals
    figures.units_vaccinated += 1
    figures.units_first_vaccinated += status.vaccinations == 1
    figures.animals_vaccinated += animals
    count_by_region(outbreak, unit, Figure.UNITS_VACCINATED, 1.0)
    count_by_region(outbreak, unit, Figure.UNITS_FIRST_VACCINATED, 1.0 if status.vaccinations == 1 else 0.0)
    count_by_region(outbreak, unit, Figure.ANIMALS_VACCINATED, float(animals))
    figures.vaccination_wait += waited
    log_event(outbreak, Event.VACCINATED, unit, -1, 0)
    if status.vaccine_failed:
        overall.vaccine_failures += 1
        log_event(outbreak, Event.VACCINE_FAILED, unit, -1, 0)
    overall.longest_vaccination_wait = max(overall.longest_vaccination_wait, waited)

"""Parameters that are allowed, but do not do what the user may expect."""

from itertools import product

from naadsm_dist.scenario.controls import Programme
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.spread import DirectContactTable, DiseaseTable, LocalAreaTable


@remembered
def _shipments(types: tuple[str, ...], table: DirectContactTable, disease: DiseaseTable) -> list[str]:
    idle = dict.fromkeys(
        source
        for source, recipient in product(types, types)
        if (rule := table.of(source, recipient)).rate_per_day and rule.shipment_proportion
        if not (rule.use_prevalence and disease.of(source).prevalence)
    )
    said = "where no prevalence chart is in use, so infection_probability holds"
    return [f"direct_contact.shipment_proportion has no effect from {', '.join(idle)}, {said}"] if idle else []


@remembered
def _certainties(types: tuple[str, ...], table: LocalAreaTable, section: str) -> list[str]:
    certain = any(table.of(*pair).reference_probability == 1 for pair in product(types, types))
    return [f"{section}.reference_probability is 1, which makes infection certain at every distance"] * certain


def _fractions(programme: Programme, section: str) -> list[str]:
    last = programme.capacity_per_day.scaled[-1][1] if programme.enabled and programme.capacity_per_day else 0
    said = "which rounds to no units, so its queue waits until max_days; a capacity of 0 would end it"
    return [f"{section}.capacity_per_day ends below 0.5, {said}"] * (0 < last < 0.5)


def surprises_in(scenario: HerdScenario, types: tuple[str, ...]) -> list[str]:
    """For the production types that take part, given by key."""
    return [
        *_shipments(types, scenario.direct_contact, scenario.disease),
        *_certainties(types, scenario.airborne_inverse, "airborne_inverse"),
        *_certainties(types, scenario.local_area, "local_area"),
        *_fractions(scenario.destruction, "destruction"),
        *_fractions(scenario.vaccination, "vaccination"),
    ]

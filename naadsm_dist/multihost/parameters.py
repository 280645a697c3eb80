"""Set up a scenario as the compiled MHASpread engine reads it: one record, joined from a record for each subject.

Each record stands above the function that fills it. A field that names a distribution holds its number in
``curves``.
"""

from naadsm_dist.categories import Compartment, Species
from naadsm_dist.compiled.curves import CurveBuilder, Curves
from naadsm_dist.compiled.structs import Records, joined, one_record, record
from naadsm_dist.compiled.thinning import KERNEL, exponential_kernel
from naadsm_dist.engine.distributions import add_distribution
from naadsm_dist.multihost.categories import Zone
from naadsm_dist.scenario.multihost import (
    Costs,
    Depopulation,
    Detection,
    Disease,
    Kernel,
    MultihostScenario,
    Standstill,
    Tracing,
    Vaccination,
    Zones,
)
from naadsm_dist.scenario.remembering import remembered

SPECIES, ZONES = len(Species), len(Zone)
NEVER_DETECTED = -1  # the day of the first detection when detection is off
_KEYS = [species.name.lower() for species in Species]

_START_AND_END = record(
    start_day="i8", max_days="i8", stop_at_disease_end="?",
    index_species="i8", index_animals="i8", index_compartment="i8",
)  # fmt: skip


def _start_and_end(scenario: MultihostScenario, start_day: int) -> Records:
    return one_record(
        _START_AND_END,
        start_day=start_day,
        max_days=scenario.max_days,
        stop_at_disease_end=scenario.stop_at_disease_end,
        index_species=_KEYS.index(scenario.index_case.species),
        index_animals=scenario.index_case.animals,
        index_compartment=Compartment[scenario.index_case.state.upper()],
    )


_COURSE = record(latent=("i8", (SPECIES,)), infectious=("i8", (SPECIES,)), beta=("i8", (SPECIES, SPECIES)))


@remembered
def _course(_: None, disease: Disease) -> tuple[Records, Curves]:
    hosts, curves = [getattr(disease, key) for key in _KEYS], CurveBuilder()
    course = one_record(
        _COURSE,
        latent=[add_distribution(curves, host.latent_days) for host in hosts],
        infectious=[add_distribution(curves, host.infectious_days) for host in hosts],
        beta=[[add_distribution(curves, getattr(host, f"beta_to_{key}")) for key in _KEYS] for host in hosts],
    )
    return course, curves.build()


_SPREAD = record(kernel=KERNEL, kernel_probability="f8")


@remembered
def _spread(_: None, kernel: Kernel) -> Records:
    return one_record(
        _SPREAD, kernel=exponential_kernel(kernel.decay_per_km, kernel.max_km), kernel_probability=kernel.probability
    )


_SURVEILLANCE = record(
    detection_day="i8", first_share="f8", inspect_one_in="f8", test_sensitivity="f8",
    trace_steps="i8", trace_days="i8", trace_only_infected="?",
)  # fmt: skip


@remembered
def _surveillance(_: None, detection: Detection, tracing: Tracing) -> Records:
    return one_record(
        _SURVEILLANCE,
        detection_day=detection.silent_days + 1 if detection.enabled else NEVER_DETECTED,
        first_share=detection.first_share,
        inspect_one_in=detection.inspect_one_in,
        test_sensitivity=detection.test_sensitivity,
        trace_steps=tracing.steps,
        trace_days=tracing.window_days,
        trace_only_infected=tracing.only_infected,
    )


_ZONES = record(
    radius_km=("f8", (ZONES,)), standstill_days="i8", bans_exit=("i1", (ZONES,)), bans_entry="?", bans_traced="?"
)


@remembered
def _zones(_: None, zones: Zones, standstill: Standstill) -> Records:
    return one_record(
        _ZONES,
        radius_km=[0, zones.surveillance_km, zones.buffer_km, zones.infected_km],
        standstill_days=standstill.duration_days if standstill.enabled else 0,
        bans_exit=[False, False, standstill.buffer_zone, standstill.infected_zone],
        bans_entry=standstill.surveillance_zone,
        bans_traced=standstill.traced_farms,
    )


_DESTRUCTION = record(
    destruction_delay="i8", destruction_limit="i8", whole_infected_zone="?", detected_first="?", order_by_species="?",
    destruction_price="f8", carcass_price=("f8", (SPECIES,)),
)  # fmt: skip


@remembered
def _destruction(_: None, depopulation: Depopulation, costs: Costs) -> Records:
    return one_record(
        _DESTRUCTION,
        destruction_delay=depopulation.delay_days,
        destruction_limit=depopulation.farms_per_day if depopulation.enabled else 0,
        whole_infected_zone=depopulation.whole_infected_zone,
        detected_first=depopulation.detected_first,
        order_by_species=depopulation.order == "species",
        destruction_price=costs.depopulation_per_farm,
        carcass_price=[getattr(costs.depopulation_per_animal, key) for key in _KEYS],
    )


_VACCINATION = record(
    vaccination_delay="i8", vaccination_limit=("i8", (ZONES,)), vaccinates=("i1", (SPECIES,)), vaccinates_detected="?",
    herd_days="i8", efficacy="f8", vaccination_price="f8", dose_price=("f8", (SPECIES,)),
)  # fmt: skip


@remembered
def _vaccination(_: None, vaccination: Vaccination, costs: Costs) -> Records:
    limits = [0, 0, vaccination.buffer_zone_farms_per_day, vaccination.infected_zone_farms_per_day]
    return one_record(
        _VACCINATION,
        vaccination_delay=vaccination.delay_days,
        vaccination_limit=limits if vaccination.enabled else 0,
        vaccinates=[key in vaccination.species for key in _KEYS],
        vaccinates_detected=vaccination.detected_farms,
        herd_days=vaccination.herd_days,
        efficacy=vaccination.efficacy,
        vaccination_price=costs.vaccination_per_farm,
        dose_price=[getattr(costs.vaccination_per_animal, key) for key in _KEYS],
    )


def build_parameters(scenario: MultihostScenario, start_day: int) -> tuple[Records, Curves]:
    """Build the record of a scenario's parameters, and its distributions. ``start_day`` is a day of the events."""
    course, curves = _course(None, scenario.disease)
    parameters = joined(
        _start_and_end(scenario, start_day),
        course,
        _spread(None, scenario.kernel),
        _surveillance(None, scenario.detection, scenario.tracing),
        _zones(None, scenario.zones, scenario.standstill),
        _destruction(None, scenario.depopulation, scenario.costs),
        _vaccination(None, scenario.vaccination, scenario.costs),
    )
    return parameters, curves

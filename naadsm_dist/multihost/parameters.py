"""A scenario as compiled code reads it."""

from naadsm_dist.categories import Compartment, Species
from naadsm_dist.compiled.curves import CurveBuilder, Curves
from naadsm_dist.compiled.structs import Records, record, records
from naadsm_dist.compiled.thinning import KERNEL, exponential_kernel
from naadsm_dist.engine.distributions import add_distribution
from naadsm_dist.multihost.categories import Zone
from naadsm_dist.scenario.multihost import MultihostScenario

SPECIES, ZONES = len(Species), len(Zone)
NEVER_DETECTED = -1
PARAMETERS = record(
    max_days="i8", stop_at_disease_end="?", start_day="i8",
    index_species="i8", index_animals="i8", index_compartment="i8",
    latent=("i8", (SPECIES,)), infectious=("i8", (SPECIES,)), beta=("i8", (SPECIES, SPECIES)),  # numbers of curves
    kernel=KERNEL, kernel_probability="f8",
    detection_day="i8", first_share="f8", inspect_one_in="f8", test_sensitivity="f8",
    trace_steps="i8", trace_days="i8", trace_only_infected="?",
    radius_km=("f8", (ZONES,)),
    standstill_days="i8", bans_exit=("i1", (ZONES,)), bans_entry="?", bans_traced="?",
    destruction_delay="i8", destruction_limit="i8", whole_infected_zone="?",
    detected_first="?", order_by_species="?",
    vaccination_delay="i8", vaccination_limit=("i8", (ZONES,)), vaccinates=("i1", (SPECIES,)), vaccinates_detected="?",
    herd_days="i8", efficacy="f8",
    destruction_price="f8", carcass_price=("f8", (SPECIES,)), vaccination_price="f8", dose_price=("f8", (SPECIES,)),
)  # fmt: skip
_KEYS = [species.name.lower() for species in Species]


def _disease(scenario: MultihostScenario, curves: CurveBuilder) -> dict[str, object]:
    hosts, index, kernel = [getattr(scenario.disease, key) for key in _KEYS], scenario.index_case, scenario.kernel
    return {
        "index_species": _KEYS.index(index.species),
        "index_animals": index.animals,
        "index_compartment": Compartment[index.state.upper()],
        "latent": [add_distribution(curves, host.latent_days) for host in hosts],
        "infectious": [add_distribution(curves, host.infectious_days) for host in hosts],
        "beta": [[add_distribution(curves, getattr(host, f"beta_to_{key}")) for key in _KEYS] for host in hosts],
        "kernel": exponential_kernel(kernel.decay_per_km, kernel.max_km),
        "kernel_probability": kernel.probability,
    }


def _surveillance(scenario: MultihostScenario) -> dict[str, object]:
    detection, tracing, zones, standstill = scenario.detection, scenario.tracing, scenario.zones, scenario.standstill
    return {
        "detection_day": detection.silent_days + 1 if detection.enabled else NEVER_DETECTED,
        "first_share": detection.first_share,
        "inspect_one_in": detection.inspect_one_in,
        "test_sensitivity": detection.test_sensitivity,
        "trace_steps": tracing.steps,
        "trace_days": tracing.window_days,
        "trace_only_infected": tracing.only_infected,
        "radius_km": [0, zones.surveillance_km, zones.buffer_km, zones.infected_km],
        "standstill_days": standstill.duration_days * standstill.enabled,
        "bans_exit": [False, False, standstill.buffer_zone, standstill.infected_zone],
        "bans_entry": standstill.surveillance_zone,
        "bans_traced": standstill.traced_farms,
    }


def _response(scenario: MultihostScenario) -> dict[str, object]:
    depopulation, vaccination, costs = scenario.depopulation, scenario.vaccination, scenario.costs
    limits = 0, 0, vaccination.buffer_zone_farms_per_day, vaccination.infected_zone_farms_per_day
    return {
        "destruction_delay": depopulation.delay_days,
        "destruction_limit": depopulation.farms_per_day * depopulation.enabled,
        "whole_infected_zone": depopulation.whole_infected_zone,
        "detected_first": depopulation.detected_first,
        "order_by_species": depopulation.order == "species",
        "vaccination_delay": vaccination.delay_days,
        "vaccination_limit": [limit * vaccination.enabled for limit in limits],
        "vaccinates": [key in vaccination.species for key in _KEYS],
        "vaccinates_detected": vaccination.detected_farms,
        "herd_days": vaccination.herd_days,
        "efficacy": vaccination.efficacy,
        "destruction_price": costs.depopulation_per_farm,
        "carcass_price": [getattr(costs.depopulation_per_animal, key) for key in _KEYS],
        "vaccination_price": costs.vaccination_per_farm,
        "dose_price": [getattr(costs.vaccination_per_animal, key) for key in _KEYS],
    }


def build_parameters(scenario: MultihostScenario, start_day: int) -> tuple[Records, Curves]:
    parameters, curves = records(1, PARAMETERS), CurveBuilder()
    values = {
        "max_days": scenario.max_days,
        "stop_at_disease_end": scenario.stop_at_disease_end,
        "start_day": start_day,
    }
    values |= _disease(scenario, curves) | _surveillance(scenario) | _response(scenario)  # type: ignore[arg-type]
    for name in PARAMETERS.names or ():
        parameters[name] = values[name]
    return parameters, curves.build()

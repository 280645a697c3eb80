"""A scenario laid out in arrays by production type, for compiled code.

Fields that name a distribution or a chart hold its number in ``curves``.
"""

from dataclasses import dataclass

from naadsm_dist.compiled.curves import Curves
from naadsm_dist.compiled.structs import Records, record
from naadsm_dist.compiled.thinning import KERNEL
from naadsm_dist.herd.control.priorities import Service
from naadsm_dist.herd.rule_sets import RuleSet

NONE = -1  # for a chart or a shipment; a priority of 0 means "not listed"

TYPE = record(
    susceptible="?", latent="i8", subclinical="i8", clinical="i8", immune="i8",
    prevalence="i8", shedding_prevalence="i8",
    first_contact_rule="i8", end_contact_rule="i8", first_local_rule="i8", end_local_rule="i8",
    airborne_reach="f8", airborne_longest_delay="i8",
    signs="i8", reporting="i8", zone_focus="?", quarantine="?", destruction_priority="i8",
    destruction_reach="f8", vaccination_reach="f8",
    vaccine_effective="?", vaccine_delay="i8", vaccine_immune="i8", revaccination_immune="i8",
    appraisal_per_unit="f8", cleaning_per_unit="f8", euthanasia_per_animal="f8", indemnification_per_animal="f8",
    disposal_per_animal="f8", vaccination_setup_per_unit="f8", vaccination_per_animal="f8",
    vaccination_threshold_animals="f8", vaccination_surcharge_per_animal="f8",
)  # fmt: skip
CONTACT = record(
    kind="i8", recipient_type="i8", rate="f8", fixed_rate="?", distance="i8", delay="i8", probability="f8",
    multiplier="i8", latent_can_infect="?", subclinical_can_infect="?", use_prevalence="?", shipment="i8",
)  # fmt: skip
WIND = record(all_round="?", start="f8", end="f8")
LOCAL_AREA = record(cause="i8", recipient_type="i8", k="f8", kernel=KERNEL, wind=WIND, delay="i8")
AIRBORNE = record(
    configured="?", linear="?", at_1km="f8", log_at_1km="f8", max_distance="f8", reach="f8",
    wind=WIND, delay="i8",
)  # fmt: skip
TRACE = record(
    attempts="i8", keeps_records="?", success="f8", window="i8", delay="i8", quarantine="?", zone_focus="?",
    destruction_priority="i8",
)  # fmt: skip
LEGACY_TRACE = record(configured="?", success="f8", window="i8", quarantine_only="?", destruction_priority="i8")
EXAM = record(examine="?", multiplier="f8", test="?")
TEST = record(available="?", sensitivity="f8", specificity="f8", delay="i8")
RING = record(priority="i8", bundle="i8", reach="f8", min_interval="i8", skips_centre="?", skips_detected="?")
ZONE = record(detection_multiplier="f8", movement=("i8", (2,)), cost_per_animal_day="f8")


@dataclass
class Parameters:
    curves: Curves
    types: Records
    contacts: Records  # the pairs that have any, grouped by source type
    airborne: Records  # [source type, recipient type, linear or exponential]
    local_area: Records  # grouped like the contacts, with the airborne rules that share its formula
    traces: Records  # [type, route]
    legacy_traces: Records  # [layer, recipient type, kind of contact]
    exams: Records  # [layer, type, route]
    tests: Records  # [layer, type]
    destruction_rings: Records  # [layer, detected type, nearby type]
    vaccination_rings: Records  # [detected type, nearby type]
    zones: Records  # [type, zone]
    destruction: Service
    vaccination: Service
    destruction_delay: int
    quarantine_only: bool
    vaccination_threshold: int
    longest_trace_window: int  # -1 if nothing is traced
    max_days: int
    stop_at_first_detection: bool
    stop_at_disease_end: bool
    rule_set: RuleSet
    fixed_random: float  # negative unless in test mode

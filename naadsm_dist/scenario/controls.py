"""Parameters of the control measures and their costs (specification A7, A8 and A10)."""

from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator

from naadsm_dist.scenario.charts import Chart, MultiplierChart
from naadsm_dist.scenario.distributions import Distribution
from naadsm_dist.scenario.fields import Count, Days, Frozen, Kilometres, Label, NotNegative, Priority
from naadsm_dist.scenario.tables import ByPair, ByRecipient, ByRoute, ByType, Layers

Criterion = Literal["reason", "production_type", "time_waiting"]
ReasonName = Literal["detected", "direct_out", "indirect_out", "ring", "direct_in", "indirect_in"]


def _no_repeats(items: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(set(items)) < len(items):
        raise ValueError("expected each name once")
    return items


def _all_criteria(order: tuple[Criterion, ...]) -> tuple[Criterion, ...]:
    if sorted(order) != sorted(get_args(Criterion)):
        raise ValueError("expected reason, production_type and time_waiting, each once, in any order")
    return order


class Quarantine(Frozen):
    enabled: bool = True
    """Whether a unit is quarantined when it is detected or listed for destruction."""


class QuarantineTable(ByType[Quarantine], Quarantine):
    pass


class Programme(Frozen):
    enabled: bool = True
    """Switches the whole programme off without removing its parameters."""
    capacity_per_day: Chart | None = None
    """Units a day, by days since the day after the first detection."""
    priority_order: Annotated[tuple[Criterion, ...], AfterValidator(_all_criteria)] = get_args(Criterion)
    """The criteria by which the queue is served, most important first."""
    type_order: Annotated[tuple[Label, ...], AfterValidator(_no_repeats)] = ()
    """Production types, first served first. Those left out come last, as equals."""


class Cull(Frozen):
    destroy: bool = False
    """Whether a unit of this type is listed for destruction for this reason."""
    priority: Priority | None = None
    """NAADSM's number for this type and reason, 1 first. Give all or none: they replace the two orders."""


class CullTable(ByType[Cull], Cull):
    pass


class TracedCullTable(ByRoute[Cull, CullTable], Cull):
    pass


class Ring(Frozen):
    radius_km: Kilometres | None = None
    """Around a detected unit of the `from` type, for units of the `to` type. Without it, no ring."""
    priority: Priority | None = None
    """NAADSM's number for this pair, 1 first. Give all or none: they replace the two orders."""


class RingFrom(ByRecipient[Ring], Ring):
    pass


class RingTable(ByPair[Ring, RingFrom], Ring):
    pass


class Destruction(Programme):
    delay_days: Days = 0
    """Destruction starts this many days after the day that follows the first detection."""
    reason_order: Annotated[tuple[ReasonName, ...], AfterValidator(_no_repeats)] = get_args(ReasonName)
    """Reasons, first served first. Those left out come last, as equals."""
    quarantine_only: bool = False
    """Quarantine the listed units, but never destroy them."""
    detected: CullTable = CullTable()
    """Destruction of detected units."""
    traced: TracedCullTable = TracedCullTable()
    """Destruction of units found by tracing."""
    ring: Layers[RingTable] = ()
    """Destruction of units near a detected one."""


class VaccinationRing(Ring):
    min_interval_days: Days = 31
    """Least time before a unit vaccinated under this rule can be vaccinated again."""
    detected_units: Literal["skip", "vaccinate", "skip_centre"] = "skip"
    """What happens to detected units. `skip_centre` vaccinates all but the one that caused the ring."""


class VaccinationRingFrom(ByRecipient[VaccinationRing], VaccinationRing):
    pass


class VaccinationRingTable(ByPair[VaccinationRing, VaccinationRingFrom], VaccinationRing):
    pass


class Vaccination(Programme):
    start_after_detections: Count = 1
    """Rings count from the day on which this many different units have been detected."""
    ring: VaccinationRingTable = VaccinationRingTable()
    """Vaccination of units near a detected one."""


class Vaccine(Frozen):
    effective: bool = True
    """If false, units of this type can be vaccinated, to no effect."""
    delay_days: Days = 0
    """Time from vaccination to immunity."""
    immune_days: Distribution | None = None
    """Length of the immunity."""
    revaccination_immune_days: Distribution | None = None
    """Length of the immunity of a unit vaccinated while immune, if it differs."""


class VaccineTable(ByType[Vaccine], Vaccine):
    pass


class ZoneRules(Frozen):
    detection_multiplier: NotNegative = 1
    """Inside the zone, this replaces the probability of reporting."""
    direct_movement_multiplier: MultiplierChart | None = None
    """For sources inside the zone, this replaces the movement multiplier of direct contact."""
    indirect_movement_multiplier: MultiplierChart | None = None
    """The same for indirect contact."""
    cost_per_animal_day: NotNegative = 0
    """Cost of surveillance."""


class ZoneExtent(Frozen):
    name: Label | None = None
    """The zone's label in the results. Without it, what the zone is written under."""
    radius_km: Kilometres
    """Radius around each focus. A last zone of radius 0 names the background, and can give it a cost."""


class Zone(ByType[ZoneRules], ZoneRules, ZoneExtent):
    pass


class Costs(Frozen):
    appraisal_per_unit: NotNegative = 0
    """For each unit destroyed."""
    cleaning_per_unit: NotNegative = 0
    """For each unit destroyed."""
    euthanasia_per_animal: NotNegative = 0
    """For each animal destroyed."""
    indemnification_per_animal: NotNegative = 0
    """For each animal destroyed."""
    disposal_per_animal: NotNegative = 0
    """For each animal destroyed."""
    vaccination_setup_per_unit: NotNegative = 0
    """For each unit vaccinated."""
    vaccination_per_animal: NotNegative = 0
    """For each animal vaccinated."""
    vaccination_threshold_animals: NotNegative = 1_000_000
    """Animals of this type that can be vaccinated before the surcharge applies."""
    vaccination_surcharge_per_animal: NotNegative = 0
    """Added for each animal beyond the threshold."""


class CostsTable(ByType[Costs], Costs):
    pass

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
    """The quarantine rule for one production type."""

    enabled: bool = True
    """Whether a unit is quarantined when it is detected or listed for destruction."""


class QuarantineTable(ByType[Quarantine], Quarantine):
    """The ``quarantine`` section, with exceptions by production type."""


class Programme(Frozen):
    """The parameters that destruction and vaccination share: the daily capacity and the order of the queue."""

    enabled: bool = True
    """Switches the whole programme off without removing its parameters."""
    capacity_per_day: Chart | None = None
    """Units a day, by days since the day after the first detection."""
    priority_order: Annotated[tuple[Criterion, ...], AfterValidator(_all_criteria)] = get_args(Criterion)
    """The criteria by which the queue is served, most important first."""
    type_order: Annotated[tuple[Label, ...], AfterValidator(_no_repeats)] = ()
    """Production types, first served first. Those left out come last, as equals."""


class Cull(Frozen):
    """The rule for destroying units of one production type for one reason."""

    destroy: bool = False
    """Whether a unit of this type is listed for destruction for this reason."""
    priority: Priority | None = None
    """NAADSM's priority for this type and reason, 1 first. Give all or none: they replace type and reason orders."""


class CullTable(ByType[Cull], Cull):
    """The rules for destroying detected units, or those found on one trace route, by production type."""


class TracedCullTable(ByRoute[Cull, CullTable], Cull):
    """The ``destruction.traced`` section, with exceptions by trace route and production type."""


class Ring(Frozen):
    """The rule for a ring around a detected unit, for one pair of production types."""

    radius_km: Kilometres | None = None
    """Radius around a detected unit of the `from` type, for units of the `to` type. Without it, no ring."""
    priority: Priority | None = None
    """NAADSM's priority for this pair, 1 first. Give all or none: they replace type and reason orders."""


class RingFrom(ByRecipient[Ring], Ring):
    """The destruction rings around one type of detected unit, with exceptions by the type in the ring."""


class RingTable(ByPair[Ring, RingFrom], Ring):
    """One layer of ``destruction.ring``, with exceptions by pair of production types."""


class Destruction(Programme):
    """The ``destruction`` section: which units are destroyed, from when and in what order."""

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
    """The rule for ring vaccination, for one pair of production types."""

    min_interval_days: Days = 31
    """Least time before a unit vaccinated under this rule can be vaccinated again."""
    detected_units: Literal["skip", "vaccinate", "skip_centre"] = "skip"
    """What happens to detected units. `skip_centre` vaccinates all but the one that caused the ring."""


class VaccinationRingFrom(ByRecipient[VaccinationRing], VaccinationRing):
    """The vaccination rings around one type of detected unit, with exceptions by the type in the ring."""


class VaccinationRingTable(ByPair[VaccinationRing, VaccinationRingFrom], VaccinationRing):
    """The ``vaccination.ring`` section, with exceptions by pair of production types."""


class Vaccination(Programme):
    """The ``vaccination`` section: which units are vaccinated, from when and in what order."""

    start_after_detections: Count = 1
    """Rings count from the day on which this many different units have been detected."""
    ring: VaccinationRingTable = VaccinationRingTable()
    """Vaccination of units near a detected one."""


class Vaccine(Frozen):
    """The effect of vaccination on one production type."""

    effective: bool = True
    """If false, units of this type can be vaccinated, to no effect."""
    delay_days: Days = 0
    """Time from vaccination to immunity."""
    immune_days: Distribution | None = None
    """Length of the immunity."""
    revaccination_immune_days: Distribution | None = None
    """Length of the immunity of a unit vaccinated while immune, if it differs."""


class VaccineTable(ByType[Vaccine], Vaccine):
    """The ``vaccine`` section, with exceptions by production type."""


class ZoneRules(Frozen):
    """The effects of a zone on one production type: on detection, movement and cost."""

    detection_multiplier: NotNegative = 1
    """Inside the zone, this replaces the probability of reporting."""
    direct_movement_multiplier: MultiplierChart | None = None
    """For sources inside the zone, this replaces the movement multiplier of direct contact."""
    indirect_movement_multiplier: MultiplierChart | None = None
    """For sources inside the zone, this replaces the movement multiplier of indirect contact."""
    cost_per_animal_day: NotNegative = 0
    """Cost of surveillance."""


class ZoneExtent(Frozen):
    """A zone's name and radius, which are the same for all production types."""

    name: Label | None = None
    """The zone's label in the results. Without it, the name or key that the zone is written under."""
    radius_km: Kilometres
    """Radius around each focus. A last zone of radius 0 names the background, and can give it a cost."""


class Zone(ByType[ZoneRules], ZoneRules, ZoneExtent):
    """One zone: its name, its radius and its effects, with exceptions by production type."""


class Costs(Frozen):
    """The prices of destruction and vaccination for one production type."""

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
    """The ``costs`` section, with exceptions by production type."""

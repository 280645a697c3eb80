"""Parameters of vaccination: its rings, its order, when it starts and stops, and the vaccine (A7.3 and A8)."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from naadsm_dist.limits import MOST_TRIGGERS, MOST_TYPES
from naadsm_dist.scenario.charts import Chart, RunningTotal
from naadsm_dist.scenario.controls.programme import Programme, Ring, no_repeats
from naadsm_dist.scenario.distributions import Distribution
from naadsm_dist.scenario.fields import (
    ONE_OR_SEVERAL,
    Count,
    Days,
    Frozen,
    Kilometres,
    Labels,
    NotNegative,
    PositiveCount,
    PositiveDays,
    Probability,
)
from naadsm_dist.scenario.tables import ONE_OR_A_LIST, WRITTEN_ALONE, ByPair, ByRecipient, ByType

VaccinationCriterion = Literal[
    "reason",
    "production_type",
    "time_waiting",
    "newest",
    "largest",
    "smallest",
    "outside_in",
    "inside_out",
    "round_robin",
]
_OPPOSITES = ("time_waiting", "newest"), ("largest", "smallest"), ("outside_in", "inside_out")


def _coherent(order: tuple[VaccinationCriterion, ...]) -> tuple[VaccinationCriterion, ...]:
    """Check that an order has no opposites, and that its round robin has equals to take turns."""
    for one, other in _OPPOSITES:
        if one in order and other in order:
            raise ValueError(f"{one} and {other} are opposites; expected at most one of them")
    before = order[: order.index("round_robin")] if "round_robin" in order else ()
    for name in before:
        if name in ("largest", "smallest", "outside_in", "inside_out"):
            raise ValueError(f"expected round_robin before {name}, which leaves hardly any equals to take turns")
    return order


class VaccinationRing(Ring):
    """The rule for ring vaccination, for one pair of production types."""

    inner_radius_km: Kilometres | None = None
    """Where a protective ring begins. Nearer units are in its hole, and only `radius_km` vaccinates them."""
    outer_radius_km: Kilometres | None = None
    """Where the protective ring ends. Without it, there is none."""
    min_interval_days: Days = 31
    """Least time before a unit vaccinated under this rule can be vaccinated again."""
    detected_units: Literal["skip", "vaccinate", "skip_centre"] = "skip"
    """What happens to detected units. `skip_centre` vaccinates all but the one that caused the ring."""

    @property
    def is_drawn(self) -> bool:
        """Whether the rule has a suppressive ring, a protective one or both."""
        return self.radius_km is not None or self.outer_radius_km is not None


class VaccinationRingFrom(ByRecipient[VaccinationRing], VaccinationRing):
    """The vaccination rings around one type of detected unit, with exceptions by the type in the ring."""


class VaccinationRingTable(ByPair[VaccinationRing, VaccinationRingFrom], VaccinationRing):
    """The ``vaccination.ring`` section, with exceptions by pair of production types."""


class DetectionRate(Frozen):
    """A trigger on the number of recent detections."""

    detections: PositiveCount
    """Start when this many units have been detected within `days`."""
    days: PositiveDays
    """The period, which ends with today."""


class Growth(Frozen):
    """A trigger on the growth of the outbreak, which ADSM calls the dissemination rate."""

    ratio: NotNegative
    """Start on a detection if the latest period has this many times the detections of the one before, if any."""
    days: PositiveDays
    """The length of each period. The latest ends with today."""


class Triggers(Frozen):
    """Triggers that start vaccination. Any one suffices, and the first units are vaccinated on the next day."""

    production_types: Labels | None = None
    """The types whose units count, each at its first detection. Without it, all."""
    detections: PositiveCount | None = None
    """Start when this many units have been detected."""
    days_after_detection: PositiveDays | None = None
    """Vaccinate from this many days after the first detection."""
    detection_rate: DetectionRate | None = None
    """Start when detections come fast."""
    growth: Growth | None = None
    """Start when detections come faster than before."""
    affected_groups: PositiveCount | None = None
    """Start when this many of the `groups` each have a detected unit."""
    groups: Annotated[tuple[Labels, ...], Field(max_length=MOST_TYPES)] | None = None
    """Lists of production types, for `affected_groups`. Without it, each type is a group."""
    destruction_wait_days: Days | None = None
    """Start when a unit has waited this long for destruction."""
    id: PositiveCount | None = None
    """The number that the output `vaccination_trigger` gives these triggers. Without it, their place, from 1."""

    @property
    def can_fire(self) -> bool:
        """Whether any trigger is stated."""
        counts = self.detections, self.days_after_detection, self.affected_groups, self.destruction_wait_days
        return any(trigger is not None for trigger in (*counts, self.detection_rate, self.growth))


class Stop(Frozen):
    """A rule that stops vaccination when detections have become few."""

    days: PositiveDays
    """Stop after a quiet period of this length, all of which lies after the day of the start."""
    detections: Count = 0
    """The most units that are detected in a quiet period."""
    production_types: Labels | None = None
    """The types whose units count, each at its first detection. Without it, all."""


_FEW = Field(max_length=MOST_TRIGGERS)


class Vaccination(Programme):
    """The ``vaccination`` section: which units are vaccinated, from when and in what order."""

    priority_order: Annotated[
        tuple[VaccinationCriterion, ...], ONE_OR_SEVERAL, AfterValidator(no_repeats), AfterValidator(_coherent)
    ] = ("reason", "production_type", "time_waiting")  # type: ignore[assignment]
    """The [criteria](herd-model.md#the-order-of-vaccination) by which the queue is served, most important first."""
    start_after_detections: Count = 1
    """Rings count from the day on which this many different units have been detected. Give this or `start`."""
    start: Annotated[tuple[Triggers, ...], _FEW, ONE_OR_A_LIST, WRITTEN_ALONE] = ()
    """The triggers of the first start."""
    stop: Annotated[tuple[Stop, ...], _FEW, ONE_OR_A_LIST, WRITTEN_ALONE] = ()
    """When to stop, after each start. Any one rule suffices."""
    restart: Annotated[tuple[Triggers, ...], _FEW, ONE_OR_A_LIST, WRITTEN_ALONE] = ()
    """The triggers of each later start. They count only what has happened since the stop."""
    restart_capacity_per_day: Chart | None = None
    """Units a day after a restart, on a clock that the stop's next detection starts. Without it, the first chart."""
    retrospective_days: Days = 0
    """At a start, the rings of this many earlier days count too."""
    doses: RunningTotal | None = None
    """Doses delivered in all, by days since the first detection. An animal takes one. Without it, no limit."""
    remove_vaccinated: bool = False
    """Once the disease is over, stop vaccinating and destroy the vaccinated units."""
    ring: VaccinationRingTable = VaccinationRingTable()
    """Vaccination of units near a detected one."""


class Vaccine(Frozen):
    """The effect of vaccination on one production type."""

    effective: bool = True
    """If false, units of this type can be vaccinated, to no effect."""
    efficacy: Probability = 1
    """The chance that a vaccination protects the unit. One that fails has no effect at all."""
    delay_days: Days = 0
    """Time from vaccination to immunity."""
    immune_days: Distribution | None = None
    """Length of the immunity."""
    revaccination_immune_days: Distribution | None = None
    """Length of the immunity of a unit vaccinated while immune, if it differs."""


class VaccineTable(ByType[Vaccine], Vaccine):
    """The ``vaccine`` section, with exceptions by production type."""

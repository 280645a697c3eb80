"""Every parameter of the herd model."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator

from naadsm_dist.limits import MOST_ZONES
from naadsm_dist.names import key_of
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.controls.costs import CostsTable
from naadsm_dist.scenario.controls.destruction import Destruction
from naadsm_dist.scenario.controls.freedom import Freedom
from naadsm_dist.scenario.controls.quarantine import QuarantineTable
from naadsm_dist.scenario.controls.standstill import Standstill
from naadsm_dist.scenario.controls.vaccination import Vaccination, VaccineTable
from naadsm_dist.scenario.controls.zones import Zone
from naadsm_dist.scenario.fields import FrozenDict, Label, PositiveDays
from naadsm_dist.scenario.introductions import IntroductionsTable
from naadsm_dist.scenario.spread import (
    AirborneTable,
    DirectContactTable,
    DiseaseTable,
    IndexCase,
    IndirectContactTable,
    LocalAreaTable,
)
from naadsm_dist.scenario.surveillance import (
    DetectionTable,
    DiagnosticTestTable,
    ExamTable,
    LegacyTracing,
    TraceTable,
    VisitTable,
)
from naadsm_dist.scenario.tables import Keyed, Layers

BACKGROUND = "Background"
SMALLEST_ZONE_KM = 0.01


def _named(zones: Any) -> Any:
    """Keep the name of each zone that is written under its name (High risk) rather than its key (high_risk)."""
    if not isinstance(zones, dict):
        return zones
    if len(zones) > MOST_ZONES:
        raise ValueError(f"found {len(zones):,} zones; expected at most {MOST_ZONES}")
    return {
        label: {"name": label} | zone if isinstance(zone, dict) and key_of(str(label)) != str(label) else zone
        for label, zone in zones.items()
    }


def _nested(zones: dict[str, Zone]) -> dict[str, Zone]:
    """Check that the zones run from the innermost outwards, with any background last, and have different names."""
    for (inner_key, inner), (outer_key, outer) in pairwise(zones.items()):
        if inner.radius_km < SMALLEST_ZONE_KM:
            raise ValueError(f"{inner_key} has radius 0, which means the background; expected that zone last")
        if SMALLEST_ZONE_KM <= outer.radius_km < inner.radius_km:
            raise ValueError(f"expected the innermost zone first, but {outer_key} is smaller than {inner_key}")
    labels = zone_labels(zones)
    if len({key_of(label) for label in labels}) < len(labels):
        raise ValueError(f"expected each zone to have its own name, found {', '.join(labels)}")
    return zones


def zone_labels(zones: Mapping[str, Zone]) -> list[str]:
    """List the zones' labels, innermost first. The background is last, and is added if no zone stands for it."""
    labels = [zone.name or key for key, zone in zones.items()]
    return labels if any(zone.radius_km < SMALLEST_ZONE_KM for zone in zones.values()) else [*labels, BACKGROUND]


class HerdScenario(Scenario):
    """A scenario of NAADSM's herd model: the disease, its spread, its detection and its control."""

    model: Literal["naadsm"] = "naadsm"
    """The other model, `mhaspread`, has [its own parameters](mhaspread-reference.md)."""
    rules: Literal["specification", "naadsm-3.2", "adsm-3.5"] = "specification"
    """Whom to follow where the specification, NAADSM's program and ADSM's disagree."""
    stop_at_first_detection: bool = False
    """End each iteration on the day of its first detection."""
    ratio_period_days: PositiveDays = 14
    """The period compared with the one before it in NAADSM's `ratio` output."""
    production_types: tuple[Label, ...] | None = None
    """The types that take part. Without it, all those in the population."""
    disease: DiseaseTable = DiseaseTable()
    """The course of the disease in a unit (A3)."""
    index_case: IndexCase = IndexCase()
    """Where the outbreak starts. Units named or drawn here take the place of the population's infected units."""
    direct_contact: DirectContactTable = DirectContactTable()
    """Movement of animals (A4.1)."""
    indirect_contact: IndirectContactTable = IndirectContactTable()
    """Movement of people, vehicles and equipment (A4.2)."""
    airborne_linear: AirborneTable = AirborneTable()
    """Airborne spread that falls in a straight line with distance (A4.3)."""
    airborne_exponential: AirborneTable = AirborneTable()
    """Airborne spread with the chance at 1 km raised to the power of the distance (A4.3)."""
    airborne_inverse: LocalAreaTable = LocalAreaTable()
    """NAADSM 4's airborne spread, with the formula of `local_area`."""
    local_area: LocalAreaTable = LocalAreaTable()
    """[Spread to neighbours](herd-model.md#the-prevalence-rfc), by shedding animals, recipient's size and a kernel."""
    introductions: IntroductionsTable = IntroductionsTable()
    """[Infection from outside](response-measures.md#spread), as by wild birds."""
    detection: DetectionTable = DetectionTable()
    """Detection by clinical signs (A5)."""
    tracing: TraceTable = TraceTable()
    """Tracing of contacts (A6.1)."""
    legacy_tracing: LegacyTracing = LegacyTracing()
    """NAADSM's `trace-back-destruction-model`."""
    exams: Layers[ExamTable] = ()
    """Exams of units found by tracing (A6.1)."""
    testing: Layers[DiagnosticTestTable] = ()
    """Diagnostic tests ordered at exams (A6.1)."""
    visits: VisitTable = VisitTable()
    """[Surveillance visits](response-measures.md#visits) to the units in zones."""
    standstill: Standstill = Standstill()
    """[A limit on movement](response-measures.md#a-standstill) in the whole country, or in regions with a detection."""
    quarantine: QuarantineTable = QuarantineTable()
    """A quarantined unit has no direct contact (A7.1)."""
    destruction: Destruction = Destruction()
    """The destruction programme (A7.2)."""
    vaccination: Vaccination = Vaccination()
    """The vaccination programme (A7.3)."""
    vaccine: VaccineTable = VaccineTable()
    """The effect of vaccination (A8)."""
    zones: Annotated[Keyed[Zone], BeforeValidator(_named), AfterValidator(_nested)] = FrozenDict()
    """Zones by name or key, innermost first (A7.4)."""
    freedom: Freedom = Freedom()
    """[The return to trade](response-measures.md#the-end-of-an-outbreak)."""
    costs: CostsTable = CostsTable()
    """Costs, in any one currency (A10)."""

    @property
    def variant(self) -> tuple[str, str]:
        """The key that chooses the rule set, and its value, such as ``("rules", "specification")``."""
        return "rules", self.rules

    @property
    def laboratory_capacity(self) -> Chart | None:
        """The limit on tests a day, which any layer of ``testing`` can state for all of them."""
        return next((table.capacity_per_day for table in self.testing if table.capacity_per_day), None)

    @property
    def removes_vaccinated(self) -> bool:
        """Whether the vaccinated units are destroyed once the disease is over."""
        return self.vaccination.remove_vaccinated and self.vaccination.enabled and self.destruction.destroys

    @property
    def reckons_freedom(self) -> bool:
        """Whether the results have the day on which freedom is regained."""
        return self.freedom.waiting_days is not None or self.costs.trade_loss_per_day > 0

    def takes_part(self, production_type: str) -> bool:
        """Say whether the production type with this key takes part in the scenario."""
        return self.production_types is None or production_type in map(key_of, self.production_types)

    def taking_part(self, types: Sequence[str]) -> tuple[str, ...]:
        """Give those of these production types, by key, that take part in the scenario."""
        listed = types if self.production_types is None else set(map(key_of, self.production_types))
        return tuple(filter(listed.__contains__, types))

    def zone_labels(self) -> list[str]:
        """List the zones' labels, with the innermost first and the background last."""
        return zone_labels(self.zones)

    def zone_radii_km(self) -> list[float]:
        """List the radius of every zone but the background, innermost first."""
        return [zone.radius_km for zone in self.zones.values() if zone.radius_km >= SMALLEST_ZONE_KM]

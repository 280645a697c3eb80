"""Parameters of the disease and its spread (specification A3 and A4, and the prevalence RFC)."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from naadsm_dist.scenario.charts import MultiplierChart, ProbabilityChart, constant
from naadsm_dist.scenario.distributions import ZERO, Distance, Distribution, Proportion
from naadsm_dist.scenario.fields import (
    Count,
    Degrees,
    Frozen,
    Kilometres,
    Labels,
    NotNegative,
    PositiveCount,
    Probability,
    Rate,
)
from naadsm_dist.scenario.tables import ByPair, ByRecipient, ByType

NEGLIGIBLE_AIRBORNE_RISK = 2.5e-7  # exponential spread reaches as far as its probability stays above this


class Disease(Frozen):
    """The course of the disease in a unit of one production type."""

    susceptible: bool = True
    """Whether the disease takes hold in this production type. If so, all four periods are needed."""
    latent_days: Distribution | None = None
    """Infected, but not yet shedding."""
    subclinical_days: Distribution | None = None
    """Shedding without signs."""
    clinical_days: Distribution | None = None
    """Shedding with signs."""
    immune_days: Distribution | None = None
    """Naturally immune, before becoming susceptible again."""
    prevalence: ProbabilityChart | None = None
    """Share of the animals infected, stretched over the first three periods. Without it, 1."""
    shedding_prevalence: ProbabilityChart | None = None
    """Share of the animals shedding, stretched likewise. It needs `prevalence`, and is never above it."""


class DiseaseTable(ByType[Disease], Disease):
    """The ``disease`` section, with exceptions by production type."""


class MarkedDraw(Frozen):
    """How many of the herds marked ``may-be-initially-infected`` each iteration draws to start in each state."""

    latent: Count = 0
    """How many start latent."""
    subclinical: Count = 0
    """How many start subclinical."""
    clinical: Count = 0
    """How many start clinical."""
    naturally_immune: Count = 0
    """How many start naturally immune."""
    vaccine_immune: Count = 0
    """How many start vaccine immune."""

    @property
    def states(self) -> list[tuple[str, int]]:
        """Each state that some units are drawn for, with the number of those units."""
        return [(state, count) for state, count in vars(self).items() if count]


class IndexCase(Frozen):
    """The ``index_case`` section: the units that start infected, either named or drawn in each iteration."""

    units: Labels = ()
    """The ids of the units that start infected."""
    production_types: Labels = ()
    """Draw the index cases in each iteration, from the units of these types."""
    regions: Labels = ()
    """Draw them from the units in these regions."""
    count: PositiveCount | None = None
    """How many to draw: 1 if not given. Without `production_types` or `regions`, they are drawn from all units."""
    state: Literal["latent", "subclinical", "clinical"] = "latent"
    """The state that they start in."""
    marked: MarkedDraw = MarkedDraw()
    """In place of the other keys: draw, in each iteration, from the herds marked `may-be-initially-infected`."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if bool(self.units) + self._draws_by_kind + bool(self.marked.states) > 1:
            raise ValueError("expected either units, or production_types, regions and count to draw by, or marked")
        if len(set(self.units)) < len(self.units):
            raise ValueError("expected each of the units once")
        if self.state != "latent" and not self.replaces_population:
            raise ValueError("state has no effect alone; expected units, production_types, regions or count with it")
        return self

    @property
    def _draws_by_kind(self) -> bool:
        return bool(self.count or self.production_types or self.regions)

    @property
    def drawn(self) -> int:
        """The number of units that each iteration draws."""
        return sum(count for _, count in self.drawn_states)

    @property
    def drawn_states(self) -> list[tuple[str, int]]:
        """The states of the units that each iteration draws, with their numbers. The infected come first."""
        if self._draws_by_kind:
            return [(self.state, self.count or 1)]
        return self.marked.states

    @property
    def replaces_population(self) -> bool:
        """Whether these index cases take the place of the population's infected units. Marked herds add to them."""
        return bool(self.units) or self._draws_by_kind


class Contact(Frozen):
    """The rule for contacts from one production type to another. Indirect contact needs nothing more."""

    rate_per_day: Rate = 0
    """Mean number of contacts from one source unit to units of the recipient type."""
    fixed_rate: bool = False
    """Space the contacts evenly, rather than draw their number from a Poisson distribution."""
    distance_km: Distance | None = None
    """The recipient is the unit that best matches a distance drawn from this."""
    delay_days: Distribution = ZERO
    """Time in transit."""
    infection_probability: Probability | None = None
    """Chance that a contact is adequate. For direct contact, the source's prevalence chart replaces it."""
    movement_multiplier: MultiplierChart = constant(1)
    """Multiplies the rate, by days since the first detection."""
    subclinical_can_infect: bool = True
    """Whether subclinical units are sources."""


class DirectContact(Contact):
    """The rule for direct contacts, which move animals, from one production type to another."""

    latent_can_infect: bool = True
    """Whether latent units are sources."""
    shipment_proportion: Proportion | None = None
    """Share of a source with a prevalence chart that is shipped. The contact is adequate if any of it is infected."""
    use_prevalence: bool = True
    """If false, `infection_probability` holds even for a source with a prevalence chart."""


class DirectContactFrom(ByRecipient[DirectContact], DirectContact):
    """Direct contact from one source type, with exceptions by the recipient's type."""


class DirectContactTable(ByPair[DirectContact, DirectContactFrom], DirectContact):
    """The ``direct_contact`` section, with exceptions by pair of production types."""


class IndirectContactFrom(ByRecipient[Contact], Contact):
    """Indirect contact from one source type, with exceptions by the recipient's type."""


class IndirectContactTable(ByPair[Contact, IndirectContactFrom], Contact):
    """The ``indirect_contact`` section, with exceptions by pair of production types."""


class Airborne(Frozen):
    """The rule for linear or exponential airborne spread from one production type to another."""

    probability_at_1km: Probability | None = None
    """Daily chance of infection between units of median size 1 km apart. Without it, no airborne spread."""
    max_distance_km: Annotated[Kilometres, Field(gt=0)] | None = None
    """Where linear spread reaches zero (needed, and above 1), or where exponential spread is cut off."""
    wind_start_deg: Degrees = 0
    """Start of the sector at risk: a bearing from the source, clockwise from north."""
    wind_end_deg: Degrees = 360
    """End of that sector. One below the start wraps through north."""
    delay_days: Distribution = ZERO
    """Time in the air."""


class AirborneFrom(ByRecipient[Airborne], Airborne):
    """Airborne spread from one source type, with exceptions by the recipient's type."""


class AirborneTable(ByPair[Airborne, AirborneFrom], Airborne):
    """The ``airborne_linear`` or ``airborne_exponential`` section, with exceptions by pair of production types."""


class LocalArea(Frozen):
    """The rule for local-area spread from one production type to another, set by a reference case."""

    reference_probability: Probability | None = None
    """Daily chance of infection in a reference case, which the next three describe. Without it, no such spread."""
    reference_distance_km: Kilometres | None = None
    """Distance between the two units of the reference case. It can be 0, unless the kernel is inverse."""
    reference_shedding_animals: NotNegative = 0
    """Shedding animals in the source unit. If this and the next are both 0, sizes and prevalence have no effect."""
    reference_recipient_animals: NotNegative = 0
    """Animals in the unit at risk."""
    kernel: Literal["inverse", "power", "exponential", "gaussian"] = "inverse"
    """How the hazard falls with distance d: as 1 / d, 1 / (1 + (d / d0)^a), exp(-d / d0) or exp(-(d / d0)^2)."""
    kernel_scale_km: Annotated[Kilometres, Field(ge=0.001)] | None = None
    """The distance d0 of a kernel other than the inverse."""
    kernel_power: Annotated[NotNegative, Field(le=20)] | None = None
    """The power a of the kernel `power`."""
    max_distance_km: Annotated[Kilometres, Field(gt=0)] | None = None
    """There is no such spread beyond this. Without it, no limit."""
    infectivity: NotNegative = 1
    """Multiplies the hazard. State it by the source's type, under `from`."""
    susceptibility: NotNegative = 1
    """Multiplies the hazard. State it by the recipient's type, under `to`."""
    day_multiplier: MultiplierChart | None = None
    """Multiplies the hazard, by the day of the simulation, from 1."""
    wind_start_deg: Degrees = 0
    """Start of the sector at risk: a bearing from the source, clockwise from north."""
    wind_end_deg: Degrees = 360
    """End of that sector. One below the start wraps through north."""
    delay_days: Distribution = ZERO
    """Time from the exposure to its arrival."""

    @property
    def by_size(self) -> bool:
        """Whether the risk depends on the number of shedding animals and on the recipient's size."""
        return self.reference_shedding_animals > 0

    def kernel_at(self, distance_km: float) -> float:
        """Give the kernel's value at a distance, whatever ``max_distance_km`` is."""
        if self.kernel == "inverse":
            return 1 / distance_km
        scaled = distance_km / (self.kernel_scale_km or math.nan)
        if self.kernel == "power":
            return 1 / (1 + scaled ** (self.kernel_power or 0))
        return math.exp(-scaled if self.kernel == "exponential" else -(scaled**2))

    @property
    def k(self) -> float:
        """The constant in the daily chance 1 - exp(-k x shedding animals x recipient's animals x kernel).

        It includes the infectivity and the susceptibility. The two numbers of animals drop out unless ``by_size`` is
        true. It is 0 if there is no such spread.
        """
        distance, factor = self.reference_distance_km, self.infectivity * self.susceptibility
        if not self.reference_probability or distance is None or not factor:
            return 0
        hazard = -math.log1p(-self.reference_probability) if self.reference_probability < 1 else math.inf
        k = factor * (hazard * distance if self.kernel == "inverse" else hazard / self.kernel_at(distance))
        return k / self.reference_shedding_animals / self.reference_recipient_animals if self.by_size else k


class LocalAreaFrom(ByRecipient[LocalArea], LocalArea):
    """Local-area spread from one source type, with exceptions by the recipient's type."""


class LocalAreaTable(ByPair[LocalArea, LocalAreaFrom], LocalArea):
    """The ``local_area`` or ``airborne_inverse`` section, with exceptions by pair of production types."""

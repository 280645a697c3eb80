"""Every parameter of the MHASpread model. Each has a default; docs/reference/mhaspread.md says which are ours."""

import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from naadsm_dist.categories import species_named
from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.distributions import Gamma, Magnitude, Pert
from naadsm_dist.scenario.fields import (
    ONE_OR_SEVERAL,
    Count,
    Days,
    Frozen,
    Kilometres,
    Labels,
    NotNegative,
    Number,
    PositiveCount,
    PositiveDays,
    Probability,
)


def _species_key(value: Any) -> Any:
    species = species_named(value) if isinstance(value, str) else None
    return value if species is None else species.name.lower()


def _date(value: Any) -> Any:
    try:
        return datetime.datetime.strptime(str(value), "%Y-%m-%d").date()
    except ValueError:
        raise ValueError("expected a date such as 2024-03-31") from None


SpeciesKey = Annotated[Literal["cattle", "swine", "small_ruminants"], BeforeValidator(_species_key)]


class Host(Frozen):
    """The course of the disease in one species, and its transmission from that species within a farm."""

    latent_days: Magnitude
    """Each day, one exposed animal in this many becomes infectious."""
    infectious_days: Magnitude
    """Each day, one infectious animal in this many recovers."""
    beta_to_cattle: Magnitude
    """Transmission coefficient per day, from this species to the cattle on its farm."""
    beta_to_swine: Magnitude
    """Transmission coefficient per day, from this species to the swine on its farm."""
    beta_to_small_ruminants: Magnitude
    """Transmission coefficient per day, from this species to the small ruminants on its farm."""


def _host(latent: tuple[float, float], infectious: tuple[float, float], *betas: tuple[float, float, float]) -> Host:
    """Make a species' default parameters from the published figures.

    A period is given as its mean, and the shape that brings a gamma's quartiles nearest to the published ones. Each
    of the three transmission coefficients is given as the minimum, mode and maximum of a PERT distribution.
    """
    periods = (Gamma(dist="gamma", shape=shape, scale=round(mean / shape, 5)) for mean, shape in (latent, infectious))
    perts = (Pert(dist="pert", min=low, mode=mode, max=high) for low, mode, high in betas)
    return Host.model_validate(dict(zip(Host.model_fields, (*periods, *perts), strict=True)))


def _completed_by(usual: Host) -> BeforeValidator:
    """Make a validator that takes from ``usual`` whatever a scenario leaves out for a species."""
    return BeforeValidator(lambda stated: vars(usual) | stated if isinstance(stated, dict) else stated)


_CATTLE = _host((3.6, 2.32), (4.4, 3.97), *[(0.18, 0.24, 0.56)] * 3)
_SWINE = _host((3.1, 2.53), (5.7, 46.36), *[(3.7, 6.14, 10.06)] * 3)
_SMALL = _host((4.8, 4.92), (3.3, 4.06), (0.044, 0.105, 0.253), (0.006, 0.024, 0.09), (0.044, 0.105, 0.253))


class Disease(Frozen):
    """The ``disease`` section: spread within a farm, for each species."""

    cattle: Annotated[Host, _completed_by(_CATTLE)] = _CATTLE
    """The disease in cattle. Each parameter is drawn once in an iteration."""
    swine: Annotated[Host, _completed_by(_SWINE)] = _SWINE
    """The disease in swine. Each parameter is drawn once in an iteration."""
    small_ruminants: Annotated[Host, _completed_by(_SMALL)] = _SMALL
    """The disease in small ruminants. Each parameter is drawn once in an iteration."""


class IndexCase(Frozen):
    """The ``index_case`` section: the farms and animals that start infected."""

    units: Labels = ()
    """The ids of the index farms. With none, and no infected animals in the population, each iteration draws one."""
    regions: Labels = ()
    """In place of `units`: each iteration draws its index farm from those in these regions."""
    species: SpeciesKey = "cattle"
    """The species that starts infected."""
    animals: PositiveCount = 10
    """How many on each index farm, or all its susceptible ones if it has fewer."""
    state: Literal["exposed", "infectious"] = "infectious"
    """The compartment that they start in."""

    @model_validator(mode="after")
    def _one_way_and_each_once(self) -> Self:
        if len(set(self.units)) < len(self.units):
            raise ValueError("expected each of the units once")
        if self.units and self.regions:
            raise ValueError("expected either units, or regions to draw the index farm from")
        return self


class Start(Frozen):
    """The ``start`` section: the day of the events file on which the outbreak starts."""

    day: Count = 1
    """The day of the events file that is day 1 of the outbreak. In a file with dates, its first date is day 1."""
    date: Annotated[datetime.date, BeforeValidator(_date)] | None = None
    """In place of `day`, for a file with dates."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.date and self.day != 1:
            raise ValueError("expected either day or date")
        return self


class Kernel(Frozen):
    """The ``kernel`` section: how the risk of spread between farms falls with distance."""

    probability: Probability = 0.044
    """Phi: the daily chance of exposure at no distance from a farm whose animals are all infectious."""
    decay_per_km: NotNegative = 0.6
    """Alpha: the rate at which that chance falls with distance, as exp(-alpha x km)."""
    max_km: Kilometres = 40
    """There is no spread beyond this."""


class Detection(Frozen):
    """The ``detection`` section: the first detection, and the surveillance that follows it."""

    enabled: bool = True
    """If false, the disease is never found, so there is no control."""
    silent_days: Days = 20
    """Days of undetected spread. The first detection is on the next day."""
    first_share: Probability = 0.1
    """The share of the infected farms that is found on that day: the nearest whole number, and at least one."""
    inspect_one_in: Annotated[Number, Field(ge=1)] = 3
    """Each day, one in this many of the farms under surveillance is inspected: rounded down, and at least one."""
    test_sensitivity: Probability = 0.95
    """The chance that an infected farm is confirmed when it is inspected."""


class Tracing(Frozen):
    """The ``tracing`` section: trace-back of the movements to a detected farm."""

    steps: Annotated[Count, Field(le=100)] = 1
    """How many movements back from a detected farm; 0 for no trace-back."""
    window_days: PositiveDays = 30
    """The days whose movements are traced, counting that of the detection."""
    only_infected: bool = False
    """If true, a traced farm counts as detected only if it is infected."""


class Zones(Frozen):
    """The ``zones`` section: the radii of the three zones around a detected farm."""

    infected_km: Kilometres = 3
    """Radius of the infected zone."""
    buffer_km: Kilometres = 7
    """Radius of the buffer zone."""
    surveillance_km: Kilometres = 15
    """Radius of the surveillance zone."""

    @model_validator(mode="after")
    def _nested(self) -> Self:
        radii = list(vars(self).values())
        if radii != sorted(radii):
            found = ", ".join(f"{radius:g}" for radius in radii)
            raise ValueError(f"expected infected_km <= buffer_km <= surveillance_km, found {found}")
        return self


class Standstill(Frozen):
    """The ``standstill`` section: where movements of animals are banned, and for how long."""

    enabled: bool = True
    """If false, there is no standstill."""
    duration_days: Days = 30
    """Length of each farm's standstill, from the day after the latest detection that affects it."""
    infected_zone: bool = True
    """No animals leave a farm in the infected zone."""
    buffer_zone: bool = True
    """No animals leave a farm in the buffer zone."""
    surveillance_zone: bool = True
    """No animals arrive at a farm within the surveillance radius."""
    traced_farms: bool = True
    """No animals leave or arrive at a farm found by trace-back."""


class Depopulation(Frozen):
    """The ``depopulation`` section: which farms are depopulated, how fast and in what order."""

    enabled: bool = True
    """If false, no farm is depopulated."""
    delay_days: Days = 0
    """From the first detection to the first depopulation."""
    farms_per_day: Count = 3
    """The most farms that can be depopulated in a day."""
    whole_infected_zone: bool = False
    """Depopulate every farm in the infected zone, as well as the detected ones."""
    detected_first: bool = False
    """Take every detected farm before any other of the infected zone."""
    order: Literal["animals", "species"] = "animals"
    """Largest first: by all animals, or by cattle, then swine, then small ruminants."""


class Vaccination(Frozen):
    """The ``vaccination`` section: which farms and species are vaccinated, how fast and to what effect."""

    enabled: bool = True
    """If false, no farm is vaccinated."""
    species: Annotated[tuple[SpeciesKey, ...], ONE_OR_SEVERAL] = ("cattle",)
    """The species that are vaccinated."""
    delay_days: Days = 15
    """From the first detection to the first vaccination."""
    infected_zone_farms_per_day: Count = 40
    """How many farms of the infected zone can start each day; 0 for none."""
    buffer_zone_farms_per_day: Count = 40
    """How many farms of the buffer zone can start each day; 0 for none."""
    detected_farms: bool = True
    """Whether a detected farm that has not been depopulated can start vaccination."""
    herd_days: PositiveDays = 15
    """The days that it takes to vaccinate a whole herd."""
    efficacy: Probability = 0.9
    """The chance that a dose protects its animal."""


class AnimalPrices(Frozen):
    """A price for one animal of each species."""

    cattle: NotNegative = 0
    """For each head of cattle."""
    swine: NotNegative = 0
    """For each pig."""
    small_ruminants: NotNegative = 0
    """For each small ruminant."""


class Costs(Frozen):
    """The ``costs`` section: the prices of depopulation and vaccination."""

    depopulation_per_farm: NotNegative = 0
    """For each farm depopulated."""
    depopulation_per_animal: AnimalPrices = AnimalPrices()
    """For each animal destroyed."""
    vaccination_per_farm: NotNegative = 0
    """For each farm that starts vaccination."""
    vaccination_per_animal: AnimalPrices = AnimalPrices()
    """For each dose, whether or not it protects."""


class MultihostScenario(Scenario):
    """A scenario of the MHASpread model: the disease, its spread, its detection and its control."""

    model: Literal["mhaspread"] = "mhaspread"
    """Chooses this model. A file that leaves it out is taken for the NAADSM model."""
    start: Start = Start()
    """When the outbreak starts, among the events."""
    index_case: IndexCase = IndexCase()
    """Where the outbreak starts."""
    disease: Disease = Disease()
    """The disease within a farm, by the species that is infected."""
    kernel: Kernel = Kernel()
    """Spread to neighbours, with the chance I / N x phi x exp(-alpha x km)."""
    detection: Detection = Detection()
    """The first detection, then surveillance."""
    tracing: Tracing = Tracing()
    """Trace-back to the farms that sent animals to a detected one."""
    zones: Zones = Zones()
    """The zones around each detected farm. Where they overlap, the strictest applies."""
    standstill: Standstill = Standstill()
    """Bans on movements and on shipments to slaughter."""
    depopulation: Depopulation = Depopulation()
    """Depopulation of detected farms."""
    vaccination: Vaccination = Vaccination()
    """Vaccination in the infected and buffer zones."""
    costs: Costs = Costs()
    """Direct costs, in any one currency."""

    def to_data(self) -> dict[str, Any]:
        """Give every parameter as plain values, defaults included, so that results say which figures they rest on."""
        return self.model_dump(mode="json")

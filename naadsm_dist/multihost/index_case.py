"""Work out where and when an outbreak starts, and check that start against the farms and their events."""

import datetime
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Compartment, Species
from naadsm_dist.errors import some_of
from naadsm_dist.population.farms import Farms, spreadsheet_date
from naadsm_dist.population.ids import Ids
from naadsm_dist.population.regions import Regions
from naadsm_dist.scenario.multihost import MultihostScenario
from naadsm_dist.scenario.origin import KeyPath

# A longer gap between events, or a longer wait for the outbreak's first event, suggests a wrong date.
_LONG_GAP_DAYS, _LATE_START_DAYS = 180, 14


class IndexCases:
    """The farms of a population on which outbreaks can start, as positions in it.

    The scenarios of a sweep share this, so that checking one does not take a pass over the population. ``infected``
    lists the farms to which the population file gives infected animals.
    """

    def __init__(self, population: Farms) -> None:
        self._population, self._susceptible = population, population.animals[..., Compartment.SUSCEPTIBLE]
        infected = population.animals[..., [Compartment.EXPOSED, Compartment.INFECTIOUS]]
        self._ids, self._regions = Ids(population), Regions(population)
        self.infected = np.flatnonzero(infected.any(axis=(1, 2)))
        self._keepers = [np.flatnonzero(herds) for herds in self._susceptible.T]  # farms, by species
        self._keepers_in: dict[tuple[Species, tuple[str, ...]], NDArray[np.int64]] = {}  # by species and regions

    def named(self, scenario: MultihostScenario) -> NDArray[np.int64]:
        """List the index farms that the scenario names."""
        return np.array([self._ids.positions[unit_id] for unit_id in scenario.index_case.units], np.int64)

    def _is_drawn(self, scenario: MultihostScenario) -> bool:
        """Tell whether each iteration draws its index farm, because none is named or already infected."""
        return not scenario.index_case.units and not len(self.infected)

    def candidates(self, scenario: MultihostScenario) -> NDArray[np.int64]:
        """List the farms that the index farm is drawn from. There are none if it is not drawn."""
        species, regions = Species[scenario.index_case.species.upper()], scenario.index_case.regions
        keepers = self._keepers[species]
        if not self._is_drawn(scenario):
            return keepers[:0]
        if regions and (species, regions) not in self._keepers_in:
            positions = np.array(list(map(self._regions.position, regions)))
            self._keepers_in[species, regions] = keepers[np.isin(self._population.region_number[keepers], positions)]
        return self._keepers_in[species, regions] if regions else keepers

    def _faults_of_the_draw(self, scenario: MultihostScenario) -> Iterator[tuple[KeyPath, str]]:
        """Yield the key and a message for each unknown region, or else if there is no farm to draw."""
        regions, species = scenario.index_case.regions, scenario.index_case.species.replace("_", " ")
        unknown = [name for name in regions if self._regions.position(name) is None]
        for name in unknown:
            yield ("index_case", "regions"), self._regions.unknown(name)
        if not unknown and self._is_drawn(scenario) and not len(self.candidates(scenario)):
            lack = f"{self._population.file} has no susceptible {species}"
            if regions:
                yield ("index_case", "regions"), f"{lack} in {some_of(regions)}; expected other regions or species"
            else:
                yield ("index_case", "species"), f"{lack}; expected another species"

    def day(self, scenario: MultihostScenario) -> int:
        """Give the day of the events file that is day 1 of the outbreak."""
        date = scenario.start.date or spreadsheet_date(scenario.start.day)
        first = self._population.events_first_date
        if date and first:
            return (date - datetime.date.fromisoformat(first)).days + 1
        return scenario.start.day

    def _herd(self, scenario: MultihostScenario, unit_id: str) -> int:
        """Count a farm's susceptible animals of the index case's species."""
        return int(self._susceptible[self._ids.positions[unit_id], Species[scenario.index_case.species.upper()]])

    def faults(self, scenario: MultihostScenario) -> Iterator[tuple[KeyPath, str]]:
        """Yield the key and a message for each index case or start setting that this population cannot meet."""
        population, species = self._population, scenario.index_case.species.replace("_", " ")
        for unit_id in scenario.index_case.units:
            if unit_id not in self._ids.positions:
                yield ("index_case", "units"), self._ids.unknown(unit_id, "farm")
            elif not self._herd(scenario, unit_id):
                yield ("index_case", "units"), f"farm {unit_id} has no susceptible {species}; expected one that has"
        yield from self._faults_of_the_draw(scenario)
        if scenario.start.date and not population.events_first_date:
            yield ("start", "date"), "the events have no dates; expected start.day"

    def _about_events(self, scenario: MultihostScenario) -> Iterator[str]:
        """Yield the warnings about events that are missing, or that fit the outbreak's days badly."""
        days, name, start = self._population.event_day, self._population.events_file, self.day(scenario)
        if not len(days):
            yield f"{f'{name} is empty' if name else 'there is no events_file'}, so no animals move, are born or die"
            return
        first, end = np.searchsorted(days, np.array([start, start + scenario.max_days], days.dtype))
        span = f"{name} runs from day {days[0]} to day {days[-1]}"
        if first == end:
            yield f"{span}, and none of its events falls between scenario.start and max_days later"
        elif days[-1] < start + scenario.max_days - 1:
            yield f"{span}; in an outbreak that outlasts it, no more animals move, are born or die"
        idle = days[first] - start if first < end else 0
        if idle > _LATE_START_DAYS:
            first_date = self._population.events_first_date
            dated = f" (its day 1 is {first_date})" if first_date else ""
            yield (
                f"{span}{dated}, so no animals move, are born or die in the outbreak's first {idle:,} days; "
                "is scenario.start right?"
            )
        if start == 1 and first < end < len(days) / 2 and days[end] - days[end - 1] > _LONG_GAP_DAYS:
            yield (
                f"{name}: the outbreak meets only {end - first:,} of its {len(days):,} events, and there are none from "
                f"day {days[end - 1]} to day {days[end]}; is a date mistyped, or scenario.start needed?"
            )
        if first and start == 1:
            yield f"{span}, but the outbreak starts on day 1; earlier events serve only for trace-back"

    def surprises(self, scenario: MultihostScenario) -> Iterator[str]:
        """Yield a warning for each thing about the start that is allowed, but that the user may not expect."""
        index_case, file = scenario.index_case, self._population.file
        if len(self.infected):
            effect = "as well as on the farms in index_case" if index_case.units else "and index_case has no effect"
            yield f"{file} has infected animals on {len(self.infected):,} of its farms; outbreaks start there, {effect}"
        for unit_id in index_case.units:
            herd = self._herd(scenario, unit_id)
            if herd < index_case.animals:
                yield f"farm {unit_id} has fewer animals than index_case.animals, so its {herd:,} start infected"
        yield from self._about_events(scenario)

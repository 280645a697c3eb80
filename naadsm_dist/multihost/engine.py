"""The MHASpread engine, which hands a scenario and a territory to the compiled code and collects the results."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Fate
from naadsm_dist.compiled.heap import new_heap
from naadsm_dist.compiled.log import new_log
from naadsm_dist.compiled.structs import Records, pack, record, records
from naadsm_dist.engine.daily_record import DailyRecord, Values
from naadsm_dist.engine.protocol import TYPE, UNIT_RISK, Events, Simulated, events_from
from naadsm_dist.engine.region_record import new_region_record, region_values
from naadsm_dist.engine.regions import REACHED
from naadsm_dist.multihost import variables
from naadsm_dist.multihost.categories import Barrier, Cause, Event, Means, Reason, Zone
from naadsm_dist.multihost.index_case import IndexCases
from naadsm_dist.multihost.iteration import Workspace, run_iterations
from naadsm_dist.multihost.outbreak import COMPARTMENTS, COURSE, FARM, Farmlist, Outbreak
from naadsm_dist.multihost.parameters import SPECIES, build_parameters
from naadsm_dist.multihost.territory import Territory
from naadsm_dist.scenario.multihost import MultihostScenario

FIRST_ROOM = 256  # the first length of each buffer that grows; the daily record gets a quarter for each iteration
_OUTCOME = record(**{variable.name: variable.dtype for variable in variables.OUTCOMES})
# What the detail of each kind of event means.
_DETAILS = {
    Event.INFECTED: Cause,
    Event.REINFECTED: Cause,
    Event.SHIPMENT_BLOCKED: Barrier,
    Event.DETECTED: Means,
    Event.DESTROYED: Reason,
    Event.VACCINATED: Zone,
}


class MultihostEngine:
    """One scenario on one territory, ready to run any number of iterations."""

    def __init__(
        self, scenario: MultihostScenario, territory: Territory, index_cases: IndexCases, *, unit_states: bool
    ) -> None:
        self._territory, start_day = territory, index_cases.day(scenario)
        self._parameters, self._curves = build_parameters(scenario, start_day)
        self._first_event = int(np.searchsorted(territory.population.event_day, np.int32(start_day)))
        self._index_farms = index_cases.infected, index_cases.named(scenario), index_cases.candidates(scenario)
        self._followed = np.arange(len(territory.population) if unit_states else 0)

    def _new_outbreak(self, farms: Records, days: int, iterations: int, *, logged: bool) -> Outbreak:
        """Make the clean state of an outbreak, whose daily record has room at first for this many days."""
        territory = self._territory
        lists: dict[str, Any] = {
            name: Farmlist(np.empty(len(farms), np.int32))
            for name in ("touched", "active", "exposed", "found", "vaccinating")
        }
        queues: dict[str, Any] = {
            f"{name}_queue": new_heap(FIRST_ROOM) for name in ("destruction", "infected_zone", "buffer_zone")
        }
        return Outbreak(
            parameters=self._parameters,
            curves=self._curves,
            course=records(1, COURSE),
            farms=farms,
            index=territory.index,
            forest=territory.forest,
            animal_events=territory.events,
            arrivals=territory.arrivals,
            arrivals_start=territory.arrivals_start,
            drawn=np.zeros(COMPARTMENTS, np.int64),
            daily=territory.row_format.new_record(DailyRecord, days),
            regions=new_region_record(len(territory.population.regions), iterations),
            region_of=territory.region_of,
            log=new_log(FIRST_ROOM if logged else 0),
            first_event=self._first_event,
            **lists,
            **queues,
        )

    def _run(
        self,
        seed: int,
        first: int,
        count: int,
        followed: NDArray[np.int64],
        most_bytes: float = math.inf,
        *,
        logged: bool = False,
    ) -> tuple[Simulated, Records]:
        """Run consecutive iterations. Give their results, and the event log's entries, which need ``logged``.

        The results include each day's animals on the ``followed`` farms.
        """
        room = self._territory.row_format.first_room((FIRST_ROOM // 4 + 1) * count, most_bytes)
        with self._territory.ground() as farms:
            workspace = Workspace(
                self._new_outbreak(farms, room, count, logged=logged),
                *self._index_farms,
                initial=self._territory.herds,
                blank_farm=records(1, FARM),
                outcomes=records(count, _OUTCOME),
                fates=np.zeros((len(farms), len(Fate)), np.int32),
                followed=followed,
                unit_animals=np.empty(len(followed) * SPECIES * COMPARTMENTS, np.int32),
            )
            done, rows, events, animals, by_region = run_iterations(pack(workspace), seed, first, float(most_bytes))
        outcomes = workspace.outcomes[:done]
        days = outcomes["last_day"].astype(np.int64)
        values = {variable.name: outcomes[variable.name] for variable in variables.OUTCOMES}
        values[UNIT_RISK.name] = workspace.fates
        values[variables.UNIT_ANIMALS.name] = animals.reshape(days.sum(), len(followed), SPECIES, COMPARTMENTS)
        lengths = {"day": days}
        if self._territory.population.regions:
            values |= region_values(by_region)
            lengths[REACHED] = workspace.outbreak.regions.lengths[:done]
        return Simulated(Values(rows, self._territory.row_format, values), lengths), events

    def run(self, seed: int, first: int, count: int, most_bytes: float = math.inf) -> Simulated:
        """Run ``count`` consecutive iterations, numbered from ``first``, or fewer if they pass ``most_bytes``."""
        return self._run(seed, first, count, self._followed, most_bytes)[0]

    def replay(self, seed: int, iteration: int) -> tuple[Simulated, Events]:
        """Run one iteration again, and give its results and its events in order."""
        simulated, noted = self._run(seed, iteration, 1, self._followed, logged=True)
        return simulated, events_from(noted, Event, _DETAILS)

    def follow(self, seed: int, iteration: int, units: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """Run one iteration again, and give the columns of a table of these farms' animals in each compartment.

        Each day has a row for each farm and species, except for the species that a farm never holds.
        """
        animals = self._run(seed, iteration, 1, units)[0].values[variables.UNIT_ANIMALS.name]
        day, farm, species = np.nonzero(np.broadcast_to(animals.any(axis=(0, 3)), animals.shape[:3]))
        counts = dict(zip(variables.LABELS["state"], animals[day, farm, species].T, strict=True))
        return {"day": day + 1, "unit": units[farm], TYPE: np.array(variables.LABELS[TYPE], object)[species], **counts}

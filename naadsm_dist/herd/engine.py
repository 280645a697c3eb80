"""The herd engine, which hands a scenario and a territory to the compiled code and collects the results."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Fate, State
from naadsm_dist.compiled.calendar import new_calendar
from naadsm_dist.compiled.heap import new_heap
from naadsm_dist.compiled.log import new_log
from naadsm_dist.compiled.structs import Records, pack, record, records
from naadsm_dist.compiled.thinning import empty_forest
from naadsm_dist.engine.protocol import Events, Simulated, events_from
from naadsm_dist.herd import outbreak, variables
from naadsm_dist.herd.categories import Cause, Event, Means, Reason, Result, Route
from naadsm_dist.herd.control.vaccination_queue import new_requests
from naadsm_dist.herd.control.zone_shapes import Zones
from naadsm_dist.herd.iteration import Workspace, run_iterations
from naadsm_dist.herd.setup.index_case import INFECTED
from naadsm_dist.herd.setup.parameters import Parameters
from naadsm_dist.herd.setup.territory import Territory
from naadsm_dist.scenario.herd import HerdScenario

FIRST_ROOM = 256  # the first length of each buffer that grows; the daily record gets a quarter for each iteration
_OUTCOME = record(**{variable.name: variable.dtype for variable in variables.OUTCOMES})
_NO_UNITS = np.empty(0, np.int64)
_NO_FOREST = empty_forest()
# What the detail of each kind of event means.
_DETAILS = {
    Event.INITIALLY_INFECTED: State,
    Event.DESTROYED: Reason,
    Event.TEST_RESULT: Result,
    Event.DETECTED: Means,
    Event.TRACED: Route,
    Event.EXAMINED: Route,
    Event.INFECTED: Cause,
    Event.INFECTION_WITHOUT_EFFECT: Cause,
}


def _initial_states(scenario: HerdScenario, territory: Territory) -> Records:
    """List the units that start every iteration in a state other than susceptible, in the population's order."""
    rule, initial = scenario.index_case, territory.initial
    if not rule.replaces_population:
        return initial
    named = records(len(rule.units), outbreak.INITIAL)
    named["number"], named["state"] = territory.index_cases.named(scenario), State[rule.state.upper()]
    initial = np.concatenate([initial[~territory.index_cases.infected[initial["number"]]], named], dtype=initial.dtype)
    return initial[np.argsort(initial["number"])]


class HerdEngine:
    """One scenario on one territory, ready to run any number of iterations."""

    def __init__(
        self, scenario: HerdScenario, parameters: Parameters, territory: Territory, *, unit_states: bool
    ) -> None:
        self._territory, self._unit_states, self._index_case = territory, unit_states, scenario.index_case
        self._radii, self._ratio_period = scenario.zone_radii_km(), scenario.ratio_period_days
        self._parameters = parameters
        self._row_format = territory.row_format(len(self._radii) + 1)
        self._initial = _initial_states(scenario, territory)
        self._candidates = territory.index_cases.candidates(scenario) if self._index_case.drawn else _NO_UNITS

    def new_outbreak(
        self, days: int, ground: tuple[Records, Zones] | None = None, *, logged: bool = False
    ) -> outbreak.Outbreak:
        """Make the clean state of an outbreak, whose daily record has room at first for this many days.

        ``ground`` has records of the units and zones to use in place of new ones. ``logged`` turns on the event
        log.
        """
        territory, (types, zones) = self._territory, self._parameters.zones.shape
        units, zone_state = ground or territory.new_ground(self._radii)
        rates = records((len(self._parameters.contacts), zones), outbreak.RATE)
        rates["days_since_detection"] = -1
        lists: dict[str, Any] = {
            name: np.empty(len(territory.sites), np.int64)
            for name in ("touched", "active", "exposed", "detected", "foci", "ties")
        }
        calendars: dict[str, Any] = {
            name: new_calendar(FIRST_ROOM) for name in ("reviews", "arrivals", "trace_results", "test_results")
        }
        return outbreak.Outbreak(
            parameters=self._parameters,
            sites=territory.sites,
            unit_of=territory.unit_of,
            index=territory.index,
            forest=territory.forest if len(self._parameters.local_area) else _NO_FOREST,
            initial=self._initial,
            calm=territory.calm(self._parameters.airborne),
            rates=rates,
            units=units,
            barred=np.zeros(len(territory.sites), np.int8),
            progress=records(2, outbreak.PROGRESS),
            tasks=records(FIRST_ROOM, outbreak.TASK),
            contacts=records(FIRST_ROOM, outbreak.CONTACT),
            sheddings=records(FIRST_ROOM, outbreak.SHEDDING),
            destruction_queue=new_heap(FIRST_ROOM),
            vaccination_queue=new_requests(self._parameters.vaccination_rings["bundle"].max() + 1, FIRST_ROOM),
            zones=zone_state,
            living=records((types, zones), outbreak.LIVING),
            animals_vaccinated=np.zeros(types, np.int64),
            daily=self._row_format.new_record(outbreak.HerdDailyRecord, days),
            log=new_log(FIRST_ROOM if logged else 0),
            **lists,
            **calendars,
        )

    def _counts_by_state(self, initial: Records) -> NDArray[np.int64]:
        """Count how some initial states change a wholly susceptible population.

        ``initial`` is indexed [row, unit], and the result [units or animals, row, type, state]. The susceptible
        state loses what the others gain, so its counts are negative or 0.
        """
        sites = self._territory.sites[self._territory.unit_of[initial["number"]]]
        counts = np.zeros((2, len(initial), len(self._territory.type_keys), len(State)), np.int64)
        where = np.arange(len(initial))[:, None], sites["type"], initial["state"]
        np.add.at(counts[0], where, 1)
        np.add.at(counts[1], where, sites["animals"])
        counts[..., State.SUSCEPTIBLE] = -counts.sum(axis=-1)
        return counts

    def _day_one(self, drawn: Records) -> dict[str, NDArray[Any]]:
        """Give the outputs about each iteration's start: the units and animals in each state, and the index unit."""
        counts = self._counts_by_state(self._initial[None]) + self._counts_by_state(drawn)
        counts[..., State.SUSCEPTIBLE] += self._territory.totals[:, None]
        states = self._initial["state"]
        fixed = self._initial["number"][(states >= min(INFECTED)) & (states <= max(INFECTED))]
        if drawn.size and drawn["state"][0, 0] in INFECTED:
            first = drawn["number"][:, 0]
        else:
            first = np.full(len(drawn), fixed[0] if len(fixed) else -1)
        names = (variable.name for variable in (*variables.INITIAL, variables.INDEX_UNIT))
        return dict(zip(names, (*counts, first), strict=True))

    def run(self, seed: int, first: int, count: int, most_bytes: float = math.inf) -> Simulated:
        """Run ``count`` consecutive iterations, numbered from ``first``, or fewer if they pass ``most_bytes``."""
        return self._run(seed, first, count, most_bytes, unit_states=self._unit_states)[0]

    def replay(self, seed: int, iteration: int) -> tuple[Simulated, Events]:
        """Run one iteration again, and give its results and its events in order."""
        simulated, noted = self._run(seed, iteration, 1, unit_states=self._unit_states, logged=True)
        return simulated, events_from(noted[np.lexsort((noted["event"], noted["day"]))], Event, _DETAILS)

    def follow(self, seed: int, iteration: int, units: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """Run one iteration again, and give the columns day, unit and state of a table of these units on each day."""
        states = self._run(seed, iteration, 1, unit_states=True)[0].values[variables.UNIT_STATE.name][:, units]
        day, unit = np.indices(states.shape).reshape(2, -1)
        names = np.array(variables.LABELS["state"], object)[states.ravel()]
        return {"day": day + 1, "unit": units[unit], "state": names}

    def _run(
        self,
        seed: int,
        first: int,
        count: int,
        most_bytes: float = math.inf,
        *,
        unit_states: bool,
        logged: bool = False,
    ) -> tuple[Simulated, Records]:
        """Run consecutive iterations. Give their results, and the event log's entries, which need ``logged``."""
        units = len(self._territory.sites)
        drawn = records((count, self._index_case.drawn), outbreak.INITIAL)
        drawn["state"] = [State[name.upper()] for name, each in self._index_case.drawn_states for _ in range(each)]
        room = self._row_format.first_room((FIRST_ROOM // 4 + 1) * count, most_bytes)
        with self._territory.ground(self._radii) as ground:
            workspace = Workspace(
                outbreak=self.new_outbreak(room, ground, logged=logged),
                candidates=self._candidates,
                drawn=drawn,
                outcomes=records(count, _OUTCOME),
                fates=np.zeros((units, len(Fate)), np.int32),
                foci=np.empty(FIRST_ROOM, np.int32),
                unit_states=np.empty(units if unit_states else 0, np.int8),
            )
            done, rows, events, foci, states = run_iterations(pack(workspace), seed, first, float(most_bytes))
        outcomes = workspace.outcomes[:done]
        values = self._row_format.by_name(rows) | self._day_one(drawn[:done])
        values |= {variable.name: outcomes[variable.name] for variable in variables.OUTCOMES}
        values[variables.FOCUS_UNIT.name] = foci
        values[variables.ZONE_RADIUS.name] = np.array([*self._radii, 0.0])
        values[variables.RATIO_PERIOD.name] = np.array(self._ratio_period)
        values[variables.UNIT_RISK.name] = workspace.fates
        values[variables.UNIT_STATE.name] = states.reshape(-1, units)
        days = outcomes["last_day"].astype(np.int64)
        lengths = {"day": days, "focus": np.add.reduceat(values["zone_foci"], np.cumsum(days) - days)}
        return Simulated(values, lengths), events

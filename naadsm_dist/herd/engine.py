"""The herd engine, which hands a scenario and a territory to the compiled code and collects the results."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import Fate, State
from naadsm_dist.compiled.calendar import new_calendar
from naadsm_dist.compiled.log import Log, new_log
from naadsm_dist.compiled.structs import Records, aligned_records, pack, record, records
from naadsm_dist.compiled.thinning import Shape, empty_forest
from naadsm_dist.engine import regions
from naadsm_dist.engine.daily_record import Values
from naadsm_dist.engine.protocol import Events, Simulated, events_from
from naadsm_dist.engine.region_record import new_region_record, region_values
from naadsm_dist.herd import outbreak, variables
from naadsm_dist.herd.categories import Cause, Event, Means, Reason, Result, Route
from naadsm_dist.herd.control.queues import new_queue
from naadsm_dist.herd.control.vaccination.bundle_queue import new_requests
from naadsm_dist.herd.control.vaccination.unit_queue import new_unit_queue
from naadsm_dist.herd.control.zone_shapes import new_zones
from naadsm_dist.herd.iteration import Workspace, run_iterations
from naadsm_dist.herd.measure_state import RUNNING_COST, new_standstills, new_visits
from naadsm_dist.herd.measures import InUse, labels_for
from naadsm_dist.herd.setup.parameters import Parameters
from naadsm_dist.herd.setup.territory import Ground, Territory
from naadsm_dist.scenario.herd import HerdScenario

FIRST_ROOM = 256  # the first length of each buffer that grows; the daily record gets half of it for each iteration
_CONTACTS_AT_ONCE = 32
_OUTCOMES = (*variables.OUTCOMES, *(variable for variable in variables.OPTIONAL if not variable.along))
_OUTCOME = record(**{each.name: each.dtype for each in _OUTCOMES}, standstill_days="i4", days_without_trade="i4")
_NO_UNITS = np.empty(0, np.int64)
_NO_FOREST = empty_forest()
# What the detail of each kind of event means.
_DETAILS = {
    Event.INITIALLY_INFECTED: State,
    Event.DESTROYED: Reason,
    Event.CULL_BEGUN: Reason,
    Event.TRACE_QUEUED: Route,
    Event.TEST_QUEUED: Route,
    Event.TEST_RESULT: Result,
    Event.DETECTED: Means,
    Event.TRACED: Route,
    Event.EXAMINED: Route,
    Event.INFECTED: Cause,
    Event.INFECTION_WITHOUT_EFFECT: Cause,
    Event.STARTED: State,
    Event.EXPOSED: Cause,
    Event.REPORTED: Means,
    Event.TRACE_STARTED: Route,
}


def states_by_day(values: Mapping[str, NDArray[Any]], units: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
    """Give the columns day, unit and state of a table of these units, from the results of one iteration."""
    states = values[variables.UNIT_STATE.name][:, units]
    day, unit = np.indices(states.shape).reshape(2, -1)
    names = np.array(variables.LABELS["state"], object)[states.ravel()]
    return {"day": day + 1, "unit": units[unit], "state": names}


class HerdEngine:
    """One scenario on one territory, ready to run any number of iterations."""

    def __init__(
        self,
        scenario: HerdScenario,
        measures: InUse,
        parameters: Parameters,
        territory: Territory,
        *,
        unit_states: bool,
    ) -> None:
        self._territory, self._unit_states, self._start = territory, unit_states, territory.start(scenario)
        self._radii, self._ratio_period = scenario.zone_radii_km(), scenario.ratio_period_days
        self._parameters, self._measures, self._zone_labels = parameters, measures, scenario.zone_labels()
        self.max_days, self._regions = scenario.max_days, len(territory.population.regions)
        self._outside = territory.outside(parameters.region_multipliers)
        self._bundles = int(parameters.vaccination_rings["bundle"].max()) + 1
        self._ranks_units = parameters.vaccination.order.ranks_units
        self._row_format = territory.row_format(len(self._radii) + 1, labels_for(measures))
        self._candidates = territory.index_cases.candidates(scenario) if scenario.index_case.drawn else _NO_UNITS

    @property
    def _ground_sizes(self) -> tuple[int, ...]:
        """All that the sizes of a ground's arrays depend on."""
        measures, is_regional = self._measures, self._parameters.measures.standstill_is_regional
        of_measures = measures.lifting, measures.visits, measures.standstill, is_regional
        return len(self._radii), self._bundles, self._ranks_units, *of_measures

    def _units_by_place(self) -> NDArray[np.int64]:
        """Count the units by production type in each place that can have a standstill."""
        if self._measures.standstill and self._parameters.measures.standstill_is_regional:
            return self._territory.units_by_region
        return self._territory.totals[:1]

    def _new_ground(self) -> Ground:
        """Make the ground that an outbreak runs on: untouched units, zones with no focus, empty lists and queues."""
        sites = self._territory.sites
        lists = ("touched", "active", "exposed", "detected", "foci", "ties")
        calendars = ("reviews", "arrivals", "trace_results", "test_results", "zone_cases", "zone_ends", "cull_orders")
        return {
            "units": aligned_records(len(sites) + 1, outbreak.UNIT),
            "barred": np.zeros(len(sites), np.int8),
            "progress": records(2, outbreak.PROGRESS),
            "departures": records(_CONTACTS_AT_ONCE, outbreak.DEPARTURE),
            "tasks": records(FIRST_ROOM, outbreak.TASK),
            "contacts": records(FIRST_ROOM, outbreak.CONTACT),
            "sheddings": records(FIRST_ROOM, outbreak.SHEDDING),
            "visits": new_visits(len(sites) if self._measures.visits else 0, FIRST_ROOM),
            "standstills": new_standstills(self._units_by_place(), FIRST_ROOM),
            "running_costs": records(self._regions, RUNNING_COST),
            "bundle_queue": new_requests(self._bundles, FIRST_ROOM),
            "unit_queue": new_unit_queue(len(sites) if self._ranks_units else 0, FIRST_ROOM),
            "tallies": records(FIRST_ROOM, outbreak.TALLY),
            "zones": new_zones(self._radii, sites, FIRST_ROOM, are_lifted=self._measures.lifting),
            "living": records(self._parameters.zones.shape, outbreak.LIVING),
            "animals_vaccinated": np.zeros(len(self._parameters.zones), np.int64),
            **{name: np.empty(len(sites), np.int64) for name in lists},
            **{name: new_queue(FIRST_ROOM) for name in ("destruction_queue", "trace_queue", "laboratory_queue")},
            **{name: new_calendar(FIRST_ROOM) for name in calendars},
        }

    def new_outbreak(
        self, days: int, ground: Ground | None = None, *, iterations: int = 1, log: Log | None = None
    ) -> outbreak.Outbreak:
        """Make the clean state of an outbreak, whose daily record has room at first for this many days.

        ``ground`` is used in place of a new one. Events are logged only if a ``log`` is given.
        """
        territory, ground = self._territory, ground or self._new_ground()
        ground["zones"].radii = np.array(self._radii, float)
        rates = records((len(self._parameters.contacts), len(self._radii) + 1), outbreak.RATE)
        rates["days_since_detection"] = rates["multiplier"] = -1
        shapes = set(self._parameters.local_area["kernel"]["shape_number"].tolist())
        return outbreak.Outbreak(
            parameters=self._parameters,
            sites=territory.sites,
            unit_of=territory.unit_of,
            index=territory.index,
            rings=territory.rings,
            forest=territory.forest if Shape.INVERSE in shapes else _NO_FOREST,
            forest_of_all=territory.forest_of_all if shapes - {Shape.INVERSE} else _NO_FOREST,
            initial=self._start.initial,
            plumes=territory.plumes(self._parameters.airborne),
            rates=rates,
            local_strengths=np.empty(len(self._parameters.local_area)),
            outside=self._outside,
            animal_shares=territory.animal_shares,
            regions=new_region_record(self._regions, iterations),
            daily=self._row_format.new_record(outbreak.HerdDailyRecord, days),
            log=log or new_log(0),
            **ground,
        )

    def run(self, seed: int, first: int, count: int, most_bytes: float = math.inf) -> Simulated:
        """Run ``count`` consecutive iterations, numbered from ``first``, or fewer if they pass ``most_bytes``."""
        return self._run(seed, first, count, most_bytes, unit_states=self._unit_states)[0]

    def replay(self, seed: int, iteration: int) -> tuple[Simulated, Events]:
        """Run one iteration again, and give its results and its events in order."""
        simulated, noted = self._run(seed, iteration, 1, unit_states=self._unit_states, log=new_log(FIRST_ROOM))
        return simulated, self.events_in_order(noted)

    def events_in_order(self, noted: Records) -> Events:
        """Put the entries of a log into words, by day and then by kind."""
        return self._events(noted[np.lexsort((noted["event"], noted["day"]))])

    def replay_in_detail(self, seed: int, iteration: int) -> tuple[Simulated, Events]:
        """Do as ``replay`` does, with the kinds of event that it leaves out, and all in the order they happened."""
        log = new_log(FIRST_ROOM, detailed=True)
        simulated, noted = self._run(seed, iteration, 1, unit_states=self._unit_states, log=log)
        return simulated, self._events(noted)

    def _events(self, noted: Records) -> Events:
        """Put the entries of a log into words."""
        events, is_lifting = events_from(noted, Event, _DETAILS), noted["event"] == Event.ZONE_LIFTED
        events.detail[is_lifting] = np.array(self._zone_labels, object)[noted["detail"][is_lifting]]
        return events

    def _shared_costs(self, outcomes: Records) -> dict[str, NDArray[np.float64]]:
        """Give what each unit, and each animal, of each production type pays in each iteration in whatever region."""
        parameters, animals = self._parameters, self._territory.totals[1].sum()
        per_unit = np.outer(outcomes["standstill_days"], parameters.types["standstill_per_unit_day"])
        per_animal = np.outer(outcomes["last_day"], parameters.zones["cost_per_animal_day"][:, -1])
        per_animal += outcomes["days_without_trade"][:, None] * (parameters.measures.trade_loss_per_day / animals)
        return {each.name: costs for each, costs in zip(regions.SHARED_COSTS, (per_unit, per_animal), strict=True)}

    def follow(self, seed: int, iteration: int, units: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """Run one iteration again, and give the columns day, unit and state of a table of these units on each day."""
        return states_by_day(self._run(seed, iteration, 1, unit_states=True)[0].values, units)

    def _run(
        self,
        seed: int,
        first: int,
        count: int,
        most_bytes: float = math.inf,
        *,
        unit_states: bool,
        log: Log | None = None,
    ) -> tuple[Simulated, Records]:
        """Run consecutive iterations. Give their results, and the entries of the ``log`` if there is one."""
        room = self._row_format.first_room((FIRST_ROOM // 2 + 1) * count, most_bytes)
        with self.workspace(count, room, self.no_fates(), unit_states=unit_states, log=log) as workspace:
            done, buffers = run_iterations(pack(workspace), seed, first, float(most_bytes))
        return self.results(workspace, done, buffers)

    def no_fates(self) -> NDArray[np.int32]:
        """Make the array in which iterations count the fates of the units."""
        return np.zeros((len(self._territory.sites), len(Fate)), np.int32)

    @contextmanager
    def lent_outbreak(self, days: int, iterations: int, log: Log | None, use: str) -> Iterator[outbreak.Outbreak]:
        """Lend a clean outbreak on the territory's ground for this ``use``, which must be left clean."""
        with self._territory.ground(self._ground_sizes, self._new_ground, use) as ground:
            yield self.new_outbreak(days, ground, iterations=iterations, log=log)

    @contextmanager
    def workspace(
        self, iterations: int, days: int, fates: NDArray[np.int32], *, unit_states: bool, log: Log | None
    ) -> Iterator[Workspace]:
        """Lend the workspace of some iterations, with room at first for this many days in all."""
        with self.lent_outbreak(days, iterations, log, "results") as clean:
            yield Workspace(
                outbreak=clean,
                candidates=self._candidates,
                drawn=self._start.to_draw(iterations),
                outcomes=records(iterations, _OUTCOME),
                fates=fates,
                foci=np.empty(FIRST_ROOM, np.int32),
                unit_states=np.empty(len(fates) if unit_states else 0, np.int8),
            )

    def results(self, workspace: Workspace, done: int, buffers: tuple[Any, ...]) -> tuple[Simulated, Records]:
        """Collect the results of the ``done`` iterations that ran in a workspace, and the entries of its log."""
        rows, events, foci, states, by_region = buffers
        drawn, units = workspace.drawn, len(self._territory.sites)
        outcomes = workspace.outcomes[:done]
        values = self._start.outputs(drawn[:done])
        values |= {variable.name: outcomes[variable.name] for variable in _OUTCOMES}
        values[variables.FOCUS_UNIT.name] = foci
        values[variables.ZONE_RADIUS.name] = np.array([*self._radii, 0.0])
        values[variables.RATIO_PERIOD.name] = np.array(self._ratio_period)
        values[variables.UNIT_RISK.name] = workspace.fates
        values[variables.UNIT_STATE.name] = states.reshape(-1, units)
        days = outcomes["last_day"].astype(np.int64)
        lengths = {
            "day": days,
            "focus": np.add.reduceat(self._row_format.column(rows, "zone_foci"), days.cumsum() - days),
        }
        if self._regions:
            values |= region_values(by_region) | self._shared_costs(outcomes)
            lengths[regions.REACHED] = workspace.outbreak.regions.lengths[:done]
        return Simulated(Values(rows, self._row_format, values), lengths), events

"""The herd model behind the runner's protocol."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.engine import Block, Variable
from naadsm_dist.herd import outbreak, variables
from naadsm_dist.herd.iteration import Batch, run_batch
from naadsm_dist.herd.layout import lay_out
from naadsm_dist.herd.ledger import daily_values, new_ledger, row_type
from naadsm_dist.herd.terms import Fate
from naadsm_dist.herd.zones import new_zones
from naadsm_dist.kernel.calendar import new_calendar
from naadsm_dist.kernel.heap import new_heap
from naadsm_dist.kernel.spatial import build_index
from naadsm_dist.kernel.structs import Records, pack, record, records
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.scenario import Scenario
from naadsm_dist.states import State

FIRST_ROOM = 1024  # of each buffer that grows
_USUAL_DAYS = 64
_OUTCOME = record(**{variable.name: variable.dtype for variable in variables.OUTCOMES})


def size_factors(size: NDArray[np.int64]) -> NDArray[np.float64]:
    """Twice the share of units that are smaller, counting half of those of equal size (A4.3)."""
    ordered = np.sort(size)
    return (np.searchsorted(ordered, size, "left") + np.searchsorted(ordered, size, "right")) / len(size)


def _columns(dtype: np.dtype, *columns: NDArray[Any]) -> Records:
    table = records(len(columns[0]), dtype)
    for name, column in zip(dtype.names or (), columns, strict=True):
        table[name] = column
    return table


class HerdEngine:
    def __init__(
        self,
        scenario: Scenario,
        population: Population,
        *,
        unit_states: bool = False,
        fixed_random: float | None = None,
    ) -> None:
        types, zones = len(population.production_types), scenario.zone_labels()
        self._radii, self._unit_states = scenario.zone_radii_km(), unit_states
        self._ratio_period = scenario.ratio_period_days
        self.variables: Sequence[Variable] = (*variables.VARIABLES, *[variables.UNIT_STATE] * unit_states)
        self.labels: Mapping[str, Sequence[str]] = {
            variables.TYPE: population.production_types,
            "zone": zones,
            **variables.LABELS,
        }
        self.longest: Mapping[str, int] = {"day": scenario.max_days, "focus": len(population)}

        self._parameters = lay_out(scenario, population.type_keys, fixed_random)
        x, y, size, kind = population.x_km, population.y_km, population.size, population.type_number
        self._sites = _columns(outbreak.SITE, x, y, size, kind, size_factors(size))
        self._index = build_index(x, y, kind, types)
        self._calm = np.full(len(population), -1.0)
        given = np.flatnonzero(population.state)
        days = population.days_in_state[given], population.days_left_in_state[given]
        self._initial = _columns(outbreak.INITIAL, given, population.state[given], *days)

        self._initial_counts = np.zeros((2, types, len(State)), np.int64)
        np.add.at(self._initial_counts[0], (kind, population.state), 1)
        np.add.at(self._initial_counts[1], (kind, population.state), size)
        units, animals = self._initial_counts.sum(axis=2)
        self._opening = records(1, row_type(types, len(zones)))
        opening = daily_values(self._opening)
        opening["units_in_state"][0, :, State.SUSCEPTIBLE] = opening["units_in_zone"][0, :, -1] = units
        opening["animals_in_state"][0, :, State.SUSCEPTIBLE] = animals

    def new_outbreak(self, days: int) -> outbreak.Outbreak:
        """Clean state, with room at first for this many rows."""
        count, (types, zones) = len(self._sites), self._parameters.zones.shape
        rates = records((len(self._parameters.contacts), zones), outbreak.RATE)
        rates["days_since_detection"] = -1
        lists: dict[str, Any] = {
            name: np.empty(count, np.int64) for name in ("touched", "active", "exposed", "detected", "foci", "ties")
        }
        calendars: dict[str, Any] = {
            name: new_calendar(FIRST_ROOM) for name in ("reviews", "arrivals", "trace_results", "test_results")
        }
        return outbreak.Outbreak(
            parameters=self._parameters,
            sites=self._sites,
            index=self._index,
            initial=self._initial,
            calm=self._calm,
            rates=rates,
            units=records(count + 1, outbreak.UNIT),
            progress=records(2, outbreak.PROGRESS),
            tasks=records(FIRST_ROOM, outbreak.TASK),
            contacts=records(FIRST_ROOM, outbreak.CONTACT),
            sheddings=records(FIRST_ROOM, outbreak.SHEDDING),
            destruction_queue=new_heap(FIRST_ROOM),
            vaccination_queue=new_heap(FIRST_ROOM),
            zones=new_zones(self._radii, self._sites),
            living=records((types, zones), outbreak.LIVING),
            animals_vaccinated=np.zeros(types, np.int64),
            ledger=new_ledger(self._opening, days),
            **lists,
            **calendars,
        )

    def run(self, seed: int, first: int, count: int) -> Block:
        units = len(self._sites)
        batch = Batch(
            outbreak=self.new_outbreak(min(_USUAL_DAYS, FIRST_ROOM) * count),
            outcomes=records(count, _OUTCOME),
            fates=np.zeros((units, len(Fate)), np.int32),
            foci=np.empty(FIRST_ROOM, np.int32),
            unit_states=np.empty(units * self._unit_states, np.int8),
        )
        rows, foci, unit_states = run_batch(pack(batch), seed, first)
        values = daily_values(rows.view(self._opening.dtype))
        values |= {variable.name: batch.outcomes[variable.name] for variable in variables.OUTCOMES}
        for variable, counts in zip(variables.INITIAL, self._initial_counts, strict=True):
            values[variable.name] = np.broadcast_to(counts, (count, *counts.shape))
        values[variables.FOCUS_UNIT.name] = foci
        values[variables.ZONE_RADIUS.name] = np.array([*self._radii, 0.0])
        values[variables.RATIO_PERIOD.name] = np.array(self._ratio_period)
        values[variables.UNIT_RISK.name] = batch.fates
        values[variables.UNIT_STATE.name] = unit_states.reshape(-1, units)
        days = batch.outcomes["last_day"].astype(np.int64)
        return Block(values, {"day": days, "focus": np.add.reduceat(values["zone_foci"], np.cumsum(days) - days)})

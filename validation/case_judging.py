"""Run one published case, and say how its results depart from those that were published."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np
import xarray as xr
from case_files import Case, Cells
from numpy.typing import NDArray
from scipy.stats import binomtest

import naadsm_dist as nd

STOCHASTIC_ITERATIONS = 2000
LEVEL = 1e-4  # of the test of each outcome's frequency
TOLERANCE = 0.001  # the published numbers are rounded
SHAPE_TOLERANCE = 0.02  # some published areas and perimeters are of circles, and others of polygons
_OF_A_SHAPE = re.compile(r"(zone|maxZone|finalZone)(Area|Perimeter)(?!Day)")
_LETTERS = "SLBCNVD"
_STATES = (
    "Susceptible",
    "Latent",
    "InfectiousSubclinical",
    "InfectiousClinical",
    "NaturallyImmune",
    "VaccineImmune",
    "Destroyed",
)
# NAADSM 4 may count a unit's animals in each state, as in S22C3. The unit's own state is the last.
_BY_LETTER = re.compile(rf"(?:[{_LETTERS}]\d+)*([{_LETTERS}])\d*")
Grid = NDArray[np.float64]  # by day, and then by unit or output


class MalformedCaseError(ValueError):
    """The error for a published table that cannot be understood."""


def _state_number(cell: str) -> int:
    if cell in _STATES:
        return _STATES.index(cell)
    match = _BY_LETTER.fullmatch(cell)
    if not match:
        raise ValueError(f"{cell!r} is not a state")
    return _LETTERS.index(match[1])


@dataclass(frozen=True)
class Expected:
    """One published table as numbers. ``outputs`` names its columns, and is empty if they are units."""

    values: Grid
    outputs: tuple[str, ...]
    tolerances: Grid | float

    @classmethod
    def read(cls, cells: Cells, *, is_of_outputs: bool) -> "Expected":
        """Read a table of states, or of outputs under a header. As in NAADSM's own tests, an empty cell is 0."""
        try:
            if not is_of_outputs:
                return cls(np.array([list(map(_state_number, row)) for row in cells], float), (), 0.0)
            outputs = cells[0]
            values = np.array([[float(row[at] or 0) for at in range(len(outputs))] for row in cells[1:]])
        except (ValueError, IndexError) as error:
            raise MalformedCaseError(f"its table is uneven or has a cell that cannot be read ({error})") from None
        tolerances = [SHAPE_TOLERANCE if _OF_A_SHAPE.match(name) else TOLERANCE for name in outputs]
        return cls(values, outputs, np.array(tolerances))

    def _shown(self, value: float) -> str:
        return f"{value:g}" if self.outputs else _STATES[int(value)]

    def departure(self, found: Grid) -> tuple[int, str] | None:
        """Give the first day on which an iteration departs from this table, and how. None means that it never does."""
        if found.shape[1] != self.values.shape[1]:
            return 1, f"expected {self.values.shape[1]} units, found {found.shape[1]}"
        days = min(len(found), len(self.values))
        ours, theirs = found[:days], self.values[:days]
        is_close = np.abs(ours - theirs) <= self.tolerances * np.maximum(np.abs(ours), np.abs(theirs))
        if not is_close.all():
            row, column = np.argwhere(~is_close)[0]
            place = self.outputs[column] if self.outputs else f"unit {column + 1}"
            values = f"expected {self._shown(theirs[row, column])}, found {self._shown(ours[row, column])}"
            return row + 1, f"day {row + 1}, {place}: {values}"
        if len(found) != len(self.values):
            return days + 1, f"expected it to end on day {len(self.values)}, found day {len(found)}"
        return None


def _simulated(case: Case) -> xr.Dataset:
    """Run a case. One that is not stochastic runs once, with every random number at 0.5."""
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):  # many cases are odd on purpose
        scenario, population = nd.load_scenario(case.scenario), nd.load_population(case.population)
        if case.is_stochastic:
            return nd.simulate(scenario, population, STOCHASTIC_ITERATIONS, seed=1, unit_states=True)
        return nd.simulate(scenario, population, seed=1, unit_states=True, fixed_random=0.5)


def _grids(case: Case, results: xr.Dataset, outputs: tuple[str, ...]) -> list[Grid]:
    """Give each iteration's values of these outputs, or else its units' states."""
    lengths = results["last_day"].values.astype(int)
    if not outputs:
        states = results["unit_state"].transpose("iteration", "day", "unit").values.astype(float)
        return [days[:length] for days, length in zip(states, lengths, strict=True)]
    make_table = nd.adsm_table if case.program == "ADSM" else nd.naadsm_table
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        table = make_table(results, outputs)
    return np.split(table[list(outputs)].fillna(0).to_numpy(float), np.cumsum(lengths)[:-1])


def fault_of(case: Case) -> str | None:
    """Run a case, and describe how it fails. None means that it passes.

    Every iteration must give one of the published tables, and in a stochastic case each table must come as often as
    its chance says.
    """
    tables = [Expected.read(cells, is_of_outputs=case.is_of_outputs) for cells in case.chances]
    results = _simulated(case)
    grids = {outputs: _grids(case, results, outputs) for outputs in {table.outputs for table in tables}}
    iterations = results.sizes["iteration"]
    times_given: Counter[int] = Counter()
    for iteration in range(iterations):
        departures = [table.departure(grids[table.outputs][iteration]) for table in tables]
        if all(departures):
            _, nearest = max(filter(None, departures))
            if case.is_stochastic:
                return f"iteration {iteration + 1} gives no published outcome; against the nearest, {nearest}"
            return nearest
        times_given[departures.index(None)] += 1
    if case.is_stochastic:
        for number, chance in enumerate(case.chances.values()):
            if binomtest(times_given[number], iterations, chance).pvalue < LEVEL:
                share = times_given[number] / iterations
                return f"outcome {number + 1}: expected in {chance:.1%} of iterations, found in {share:.1%}"
    return None

"""Check the text of each unit, from whichever kind of file, and make a population of them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.cells import Problems, coordinate, coordinate_expected, whole_expected, whole_number
from naadsm_dist.names import key_of
from naadsm_dist.population.projection import default_projection, to_degrees, to_plane
from naadsm_dist.population.units import Herds
from naadsm_dist.scenario.fields import MOST_DAYS
from naadsm_dist.states import State

_MOST_TYPES = 200
_STATE_WORDS = {
    State.SUSCEPTIBLE: ("s", "susceptible"),
    State.LATENT: ("l", "latent", "incubating"),
    State.SUBCLINICAL: ("b", "infectioussubclinical", "inapparentshedding", "subclinical"),
    State.CLINICAL: ("c", "infectiousclinical", "clinical"),
    State.NATURALLY_IMMUNE: ("n", "naturallyimmune"),
    State.VACCINE_IMMUNE: ("v", "vaccineimmune"),
    State.DESTROYED: ("d", "destroyed", "dead"),
}
_STATES = {word: state for state, words in _STATE_WORDS.items() for word in (*words, str(state.value))}


class PopulationError(InputError):
    """Carries the production types that were read, so that a scenario can still be checked against them."""

    production_types: list[str] | None = None


class UnitRows:
    """Collects units. A row maps NAADSM's names (``production-type``, ``size``, ...) to text."""

    def __init__(self, name: str, sha256: str, problems: Problems) -> None:
        self._name, self._sha256, self._problems = name, sha256, problems
        self.complain, self._refuse = problems.complain, problems.refuse
        self._type_numbers: dict[str, int] = {}  # by every spelling met
        self._labels: list[str] = []
        self._id_lines: dict[str, int] = {}
        self._units: list[tuple[Any, ...]] = []
        self._on_plane: bool | None = None

    def _whole(self, line: int, row: Mapping[str, str], name: str, lowest: int, highest: int) -> int:
        value = whole_number(text := row.get(name, ""), lowest, highest)
        return self._refuse(line, name, text, whole_expected(lowest, highest)) if value is None else value

    def _days(self, line: int, row: Mapping[str, str], name: str) -> int:
        not_given = row.get(name, "") in ("", "-1")  # NAADSM's own exports write -1
        return 0 if not_given else self._whole(line, row, name, 0, MOST_DAYS)

    def _coordinate(self, line: int, row: Mapping[str, str], name: str, limit: int, unit: str) -> float:
        value = coordinate(text := row.get(name, ""), limit)
        return self._refuse(line, name, text, coordinate_expected(name, text, limit, unit)) if value is None else value

    def _location(self, line: int, row: Mapping[str, str]) -> tuple[float, float]:
        on_plane = "x" in row or "y" in row
        self._on_plane = on_plane if self._on_plane is None else self._on_plane
        if on_plane != self._on_plane or (on_plane and ("latitude" in row or "longitude" in row)):
            self.complain(line, "location: expected latitude and longitude for every unit, or x and y for every unit")
        if on_plane:
            return self._coordinate(line, row, "x", 50_000, "km"), self._coordinate(line, row, "y", 50_000, "km")
        degrees = "decimal degrees"
        return self._coordinate(line, row, "latitude", 90, degrees), self._coordinate(
            line, row, "longitude", 180, degrees
        )

    def _type_number(self, line: int, label: str) -> int:
        if label not in self._type_numbers:
            if not label:
                return self._refuse(line, "production-type", label, "a name")
            if len(self._labels) > _MOST_TYPES:
                place = f"{self._name}, {self._problems.as_row(line)}"
                raise InputError(f"{place}: expected at most {_MOST_TYPES} production types")
            same = next((known for known in self._labels if key_of(known) == key_of(label)), None)
            if same is None:
                self._labels.append(label)
            elif same.casefold() != label.casefold():
                self._refuse(line, "production-type", label, f"{same!r} as above, or a name less like it")
            self._type_numbers[label] = self._labels.index(same or label)
        return self._type_numbers[label]

    def _state(self, line: int, text: str | None) -> int:
        state = State.SUSCEPTIBLE if text is None else _STATES.get(re.sub(r"[\s_]", "", text.lower()))
        if state is None:
            return self._refuse(
                line, "status", text, "S, L, B, C, N, V or D, a code from 0 to 6, or a name like Latent"
            )
        return state

    def add(self, line: int, row: Mapping[str, str]) -> None:
        identifier = row.get("id", "")
        if identifier in self._id_lines:
            first = self._problems.as_row(self._id_lines[identifier])
            self._refuse(line, "id", identifier, f"each id once, but {first} has it too")
        elif identifier:
            self._id_lines[identifier] = line
        self._units.append(
            (
                identifier or ("" if "id" in row else str(len(self._units) + 1)),
                self._type_number(line, row.get("production-type", "")),
                self._whole(line, row, "size", 1, 10**9),
                *self._location(line, row),
                self._state(line, row.get("status")),
                self._days(line, row, "days-in-status"),
                self._days(line, row, "days-left-in-status"),
            )
        )

    def _fail(self) -> PopulationError:
        error = PopulationError(*self._problems.told())
        error.production_types = self._labels or None
        return error

    def population(self, projection: str = "") -> Herds:
        name = self._name
        if not self._units and not self._problems.count:
            self.complain(0, "holds no units; expected at least one herd")
        if self._on_plane and not projection:
            self.complain(0, "x and y need a projection; expected <spatial_reference><PROJ4>")
        if self._problems.count:
            raise self._fail()
        dtypes = (object, np.int64, np.int64, float, float, np.int8, np.int64, np.int64)
        ids, type_number, size, first, second, state, days_in, days_left = (
            np.array([unit[position] for unit in self._units], dtype) for position, dtype in enumerate(dtypes)
        )
        try:
            if self._on_plane:
                (x, y), (latitude, longitude) = (first, second), to_degrees(projection, first, second)
            else:
                projection = projection or default_projection(first, second)
                (x, y), (latitude, longitude) = to_plane(projection, first, second), (first, second)
        except ValueError as error:
            raise InputError(f"{name}: PROJ4: {error}") from None
        if not (on_map := np.isfinite(x + y + latitude + longitude)).all():
            raise InputError(f"{name}: unit {np.argmin(on_map) + 1} lies outside the projection {projection}")
        if self._on_plane and "units=" not in projection:
            note(f"{name}: PROJ4 names no units; x and y were read as kilometres")
        return Herds(
            tuple(self._labels), ids, type_number, size, latitude, longitude, x, y, state, days_in, days_left,
            projection=projection, file=name, sha256=self._sha256,
        )  # fmt: skip

"""Check the text of each unit, from whichever kind of file, and make a population of them."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.text import TextFile
from naadsm_dist.names import key_of
from naadsm_dist.population.projection import default_projection, to_degrees, to_plane
from naadsm_dist.population.units import Population
from naadsm_dist.scenario.fields import MOST_DAYS
from naadsm_dist.states import State

_MOST_PROBLEMS = 25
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
# Not "1.000" or "1,500", which are thousands in one country and decimals in another.
_WHOLE = re.compile(r"\+?(\d{1,12})(?:[.,]00?)?", re.ASCII)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class PopulationError(InputError):
    """Carries the production types that were read, so that a scenario can still be checked against them."""

    production_types: list[str] | None = None


class UnitRows:
    """Collects units. A row maps NAADSM's names (``production-type``, ``size``, ...) to text."""

    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._problems: list[str] = []
        self._type_numbers: dict[str, int] = {}  # by every spelling met
        self._labels: list[str] = []
        self._id_lines: dict[str, int] = {}
        self._units: list[tuple[Any, ...]] = []
        self._on_plane: bool | None = None

    def complain(self, line: int, problem: str) -> None:
        self._problems.append(f"{self._file.name}, line {line}: {problem}")

    def _refuse(self, line: int, name: str, text: str | None, expected: str) -> int:
        self.complain(line, f"{name}: found {repr(text[:60]) if text else 'nothing'}; expected {expected}")
        return 0

    def _whole(self, line: int, row: Mapping[str, str], name: str, lowest: int, highest: int) -> int:
        match = _WHOLE.fullmatch(row.get(name, ""))
        if match and lowest <= int(match[1]) <= highest:
            return int(match[1])
        return self._refuse(line, name, row.get(name), f"a whole number from {lowest} to {highest}, with no separators")

    def _days(self, line: int, row: Mapping[str, str], name: str) -> int:
        not_given = row.get(name, "") in ("", "-1")  # NAADSM's own exports write -1
        return 0 if not_given else self._whole(line, row, name, 0, MOST_DAYS)

    def _coordinate(self, line: int, row: Mapping[str, str], name: str, limit: int, unit: str) -> float:
        text = row.get(name, "").replace(",", ".").replace("\N{MINUS SIGN}", "-")
        value = float(text) if _NUMBER.fullmatch(text) else math.nan
        if abs(value) <= limit:
            return value
        hint = "; are latitude and longitude swapped?" if name == "latitude" and abs(value) <= 180 else ""
        return self._refuse(line, name, row.get(name), f"{unit} from -{limit} to {limit}{hint}")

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
                raise InputError(f"{self._file.name}, line {line}: expected at most {_MOST_TYPES} production types")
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
            self._refuse(line, "id", identifier, f"each id once, but line {self._id_lines[identifier]} has it too")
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
        hidden = len(self._problems) - _MOST_PROBLEMS
        error = PopulationError(
            *self._problems[:_MOST_PROBLEMS], *[f"{self._file.name}: and {hidden:,} more problems"] * (hidden > 0)
        )
        error.production_types = self._labels or None
        return error

    def population(self, projection: str = "") -> Population:
        name = self._file.name
        if not self._units and not self._problems:
            self._problems.append(f"{name}: holds no units; expected at least one herd")
        if self._on_plane and not projection:
            self._problems.append(f"{name}: x and y need a projection; expected <spatial_reference><PROJ4>")
        if self._problems:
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
        return Population(
            tuple(self._labels), ids, type_number, size, latitude, longitude, x, y, state, days_in, days_left,
            projection, name, self._file.sha256,
        )  # fmt: skip

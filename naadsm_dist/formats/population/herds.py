"""Check the text of each herd, from whichever kind of file, and make a population of them."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import State
from naadsm_dist.errors import InputError, note, some_of
from naadsm_dist.formats.files.text import File
from naadsm_dist.formats.options import ReadOptions, setting
from naadsm_dist.formats.population.coordinates import checked_places, given_places_hash, plane_for, read_places
from naadsm_dist.formats.population.regions import RegionReader
from naadsm_dist.formats.tables.cells import NOTHING, SPREADSHEET_ERROR, SWITCHES, whole_number
from naadsm_dist.formats.tables.problems import Problems
from naadsm_dist.formats.tables.row_batch import Arrays, Gathered, RowBatch, refuse_repeats
from naadsm_dist.limits import FARTHEST_KM, MOST_ANIMALS_IN_A_CELL, MOST_DAYS, MOST_TYPES
from naadsm_dist.names import key_of
from naadsm_dist.population.projection import Coordinates, km_in_unit, to_degrees, to_plane
from naadsm_dist.population.units import Herds

STATE_LETTERS = tuple("SLBCNVD")  # by which NAADSM and ADSM write each State, in its order
EXPECTED_STATUS = "S, L, B, C, N, V or D, a code from 0 to 6, or a name like Latent"
_WORDS = {
    State.SUSCEPTIBLE: ("s", "susceptible", "susc"),
    State.LATENT: ("l", "latent", "incubating", "lat", "latente"),
    State.SUBCLINICAL: (
        "b",
        "infectioussubclinical",
        "inapparentshedding",
        "subclinical",
        "subc",
        "subclínico",
        "subclinico",
    ),
    State.CLINICAL: ("c", "infectiousclinical", "clinical", "clin", "clínico", "clinico"),
    State.NATURALLY_IMMUNE: ("n", "naturallyimmune", "naturalimmune", "nimm"),
    State.VACCINE_IMMUNE: ("v", "vaccineimmune", "vimm"),
    State.DESTROYED: ("d", "destroyed", "dead", "dest", "destruido"),
}
_STATES = {word: state for state, words in _WORDS.items() for word in words}


def state_named(text: str) -> int | None:
    """Read a disease state from its letter, name or code. Gives None if the text is none of these."""
    return _STATES.get(re.sub(r"[\s_,()-]", "", text.lower()), whole_number(text, min(State), max(State)))


_DAYS = ("days-in-status", "days-left-in-status")
MARKED = "may-be-initially-infected"
_NOT_KNOWN = (*NOTHING, "-1", "-1.0")  # NAADSM's own exports write -1


def _status_expected(text: str) -> str:
    hint = f". If a table's column means something else, {setting('columns.status', 'null')}"
    return EXPECTED_STATUS + hint if text else EXPECTED_STATUS


class PopulationError(InputError):
    """Faults in a herd list, with the production types that were read, so that a scenario can still be checked."""

    production_types: list[str] | None = None


class HerdReader:
    """Builds a population from row batches whose fields have NAADSM's names, such as ``production-type``."""

    def __init__(self, file: File, problems: Problems, options: ReadOptions) -> None:
        self._file, self._problems, self._crs = file, problems, options.crs
        self._labels: dict[str, str] = {}  # by key
        self._id_heading = "id"
        self._gathered, self._regions = Gathered(), RegionReader(problems)

    def _type_number(self, label: str) -> int | None:
        """Give a production type's number, in order of first appearance.

        Gives None for an empty cell, a spreadsheet's error, or a different name that has an earlier type's key.
        """
        if not label or SPREADSHEET_ERROR.fullmatch(label):
            return None
        key = key_of(label)
        same = self._labels.setdefault(key, label.replace("\N{NO-BREAK SPACE}", " "))
        if len(self._labels) > MOST_TYPES:
            raise InputError(f"{self._file.name}: has over {MOST_TYPES} production types, up to {label[:60]!r}")
        return list(self._labels).index(key) if same.casefold().split() == label.casefold().split() else None

    def _type_expected(self, label: str) -> str:
        same = self._labels.get(key_of(label))
        return f"{same!r} as above, or a name less like it" if same else "a name"

    def add(self, batch: RowBatch) -> None:
        """Read a row batch of herds, and record any faults in it."""
        self._id_heading = batch.headings.get("id", "id")
        not_given = np.zeros(len(batch.rows), np.int64)
        arrays: Arrays = {
            "id": np.array(batch.cells.get("id", [""] * len(batch.rows)), object),
            "type": batch.read("production-type", self._type_number, self._type_expected),
            "size": batch.counts("size", 1, MOST_ANIMALS_IN_A_CELL),
            **read_places(batch),
            **self._regions.read(batch),
            MARKED: not_given.astype(np.int8),
        }
        if any(batch.cells.get(MARKED, ())):
            marked = batch.read(MARKED, lambda text: SWITCHES.get(text.lower() or "false"), "true or false")
            arrays[MARKED] = marked.astype(np.int8)
            if "status" in batch.cells:  # NAADSM 3.3 gives a marked herd no status
                pairs = zip(batch.cells["status"], marked.tolist(), strict=True)
                statuses = [text or ("S" if is_marked else "") for text, is_marked in pairs]
                batch = replace(batch, cells={**batch.cells, "status": statuses})
        arrays["state"] = batch.read("status", state_named, _status_expected) if "status" in batch.cells else not_given
        for field in _DAYS:
            arrays[field] = batch.counts(field, 0, MOST_DAYS, _NOT_KNOWN) if field in batch.cells else not_given
        self._gathered.add(batch, arrays)

    def _are_naadsms_km(self, units: Arrays, proj4: str) -> bool:
        """Decide whether x and y are kilometres on the PROJ4 plane, as NAADSM reads them whatever its unit."""
        if "x" not in units or not proj4 or self._crs:
            return False
        if km_in_unit(proj4) == 1:
            return True
        if max(np.abs(units["x"]).max(), np.abs(units["y"]).max()) > FARTHEST_KM:
            note(f"{self._file.name}: x and y are too large for kilometres, so they were read in the unit of PROJ4")
            return False
        if "units=" in proj4 or "to_meter=" in proj4:
            advice = f"expected +units=km; or for that unit, {setting('crs', repr(proj4))}"
            raise ValueError(f"names another unit than the kilometres that NAADSM reads x and y in; {advice}")
        note(f"{self._file.name}: PROJ4 names no units; x and y were read as kilometres")
        return True

    def _places(self, units: Arrays, proj4: str) -> tuple[str, Coordinates, Coordinates, Coordinates, Coordinates]:
        """Give the projection, and each unit's latitude, longitude, x and y, the last two in kilometres."""
        if self._are_naadsms_km(units, proj4):
            return proj4, *to_degrees(proj4, units["x"], units["y"]), units["x"], units["y"]
        on_plane = "x" in units
        crs = self._crs or (proj4 if on_plane else "")
        places = checked_places(units, crs, self._problems)
        projection = plane_for(places, units["row"], "" if on_plane else proj4, self._problems)
        return projection, places.latitude, places.longitude, *to_plane(projection, places.latitude, places.longitude)

    def _ids(self, units: Arrays) -> NDArray[np.object_]:
        """Give each unit's id. Units without one go by their position in the file."""
        ids, blank = units["id"], units["id"] == ""
        if blank.all():
            return np.array(list(map(str, range(1, len(ids) + 1))), object)
        if blank.any():
            ids[blank] = names = [f"#{position + 1}" for position in np.flatnonzero(blank)]
            said = f"{self._id_heading} is empty, so the results call these units {some_of(names)}"
            self._problems.point_out(units["row"][blank], said)
        return ids

    def population(self, proj4: str = "") -> Herds:
        """Make the population of all the herds added, or raise their faults. ``proj4`` is a herd file's plane."""
        problems, name = self._problems, self._file.name
        units = self._gathered.joined()
        if units:
            units["id"] = self._ids(units)
            refuse_repeats(units["id"], units["row"], self._id_heading, problems)
        elif not problems.count:
            problems.complain(0, "holds no units; expected at least one herd")
        if problems.count:
            error = PopulationError(*problems.told())
            error.production_types = list(self._labels.values()) or None
            raise error
        try:
            projection, latitude, longitude, x, y = self._places(units, proj4)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{name}: {'PROJ4' if proj4 else 'its map'}: {error}") from None
        for row in units["row"][~np.isfinite(latitude + longitude) | ~(np.hypot(x, y) < FARTHEST_KM)].tolist():
            problems.complain(row, f"location: lies outside the projection {projection}")
        problems.raise_any()
        return Herds(
            tuple(self._labels.values()), units["id"], units["type"], units["size"], latitude, longitude, x, y,
            units["state"].astype(np.int8), units["days-in-status"], units["days-left-in-status"], units[MARKED],
            projection=projection, file=name, sha256=self._file.sha256,
            places_sha256=given_places_hash(units, self._crs, proj4), **self._regions.fields(units),
        )  # fmt: skip

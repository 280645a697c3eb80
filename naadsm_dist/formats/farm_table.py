"""MHASpread's population file: a row for each farm, and a column for each species and compartment."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.cells import coordinate, coordinate_expected, whole_expected, whole_number
from naadsm_dist.formats.tables import Columns, Piece, Table
from naadsm_dist.hosts import SPECIES_SPELLINGS, Compartment, Species
from naadsm_dist.population.farms import MOST_ANIMALS, Farms, farms_of
from naadsm_dist.population.projection import equidistant_projection, to_plane

MOST_IN_A_CELL = 10**9
_TRUE_TO_1_PERCENT_KM = 1500  # from the centre of the projection
_COUNTS = {
    f"{letter}_{word}_pop": (species, compartment)
    for letter, compartment in zip("SEIRVD", Compartment, strict=True)
    for word, species in zip(("bov", "swi", "small"), Species, strict=True)
}
FARMS = Columns(
    {
        "node": ("node", "id", "farmid", "unitid", "herdid"),
        "latitude": ("latitude", "lat"),
        "longitude": ("longitude", "lon", "long", "lng"),
        **{
            field: [f"{field[0].lower()}{word}{end}" for word in SPECIES_SPELLINGS[species] for end in ("pop", "")]
            for field, (species, _) in _COUNTS.items()
        },
    },
    ("node", "latitude", "longitude"),
    "node, latitude, longitude, and counts such as S_bov_pop, S_swi_pop and S_small_pop",
    any_of=list(_COUNTS),
    fallbacks=("lat", "long", "id"),  # MHASpread's own files have projected copies under the first two
)


def _check_ids(piece: Piece, rows: dict[str, int]) -> None:
    problems, header = piece.table.problems, piece.table.headers["node"]
    for row, node in zip(piece.rows, piece.cells["node"], strict=True):
        if not node:
            problems.refuse(row, header, node, "the farm's id")
        elif (first := rows.setdefault(node, row)) != row:
            problems.refuse(row, header, node, f"each id once, but {problems.as_row(first)} has it too")


def _degrees(piece: Piece, field: str, limit: int) -> NDArray[np.float64]:
    expected = partial(coordinate_expected, field, limit=limit)
    return piece.read(field, partial(coordinate, limit=limit), expected, float)


def _animals(piece: Piece) -> NDArray[np.int32]:
    animals = np.zeros((len(piece.rows), len(Species), len(Compartment)), np.int32)
    parse, expected = partial(whole_number, lowest=0, highest=MOST_IN_A_CELL), whole_expected(0, MOST_IN_A_CELL)
    for field in (field for field in piece.cells if field in _COUNTS):
        species, compartment = _COUNTS[field]
        animals[:, species, compartment] = piece.read(field, parse, expected)
    return animals


def read_farms(table: Table) -> Farms:
    """A column of counts that is left out is 0."""
    if unknown := [cell for cell in table.ignored if cell.lower().endswith("_pop")]:
        expected = "S, E, I, R, V or D, then bov, swi or small, as in S_bov_pop"
        raise InputError(f"{table.name}: the counts in {', '.join(unknown)} would be lost; expected {expected}")
    rows: dict[str, int] = {}
    parts = []
    for piece in table.pieces():
        _check_ids(piece, rows)
        parts.append((_degrees(piece, "latitude", 90), _degrees(piece, "longitude", 180), _animals(piece)))
    table.problems.raise_any()
    if not parts:
        raise InputError(f"{table.name}: holds no farms; expected at least one")
    latitude, longitude, animals = map(np.concatenate, zip(*parts, strict=True))
    if (total := animals.sum(dtype=np.int64)) > MOST_ANIMALS:
        raise InputError(f"{table.name}: holds {total:,} animals; expected at most {MOST_ANIMALS:,}")
    x, y = to_plane(projection := equidistant_projection(latitude, longitude), latitude, longitude)
    ids, reach = np.array(list(rows), object), np.hypot(x, y)
    if reach.max() > _TRUE_TO_1_PERCENT_KM:
        remote = ids[np.hypot(x - np.median(x), y - np.median(y)).argmax()]
        note(
            f"{table.name}: farms lie up to {reach.max():,.0f} km from the centre of the map, so some distances are "
            f"over 1% too long; the most remote is {remote}"
        )
    about = {"projection": projection, "file": table.name, "sha256": table.sha256}
    return farms_of(ids, animals, latitude, longitude, x, y, **about)

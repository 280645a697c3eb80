"""Read MHASpread's population file: a row for each farm, and a column for each species and compartment."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import SPECIES_SPELLINGS, Compartment, Species
from naadsm_dist.errors import InputError, note
from naadsm_dist.formats.population import coordinates
from naadsm_dist.formats.population.regions import RegionReader
from naadsm_dist.formats.tables.body import Table
from naadsm_dist.formats.tables.cells import NOTHING
from naadsm_dist.formats.tables.headers import REGION, Columns
from naadsm_dist.formats.tables.row_batch import Gathered, RowBatch, refuse_repeats
from naadsm_dist.limits import MOST_ANIMALS, MOST_ANIMALS_IN_A_CELL, MOST_UNITS
from naadsm_dist.population.farms import Farms, farms_of
from naadsm_dist.population.projection import equidistant_projection, to_plane

_TRUE_TO_1_PERCENT_KM = 1500  # from the centre of the projection
_COUNTS = {
    f"{letter}_{word}_pop": (species, compartment)
    for letter, compartment in zip("SEIRVD", Compartment, strict=True)
    for word, species in zip(("bov", "swi", "small"), Species, strict=True)
}
FARMS = Columns(
    {
        "node": ("id", "farmid", "unitid", "herdid", "premisesid"),
        **coordinates.SPELLINGS,
        REGION: (),
        **{
            field: [f"{field[0].lower()}{word}{end}" for word in SPECIES_SPELLINGS[species] for end in ("pop", "")]
            for field, (species, _) in _COUNTS.items()
        },
    },
    ("node", "latitude", "longitude"),
    "node, latitude, longitude, and counts such as S_bov_pop, S_swi_pop and S_small_pop",
    "farms",
    MOST_UNITS,
    counts=list(_COUNTS),
    constants={},
    any_of=list(_COUNTS),
    fallbacks=("lat", "long", "id", "premisesid"),  # MHASpread's own files have projected copies under the first two
)


def _animals(batch: RowBatch) -> NDArray[np.int32]:
    """Read the numbers of animals, by farm, species and compartment."""
    animals = np.zeros((len(batch.rows), len(Species), len(Compartment)), np.int32)
    for field in (field for field in batch.cells if field in _COUNTS):
        species, compartment = _COUNTS[field]
        animals[:, species, compartment] = batch.counts(field, 0, MOST_ANIMALS_IN_A_CELL, NOTHING)
    return animals


def _has_empty_counts(batch: RowBatch) -> NDArray[np.bool_]:
    """Mark the rows in which any count of animals is empty."""
    empty, nothing = np.zeros(len(batch.rows), bool), frozenset(NOTHING)
    for field, texts in batch.cells.items():
        if field in _COUNTS and not nothing.isdisjoint(texts):
            empty |= np.fromiter(map(nothing.__contains__, texts), bool, len(texts))
    return empty


def read_farms(table: Table) -> Farms:
    """Read a table of farms, and project them on to a plane. A column of counts that is left out is 0."""
    name, problems, gathered = table.file.name, table.problems, Gathered()
    unknown = [cell for cell in table.ignored if cell.lower().endswith("_pop")]
    if unknown:
        expected = "S, E, I, R, V or D, then bov, swi or small, as in S_bov_pop"
        raise InputError(f"{name}: the counts in {', '.join(unknown)} would be lost; expected {expected}")
    regions = RegionReader(problems)
    for batch in table.batches():
        ids = np.array(batch.cells["node"], object)
        batch.refuse("node", ids == "", "the farm's id")
        arrays = {"id": ids, "animals": _animals(batch), "has_empty": _has_empty_counts(batch)}
        gathered.add(batch, arrays | coordinates.read_places(batch) | regions.read(batch))
    farms = gathered.joined()
    if farms:
        refuse_repeats(farms["id"], farms["row"], table.headings["node"], problems)
    problems.raise_any()
    if not farms:
        raise InputError(f"{name}: holds no farms; expected at least one")
    total = farms["animals"].sum(dtype=np.int64)
    if total > MOST_ANIMALS:
        raise InputError(f"{name}: holds {total:,} animals; expected at most {MOST_ANIMALS:,}")
    problems.point_out(farms["row"][farms["has_empty"]], "a count is empty, and is read as 0")
    found = coordinates.checked_places(farms, table.options.crs, problems)
    latitude, longitude = found.latitude, found.longitude
    projection = equidistant_projection(latitude, longitude)
    x, y = to_plane(projection, latitude, longitude)
    if found.far.any() and np.hypot(x, y).max() > _TRUE_TO_1_PERCENT_KM:  # a stray farm must not stretch the rest
        projection = equidistant_projection(latitude[~found.far], longitude[~found.far])
        x, y = to_plane(projection, latitude, longitude)
    reach = np.hypot(x, y).max()
    if reach > _TRUE_TO_1_PERCENT_KM:
        remote = farms["id"][np.hypot(x - np.median(x), y - np.median(y)).argmax()]
        note(
            f"{name}: farms lie up to {reach:,.0f} km from the centre of the map, so some distances are "
            f"over 1% too long; the most remote is {remote}"
        )
    about = {"projection": projection, "file": name, "sha256": table.file.sha256}
    about["places_sha256"] = coordinates.given_places_hash(farms, table.options.crs)
    return replace(farms_of(farms["id"], farms["animals"], latitude, longitude, x, y, **about), **regions.fields(farms))

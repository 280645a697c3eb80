"""MHASpread's events file: movements, slaughter, births and deaths."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError
from naadsm_dist.formats.cells import whole_expected, whole_number
from naadsm_dist.formats.event_days import read_days
from naadsm_dist.formats.farm_table import MOST_IN_A_CELL
from naadsm_dist.formats.tables import Columns, Piece, Table
from naadsm_dist.hosts import EventType, species_named
from naadsm_dist.population.farms import MOST_ANIMALS, NO_FARM, Farms, with_events

EVENTS = Columns(
    {
        "date": ("date", "day"),
        "event_type": ("eventtype", "type", "event"),
        "from": ("from", "origin", "source", "sender"),
        "to": ("to", "destination", "recipient", "receiver"),
        "host": ("host", "species"),
        "number": ("number", "count", "animals"),
    },
    ("date", "event_type", "from", "to", "host", "number"),
    "date, event_type, from, to, host and number",
)
_TYPES = {word: kind for kind in EventType for word in (kind.name.lower(), f"{kind.name.lower()}s")}
_UNKNOWN = -2
_NOTHING = ("", "NA")  # the second is R's


def _type(text: str) -> int | None:
    return _TYPES.get(text.lower()) or whole_number(text, min(EventType), max(EventType))


def _farms(piece: Piece, kind: NDArray[np.int64], positions: dict[str, int], name: str) -> dict[str, NDArray[Any]]:
    """A birth or a death may name its farm in either column. A slaughterhouse need not be a farm."""
    expected = f"the id of a farm in {name}"
    source, target = (piece.read(end, lambda text: positions.get(text, _UNKNOWN), "") for end in ("from", "to"))
    moves, stays = kind == EventType.MOVEMENT, (kind == EventType.BIRTH) | (kind == EventType.DEATH)
    only_target = stays & (source == NO_FARM) & (target != NO_FARM)
    piece.refuse("from", (source < 0) & ~only_target, expected)
    piece.refuse("to", (moves | only_target) & (target < 0), expected)
    differs = stays & (source >= 0) & (target != NO_FARM) & (target != source)
    piece.refuse("to", differs, "the same farm as in from, or nothing, for a birth or a death")
    return {"from": np.where(only_target, target, source), "to": np.where(moves, target, NO_FARM)}


def read_events(table: Table, farms: Farms) -> Farms:
    positions = dict.fromkeys(_NOTHING, NO_FARM) | {node: at for at, node in enumerate(farms.id.tolist())}
    count, dates, parts = partial(whole_number, lowest=0, highest=MOST_IN_A_CELL), dict[str, int](), []
    for piece in table.pieces():
        kind = piece.read("event_type", _type, "1 (movement), 2 (slaughter), 3 (birth) or 4 (death)")
        parts.append(
            {
                "row": np.array(piece.rows),
                "day": piece.read("date", lambda text: dates.setdefault(text, len(dates)), ""),
                "type": kind,
                **_farms(piece, kind, positions, farms.file),
                "species": piece.read("host", species_named, "Bovine, Swine or Small ruminants"),
                "animals": piece.read("number", count, whole_expected(0, MOST_IN_A_CELL)),
            }
        )
    farms = replace(farms, events_file=table.name, events_sha256=table.sha256)
    if not parts:
        table.problems.raise_any()
        return farms
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    (days, expected, first_date), texts = read_days(dates), np.array(list(dates), object)[columns["day"]]
    columns["day"] = Piece(columns["row"].tolist(), {"date": texts.tolist()}, table).read("date", days.get, expected)
    table.problems.raise_any()
    if (total := farms.size.sum() + columns["animals"][columns["type"] == EventType.BIRTH].sum()) > MOST_ANIMALS:
        raise InputError(f"{table.name}: its births make {total:,} animals; expected at most {MOST_ANIMALS:,}")
    return with_events(farms, columns, events_first_date=first_date)

"""MHASpread's events file: movements, slaughter, births and deaths."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.errors import InputError
from naadsm_dist.formats.population.event_days import read_days
from naadsm_dist.formats.population.farm_ids import FarmIds
from naadsm_dist.formats.tables.body import Table
from naadsm_dist.formats.tables.cells import whole_number
from naadsm_dist.formats.tables.headers import Columns
from naadsm_dist.formats.tables.row_batch import Arrays, Gathered, Piece
from naadsm_dist.hosts import EventType, species_named
from naadsm_dist.limits import MOST_ANIMALS, MOST_ANIMALS_IN_A_CELL, MOST_EVENTS
from naadsm_dist.population.farms import NO_FARM, Farms, with_events

EVENTS = Columns(
    {
        "date": ("day", "eventdate"),
        "event_type": ("type", "event"),
        "from": ("origin", "source", "sender", "fromid", "fromfarm"),
        "to": ("destination", "recipient", "receiver", "toid", "tofarm"),
        "host": ("species",),
        "number": ("count", "animals", "numberofanimals", "head"),
    },
    ("date", "event_type", "from", "to", "host", "number"),
    "date, event_type, from, to, host and number",
    "events",
    MOST_EVENTS,
    counts=("number",),
    constants={"event_type": "movement", "host": "cattle", "number": "1", "to": "abattoir"},
)
_TYPES = {word: kind for kind in EventType for word in (kind.name.lower(), f"{kind.name.lower()}s")}


def _type(text: str) -> int | None:
    return _TYPES.get(text.lower()) or whole_number(text, min(EventType), max(EventType))


def _farms(piece: Piece, kind: NDArray[np.int64], ids: FarmIds) -> Arrays:
    """A birth or a death may name its farm in either column. A slaughterhouse need not be a farm."""
    source, target = (piece.read(end, ids.position, "") for end in ("from", "to"))
    moves, stays = kind == EventType.MOVEMENT, (kind == EventType.BIRTH) | (kind == EventType.DEATH)
    only_target = stays & (source == NO_FARM) & (target != NO_FARM)
    piece.refuse("from", (source < 0) & ~only_target, ids.expected)
    piece.refuse("to", (moves | only_target) & (target < 0), ids.expected)
    differs = stays & (source >= 0) & (target != NO_FARM) & (target != source)
    piece.refuse("to", differs, "the same farm as in from, or nothing, for a birth or a death")
    return {"from": np.where(only_target, target, source), "to": np.where(moves, target, NO_FARM)}


def read_events(table: Table, farms: Farms) -> Farms:
    ids, dates, gathered = FarmIds(farms), dict[str, int](), Gathered()
    for piece in table.pieces():
        kind = piece.read("event_type", _type, "1 (movement), 2 (slaughter), 3 (birth) or 4 (death)")
        arrays = {
            "day": piece.read("date", lambda text: dates.setdefault(text, len(dates)), ""),
            "type": kind,
            **_farms(piece, kind, ids),
            "species": piece.read("host", species_named, "Bovine, Swine or Small ruminants"),
            "animals": piece.counts("number", 0, MOST_ANIMALS_IN_A_CELL),
        }
        gathered.add(piece, {name: values.astype(np.int32) for name, values in arrays.items()})
    farms = replace(farms, events_file=table.file.name, events_sha256=table.file.sha256)
    if not (events := gathered.joined()):
        table.problems.raise_any()
        return farms
    days, expected, first_date = read_days(table.file.name, dates, table.options.date_order)
    texts = {"date": np.array(list(dates), object)[events["day"]].tolist()}
    whole_column = Piece(events["row"].tolist(), texts, table.headings, table.problems)
    events["day"] = whole_column.read("date", days.get, expected)
    table.problems.raise_any()
    births = events["animals"][events["type"] == EventType.BIRTH].sum(dtype=np.int64)
    if (total := farms.size.sum() + births) > MOST_ANIMALS:
        raise InputError(f"{table.file.name}: its births make {total:,} animals; expected at most {MOST_ANIMALS:,}")
    return with_events(farms, events, events_first_date=first_date)

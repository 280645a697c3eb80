"""Read MHASpread's events file: movements, slaughter, births and deaths, by day number or by date."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.categories import EventType, species_named
from naadsm_dist.errors import InputError
from naadsm_dist.formats.population.farm_ids import FarmIds
from naadsm_dist.formats.tables.body import Table
from naadsm_dist.formats.tables.cells import whole_number
from naadsm_dist.formats.tables.date_columns import read_days
from naadsm_dist.formats.tables.headers import Columns
from naadsm_dist.formats.tables.row_batch import Arrays, Gathered, RowBatch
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
    """Read an event's type from its name or its code. Gives None if it is neither."""
    return _TYPES.get(text.lower()) or whole_number(text, min(EventType), max(EventType))


def _farms(batch: RowBatch, kind: NDArray[np.int64], ids: FarmIds) -> Arrays:
    """Read each event's ``from`` and ``to`` as positions among the farms. Only a movement keeps a ``to``.

    A birth or a death may name its farm in either column. A slaughterhouse need not be a farm.
    """
    source, target = (batch.read(end, ids.position, "") for end in ("from", "to"))
    moves = kind == EventType.MOVEMENT
    stays = (kind == EventType.BIRTH) | (kind == EventType.DEATH)
    only_target = stays & (source == NO_FARM) & (target != NO_FARM)
    batch.refuse("from", (source < 0) & ~only_target, ids.expected)
    batch.refuse("to", (moves | only_target) & (target < 0), ids.expected)
    differs = stays & (source >= 0) & (target != NO_FARM) & (target != source)
    batch.refuse("to", differs, "the same farm as in from, or nothing, for a birth or a death")
    return {"from": np.where(only_target, target, source), "to": np.where(moves, target, NO_FARM)}


def read_events(table: Table, farms: Farms) -> Farms:
    """Read an events table, and give a copy of the farms that has those events."""
    ids, gathered = FarmIds(farms), Gathered()
    # Only the whole column shows how its dates are written, so until then "day" holds a number for each different text.
    date_texts: dict[str, int] = {}
    for batch in table.batches():
        kind = batch.read("event_type", _type, "1 (movement), 2 (slaughter), 3 (birth) or 4 (death)")
        arrays = {
            "day": batch.read("date", lambda text: date_texts.setdefault(text, len(date_texts)), ""),
            "type": kind,
            **_farms(batch, kind, ids),
            "species": batch.read("host", species_named, "Bovine, Swine or Small ruminants"),
            "animals": batch.counts("number", 0, MOST_ANIMALS_IN_A_CELL),
        }
        gathered.add(batch, {name: values.astype(np.int32) for name, values in arrays.items()})
    farms = replace(farms, events_file=table.file.name, events_sha256=table.file.sha256)
    events = gathered.joined()
    if not events:
        table.problems.raise_any()
        return farms
    days, expected, first_date = read_days(table.file.name, date_texts, table.options.date_order)
    texts = {"date": np.array(list(date_texts), object)[events["day"]].tolist()}
    whole_column = RowBatch(events["row"].tolist(), texts, table.headings, table.problems)
    events["day"] = whole_column.read("date", days.get, expected)
    table.problems.raise_any()
    births = events["animals"][events["type"] == EventType.BIRTH].sum(dtype=np.int64)
    total = farms.size.sum() + births
    if total > MOST_ANIMALS:
        raise InputError(f"{table.file.name}: its births make {total:,} animals; expected at most {MOST_ANIMALS:,}")
    return with_events(farms, events, events_first_date=first_date)

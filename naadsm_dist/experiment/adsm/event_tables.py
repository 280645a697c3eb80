"""One iteration's events, exposures and states, in the columns of ADSM's supplemental files."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from naadsm_dist.categories import State
from naadsm_dist.engine.protocol import Events, labels_of
from naadsm_dist.errors import InputError
from naadsm_dist.experiment.rerun import Rerun
from naadsm_dist.formats.population.herds import STATE_LETTERS
from naadsm_dist.population.units import Herds, type_labels
from naadsm_dist.results.naadsm.columns import WORDS
from naadsm_dist.scenario.herd import HerdScenario

# ADSM's type for each kind of event in its file of events, and for each initial state that has a row there.
_EVENTS = {
    "reported": "Detection",
    "trace_started": "TraceInitiated",
    "traced": "TraceFound",
    "examined": "Exam",
    "vaccinated": "Vaccination",
    "destroyed": "Destruction",
}
_INITIAL_EVENTS = {"vaccine_immune": "Vaccination", "destroyed": "Destruction"}
_INFECTIONS = ("infected", "infection_without_effect")
_FOUND = {"direct_out": "DirFrom", "direct_in": "DirTo", "indirect_out": "IndFrom", "indirect_in": "IndTo"}
_LETTERS = dict(zip(labels_of(State), STATE_LETTERS, strict=True))

Row = tuple[int, str, str]  # an event's position, and ADSM's type and reason for it


def _event_rows(events: Events, ids: NDArray[Any]) -> Iterator[Row]:
    """Yield a row for each detection, trace, exam, vaccination and destruction."""
    for position, (event, detail) in enumerate(zip(events.event, events.detail, strict=True)):
        if event == "started" and detail in _INITIAL_EVENTS:
            yield position, _INITIAL_EVENTS[detail], "Ini"
        elif event == "traced":
            yield position, _EVENTS[event], f"{_FOUND[detail]}{ids[events.source[position]]}"
        elif event in _EVENTS:
            yield position, _EVENTS[event], "Ring" if event == "vaccinated" else WORDS[detail]


def _exposure_rows(events: Events) -> Iterator[Row]:
    """Yield a row for each exposure and each infection. A unit that starts infected or naturally immune has both."""
    for position, (event, detail) in enumerate(zip(events.event, events.detail, strict=True)):
        if event == "started" and detail not in _INITIAL_EVENTS:
            yield position, "Exposure", "Ini"
            yield position, "Infection", "Ini"
        elif event == "exposed":
            yield position, "Exposure", WORDS[detail]
        elif event in _INFECTIONS:
            yield position, "Infection", ""


def _leading(iteration: int, events: Events, rows: list[Row]) -> tuple[NDArray[np.int64], dict[str, NDArray[Any]]]:
    """Give the positions of these rows' events, and the four columns with which both files start."""
    positions = np.array([position for position, _, _ in rows], np.int64)
    return positions, {
        "Run": np.full(len(rows), iteration),
        "Day": events.day[positions],
        "Type": np.array([kind for _, kind, _ in rows], object),
        "Reason": np.array([reason for _, _, reason in rows], object),
    }


def _described(rerun: Rerun, units: NDArray[Any], zones: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """Give the id, production type, place and zone of some units. All are empty for a unit of -1."""
    population, is_unit = rerun.population, units >= 0
    zone_names = np.array([*cast(HerdScenario, rerun.scenario).zone_labels()[:-1], ""], object)
    types = type_labels(population.production_types, population.type_number[units])
    return {
        "ID": np.where(is_unit, population.id[units], ""),
        "ProductionType": np.where(is_unit, types, ""),
        "Lat": np.where(is_unit, population.latitude[units], np.nan),
        "Lon": np.where(is_unit, population.longitude[units], np.nan),
        "Zone": np.where(is_unit, zone_names[zones], ""),
    }


def _events(rerun: Rerun, iteration: int, events: Events) -> pd.DataFrame:
    """Make the table of ADSM's file ``daily_events``."""
    chosen, columns = _leading(iteration, events, list(_event_rows(events, rerun.population.id)))
    unit = _described(rerun, events.unit[chosen], events.zone[chosen])
    columns |= {"ID": unit["ID"], "Production type": unit["ProductionType"]}
    columns["Size"] = rerun.population.size[events.unit[chosen]]
    return pd.DataFrame(columns | {name: unit[name] for name in ("Lat", "Lon", "Zone")})


def _exposures(rerun: Rerun, iteration: int, events: Events) -> pd.DataFrame:
    """Make the table of ADSM's file ``daily_exposures``, in which an infection has no source."""
    chosen, columns = _leading(iteration, events, list(_exposure_rows(events)))
    sources = np.where(columns["Type"] == "Exposure", events.source[chosen], -1)
    for role, units, zones in (
        ("Source", sources, events.source_zone[chosen]),
        ("Recipient", events.unit[chosen], events.zone[chosen]),
    ):
        described = _described(rerun, units, zones)
        columns[f"{role}_ID"] = described.pop("ID")
        columns |= {f"{role[0]}_{name}": values for name, values in described.items()}
    return pd.DataFrame(columns)


def _states(rerun: Rerun, iteration: int, events: Events) -> pd.DataFrame:
    """Make the table of ADSM's file ``states``: a row for each day and each unit that is not susceptible."""
    changed = np.isin(events.event, ("started", "initially_infected", "infected", "vaccinated", "destroyed"))
    days = rerun.engine.follow(rerun.seed, iteration, np.unique(events.unit[changed]).astype(np.int64))
    kept = days["state"] != "susceptible"
    population, units = rerun.population, days["unit"][kept]
    return pd.DataFrame(
        {
            "run": np.full(len(units), iteration),
            "day": days["day"][kept],
            "ID": population.id[units],
            "status": np.array([_LETTERS[state] for state in days["state"][kept]], object),
            "Lat": population.latitude[units],
            "Lon": population.longitude[units],
        }
    )


TABLES: dict[str, Callable[[Rerun, int, Events], pd.DataFrame]] = {
    "adsm_events": _events,
    "adsm_exposures": _exposures,
    "adsm_states": _states,
}


def adsm_tables(rerun: Rerun, iterations: Sequence[int | None], table: str) -> Iterator[tuple[int, pd.DataFrame]]:
    """Run these iterations again, and yield each one's number with one of the ``TABLES``."""
    if not isinstance(rerun.population, Herds):
        raise InputError(f"{table} needs results of NAADSM's model, and these are of {rerun.population.model}")
    for iteration, events in rerun.each(iterations, in_detail=True):
        yield iteration, TABLES[table](rerun, iteration, events)

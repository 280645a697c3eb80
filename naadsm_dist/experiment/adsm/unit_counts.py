"""ADSM's figures for each unit: in how many iterations it was infected, a zone's focus, vaccinated and destroyed.

The stored ``unit_risk`` and ``focus_unit`` give most of them, but treat an iteration's last day otherwise. ADSM counts
a focus when it is asked for, which is a day before it is stored, and an infection when the unit's state changes, which
is a day after. So the iterations in which either can have happened on the last day are run again.
"""

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.analysis.streaming import loaded
from naadsm_dist.categories import State
from naadsm_dist.engine.protocol import UNIT_RISK, Events
from naadsm_dist.errors import RunError, note
from naadsm_dist.experiment.rerun import Rerun
from naadsm_dist.population.units import Herds
from naadsm_dist.results.adsm.database_rows import TITLE
from naadsm_dist.results.naadsm.batches import row_batches
from naadsm_dist.results.naadsm.formulas import summed

Counts = dict[str, NDArray[np.int64]]  # for each of the _EVENTS, by unit
_EVENTS = ("infected", "zone_focus", "vaccinated", "destroyed")
_WIDTH = 100  # about the number of figures that are read for each day


def _zeros(rerun: Rerun) -> Counts:
    return {event: np.zeros(len(rerun.population), np.int64) for event in _EVENTS}


def _units(events: Events, kind: str, when: NDArray[np.bool_] | bool = True) -> NDArray[np.int64]:
    """List, once each, the units that have an event of this kind among those that ``when`` marks."""
    kinds = ("initially_infected", "infected") if kind == "infected" else (kind,)
    return np.unique(events.unit[np.isin(events.event, kinds) & when])


def _last_days(rerun: Rerun) -> dict[int, int]:
    return dict(zip(rerun.stored["iteration"].values.tolist(), loaded(rerun.stored["last_day"].variable), strict=True))


def _by_running_all(rerun: Rerun) -> Counts:
    """Count from the events of every iteration."""
    counts, last_days = _zeros(rerun), _last_days(rerun)
    for iteration, events in rerun.each(list(last_days)):
        for kind in _EVENTS:
            counts[kind][_units(events, kind, events.day < last_days[iteration] if kind == "infected" else True)] += 1
    return counts


def _as_stored(rerun: Rerun) -> tuple[Counts, list[int]]:
    """Count from the store, and list the iterations whose last day has an infection or anything that brings a focus."""
    stored, counts, unsure = rerun.stored, _zeros(rerun), []
    for fate in ("infected", "vaccinated", "destroyed"):
        share = loaded(stored[UNIT_RISK.name].sel(fate=fate).variable)
        counts[fate] = np.rint(share * stored.sizes["iteration"]).astype(np.int64)
    has_zones = bool(loaded(stored["zone_radius"].variable).any())
    signs = ("units_infected", "units_detected", "units_sought") if has_zones else ("units_infected",)
    for rows in row_batches(stored, _WIDTH, TITLE):
        foci = np.sort(rows.setting("focus_unit"), axis=1)
        is_first = np.diff(foci, axis=1, prepend=-1) > 0  # once its zone is lifted, a unit can be a focus again
        np.add.at(counts["zone_focus"], foci[is_first], 1)
        unsure += rows.run[rows.is_last & (sum(summed(name)(rows) for name in signs) > 0)].tolist()
    return counts, unsure


def _from_the_store(rerun: Rerun) -> Counts:
    """Count from the store, and put the last days right if their iterations can be run again."""
    counts, unsure = _as_stored(rerun)
    changes, last_days = _zeros(rerun), _last_days(rerun)
    try:
        for iteration, events in rerun.each(unsure):
            is_last = events.day == last_days[iteration]
            too_late = np.setdiff1d(_units(events, "infected", is_last), _units(events, "infected", ~is_last))
            changes["infected"][too_late] -= 1
            unstored = np.setdiff1d(_units(events, "zone_focus", is_last), _units(events, "zone_focus", ~is_last))
            changes["zone_focus"][unstored] += 1
    except RunError as error:
        note(f"unlike ADSM's, Results_unitstats counts the infections of a last day and not its foci, since {error}")
        return counts
    return {event: counts[event] + changes[event] for event in _EVENTS}


def unit_counts(rerun: Rerun, herds: Herds) -> Counts:
    """Give the columns of ``Results_unitstats``, by unit. Units that start infected, vaccinated or destroyed count."""
    # The finished part of an unfinished store lacks the units' risks.
    counts = _from_the_store(rerun) if UNIT_RISK.name in rerun.stored else _by_running_all(rerun)
    for event, state in (("vaccinated", State.VACCINE_IMMUNE), ("destroyed", State.DESTROYED)):
        counts[event][herds.state == state] = rerun.stored.sizes["iteration"]
    return {f"cumulative_{event}": count for event, count in counts.items()}

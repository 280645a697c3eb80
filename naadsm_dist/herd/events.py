"""The event log of one iteration: what the engine notes, and its words."""

import numpy as np

from naadsm_dist.engine import Events
from naadsm_dist.herd.terms import Cause, Event, Means, Reason, Result, Route
from naadsm_dist.kernel.structs import Records
from naadsm_dist.states import State

_DETAILS = {
    Event.INITIALLY_INFECTED: State,
    Event.DESTROYED: Reason,
    Event.TEST_RESULT: Result,
    Event.DETECTED: Means,
    Event.TRACED: Route,
    Event.EXAMINED: Route,
    Event.INFECTED: Cause,
    Event.INFECTION_WITHOUT_EFFECT: Cause,
}


def events_from(noted: Records) -> Events:
    """By day, and then in the order of ``Event``."""
    noted = noted[np.lexsort((noted["event"], noted["day"]))]
    names, details = np.empty(len(noted), object), np.full(len(noted), "", object)
    for event in Event:
        names[rows := noted["event"] == event] = event.name.lower()
        if event in _DETAILS:
            details[rows] = np.array([each.name.lower() for each in _DETAILS[event]], object)[noted["detail"][rows]]
    return Events(noted["day"], names, noted["unit"], noted["source"], details)

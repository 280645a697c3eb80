"""How far an outbreak has come, what is still waiting in it, and when its iteration ends (A2)."""

from enum import IntEnum

from naadsm_dist.compiled.jit import jit
from naadsm_dist.herd.control.queues import is_pending
from naadsm_dist.herd.control.vaccination.programme import vaccination_is_pending
from naadsm_dist.herd.outbreak import Outbreak
from naadsm_dist.herd.spread.airborne import expect_inadequate_exposures


class Phase(IntEnum):
    """What an outbreak still has, in the order in which these end."""

    DISEASE = 0
    CONTROL = 1  # a queue to serve, or an exposure or a result to arrive
    RESTRICTIONS = 2  # only a standstill, or a zone that is to be lifted
    OVER = 3


@jit
def disease_is_over(outbreak: Outbreak) -> bool:
    """Tell whether the disease is gone for good, and if it is here today, note that.

    It is here on day 1, and while a unit is active, or a contact or another exposure that can infect is in transit. It
    can come back for as long as there are introductions.
    """
    progress = outbreak.progress[0]
    if outbreak.day == 1 or progress.active or progress.infections_due >= outbreak.day:
        progress.last_day_of_disease = outbreak.day
    return outbreak.day > max(progress.last_day_of_disease, outbreak.parameters.measures.last_introduction)


@jit
def phase_of(outbreak: Outbreak, disease_over: bool) -> Phase:
    """Give the phase of the outbreak this morning. Visits that are due do not keep it going."""
    if not disease_over:
        return Phase.DISEASE
    if is_pending(outbreak.destruction_queue) or vaccination_is_pending(outbreak):
        return Phase.CONTROL
    expect_inadequate_exposures(outbreak)
    progress = outbreak.progress[0]
    if is_pending(outbreak.trace_queue) or is_pending(outbreak.laboratory_queue):
        return Phase.CONTROL
    if progress.anything_due >= outbreak.day:
        return Phase.CONTROL
    return Phase.RESTRICTIONS if progress.restricted_until >= outbreak.day else Phase.OVER


@jit
def has_ended(outbreak: Outbreak, phase: Phase) -> bool:
    """Tell whether today, which began in this phase, ends the iteration for another reason than ``max_days``."""
    parameters = outbreak.parameters
    if parameters.stop_at_first_detection and outbreak.progress[0].first_detection:
        return True
    return phase > Phase.DISEASE if parameters.stop_at_disease_end else phase == Phase.OVER


@jit
def count_backlogs(outbreak: Outbreak) -> None:
    """Note how many traces, tests and visits are waiting this evening, and the most so far."""
    figures, progress = outbreak.daily.overall[0], outbreak.progress[0]
    figures.traces_waiting = outbreak.trace_queue.waiting
    figures.tests_waiting = outbreak.laboratory_queue.waiting
    figures.visits_waiting = outbreak.visits.queue.waiting
    progress.most_traces_waiting = max(progress.most_traces_waiting, figures.traces_waiting)
    progress.most_tests_waiting = max(progress.most_tests_waiting, figures.tests_waiting)
    progress.most_visits_waiting = max(progress.most_visits_waiting, figures.visits_waiting)

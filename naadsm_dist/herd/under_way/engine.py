"""The engine of a forecast, in which each iteration has its own draw of the parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.log import Log, new_log
from naadsm_dist.compiled.structs import Records, pack
from naadsm_dist.engine.daily_record import Values
from naadsm_dist.engine.protocol import Events, Kind, Simulated
from naadsm_dist.herd import variables
from naadsm_dist.herd.engine import FIRST_ROOM, HerdEngine, states_by_day
from naadsm_dist.herd.setup.parameters import Parameters
from naadsm_dist.herd.under_way.history import History
from naadsm_dist.herd.under_way.iteration import Forecast, run_forecast

_DAYS = ("last_day", "first_detection_day", "disease_duration", "outbreak_duration", "free_day", "earliest_free_day")
_OF_ALL_ITERATIONS = {each.name for each in variables.VARIABLES if each.kind in (Kind.SHARE, Kind.SETTING)}


def matched(past: Parameters, policy: Parameters) -> tuple[Parameters, Parameters]:
    """Adjust the parameters of the past and of a policy, so that the one can hand over to the other.

    The past logs the contacts that the policy may trace, and has the longer wait that ``pass_on_orders`` needs. The
    policy serves the traces and tests that wait, even if it has no limit on them.
    """
    window = max(past.longest_trace_window, policy.longest_trace_window)
    measures = replace(
        policy.measures,
        limits_tracing=past.measures.limits_tracing or policy.measures.limits_tracing,
        limits_laboratory=past.measures.limits_laboratory or policy.measures.limits_laboratory,
    )
    past = replace(past, longest_trace_window=window, destruction_wait=past.destruction_wait + 1)
    return past, replace(policy, measures=measures)


def _joined(parts: Sequence[Values], lengths: Sequence[Any]) -> Simulated:
    """Join the results of single iterations, which have counted their fates in one array."""
    others = {
        name: first if name in _OF_ALL_ITERATIONS else np.concatenate([part.others[name] for part in parts])
        for name, first in parts[0].others.items()
    }
    values = Values(np.concatenate([part.words for part in parts]), parts[0].row_format, others)
    return Simulated(values, {dim: np.concatenate([own[dim] for own in lengths]) for dim in lengths[0]})


class ForecastEngine:
    """One policy for an outbreak under way. ``engines`` sets up the past's engine and the policy's for a draw."""

    def __init__(
        self,
        history: History,
        draws: int,
        engines: Callable[[int], tuple[HerdEngine, HerdEngine]],
        *,
        unit_states: bool,
    ) -> None:
        self._history, self._draws, self._engines, self._unit_states = history, draws, cache(engines), unit_states

    def _policy(self, iteration: int) -> HerdEngine:
        return self._engines((iteration - 1) % self._draws)[1]

    def run(self, seed: int, first: int, count: int, most_bytes: float = math.inf) -> Simulated:
        """Run ``count`` consecutive iterations, numbered from ``first``, or fewer if they pass ``most_bytes``."""
        fates, parts, lengths, held = self._policy(first).no_fates(), [], [], 0
        for iteration in range(first, first + count):
            values, own, _ = self._run_one(seed, iteration, fates, unit_states=self._unit_states)
            parts.append(values)
            lengths.append(own)
            held += values.words.nbytes + values[variables.UNIT_STATE.name].nbytes
            if held > most_bytes:
                break
        return _joined(parts, lengths)

    def replay(self, seed: int, iteration: int) -> tuple[Simulated, Events]:
        """Run one iteration again, and give its results and its events in order."""
        policy, log = self._policy(iteration), new_log(FIRST_ROOM)
        values, lengths, noted = self._run_one(seed, iteration, policy.no_fates(), self._unit_states, log)
        noted["day"] -= self._history.last_day
        return Simulated(values, lengths), policy.events_in_order(noted)

    def follow(self, seed: int, iteration: int, units: NDArray[np.int64]) -> dict[str, NDArray[Any]]:
        """Run one iteration again, and give the columns day, unit and state of a table of these units on each day."""
        values = self._run_one(seed, iteration, self._policy(iteration).no_fates(), unit_states=True)[0]
        return states_by_day(values, units)

    def _run_one(
        self, seed: int, iteration: int, fates: NDArray[np.int32], unit_states: bool, log: Log | None = None
    ) -> tuple[Values, Any, Records]:
        """Run an iteration, and add to ``fates``. Give its values, their lengths, and the entries of the ``log``."""
        history, (before, policy) = self._history, self._engines((iteration - 1) % self._draws)
        days = min(FIRST_ROOM, policy.max_days - history.last_day)
        with (
            before.lent_outbreak(1, 1, new_log(FIRST_ROOM), "past") as outbreak,
            history.past(outbreak) as past,
            policy.workspace(1, days, fates, unit_states=unit_states, log=log) as workspace,
        ):
            workspace.outbreak.initial = history.initial
            undetected, buffers = run_forecast(pack(Forecast(past, workspace)), seed, iteration)
        for name in _DAYS:
            workspace.outcomes[name] -= history.last_day
        simulated, noted = policy.results(workspace, 1, buffers)
        values = simulated.values
        assert isinstance(values, Values)
        for units in ("units", "animals"):
            day_one = values.row_format.column(values.words, f"{units}_in_state")[:1]
            values.others[f"initial_{units}"] = day_one.astype(np.int64)
        values.others[variables.INDEX_UNIT.name] = np.full(1, -1)
        values.others[variables.UNITS_UNDETECTED.name] = np.full(1, undetected)
        return values, simulated.lengths, noted

"""What a store records of a run to a precision: what was asked for, and where and why the run stopped."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from naadsm_dist.results.store.format import PRECISION

Reason = Literal["precision", "iterations", "design", "zero_mean", "no_values"]
Subject = Literal["mean", "means", "differences"]
_Size = Annotated[float, Field(ge=0, allow_inf_nan=False)]

# The intervals that are judged, and the mean of which their margins are a share.
_SUBJECTS = {
    "mean": ("the 95% interval of the mean of {}", "the mean"),
    "means": ("the 95% interval of each scenario's mean of {}", "that mean"),
    "differences": ("the 95% interval of each difference in {} from the baseline", "the baseline's mean"),
}


class Goal(BaseModel, frozen=True):
    """The precision that is asked of a run."""

    precision: _Size  # the widest margin, as a share of a mean
    outcome: str
    most_iterations: int


class Stop(BaseModel, frozen=True):
    """Where and why a run to a precision stopped."""

    reason: Reason
    iterations: int  # of each scenario
    reached: _Size | None  # the widest margin as a share of its mean; None if some interval cannot be given
    of: Subject
    rounds: list[int]  # the iterations at which the rule looked, ending with the last
    needed: int | None = None  # roughly, the iterations that would do, or with the reason "design" the samples
    censored: int = 0  # values that were not final, over all scenarios
    missing: int = 0  # iterations with no value
    draws: int = 0  # of a forecast's fit, if they take the place of a design's samples


class Precision(BaseModel, frozen=True):
    """A goal, and its stop once the run has come to one."""

    goal: Goal
    stop: Stop | None = None

    @property
    def is_reached(self) -> bool:
        """Whether the run stopped because it had the precision."""
        return self.stop is not None and self.stop.reason == "precision"

    def in_words(self) -> str:
        """Say in a few sentences what was asked for, and how the run ended. The outcome's name is as it was stored."""
        goal, stop = self.goal, self.stop
        asked = f"{100 * goal.precision:g}%"
        if not stop:
            return (
                f"The run goes on in rounds until {goal.outcome} has a precision of {asked}, "
                f"or it has {goal.most_iterations:,} iterations."
            )
        verdict = "was reached" if self.is_reached else "was not reached"
        where = "at the limit of" if stop.reason == "iterations" else "after"
        said = [f"The precision of {asked} {verdict}: the run stopped {where} {stop.iterations:,} iterations."]
        if stop.reached is not None:
            interval, mean = _SUBJECTS[stop.of]
            said.append(f"On either side, {interval.format(goal.outcome)} is within {percent(stop.reached)} of {mean}.")
        said += _causes(stop, goal.outcome)
        if stop.censored:
            said.append(f"Unsettled values ({stop.censored:,}) count as they stood, so the true means may differ.")
        if stop.missing:
            said.append(f"Iterations with no value ({stop.missing:,}) are left out.")
        return " ".join(said)


def _causes(stop: Stop, outcome: str) -> list[str]:
    """Say what kept a run from its precision, and what would help."""
    if stop.reason == "zero_mean":
        whose = {"mean": "The", "means": "A scenario's", "differences": "The baseline's"}[stop.of]
        return [f"{whose} mean of {outcome} is 0, and no interval is within a share of that; choose another outcome."]
    if stop.reason == "no_values":
        return [f"Some scenario has no value of {outcome} in any iteration; choose another outcome."]
    if stop.reason == "design" and stop.draws:
        return [
            f"Most of that comes from the fit's {stop.draws:,} draws, and more iterations would not narrow it enough. "
            "Ask for a coarser precision."
        ]
    if stop.reason == "design":
        return [
            "Most of that comes from which points were sampled, and more iterations would not narrow it enough. "
            f"It would take about {stop.needed or 0:,} samples."
        ]
    if stop.reason == "iterations" and stop.reached is None:
        return [
            f"There are too few outbreaks, or too few that differ, to be sure of the mean of {outcome}. "
            f"It would take at least {stop.needed or 0:,} iterations."
        ]
    if stop.reason == "iterations":
        return [f"It would take about {stop.needed or 0:,} iterations."]
    return []


def percent(share: float) -> str:
    """Write a precision that was reached, to three figures. It is rounded up, so that it never claims too much."""
    if not share:
        return "0%"
    step = 10.0 ** (math.floor(math.log10(100 * share)) - 2)
    return f"{math.ceil(100 * share / step - 1e-9) * step:,.10g}%"


def recorded_precision(attributes: Mapping[str, Any]) -> Precision | None:
    """Read the record in the attributes of a store or of results, or give None if they have none that can be read."""
    with suppress(KeyError, ValueError):
        return Precision.model_validate_json(attributes[PRECISION])
    return None


def recorded_goal(attributes: Mapping[str, Any]) -> Goal | None:
    """Give the goal in a store's attributes, or None if it has none."""
    recorded = recorded_precision(attributes)
    return recorded.goal if recorded else None


def open_goal(attributes: Mapping[str, Any]) -> Goal | None:
    """Give a store's goal if its run has yet to come to a stop, and otherwise None."""
    recorded = recorded_precision(attributes)
    return recorded.goal if recorded and not recorded.stop else None


def with_precision(attributes: Mapping[str, Any], record: Precision | None) -> dict[str, Any]:
    """Give a copy of a store's attributes with this record, or with none."""
    others = {key: value for key, value in attributes.items() if key != PRECISION}
    return others | {PRECISION: record.model_dump_json()} if record else others

"""The parameters that destruction and vaccination share: capacity, order and rings (A7.2 and A7.3)."""

from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator

from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.fields import Frozen, Kilometres, Label, Priority

Criterion = Literal["reason", "production_type", "time_waiting"]


def no_repeats(items: tuple[Any, ...]) -> tuple[Any, ...]:
    """Check that a list names nothing twice, and return it."""
    if len(set(items)) < len(items):
        raise ValueError("expected each name once")
    return items


def _all_criteria(order: tuple[Criterion, ...]) -> tuple[Criterion, ...]:
    if sorted(order) != sorted(get_args(Criterion)):
        raise ValueError("expected reason, production_type and time_waiting, each once, in any order")
    return order


class Programme(Frozen):
    """The parameters that destruction and vaccination share: the daily capacity and the order of the queue."""

    enabled: bool = True
    """Switches the whole programme off without removing its parameters."""
    capacity_per_day: Chart | None = None
    """Units a day, by days since the day after the first detection."""
    priority_order: Annotated[tuple[Criterion, ...], AfterValidator(_all_criteria)] = get_args(Criterion)
    """The criteria by which the queue is served, most important first."""
    type_order: Annotated[tuple[Label, ...], AfterValidator(no_repeats)] = ()
    """Production types, first served first. Those left out come last, as equals."""


class Ring(Frozen):
    """The rule for a ring around a detected unit, for one pair of production types."""

    radius_km: Kilometres | None = None
    """Radius around a detected unit of the `from` type, for units of the `to` type. Without it, no ring."""
    priority: Priority | None = None
    """NAADSM's priority for this pair, 1 first. Give all or none: they replace type and reason orders."""

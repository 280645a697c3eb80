"""Move the charts that go by the day of the simulation. All other charts go by days since some event."""

from typing import Any

_CHARTS = ("day_multiplier", "rate_per_unit_day", "other_regions")


def _is_such_a_chart(path: list[str]) -> bool:
    return path[-1] in _CHARTS or (path[:2] == ["introductions", "regions"] and len(path) == 3)


def _moved(value: Any, path: list[str], days: int) -> Any:
    if isinstance(value, dict):
        return {key: _moved(own, [*path, *str(key).split(".")], days) for key, own in value.items()}
    if isinstance(value, list) and _is_such_a_chart(path[:-1] if path[-1] == "points" else path):
        return [[x + days, y] for x, y in value]
    return value


def moved_later(data: dict[str, Any], days: int) -> dict[str, Any]:
    """Give a scenario's data, or its overrides by dotted key, for a simulation that starts this many days earlier."""
    return _moved(data, [], days)

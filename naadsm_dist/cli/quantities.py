"""Counts, sizes and times in words."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _scaled(value: float, units: dict[str, float]) -> str:
    unit = next((unit for unit, size in units.items() if value >= size), next(reversed(units)))
    return f"{value / units[unit]:,.{0 if value >= 10 * units[unit] else 1}f} {unit}"


def size(number_of_bytes: float) -> str:
    return _scaled(number_of_bytes, {"TB": 1e12, "GB": 1e9, "MB": 1e6, "kB": 1e3})


def duration(seconds: float) -> str:
    return _scaled(seconds, {"days": 86400, "hours": 3600, "minutes": 60, "s": 1})

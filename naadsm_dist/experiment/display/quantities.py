"""Counts, sizes and times in words."""


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, such as "1 block" or "1,200 blocks"."""
    ending = "" if number == 1 else "s"
    return f"{number:,} {noun}{ending}"


def _scaled(value: float, units: dict[str, float]) -> str:
    """Write a value in the largest unit that it reaches, or else the smallest. ``units`` go from large to small."""
    unit = next((unit for unit, size in units.items() if value >= size), next(reversed(units)))
    decimals = 0 if value >= 10 * units[unit] else 1
    return f"{value / units[unit]:,.{decimals}f} {unit}"


def size(number_of_bytes: float) -> str:
    """Write a number of bytes in a unit that suits it, such as "1.5 GB"."""
    return _scaled(number_of_bytes, {"TB": 1e12, "GB": 1e9, "MB": 1e6, "kB": 1e3})


def duration(seconds: float) -> str:
    """Write a time in a unit that suits it, such as "12 minutes"."""
    return _scaled(seconds, {"days": 86400, "hours": 3600, "minutes": 60, "s": 1})

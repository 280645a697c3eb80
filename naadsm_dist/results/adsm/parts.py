"""Which parts of ADSM's model a study has. ADSM writes the columns of those parts, and no others."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from naadsm_dist.results.points import CHANGES, read_point, recorded_bases
from naadsm_dist.scenario.merging import path_of

# Each part that a scenario can lack, and the sections that give it that part.
_SECTIONS = {
    "detection": ("detection", "visits"),
    "exams": ("exams",),
    "tests": ("testing",),
    "vaccination": ("vaccination", "vaccine"),
    "costs": ("costs",),
    "local_area": ("local_area",),  # not ADSM's, but without its columns the causes would not add up to the totals
}
# These keys, in other sections, give it one too.
_KEYS = {"test": "tests", "cost_per_animal_day": "costs"}
ALWAYS = "always"  # the part of the columns that every scenario has


def _stated(path: list[str], value: Any) -> Iterator[list[str]]:
    """Yield the path of each value under this one that is stated, and is not null or false."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _stated([*path, key], inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _stated(path, inner)
    elif value is not None and value is not False:
        yield path


def stated_by_any(results: xr.Dataset) -> Iterator[list[str]]:
    """Yield the path of each value that a scenario of the results states."""
    texts = np.ravel(results[CHANGES]).tolist() if CHANGES in results.coords else []
    points = [read_point(text) for text in texts] or [(0, {})]
    bases = recorded_bases(results.attrs)
    for base in {base for base, _ in points}:
        yield from _stated([], bases[base])
    for _, changes in points:
        for key, value in changes.items():
            yield from _stated(path_of(key), value)


def parts_of(results: xr.Dataset) -> set[str]:
    """Give the parts that any scenario of the results has, with ``ALWAYS``.

    A part counts once any of its parameters is stated, so no figure that can differ from 0 is ever left out. Results
    that have lost the record of their scenario are taken to have every part.
    """
    try:
        paths = {(path[0], path[-1]) for path in stated_by_any(results)}
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError):
        return {ALWAYS, *_SECTIONS}
    by_section = {part for part, sections in _SECTIONS.items() if any(first in sections for first, _ in paths)}
    return {ALWAYS} | by_section | {_KEYS[last] for _, last in paths if last in _KEYS}

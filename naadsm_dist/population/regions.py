"""The names of a population's regions: when two are the same, their order, and finding the one that a user means."""

import re
import unicodedata
from collections import defaultdict
from functools import cached_property

from naadsm_dist.errors import some_of, suggest
from naadsm_dist.names import key_of
from naadsm_dist.population.units import Population

NO_REGION = "(no region)"  # the label of the units whose region is blank
_DIGITS = re.compile(r"([0-9]+)")
_ACCENTS = re.compile("[\u0300-\u036f]")
_MOST_COMPARED = 10_000  # regions that are searched for one like an unknown name


def folded(name: str) -> str:
    """Reduce a name to the form in which two spellings of it are equal, whatever their case and spacing."""
    return " ".join(name.casefold().split())


def natural_order(name: str) -> tuple[str, str]:
    """Give a key that sorts names alphabetically, whatever their accents, and the numbers in them by size."""
    plain = name.casefold() if name.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", name.casefold()))
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), plain), name


class Regions:
    """A look-up from the name of a region, as a scenario gives it, to its position among the population's regions.

    A name is matched by its key, as that of a production type is. If several regions share a key, as Habo and Håbo
    do, it must be spelled as in the population's file.
    """

    def __init__(self, population: Population) -> None:
        self._population = population

    @cached_property
    def _by_spelling(self) -> dict[str, int]:
        return {folded(label): position for position, label in enumerate(self._population.regions)}

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        positions = defaultdict(list)
        for position, label in enumerate(self._population.regions):
            positions[key_of(label)].append(position)
        return dict(positions)

    def position(self, name: str) -> int | None:
        """Find the region with this name. Gives None if there is no such region, or if it could be several."""
        spelled = self._by_spelling.get(folded(unicodedata.normalize("NFC", name)))
        if spelled is not None:
            return spelled
        alike = self._by_key.get(key_of(name), [])
        return alike[0] if len(alike) == 1 else None

    def unknown(self, name: str) -> str:
        """Word the message for a name that ``position`` does not find, with a suggestion."""
        file, labels = self._population.file, self._population.regions
        if not labels:
            return f"{file} names no regions; expected a column called region, or read.columns.region=HEADING"
        alike = [repr(labels[position]) for position in self._by_key.get(key_of(name), [])]
        if alike:
            return f"{name!r} could be any of {some_of(alike)} in {file}; expected one of them, as it is spelled there"
        padded = [label for label in labels if name.isdigit() and label.lstrip("0") == name.lstrip("0")]
        if padded:
            return f"{file} has no region {name!r}; did you mean {padded[0]!r}? A code's leading zeros need quotes"
        return f"{file} has no region {name!r}; {suggest(name, labels[:_MOST_COMPARED])}"

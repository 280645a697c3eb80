"""A population's regions as a scenario names them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property

from naadsm_dist.errors import some_of
from naadsm_dist.names import key_of
from naadsm_dist.population.regions import Regions
from naadsm_dist.population.units import Population


class RegionNames(Regions):
    """Finds regions by name or key. The scenarios of a sweep share this, since there can be thousands."""

    def __init__(self, population: Population) -> None:
        super().__init__(population)
        self.count = len(population.regions)

    @cached_property
    def _shared_keys(self) -> set[str]:
        return {key for key, count in Counter(map(key_of, self._population.regions)).items() if count > 1}

    @property
    def lack(self) -> str:
        """The message for a setting that needs regions, in a population that has none."""
        return f"{self._population.file} names no regions; expected a column region, or read.columns.region to name one"

    def faults(self, names: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Yield each of these names that is not that of one region, with a message."""
        for name in names:
            if self.position(name) is None:
                yield name, self.unknown(name) if self.count else self.lack

    def faults_of_keys(self, keys: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Do likewise for the keys of a table, which no longer have the spelling that tells Habo from Håbo."""
        for key in keys:
            if key in self._shared_keys:
                alike = some_of([repr(label) for label in self._population.regions if key_of(label) == key])
                problem = f"could be any of {alike} in {self._population.file}"
                yield key, f"{problem}; expected names there that differ in more than accents and punctuation"
            else:
                yield from self.faults([key])

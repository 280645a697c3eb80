"""A population's regions as a scenario names them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

from naadsm_dist.errors import suggest
from naadsm_dist.names import key_of
from naadsm_dist.population.units import Population


class RegionNames:
    """Finds regions by name or key. The scenarios of a sweep share this, since there can be thousands."""

    def __init__(self, population: Population) -> None:
        self._population, self.count = population, len(population.regions)

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        numbers = defaultdict(list)
        for number, label in enumerate(self._population.regions):
            numbers[key_of(label)].append(number)
        return dict(numbers)

    def numbers(self, name: str) -> list[int]:
        """Give the positions of the regions with this name or key, of which there is usually one."""
        return self._by_key.get(key_of(name), [])

    @property
    def lack(self) -> str:
        """The message for a setting that needs regions, in a population that has none."""
        return f"{self._population.file} names no regions; expected a column region, or read.columns.region to name one"

    def faults(self, names: Iterable[str]) -> Iterator[tuple[str, str]]:
        """Yield each of these names that is no region's, with a message."""
        for name in names:
            if not self.count:
                yield name, self.lack
            elif not self.numbers(name):
                yield name, f"{self._population.file} has no region {name!r}; {suggest(name, self._population.regions)}"

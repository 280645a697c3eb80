"""Find units by their ids."""

from functools import cached_property

from naadsm_dist.errors import suggest
from naadsm_dist.population.units import Population

_MOST_COMPARED = 1000  # ids that are searched for one like an unknown id


class Ids:
    """A look-up from the id of a unit to its position in the population."""

    def __init__(self, population: Population) -> None:
        self._population = population

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each unit's position in the population's arrays, by its id."""
        return {unit_id: position for position, unit_id in enumerate(self._population.id.tolist())}

    def unknown(self, unit_id: str, noun: str) -> str:
        """Word the message for an id that no unit has, with a suggestion. ``noun`` is "unit" or "farm"."""
        nearest = suggest(unit_id, self._population.id[:_MOST_COMPARED].tolist())
        return f"{self._population.file} has no {noun} with the id {unit_id!r}; {nearest}"

"""The animals of one species on a farm: counting them, changing them, and drawing some at random."""

from naadsm_dist.categories import Compartment, Species
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record
from naadsm_dist.compiled.variates import hypergeometric
from naadsm_dist.multihost.outbreak import Outbreak, figures_of

# How many compartments, from the first, hold the living animals and those that a vaccine can protect.
ALIVE, UNPROTECTED = Compartment.DESTROYED.value, Compartment.VACCINATED.value
S, E, I, R, V, D = (compartment.value for compartment in Compartment)  # noqa: E741
CATTLE, SWINE, SMALL_RUMINANTS = (species.value for species in Species)


@jit
def of_each_species(status: Record, compartment: int) -> tuple[int, int, int]:
    animals = status.animals
    return (
        int(animals[CATTLE, compartment]),
        int(animals[SWINE, compartment]),
        int(animals[SMALL_RUMINANTS, compartment]),
    )


@jit
def herd_size(status: Record, species: int, compartments: int) -> int:
    size = 0
    for compartment in range(compartments):
        size += status.animals[species, compartment]
    return size


@jit
def add(outbreak: Outbreak, status: Record, species: int, compartment: int, animals: int) -> None:
    """The only place where a count changes. The farm has been touched, and the number may be negative."""
    status.animals[species, compartment] += animals
    status.living += animals * (compartment < ALIVE)
    status.infected += animals * (E <= compartment <= I)
    figures_of(outbreak).animals_in_state[species, compartment] += animals


@jit
def shift(outbreak: Outbreak, status: Record, species: int, old: int, new: int, animals: int) -> None:
    add(outbreak, status, species, old, -animals)
    add(outbreak, status, species, new, animals)


@jit
def among(key: int, draws: int, marked: int, total: int) -> int:
    """A hypergeometric variate, at no cost when it is certain."""
    if draws == 0 or marked == 0 or draws == total or marked == total:
        return min(draws, marked)
    return hypergeometric(key, draws, marked, total)


@jit
def draw(outbreak: Outbreak, status: Record, species: int, compartments: int, animals: int, key: int) -> None:
    """Fill ``outbreak.drawn``, without replacement. The herd has at least so many in those compartments."""
    left = herd_size(status, species, compartments)
    for compartment in range(compartments):
        held = int(status.animals[species, compartment])
        outbreak.drawn[compartment] = among(fork(key, compartment), animals, held, left)
        animals, left = animals - outbreak.drawn[compartment], left - held

"""Count and change the animals of one species on a farm, and draw some of them at random."""

from naadsm_dist.categories import Compartment, Species
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.random import fork
from naadsm_dist.compiled.structs import Record
from naadsm_dist.compiled.variates import hypergeometric
from naadsm_dist.multihost.outbreak import Outbreak, figures_for

# How many compartments, from the first, hold the living animals and those that a vaccine can protect.
ALIVE, UNPROTECTED = Compartment.DESTROYED.value, Compartment.VACCINATED.value
S, E, I, R, V, D = (compartment.value for compartment in Compartment)  # noqa: E741
CATTLE, SWINE, SMALL_RUMINANTS = (species.value for species in Species)


@jit
def of_each_species(status: Record, compartment: int) -> tuple[int, int, int]:
    """Count a farm's cattle, swine and small ruminants in one compartment."""
    animals = status.animals
    return (
        int(animals[CATTLE, compartment]),
        int(animals[SWINE, compartment]),
        int(animals[SMALL_RUMINANTS, compartment]),
    )


@jit
def herd_size(status: Record, species: int, compartments: int) -> int:
    """Count a farm's animals of one species in the first ``compartments``, which is ``ALIVE`` or ``UNPROTECTED``."""
    size = 0
    for compartment in range(compartments):
        size += status.animals[species, compartment]
    return size


@jit
def add(outbreak: Outbreak, status: Record, species: int, compartment: int, animals: int) -> None:
    """Add animals to one of a farm's compartments, or remove them if the number is negative.

    This is the only place where a count changes during an iteration. The farm must have been touched.
    """
    status.animals[species, compartment] += animals
    if compartment < ALIVE:
        status.living += animals
    if E <= compartment <= I:
        status.infected += animals
    figures_for(outbreak).animals_in_state[species, compartment] += animals


@jit
def shift(outbreak: Outbreak, status: Record, species: int, old: int, new: int, animals: int) -> None:
    """Move some of a farm's animals from one compartment to another."""
    add(outbreak, status, species, old, -animals)
    add(outbreak, status, species, new, animals)


@jit
def among(key: int, draws: int, marked: int, total: int) -> int:
    """Draw how many marked animals are among ``draws`` that are taken from ``total`` without replacement.

    This is a hypergeometric variate, which costs nothing when the result is certain.
    """
    if draws == 0 or marked == 0 or draws == total or marked == total:
        return min(draws, marked)
    return hypergeometric(key, draws, marked, total)


@jit
def draw(outbreak: Outbreak, status: Record, species: int, compartments: int, animals: int, key: int) -> None:
    """Choose animals from a herd's first ``compartments``, at random and without replacement.

    The number from each compartment is put in ``outbreak.drawn``, and the herd is not changed. Those compartments
    must hold enough animals.
    """
    left = herd_size(status, species, compartments)
    for compartment in range(compartments):
        held = int(status.animals[species, compartment])
        outbreak.drawn[compartment] = among(fork(key, compartment), animals, held, left)
        animals, left = animals - outbreak.drawn[compartment], left - held

"""The categories that populations, engines and results share: states, fates, species and kinds of event."""

from enum import IntEnum


class State(IntEnum):
    """The herd model's disease states (specification A3), with NAADSM's codes."""

    SUSCEPTIBLE = 0
    LATENT = 1
    SUBCLINICAL = 2
    CLINICAL = 3
    NATURALLY_IMMUNE = 4
    VACCINE_IMMUNE = 5
    DESTROYED = 6


class Fate(IntEnum):
    """What can happen to a unit during an iteration, in any model."""

    INFECTED = 0
    DETECTED = 1
    DESTROYED = 2
    VACCINATED = 3


class Species(IntEnum):
    """The species that a farm can hold in MHASpread."""

    CATTLE = 0
    SWINE = 1
    SMALL_RUMINANTS = 2


class Compartment(IntEnum):
    """The state of an animal in MHASpread.

    Animals in the compartments before ``VACCINATED`` can be vaccinated, and those before ``DESTROYED`` are alive.
    """

    SUSCEPTIBLE = 0
    EXPOSED = 1
    INFECTIOUS = 2
    RECOVERED = 3
    VACCINATED = 4
    DESTROYED = 5


class EventType(IntEnum):
    """The kinds of event that change a farm's herds in MHASpread, with the codes of the events file."""

    MOVEMENT = 1
    SLAUGHTER = 2
    BIRTH = 3
    DEATH = 4


SPECIES_LABELS = ("Cattle", "Swine", "Small ruminants")
SPECIES_SPELLINGS = {
    Species.CATTLE: ("cattle", "bovine", "bovines", "bov"),
    Species.SWINE: ("swine", "pig", "pigs", "porcine", "swi"),
    Species.SMALL_RUMINANTS: ("smallruminants", "smallruminant", "small", "sheep", "goat", "goats"),
}
_SPECIES = {word: species for species, words in SPECIES_SPELLINGS.items() for word in words}


def species_named(text: str) -> Species | None:
    """Find the species that a word such as ``Bovine`` names, ignoring case, spaces and punctuation. None if unknown."""
    return _SPECIES.get("".join(filter(str.isalnum, text.lower())))

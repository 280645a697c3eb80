"""The categories of MHASpread's farms and events."""

from enum import IntEnum


class Species(IntEnum):
    CATTLE = 0
    SWINE = 1
    SMALL_RUMINANTS = 2


class Compartment(IntEnum):
    """Those before ``VACCINATED`` can be vaccinated, and those before ``DESTROYED`` are alive."""

    SUSCEPTIBLE = 0
    EXPOSED = 1
    INFECTIOUS = 2
    RECOVERED = 3
    VACCINATED = 4
    DESTROYED = 5


class EventType(IntEnum):
    """With the codes of the events file."""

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
    return _SPECIES.get("".join(filter(str.isalnum, text.lower())))

"""What can become of a unit."""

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
    """In any model."""

    INFECTED = 0
    DETECTED = 1
    DESTROYED = 2
    VACCINATED = 3

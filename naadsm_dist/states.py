"""The disease states of a unit (specification A3), with NAADSM's codes."""

from enum import IntEnum


class State(IntEnum):
    SUSCEPTIBLE = 0
    LATENT = 1
    SUBCLINICAL = 2
    CLINICAL = 3
    NATURALLY_IMMUNE = 4
    VACCINE_IMMUNE = 5
    DESTROYED = 6

"""The MHASpread engine's categories. In lower case, their members' names label the results."""

from enum import IntEnum


class Cause(IntEnum):
    """How a farm was infected."""

    KERNEL = 0
    MOVEMENT = 1


class Means(IntEnum):
    """How a farm was detected."""

    FIRST_DETECTION = 0
    SURVEILLANCE = 1
    TRACE = 2


class Zone(IntEnum):
    """The zones that a farm can be in, with the strictest last. The background is outside them all."""

    BACKGROUND = 0
    SURVEILLANCE = 1
    BUFFER = 2
    INFECTED = 3


class Barrier(IntEnum):
    """What blocked a shipment."""

    STANDSTILL = 0
    DEPOPULATION = 1


class Reason(IntEnum):
    """Why a farm is depopulated."""

    DETECTED = 0
    INFECTED_ZONE = 1


class CostItem(IntEnum):
    """What a direct cost is paid for."""

    DEPOPULATION_PER_FARM = 0
    DEPOPULATION_PER_ANIMAL = 1
    VACCINATION_PER_FARM = 2
    VACCINATION_PER_ANIMAL = 3


class Event(IntEnum):
    """The kinds of event in the log of a replayed iteration."""

    INITIALLY_INFECTED = 0
    INFECTED = 1
    REINFECTED = 2
    INFECTION_ENDED = 3
    SHIPMENT_BLOCKED = 4
    TRACED = 5
    DETECTED = 6
    DESTROYED = 7
    VACCINATED = 8


class Process(IntEnum):
    """The kinds of random decision, each with its own random numbers. Renumbering them changes every result."""

    LATENT_PERIOD = 0
    INFECTIOUS_PERIOD = 1
    BETA = 2
    INDEX_CASE = 3
    EPISODE = 4
    EXPOSURE = 5
    ONSET = 6
    RECOVERY = 7
    KERNEL = 8
    SOURCE = 9
    SPECIES = 10
    ANIMAL_EVENT = 11
    FIRST_DETECTION = 12
    INSPECTION = 13
    TEST = 14
    VACCINE = 15
    UNTRIED = 16

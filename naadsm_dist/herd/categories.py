"""The specification's categories. In lower case, their names label the results."""

from enum import IntEnum


class Cause(IntEnum):
    """How a unit was exposed. The first two are also the two kinds of contact."""

    DIRECT = 0
    INDIRECT = 1
    AIRBORNE = 2
    LOCAL_AREA = 3


class Stage(IntEnum):
    """Of an infected animal."""

    LATENT = 0
    SUBCLINICAL = 1
    CLINICAL = 2


class Means(IntEnum):
    SIGNS = 0
    TEST = 1


class Route(IntEnum):
    """Twice the kind of contact, plus 1 for a trace from the recipient back to the sender."""

    DIRECT_OUT = 0
    DIRECT_IN = 1
    INDIRECT_OUT = 2
    INDIRECT_IN = 3


class Reason(IntEnum):
    """Why a unit is destroyed. The first four are the routes."""

    DIRECT_OUT = 0
    DIRECT_IN = 1
    INDIRECT_OUT = 2
    INDIRECT_IN = 3
    DETECTED = 4
    RING = 5


class Result(IntEnum):
    TRUE_POSITIVE = 0
    FALSE_POSITIVE = 1
    TRUE_NEGATIVE = 2
    FALSE_NEGATIVE = 3


class CostItem(IntEnum):
    APPRAISAL = 0
    CLEANING = 1
    EUTHANASIA = 2
    INDEMNIFICATION = 3
    DISPOSAL = 4
    VACCINATION_SETUP = 5
    VACCINATION = 6
    SURVEILLANCE = 7


class Event(IntEnum):
    """What an event log holds, in the order of a day."""

    INITIALLY_INFECTED = 0
    DESTROYED = 1
    VACCINATED = 2
    TEST_RESULT = 3
    DETECTED = 4
    TRACED = 5
    EXAMINED = 6
    QUARANTINED = 7
    ZONE_FOCUS = 8
    INFECTED = 9
    INFECTION_WITHOUT_EFFECT = 10  # of a unit that cannot take it, which NAADSM's rules count all the same


class Process(IntEnum):
    """Each decision draws from its own random numbers. Renumbering these changes every result."""

    EPISODE = 0
    LATENT_PERIOD = 1
    SUBCLINICAL_PERIOD = 2
    CLINICAL_PERIOD = 3
    IMMUNE_PERIOD = 4
    TODAY = 5
    CONTACT = 6
    DISTANCE = 7
    RECIPIENT = 8
    ADEQUACY = 9
    DELAY = 10
    AIRBORNE = 11
    SIGNS = 12
    MEANS = 13
    TRACE = 14
    LEGACY_TRACE = 15
    EXAM = 16
    TEST = 17
    DESTRUCTION_LOT = 18
    VACCINATION_LOT = 19
    VACCINE = 20
    CONFLICT = 21
    ORDER = 22
    INDEX_CASE = 23
    SHIPMENT = 24
    LOCAL_AREA = 25


TOLERANCE_KM = 0.01  # added to every radius; distances that differ by less are equal
SIDES = 20  # of the polygon that NAADSM draws for a zone's circle

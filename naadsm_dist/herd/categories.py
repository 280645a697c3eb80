"""The specification's categories. In lower case, their names label the results.

A member that is numbered by ``auto`` belongs to a response measure. Results have it only if they use that measure.
"""

from enum import IntEnum, auto


class Cause(IntEnum):
    """How a unit was exposed. The first two are also the two kinds of contact."""

    DIRECT = 0
    INDIRECT = 1
    AIRBORNE = 2
    LOCAL_AREA = 3
    INTRODUCTION = auto()


class Stage(IntEnum):
    """The stage of the disease in one infected animal."""

    LATENT = 0
    SUBCLINICAL = 1
    CLINICAL = 2


class Means(IntEnum):
    """How a unit was detected: by its clinical signs, by a diagnostic test, or at a surveillance visit."""

    SIGNS = 0
    TEST = 1
    VISIT = auto()


class Route(IntEnum):
    """The way that a trace goes: along a direct or an indirect contact, and out to its recipient or in to its sender.

    The number is twice the kind of contact, plus 1 for a trace in.
    """

    DIRECT_OUT = 0
    DIRECT_IN = 1
    INDIRECT_OUT = 2
    INDIRECT_IN = 3


class Reason(IntEnum):
    """Why a unit is destroyed. The first four are the routes of a trace, with the same numbers."""

    DIRECT_OUT = 0
    DIRECT_IN = 1
    INDIRECT_OUT = 2
    INDIRECT_IN = 3
    DETECTED = 4
    RING = 5
    VACCINATED = auto()


class Result(IntEnum):
    """The result of a diagnostic test, judged by the unit's true state."""

    TRUE_POSITIVE = 0
    FALSE_POSITIVE = 1
    TRUE_NEGATIVE = 2
    FALSE_NEGATIVE = 3


class CostItem(IntEnum):
    """What a cost pays for (A10)."""

    APPRAISAL = 0
    CLEANING = 1
    EUTHANASIA = 2
    INDEMNIFICATION = 3
    DISPOSAL = 4
    VACCINATION_SETUP = 5
    VACCINATION = 6
    SURVEILLANCE = 7
    TESTS = auto()
    VISITS = auto()
    STANDSTILL = auto()
    TRADE_LOSS = auto()


class Event(IntEnum):
    """The kinds of event that a replay logs, in the order of a day."""

    INITIALLY_INFECTED = 0
    ZONE_LIFTED = 1  # the unit is a focus of the area
    STANDSTILL_ENDED = 2  # the unit is the one for which it was last ordered or renewed
    DESTROYED = 3
    CULL_BEGUN = 4  # and not finished that day
    VACCINATED = 5
    VACCINE_FAILED = 6
    NO_DOSES = 7  # the request is dropped
    AWAITING_DOSES = 8
    VISITED = 9
    TEST_RESULT = 10
    DETECTED = 11
    TRACE_QUEUED = 12  # the unit is the one sought
    TRACED = 13
    EXAMINED = 14
    TEST_QUEUED = 15
    QUARANTINED = 16
    ZONE_FOCUS = 17
    STANDSTILL_ORDERED = 18
    STANDSTILL_RENEWED = 19
    INFECTED = 20
    INFECTION_WITHOUT_EFFECT = 21  # of a unit that cannot take it; see the switch counts_infections_without_effect
    FREEDOM = 22  # the unit is the last case
    # Only a detailed log has the rest.
    STARTED = 23  # in a state other than susceptible
    EXPOSED = 24  # by any contact, or by another exposure that is adequate
    REPORTED = 25  # each detection, even a unit's second on one day
    TRACE_STARTED = 26


class Process(IntEnum):
    """The kinds of random decision, each with its own random numbers. Renumbering these changes every result."""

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
    EFFICACY = 26
    STANDSTILL = 27
    VISIT_LOT = 28
    VISIT = 29
    INTRODUCTION = 30
    HIDDEN_PAST = 31


TOLERANCE_KM = 0.01  # added to every radius; distances that differ by less are equal
SIDES = 20  # of the polygon that NAADSM draws for a zone's circle

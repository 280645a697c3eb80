"""The state of the past: an outbreak that is held to the facts, under the controls that were in force.

Compiled code counts days from 1, so there ``as_of`` is the day ``last_day``. A *case* is a unit that is confirmed by
then. Any other unit's infection is *hidden*.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.calendar import Calendar
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Records, record
from naadsm_dist.herd.outbreak import Outbreak

# The course of an infection, and its age in days when it is found.
COURSE = record(latent="i8", subclinical="i8", clinical="i8", immune="i8", age="i8")
# A unit that is a case or culled. A day of 0 means that this has not happened.
FACT = record(unit="i8", confirmed_day="i8", culled_day="i8", course=COURSE, latent_from="i8")
# A hidden infection. Its parent is the place of the hidden one that caused it, or 0.
# It is traced if a trace has listed its unit for destruction.
HIDDEN = record(unit="i8", parent="i8", is_void="?", is_traced="?")
# A hidden infection that the scenario's surveillance found.
FIND = record(day="i8", type="i8", course=COURSE)


@dataclass
class Past:
    """The outbreak up to ``last_day``, and what holds it to the facts."""

    outbreak: Outbreak
    last_day: int
    facts: Records  # the cases first, in order of time
    fact_of: NDArray[np.int32]  # by unit: its position in facts, or -1
    has_case_culls: bool
    has_preventive_culls: bool
    onsets: Calendar  # the eves of the cases' infections
    culls: Calendar
    confirmations: Calendar
    hidden: Records  # in order of time, from place 1. Place 0 stands for none, and is never void
    hidden_of: NDArray[np.int32]  # by unit: the place of its latest hidden infection
    finds: Records  # in order of time
    hidden_count: int = 0
    find_count: int = 0
    is_final: bool = False  # whether this is the past that the policy takes over, and not the first pass for finds


@jit
def is_case(past: Past, unit: int) -> bool:
    """Tell whether a unit is confirmed by the last day."""
    return past.fact_of[unit] >= 0 and past.facts[past.fact_of[unit]].confirmed_day > 0


@jit
def is_void(past: Past, unit: int) -> bool:
    """Tell whether a unit's latest hidden infection has been ruled out by the facts."""
    return past.hidden[past.hidden_of[unit]].is_void

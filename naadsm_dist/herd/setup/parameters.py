"""A scenario as the compiled herd engine reads it.

Each array's record is declared beside the function that fills it, in a module of this package.
A field that names a distribution or a chart holds its number in ``curves``. A record of zeros, as for a production
type that takes no part, means that nothing happens.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from naadsm_dist.compiled.curves import Curves
from naadsm_dist.compiled.structs import Records
from naadsm_dist.herd.control.priorities import Service
from naadsm_dist.herd.control.vaccination.rules import Programme
from naadsm_dist.herd.rule_sets import RuleSet

NONE = -1  # in place of the number of a chart or a distribution; a priority of 0 means "not listed"


@dataclass
class Measures:
    """The single values of the response measures that NAADSM and ADSM lack."""

    standstill_days: int  # 0 for no standstill
    standstill_delay: int
    standstill_is_regional: bool
    standstill_renews: bool
    limits_animals: bool
    limits_tracing: bool
    limits_laboratory: bool
    doses: int  # the chart, or NONE
    doses_in_all: float
    removes_vaccinated: bool
    reckons_freedom: bool
    waiting_days: int
    vaccinated_waiting_days: int  # or NONE
    removed_waiting_days: int
    trade_loss_per_day: float
    last_introduction: int  # the last day that can have one, or 0


@dataclass
class Parameters:
    """Every parameter of one scenario. None has a default, so none can be left out."""

    curves: Curves
    types: Records  # [type], with the fields of every section that has one value for each production type
    contacts: Records  # the pairs that have any, grouped by source type
    airborne: Records  # [source type, recipient type, linear or exponential]
    local_area: Records  # grouped like the contacts, with the airborne rules that share its formula
    traces: Records  # [type, route]
    legacy_traces: Records  # [layer, recipient type, kind of contact]
    exams: Records  # [layer, type, route]
    tests: Records  # [layer, type]
    traced_destruction: Records  # [type, route]
    destruction_rings: Records  # [layer, detected type, nearby type]
    vaccination_rings: Records  # [detected type, nearby type]
    zones: Records  # [type, zone]
    lift_after_days: NDArray[np.int64]  # [zone]; 0 for never
    visit_intervals: NDArray[np.int64]  # [type, zone]; 0 for no visits
    region_multipliers: Records  # [region], for introductions
    destruction: Service
    destruction_in_animals: Service
    tracing: Service
    laboratory: Service
    visits: Service
    measures: Measures
    vaccination: Programme
    destruction_delay: int
    destruction_wait: int
    quarantine_only: bool
    longest_trace_window: int  # -1 if nothing is traced
    max_days: int
    stop_at_first_detection: bool
    stop_at_disease_end: bool
    rule_set: RuleSet
    fixed_random: float  # negative unless in test mode

"""A scenario as the compiled herd engine reads it.

Each array's record is declared beside the function that fills it, in a module of this package.
A field that names a distribution or a chart holds its number in ``curves``. A record of zeros, as for a production
type that takes no part, means that nothing happens.
"""

from dataclasses import dataclass

from naadsm_dist.compiled.curves import Curves
from naadsm_dist.compiled.structs import Records
from naadsm_dist.herd.control.priorities import Service
from naadsm_dist.herd.control.vaccination.rules import Programme
from naadsm_dist.herd.rule_sets import RuleSet

NONE = -1  # in place of the number of a chart or a distribution; a priority of 0 means "not listed"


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
    destruction: Service
    vaccination: Programme
    destruction_delay: int
    quarantine_only: bool
    longest_trace_window: int  # -1 if nothing is traced
    max_days: int
    stop_at_first_detection: bool
    stop_at_disease_end: bool
    rule_set: RuleSet
    fixed_random: float  # negative unless in test mode

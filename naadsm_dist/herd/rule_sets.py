"""The places where programs depart from the specification, as switches, and the rule set of each program.

Compiled code reads a switch, never the name of a rule set. docs/reference/differences.md
describes each for users.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class RuleSet:
    """One switch for each difference."""

    background_may_enter_zones: bool
    """Contact may go from the background into the outermost zone (A4.1)."""
    forbidden_recipient_stays_in_tie: bool
    """The first of some tied recipients keeps its share of the draw even if the zones forbid it (A4.1)."""
    counts_infections_without_effect: bool
    """An adequate exposure counts as an infection even if the unit cannot take the disease (A9)."""
    any_trace_makes_recipient_a_focus: bool
    """A trace, even a failed one, draws zones around the contact's recipient and not the unit found (A7.4)."""
    trace_quarantines_both_ends: bool
    """A successful trace can also quarantine the unit that it started from (A7.1)."""
    exams_repeat_daily: bool
    """Each rule for exams can examine a unit once a day, and not only once in an iteration (A6.1)."""
    charges_initial_states: bool
    """A unit that starts destroyed or vaccine immune is charged for (A10)."""
    airborne_is_judged_on_arrival: bool
    """An airborne exposure can infect a unit that was not susceptible when it set out (A4.3)."""
    signs_are_sought_once_a_spell: bool
    """Signs can be reported from each day on which a unit turns clinical, until it is detected by any means (A5)."""
    one_exam_in_all: bool
    """A unit is examined once in an iteration, whatever the route (A6.1)."""
    tests_units_just_detected: bool
    """An exam orders a test even if the unit's signs were reported earlier that day (A6.1)."""
    failed_trace_makes_a_focus: bool
    """A trace draws zones around the unit that it sought, even if it failed (A7.4)."""
    round_robin_comes_first: bool
    """Vaccination rings are served in turn, and the stated order holds only within a ring."""
    turn_keeps_its_position: bool
    """When a finished ring leaves the round robin, the turn stays at its position in the list, and can skip a ring."""
    one_turn_a_day: bool
    """A waiting unit uses up at most one of its vaccination requests a day."""
    last_in_is_first_out: bool
    """Of units that are equal in the stated order, the last to have joined the vaccination queue is served first."""
    ring_sizes_pool_types: bool
    """The hole and edges of a vaccination ring are the same for all types in it, from the extremes of their rules."""
    rings_follow_the_work: bool
    """A vaccination ring begins with its first request, and can end only on a day when the queue is served."""


_SPECIFICATION = RuleSet(
    background_may_enter_zones=True,
    forbidden_recipient_stays_in_tie=False,
    counts_infections_without_effect=False,
    any_trace_makes_recipient_a_focus=False,
    trace_quarantines_both_ends=False,
    exams_repeat_daily=True,
    charges_initial_states=False,
    airborne_is_judged_on_arrival=False,
    signs_are_sought_once_a_spell=False,
    one_exam_in_all=False,
    tests_units_just_detected=False,
    failed_trace_makes_a_focus=False,
    round_robin_comes_first=False,
    turn_keeps_its_position=False,
    one_turn_a_day=False,
    last_in_is_first_out=False,
    ring_sizes_pool_types=False,
    rings_follow_the_work=False,
)
# By the values of a scenario's ``rules``. Each program's entry lists where it departs from the specification.
RULE_SETS = {
    "specification": _SPECIFICATION,
    "naadsm-3.2": replace(
        _SPECIFICATION,
        background_may_enter_zones=False,
        forbidden_recipient_stays_in_tie=True,
        counts_infections_without_effect=True,
        any_trace_makes_recipient_a_focus=True,
        trace_quarantines_both_ends=True,
        exams_repeat_daily=False,
        charges_initial_states=True,
    ),
    "adsm-3.5": replace(
        _SPECIFICATION,
        background_may_enter_zones=False,
        counts_infections_without_effect=True,
        exams_repeat_daily=False,
        charges_initial_states=True,
        airborne_is_judged_on_arrival=True,
        signs_are_sought_once_a_spell=True,
        one_exam_in_all=True,
        tests_units_just_detected=True,
        failed_trace_makes_a_focus=True,
        round_robin_comes_first=True,
        turn_keeps_its_position=True,
        one_turn_a_day=True,
        last_in_is_first_out=True,
        ring_sizes_pool_types=True,
        rings_follow_the_work=True,
    ),
}

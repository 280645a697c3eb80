"""The places where programs depart from the specification, as switches, and the rule set of each program.

Compiled code reads a switch, never the name of a rule set. docs/moving-from-naadsm.md describes each for users.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class RuleSet:
    """One switch for each difference. None has a default, so every rule set must say what it does."""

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


# By the values of a scenario's ``rules``.
RULE_SETS = {
    "specification": RuleSet(
        background_may_enter_zones=True,
        forbidden_recipient_stays_in_tie=False,
        counts_infections_without_effect=False,
        any_trace_makes_recipient_a_focus=False,
        trace_quarantines_both_ends=False,
        exams_repeat_daily=True,
        charges_initial_states=False,
    ),
    "naadsm-3.2": RuleSet(
        background_may_enter_zones=False,
        forbidden_recipient_stays_in_tie=True,
        counts_infections_without_effect=True,
        any_trace_makes_recipient_a_focus=True,
        trace_quarantines_both_ends=True,
        exams_repeat_daily=False,
        charges_initial_states=True,
    ),
}

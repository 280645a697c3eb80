"""The kind of scenario that each model has."""

from collections.abc import Sequence

from naadsm_dist.scenario.base import Scenario
from naadsm_dist.scenario.checks import completeness
from naadsm_dist.scenario.herd import HerdScenario
from naadsm_dist.scenario.multihost import MultihostScenario
from naadsm_dist.scenario.origin import KeyPath

KINDS: dict[str, type[Scenario]] = {"naadsm": HerdScenario, "mhaspread": MultihostScenario}
USUAL_MODEL = "naadsm"


def gaps(scenario: Scenario, types: Sequence[str]) -> list[tuple[KeyPath, str]]:
    """List what is missing or inconsistent for these production types, as pairs of a path and a message.

    Only the herd model has parameters with no default, so the list is empty for any other.
    """
    return completeness.gaps(scenario, types) if isinstance(scenario, HerdScenario) else []

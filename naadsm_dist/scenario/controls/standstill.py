"""Parameters of a standstill: a limit on movement in the whole country, or in the regions with a detection."""

from typing import Literal

from naadsm_dist.scenario.fields import Days, Frozen, Probability
from naadsm_dist.scenario.tables import ByType


class StandstillLimits(Frozen):
    """What a standstill leaves of the movements from one production type."""

    direct_movement_multiplier: Probability = 0
    """The share of the usual direct contacts that still take place, unless another restriction leaves fewer."""
    indirect_movement_multiplier: Probability = 1
    """The same for indirect contacts. With 1, the standstill does not limit them."""


class StandstillTerms(Frozen):
    """Where and when a standstill holds, which is the same for all production types."""

    enabled: bool = True
    """Switches the standstill off without removing its parameters."""
    duration_days: Days = 0
    """How long it lasts. With 0, there is none."""
    scope: Literal["national", "regional"] = "national"
    """Whether a detection stops the whole country, or the detected unit's region."""
    delay_days: Days = 0
    """It starts this many days after the day that follows the detection."""
    renew: bool = False
    """Whether each newly detected unit extends it, or starts it again. If not, it happens once in each place."""


class Standstill(ByType[StandstillLimits], StandstillLimits, StandstillTerms):
    """The ``standstill`` section, with exceptions by the production type that a contact comes from."""

    @property
    def is_on(self) -> bool:
        """Whether a detection brings a standstill."""
        return self.enabled and self.duration_days > 0

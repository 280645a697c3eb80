"""Parameters of quarantine (specification A7.1)."""

from naadsm_dist.scenario.fields import Frozen
from naadsm_dist.scenario.tables import ByType


class Quarantine(Frozen):
    """The quarantine rule for one production type."""

    enabled: bool = True
    """Whether a unit is quarantined when it is detected or listed for destruction."""


class QuarantineTable(ByType[Quarantine], Quarantine):
    """The ``quarantine`` section, with exceptions by production type."""

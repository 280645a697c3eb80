"""Parameters of destruction (specification A7.2)."""

from typing import Annotated, Literal, get_args

from pydantic import AfterValidator

from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.controls.programme import Programme, Ring, no_repeats
from naadsm_dist.scenario.fields import Days, Frozen, Priority
from naadsm_dist.scenario.tables import ByPair, ByRecipient, ByRoute, ByType, Layers

ReasonName = Literal["detected", "direct_out", "indirect_out", "ring", "direct_in", "indirect_in"]


class Cull(Frozen):
    """The rule for destroying units of one production type for one reason."""

    destroy: bool = False
    """Whether a unit of this type is listed for destruction for this reason."""
    priority: Priority | None = None
    """NAADSM's priority for this type and reason, 1 first. Give all or none: they replace type and reason orders."""


class CullTable(ByType[Cull], Cull):
    """The rules for destroying detected units, or those found on one trace route, by production type."""


class TracedCullTable(ByRoute[Cull, CullTable], Cull):
    """The ``destruction.traced`` section, with exceptions by trace route and production type."""


class RingFrom(ByRecipient[Ring], Ring):
    """The destruction rings around one type of detected unit, with exceptions by the type in the ring."""


class RingTable(ByPair[Ring, RingFrom], Ring):
    """One layer of ``destruction.ring``, with exceptions by pair of production types."""


class Destruction(Programme):
    """The ``destruction`` section: which units are destroyed, from when and in what order."""

    animals_per_day: Chart | None = None
    """A limit in animals, on the clock of `capacity_per_day`, beside it or alone. A large unit takes several days."""
    delay_days: Days = 0
    """Destruction starts this many days after the day that follows the first detection."""
    wait_days: Days = 0
    """A unit that is listed today is destroyed tomorrow at the earliest, plus this many days."""
    reason_order: Annotated[tuple[ReasonName, ...], AfterValidator(no_repeats)] = get_args(ReasonName)
    """Reasons, first served first. Those left out come last, as equals."""
    quarantine_only: bool = False
    """Quarantine the listed units, but never destroy them."""
    detected: CullTable = CullTable()
    """Destruction of detected units."""
    traced: TracedCullTable = TracedCullTable()
    """Destruction of units found by tracing."""
    ring: Layers[RingTable] = ()
    """Destruction of units near a detected one."""

    @property
    def destroys(self) -> bool:
        """Whether the units that are listed are destroyed."""
        return self.enabled and not self.quarantine_only

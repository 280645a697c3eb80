"""Parameters of zones (specification A7.4)."""

from naadsm_dist.scenario.charts import MultiplierChart
from naadsm_dist.scenario.fields import Frozen, Kilometres, Label, NotNegative, PositiveDays
from naadsm_dist.scenario.tables import ByType


class ZoneRules(Frozen):
    """The effects of a zone on one production type: on detection, movement, cost and visits."""

    detection_multiplier: NotNegative = 1
    """Inside the zone, this replaces the probability of reporting."""
    direct_movement_multiplier: MultiplierChart | None = None
    """For sources inside the zone, this replaces the movement multiplier of direct contact."""
    indirect_movement_multiplier: MultiplierChart | None = None
    """For sources inside the zone, this replaces the movement multiplier of indirect contact."""
    cost_per_animal_day: NotNegative = 0
    """Cost of surveillance."""
    visit_interval_days: PositiveDays | None = None
    """A unit is due a surveillance visit when it joins the zone, and this long after each. Without it, no visits."""


class ZoneExtent(Frozen):
    """A zone's name, radius and lifting, which are the same for all production types."""

    name: Label | None = None
    """The zone's label in the results. Without it, the name or key that the zone is written under."""
    radius_km: Kilometres
    """Radius around each focus. A last zone of radius 0 names the background, and can give it a cost."""
    lift_after_days: PositiveDays | None = None
    """Each area of the zone ends this long after its last case. Without it, with the zone around it, or never."""


class Zone(ByType[ZoneRules], ZoneRules, ZoneExtent):
    """One zone: its name, its radius and its effects, with exceptions by production type."""

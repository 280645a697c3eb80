"""Parameters of infection from outside the population, as by wild birds."""

from naadsm_dist.scenario.charts import MultiplierChart, ProbabilityChart, constant
from naadsm_dist.scenario.fields import Frozen, FrozenDict
from naadsm_dist.scenario.remembering import remembered
from naadsm_dist.scenario.tables import ByType, Keyed


class Introductions(Frozen):
    """The rate at which units of one production type are infected from outside."""

    rate_per_unit_day: ProbabilityChart | None = None
    """The hazard for each unit, by the day of the simulation, from 1. The disease is not over until it ends at 0."""


class IntroductionsTable(ByType[Introductions], Introductions):
    """The ``introductions`` section, with exceptions by production type."""

    regions: Keyed[MultiplierChart] = FrozenDict()
    """By a region's name: what multiplies the rate there, by the day of the simulation."""
    other_regions: MultiplierChart = constant(1)
    """The same for every region that is not named."""

    def last_day(self, types: tuple[str, ...]) -> float:
        """Give the last day with a rate above 0 for any of these types: 0 if there is none, or else maybe infinity."""
        return _last_day(types, self)


@remembered
def _last_day(types: tuple[str, ...], table: IntroductionsTable) -> float:
    rates = [table.of(kind).rate_per_unit_day for kind in types]
    by_type = max((rate.last_day_above_0 for rate in rates if rate), default=0)
    return min(by_type, max(chart.last_day_above_0 for chart in (table.other_regions, *table.regions.values())))

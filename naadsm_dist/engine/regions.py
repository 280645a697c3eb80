"""The outputs by region, which every model has if its population names regions.

An outbreak reaches few of the regions, so an iteration has a row only for each region in which something happened.
"""

from enum import IntEnum

from naadsm_dist.engine.protocol import TYPE, Kind, Variable, labels_of

REGION, REACHED, FIGURE = "region", "reached", "region_figure"  # the dimensions


class Figure(IntEnum):
    """What is kept by region. Apart from the first, each adds up over the regions to the total of the same name."""

    INDEX_CASES = 0  # the units that start infected
    UNITS_INFECTED = 1
    ANIMALS_INFECTED = 2
    UNITS_DETECTED = 3
    UNITS_DESTROYED = 4
    ANIMALS_DESTROYED = 5
    UNITS_VACCINATED = 6
    UNITS_FIRST_VACCINATED = 7
    ANIMALS_VACCINATED = 8
    COST = 9  # without the shared costs, below


FIGURE_LABELS = {FIGURE: labels_of(Figure)}
REACHED_REGION = Variable(
    "reached_region", Kind.LIST, (), "i4", "1", "position along region of each region that has figures", REACHED
)
REACHED_FIGURES = Variable(
    "reached_figures", Kind.LIST, (FIGURE,), "f8", "1", "totals of that region, without the shared costs", REACHED
)
BY_REGION = (REACHED_REGION, REACHED_FIGURES)
# What the whole country pays would need a row for every region. So a region's cost is its own, plus these for each
# of the units and animals that the population has there.
SHARED_COSTS = tuple(
    Variable(f"shared_cost_per_{one}", Kind.OUTCOME, (TYPE,), "f8", "currency", f"cost that each {one} bears anywhere")
    for one in ("unit", "animal")
)

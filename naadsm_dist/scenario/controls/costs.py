"""The prices of the control measures (specification A10)."""

from typing import Annotated

from pydantic import Field

from naadsm_dist.scenario.fields import Frozen, NotNegative
from naadsm_dist.scenario.tables import ByType


class Costs(Frozen):
    """The prices of the control measures for one production type."""

    appraisal_per_unit: NotNegative = 0
    """For each unit destroyed."""
    cleaning_per_unit: NotNegative = 0
    """For each unit destroyed."""
    euthanasia_per_animal: NotNegative = 0
    """For each animal destroyed."""
    indemnification_per_animal: NotNegative = 0
    """For each animal destroyed."""
    disposal_per_animal: NotNegative = 0
    """For each animal destroyed."""
    vaccination_setup_per_unit: NotNegative = 0
    """For each unit vaccinated."""
    vaccination_per_animal: NotNegative = 0
    """For each animal vaccinated."""
    vaccination_threshold_animals: NotNegative = 1_000_000
    """Animals of this type that can be vaccinated before the surcharge applies."""
    vaccination_surcharge_per_animal: NotNegative = 0
    """Added for each animal beyond the threshold."""
    test_per_unit: NotNegative = 0
    """For each unit whose test the laboratory begins."""
    visit_per_unit: NotNegative = 0
    """For each surveillance visit."""
    standstill_per_unit_day: NotNegative = 0
    """For each day that a living unit is under a standstill."""


class CostsTable(ByType[Costs], Costs):
    """The ``costs`` section, with exceptions by production type."""

    trade_loss_per_day: NotNegative = 0
    """For the whole country, from the first detection to `free_day`. It has no exceptions."""
    currency: Annotated[str, Field(max_length=20)] = ""
    """The label that tables and figures give to costs, such as EUR. It has no exceptions."""

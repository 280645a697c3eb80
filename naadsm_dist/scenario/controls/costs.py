"""The prices of the control measures (specification A10)."""

from naadsm_dist.scenario.fields import Frozen, NotNegative
from naadsm_dist.scenario.tables import ByType


class Costs(Frozen):
    """The prices of destruction and vaccination for one production type."""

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


class CostsTable(ByType[Costs], Costs):
    """The ``costs`` section, with exceptions by production type."""

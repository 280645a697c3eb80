"""Read the prices in ADSM's protocols."""

from typing import Any

from naadsm_dist.formats.adsm.document import COST_SWITCHES, Document
from naadsm_dist.formats.adsm.tables import Row
from naadsm_dist.formats.factoring import by_type
from naadsm_dist.scenario.controls.costs import Costs
from naadsm_dist.scenario.fields import NotNegative

_THRESHOLD = "vaccination_demand_threshold"
_OF_DESTRUCTION = {
    "appraisal_per_unit": "cost_of_destruction_appraisal_per_unit",
    "cleaning_per_unit": "cost_of_destruction_cleaning_per_unit",
    "euthanasia_per_animal": "cost_of_euthanasia_per_animal",
    "indemnification_per_animal": "cost_of_indemnification_per_animal",
    "disposal_per_animal": "cost_of_carcass_disposal_per_animal",
}
_OF_VACCINATION = {
    "vaccination_setup_per_unit": "cost_of_vaccination_setup_per_unit",
    "vaccination_per_animal": "cost_of_vaccination_baseline_per_animal",
    "vaccination_threshold_animals": _THRESHOLD,
    "vaccination_surcharge_per_animal": "cost_of_vaccination_additional_per_animal",
}


def _prices(protocol: Row) -> dict[str, float]:
    """Read a protocol's prices. Without a threshold, those of vaccination do not count."""
    columns = _OF_DESTRUCTION
    if protocol[_THRESHOLD] is not None:
        columns = columns | _OF_VACCINATION
    elif any(protocol[column] for column in _OF_VACCINATION.values()):
        protocol.remark(_THRESHOLD, "is empty, so as in ADSM its vaccination costs nothing, whatever the prices")
    return {key: protocol.number(column, NotNegative) for key, column in columns.items()}


def costs(document: Document) -> dict[str, Any]:
    """Read the ``costs`` section. It holds even without controls, for the units that start destroyed or immune."""
    if not document.has_costs:
        return {}
    unticked = [column for column in COST_SWITCHES if not document.settings.flag(column)]
    if unticked:
        said = "is not ticked, but as in ADSM all costs are counted, since any of the three boxes turns on all"
        document.settings.remark(" or ".join(unticked), said)
    cells = {key: Costs().model_dump() for key in document.keys}
    for key, protocol in document.protocols.items():
        if protocol.flag("use_cost_accounting"):
            cells[key] |= _prices(protocol)
    return by_type(Costs, cells)

"""Every output of the MHASpread engine, declared once. A name that the herd engine has too serves the same analyses."""

from naadsm_dist.categories import SPECIES_LABELS, Compartment, Fate
from naadsm_dist.engine.protocol import INDEX_UNIT, LENGTH, TYPE, UNIT_RISK, Kind, Variable, labels_of, outcome
from naadsm_dist.multihost.categories import Barrier, Cause, CostItem, Means, Reason, Zone

LABELS = {
    TYPE: list(SPECIES_LABELS),
    "state": labels_of(Compartment),
    "cause": labels_of(Cause),
    "means": labels_of(Means),
    "zone": labels_of(Zone),
    "barrier": labels_of(Barrier),
    "reason": labels_of(Reason),
    "cost_item": labels_of(CostItem),
    "fate": labels_of(Fate),
}
COUNT, LEVEL = Kind.COUNT, Kind.LEVEL


def _farms(kind: Kind, name: str, long_name: str, *dims: str) -> Variable:
    """Declare a daily output that counts farms, named ``units_<name>``."""
    return Variable(f"units_{name}", kind, dims, "i4", "units", f"farms {long_name}", "day")


def _animals(kind: Kind, name: str, long_name: str, *dims: str) -> Variable:
    """Declare a daily output that counts animals by species, named ``animals_<name>``."""
    return Variable(f"animals_{name}", kind, (TYPE, *dims), "i8", "animals", f"animals {long_name}", "day")


def _shipments(name: str, long_name: str, *dims: str) -> Variable:
    """Declare a daily count of shipments by species."""
    return Variable(
        name, COUNT, (TYPE, *dims), "i4", "shipments", f"shipments to farms or slaughter {long_name}", "day"
    )


DAILY = (
    _animals(LEVEL, "in_state", "in each compartment", "state"),
    Variable("prevalence", LEVEL, (), "f8", "1", "share of all living animals that are exposed or infectious", "day"),
    _farms(LEVEL, "with_infection", "that hold exposed or infectious animals"),
    _farms(COUNT, "infected", "infected for the first time, without those infected at the start", "cause"),
    _farms(COUNT, "reinfected", "infected again after their infection had ended", "cause"),
    _animals(COUNT, "infected", "newly exposed, on their farm or by the kernel"),
    _farms(COUNT, "inspected", "inspected by surveillance"),
    _farms(COUNT, "traced", "found by trace-back, at most once a day"),
    _farms(COUNT, "detected", "detected, or counted as detected after a trace", "means"),
    _farms(COUNT, "detected_without_infection", "counted as detected that held no infected animal"),
    _farms(LEVEL, "in_zone", "whose strictest zone this is, even if depopulated", "zone"),
    _farms(LEVEL, "under_surveillance", "in any zone, and neither detected nor depopulated"),
    _farms(COUNT, "destroyed", "depopulated", "reason"),
    _animals(COUNT, "destroyed", "destroyed by depopulation"),
    _farms(LEVEL, "awaiting_destruction", "waiting for depopulation at the end of the day"),
    _farms(COUNT, "vaccinated", "that start vaccination"),
    _farms(COUNT, "first_vaccinated", "vaccinated for the first time: the same, since a farm starts once"),
    _animals(COUNT, "vaccinated", "given a dose"),
    _animals(COUNT, "protected", "that a dose moved to the vaccinated compartment"),
    _farms(LEVEL, "awaiting_vaccination", "waiting to start vaccination at the end of the day"),
    _shipments("shipments", "that were not blocked"),
    _shipments("shipments_blocked", "that were blocked", "barrier"),
    _animals(COUNT, "blocked", "that blocked shipments would have taken", "barrier"),
    _animals(COUNT, "moved", "moved between farms"),
    _animals(COUNT, "slaughtered", "sent to slaughter"),
    _animals(COUNT, "born", "born"),
    _animals(COUNT, "died", "that died in death events"),
    _animals(COUNT, "short", "that events asked for beyond what the herd held"),
    Variable("cost", COUNT, ("cost_item",), "f8", "currency", "direct costs", "day"),
)
OUTCOMES = (
    *LENGTH,
    outcome("disease_duration", "f8", "day", "day on which the last infection ended; NaN if not reached"),
    outcome("final_size_units", "i4", "units", "farms that were ever infected, with those infected at the start"),
    outcome("final_size_animals", "i8", "animals", "animals that were ever infected, with those infected at the start"),
    outcome("peak_prevalence", "f8", "1", "highest prevalence at the end of any day"),
    outcome("peak_day", "i4", "day", "first day with that prevalence"),
    outcome("peak_units_with_infection", "i4", "units", "most farms that held infected animals at the end of any day"),
    INDEX_UNIT,
)
UNIT_ANIMALS = Variable(
    "unit_animals", LEVEL, ("unit", TYPE, "state"), "i4", "animals", "each farm's animals in each compartment", "day"
)
VARIABLES = (*OUTCOMES, *DAILY, UNIT_RISK)

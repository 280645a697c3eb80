"""Every output of the herd engine, declared once.

The engine's daily record, the store, NAADSM's table and the reference page all follow from this.
"""

from naadsm_dist.categories import Fate, State
from naadsm_dist.engine.protocol import INDEX_UNIT, LENGTH, TYPE, UNIT_RISK, Kind, Variable, labels_of, outcome
from naadsm_dist.herd.categories import Cause, CostItem, Means, Reason, Result, Route, Stage

ALL_LABELS = {
    "state": labels_of(State),
    "stage": labels_of(Stage),
    "cause": labels_of(Cause),
    "contact": labels_of([Cause.DIRECT, Cause.INDIRECT]),
    "means": labels_of(Means),
    "route": labels_of(Route),
    "result": labels_of(Result),
    "reason": labels_of(Reason),
    "cost_item": labels_of(CostItem),
    "fate": labels_of(Fate),
}
# The labels that all results have. Those of a measure, which come last, are there only if it is in use.
LABELS = ALL_LABELS | {
    "cause": ALL_LABELS["cause"][: Cause.INTRODUCTION],
    "means": ALL_LABELS["means"][: Means.VISIT],
    "reason": ALL_LABELS["reason"][: Reason.VACCINATED],
    "cost_item": ALL_LABELS["cost_item"][: CostItem.TESTS],
}
LABELLED_BY_MEASURES = {"introductions": "cause", "visits": "means", "removal": "reason", "further_costs": "cost_item"}
# These count pairs of source and recipient, so one day's figure can be too large for 32 bits.
_FOR_EACH_PAIR = ("units_exposed", "adequate_exposures", "adequate_contacts")


def _daily(kind: Kind, name: str, dims: tuple[str, ...], units: str, long_name: str, naadsm: str = "") -> Variable:
    """Declare a daily output. Its data type follows from what it is measured in."""
    dtype = "i8" if name in _FOR_EACH_PAIR else {"units": "i4", "1": "f8", "currency": "f8"}.get(units, "i8")
    return Variable(name, kind, dims, dtype, units, long_name, "day", naadsm)


def _both(kind: Kind, name: str, dims: tuple[str, ...], long_name: str, naadsm: str = "") -> list[Variable]:
    """Declare the daily outputs ``units_<name>`` and ``animals_<name>``, each by production type and ``dims``."""
    return [
        _daily(kind, f"{units}_{name}", (TYPE, *dims), units, long_name.format(units), naadsm)
        for units in ("units", "animals")
    ]


COUNT, LEVEL = Kind.COUNT, Kind.LEVEL
DAILY = (
    *_both(LEVEL, "in_state", ("state",), "{} in each disease state", "tsd"),
    _daily(LEVEL, "animals_in_stage", (TYPE, "stage"), "animals", "infected animals, by the prevalence charts"),
    _daily(LEVEL, "prevalence", (), "1", "share of animals infected in latent, subclinical and clinical units"),
    *_both(COUNT, "exposed", ("cause",), "{} exposed, once for each contact or other adequate exposure", "exp"),
    _daily(COUNT, "adequate_exposures", (TYPE,), "units", "adequate exposures, whatever the recipient's state"),
    _daily(COUNT, "adequate_contacts", ("contact",), "units", "those adequate exposures that are contacts"),
    *_both(COUNT, "infected", ("cause",), "{} newly infected, without those infected at the start", "inf"),
    *_both(COUNT, "detected", ("means",), "{} detected, at most once a day", "det"),
    _daily(COUNT, "units_first_detected", (TYPE,), "units", "units detected for the first time"),
    *_both(COUNT, "sought", ("contact",), "{} sought, once for each contact whose tracing was tried", "tr*p"),
    *_both(COUNT, "traced", ("contact",), "{} found, once for each contact traced", "tr"),
    *_both(COUNT, "examined", ("route",), "{} examined after a trace", "exm"),
    *_both(COUNT, "tested", ("route",), "{} whose test was ordered, and taken in by the laboratory", "tst"),
    _daily(COUNT, "test_results", (TYPE, "result"), "units", "test results received"),
    _daily(COUNT, "units_quarantined", (TYPE,), "units", "units ordered into quarantine"),
    *_both(COUNT, "destroyed", ("reason",), "{} destroyed", "des"),
    *_both(LEVEL, "awaiting_destruction", (), "{} in the destruction queue at the end of the day"),
    _daily(COUNT, "destruction_wait", (TYPE,), "day", "summed waiting time of the units destroyed"),
    _daily(LEVEL, "longest_destruction_wait", (), "day", "longest wait of any unit destroyed so far"),
    *_both(COUNT, "vaccinated", (), "{} vaccinated, including repeats and those with no effect", "vac"),
    _daily(COUNT, "units_first_vaccinated", (TYPE,), "units", "units vaccinated for the first time"),
    *_both(LEVEL, "awaiting_vaccination", (), "{} in the vaccination queue at the end of the day"),
    *_both(LEVEL, "in_vaccination_requests", (), "{} in that queue, counted once for each request"),
    _daily(LEVEL, "peak_units_in_vaccination_requests", (), "units", "most vaccination requests waiting so far"),
    _daily(LEVEL, "peak_animals_in_vaccination_requests", (), "animals", "most animals in such requests so far"),
    _daily(COUNT, "vaccination_wait", (TYPE,), "day", "summed waiting time of the units vaccinated"),
    _daily(LEVEL, "longest_vaccination_wait", (), "day", "longest wait of any unit vaccinated so far"),
    Variable("vaccination_days", COUNT, (), "i4", "day", "days on which the vaccination programme was on", "day"),
    Variable("vaccination_trigger", LEVEL, (), "i4", "1", "id of the triggers that last started it; 0 if none", "day"),
    _daily(COUNT, "zone_foci", (), "units", "zone foci that came into force"),
    _daily(LEVEL, "units_in_zone", (TYPE, "zone"), "units", "units whose innermost zone this is, even if destroyed"),
    _daily(COUNT, "unit_days_in_zone", (TYPE, "zone"), "unit days", "days in each zone of units not destroyed"),
    _daily(COUNT, "animal_days_in_zone", (TYPE, "zone"), "animal days", "days in each zone of living animals"),
    _daily(COUNT, "cost", (TYPE, "cost_item"), "currency", "costs"),
)
OUTCOMES = (
    *LENGTH,
    outcome(
        "disease_duration", "f8", "day", "last day with an active unit or an infection in transit; NaN if not reached"
    ),
    outcome("outbreak_duration", "f8", "day", "last day with disease or unfinished control; NaN if not reached"),
)
INITIAL = tuple(
    Variable(f"initial_{units}", Kind.OUTCOME, (TYPE, "state"), "i8", units, f"{units} by the state they start in")
    for units in ("units", "animals")
)
FOCUS_UNIT = Variable(
    "focus_unit", Kind.LIST, (), "i4", "1", "position along unit of each zone focus, in order of time", along="focus"
)
UNIT_STATE = Variable(
    "unit_state", LEVEL, ("unit",), "i1", "1", "disease state of each unit, as its position along state", along="day"
)
ZONE_RADIUS = Variable("zone_radius", Kind.SETTING, ("zone",), "f8", "km", "radius of each zone; 0 for the background")
RATIO_PERIOD = Variable("ratio_period", Kind.SETTING, (), "i4", "day", "period of NAADSM's ratio output")
VARIABLES = (*OUTCOMES, *INITIAL, INDEX_UNIT, *DAILY, FOCUS_UNIT, UNIT_RISK, ZONE_RADIUS, RATIO_PERIOD)
# Only a forecast has this.
UNITS_UNDETECTED = outcome("units_undetected", "i4", "units", "units that are infected on day 0, but not confirmed")


def _overall(kind: Kind, name: str, units: str, long_name: str) -> Variable:
    """Declare a daily output that is one whole number for the whole population."""
    return Variable(name, kind, (), "i4", units, long_name, "day")


def _backlog(name: str, units: str, long_name: str) -> tuple[Variable, Variable]:
    """Declare the length of a queue on each day, and its peak."""
    return (
        _overall(LEVEL, f"{name}_waiting", units, f"{long_name} at the end of the day"),
        outcome(f"peak_{name}_waiting", "i4", units, f"most {long_name} at the end of any day"),
    )


# The outputs that results have only if a measure is in use, by its name in ``measures.InUse``.
OF_MEASURES = {
    "standstill": (_overall(COUNT, "unit_days_in_standstill", "unit days", "days under a standstill of living units"),),
    "lifting": (_overall(COUNT, "zone_areas_lifted", "areas", "connected areas of any zone that were lifted"),),
    "tracing_limit": _backlog("traces", "contacts", "contacts waiting to be traced"),
    "laboratory_limit": _backlog("tests", "units", "tests waiting for the laboratory"),
    "visits": (
        _overall(COUNT, "units_visited", "units", "surveillance visits made"),
        *_backlog("visits", "units", "units overdue for a visit"),
    ),
    "doses": (
        _overall(COUNT, "days_short_of_doses", "day", "days on which vaccination waited for a delivery"),
        _overall(COUNT, "requests_without_doses", "units", "vaccination requests dropped for lack of doses"),
    ),
    "efficacy": (_overall(COUNT, "vaccine_failures", "units", "vaccinations that failed"),),
    "freedom": (
        outcome("free_day", "f8", "day", "day on which freedom is regained; 0 if never lost, NaN if not settled"),
        outcome("earliest_free_day", "f8", "day", "free_day or, where that is not settled, the earliest it could be"),
    ),
}
OPTIONAL = tuple(variable for own in OF_MEASURES.values() for variable in own)

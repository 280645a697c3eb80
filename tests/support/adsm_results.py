"""A small outbreak in an ADSM database, whose every figure can be worked out by hand, and ADSM's tables of results."""

import sqlite3
from contextlib import closing
from itertools import product

from support.adsm_builders import AdsmScenario

ROUTES = "DirFwd IndFwd DirBack IndBack"


def names(*parts):
    """Every name made of one word from each part. A dash is no word."""
    return ["".join(words).replace("-", "") for words in product(*map(str.split, parts))]


BY_TYPE = [
    *names("tsd", "U A", "Susc Lat Subc Clin NImm VImm Dest"),
    *names("exp", "n c", "U A", "- Dir Ind Air"),
    *names("inf", "n c", "U A", "- Ini Dir Ind Air"),
    *names("det", "n c", "U A", "- Clin Test"),
    *names("tr", "n c", "U A", "- Dir Ind", "- p"),
    *names("exm", "n c", "U A", f"- {ROUTES} Ring Det"),
    *names("tst", "n c", "U", f"- {ROUTES} TruePos TrueNeg FalsePos FalseNeg"),
    *names("tstcA", f"- {ROUTES}"),
    *names("des", "n c", "U A", f"- Ini Det Ring {ROUTES}"),
    *names("vac", "n c", "U A", "- Ini Ring"),
    *names("firstDetection lastDetection", "- Clin Test"),
    *names("firstDestruction", f"- Det Ring {ROUTES}"),
    *names("firstVaccination", "- Ring"),
    *names("desw vacw", "U A"),
]
FOR_ALL_TYPES = [
    *names("adq", "n c", "U", "- Dir Ind Air"),
    *names("vacw", "U A", "Max MaxDay TimeMax TimeAvg DaysInQueue"),
]
COSTS = [
    *names("destr", "Appraisal Cleaning Euthanasia Indemnification Disposal Subtotal"),
    *names("vacc", "Setup Vaccination Subtotal"),
    *names("costSurveillance costsTotal"),
]
CONTROLS = [
    *COSTS,
    *names("desw", "U A", "Max MaxDay TimeMax TimeAvg DaysInQueue"),
    *names("detOccurred destrOccurred vaccOccurred vaccTriggered diseaseDuration outbreakDuration"),
    *names("firstDet", "U A", "Inf"),
]
NEVER_WRITTEN = names("desw vacw", "ATimeMax ATimeAvg")
BY_ZONE, IN_ZONE = (
    names("zoneArea zonePerimeter numSeparateAreas"),
    names("unitsInZone unitDaysInZone animalDaysInZone"),
)
VERSION = names("version", "Major Minor Release")
_DAILY = ["iteration", "day", "last_day"]
RESULTS_TABLES = {
    "dailybyproductiontype": [*_DAILY, "production_type_id", *BY_TYPE, *FOR_ALL_TYPES],
    "dailycontrols": [*_DAILY, *CONTROLS],
    "dailybyzone": [*_DAILY, "zone_id", *BY_ZONE],
    "dailybyzoneandproductiontype": [*_DAILY, "zone_id", "production_type_id", *IN_ZONE],
    "unitstats": ["unit_id", *names("cumulative_", "infected zone_focus vaccinated destroyed")],
    "resultsversion": VERSION,
}


def execute(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(f"PRAGMA synchronous = OFF; {script}")


def query(path, statement):
    """The rows, or the values if there is one column."""
    with closing(sqlite3.connect(path)) as connection:
        return [row[0] if len(row) == 1 else row for row in connection.execute(statement)]


def saved_with_results_tables(scenario, path, *layout):
    scenario.save(path, *layout)
    for table, columns in RESULTS_TABLES.items():
        typed = (f"{name} {'text' if name in VERSION else 'integer'}" for name in sorted(columns))
        execute(path, f"CREATE TABLE Results_{table} ({', '.join(typed)}, id integer PRIMARY KEY)")
    return path


def small_outbreak():
    """Five units in a row, with the ids 11, 13, 15, 17 and 19. Goats have the id 7, and pigs 3.

    Unit "=A1" (10 goats) starts subclinical, and infects unit "b" (20 pigs) by direct contact on day 1. It is detected
    on day 2, when "b" is traced and examined to no effect, and is destroyed on day 3. The zones are in force from day
    3, when "c" (40 pigs) is vaccinated. Pigs are never detected, and "b" is latent on days 2 to 4, subclinical on day 5
    and clinical on day 6. Far away, "d" (80 pigs) starts vaccine immune and "e" (160 goats) destroyed.
    """
    scenario = AdsmScenario()
    scenario.types = {name: scenario.add("productiontype", id=number, name=name) for name, number in _TYPES.items()}
    goats, pigs = _TYPES
    for place, (label, kind, km, state) in enumerate(
        [("=A1", goats, 0, "B"), ("b", pigs, 4, "S"), ("c", pigs, -1, "S"), ("d", pigs, 50, "V"), ("e", goats, 60, "D")]
    ):
        scenario.unit(kind, km, state=state, id=11 + 2 * place, unit_id=label, initial_size=10 * 2**place)
    scenario.progression(goats, days=(1, 1, 9, 100))
    scenario.progression(pigs, days=(3, 1, 1, 100))
    contact = {"use_fixed_contact_rate": 1, "subclinical_units_can_infect_others": 1}
    scenario.contact("direct", (goats, pigs), distance_distribution_id=scenario.fixed(4), **contact)
    tracing = {"use_tracing": 1, "trace_direct_forward": 1, "direct_trace_success_rate": 1, "direct_trace_period": 5}
    prices = {"use_cost_accounting": 1, "cost_of_euthanasia_per_animal": 0.25}
    scenario.protocol(goats, detection_is_a_zone_trigger=1, use_destruction=1, **tracing, **prices)
    exams = {"use_exams": 1, "examine_direct_forward_traces": 1, "exam_direct_forward_success_multiplier": 1}
    vaccine = {"use_vaccination": 1, "vaccine_immune_period_id": scenario.fixed(90), "days_to_immunity": 0}
    scenario.protocol(pigs, use_detection=0, **exams, **vaccine)
    scenario.set("destructionglobal", destruction_capacity_id=scenario.chart(5))
    scenario.set("vaccinationglobal", vaccination_capacity_id=scenario.chart(5))
    scenario.ring(2, triggers=[goats], targets=[pigs])
    scenario.trigger("diseasedetection", id=6, number_of_units=1)
    scenario.zone("Far out", 5)
    scenario.zone("near by", 2)
    return scenario.set("outputsettings", iterations=3, days=30)


_TYPES = {"Dairy goats": 7, "pig's": 3}

"""Small synthetic ADSM databases, in each released layout.

``AdsmScenario`` holds rows under the names of the last release, and ``save`` writes them as any release would.
"""

import json
import sqlite3
from contextlib import closing
from copy import deepcopy
from itertools import product

PREFIX = "ScenarioCreator_"
# Named by release, newest first. "3.3.9" has the ring rules and unit labels of step 0040.
LAYOUTS = ("3.5.10", "3.5.9", "3.3.9", "3.3.9-early", "3.3")
KM = 1 / 111.195  # in degrees along the equator, near enough
ROUTES = ("direct_forward", "direct_back", "indirect_forward", "indirect_back")
REASONS = "Basic, Trace fwd direct, Trace fwd indirect, Trace back direct, Trace back indirect, Ring"
PRICES = (
    "cost_of_destruction_appraisal_per_unit cost_of_destruction_cleaning_per_unit cost_of_euthanasia_per_animal "
    "cost_of_indemnification_per_animal cost_of_carcass_disposal_per_animal cost_of_vaccination_setup_per_unit "
    "cost_of_vaccination_baseline_per_animal cost_of_vaccination_additional_per_animal"
)
TRIGGERS = {
    "diseasedetection": "number_of_units",
    "rateofnewdetections": "number_of_units days",
    "disseminationrate": "ratio days",
    "timefromfirstdetection": "days",
    "destructionwaittime": "days",
    "stopvaccination": "number_of_units days",
}


def columns(null="", zero="", **others):
    """A table's columns, with what a new row has in each."""
    return dict.fromkeys(null.split()) | dict.fromkeys(zero.split(), 0) | others


def for_each_route(*patterns):
    return " ".join(pattern.format(route) for pattern, route in product(patterns, ROUTES))


_CONTACT = columns(
    "name contact_rate infection_probability distance_distribution_id movement_control_id transport_delay_id",
    "use_fixed_contact_rate subclinical_units_can_infect_others",
)
TABLES = {
    "scenario": columns("random_seed", description="", language="en"),
    "outputsettings": columns(
        zero="save_daily_unit_states save_daily_events save_daily_exposures save_map_output",
        iterations=1, days=1825, stop_criteria="disease-end", save_iteration_outputs_for_units=1,
        cost_track_destruction=1, cost_track_vaccination=1, cost_track_zone_surveillance=1,
    ),
    "disease": columns(
        "name", "use_airborne_exponential_decay use_within_unit_prevalence",
        include_direct_contact_spread=1, include_indirect_contact_spread=1, include_airborne_spread=1,
    ),
    "productiontype": columns("name"),
    "productiongroup": columns("name"),
    "productiongroup_group": columns("productiongroup_id productiontype_id"),
    "unit": columns(
        "unit_id production_type_id latitude longitude days_in_initial_state days_left_in_initial_state user_notes",
        initial_size=100, initial_state="S",
    ),
    "relationalfunction": columns("name notes"),
    "relationalpoint": columns("relational_function_id x y"),
    "probabilitydensityfunction": columns(
        "name equation_type mean std_dev min mode max alpha alpha2 beta location scale shape n p m d theta a s graph_id"
    ),
    "diseaseprogression": columns(
        "name disease_latent_period_id disease_subclinical_period_id disease_clinical_period_id "
        "disease_immune_period_id disease_prevalence_id"
    ),
    "diseaseprogressionassignment": columns("production_type_id progression_id"),
    "directspread": _CONTACT | {"latent_units_can_infect_others": 0},
    "indirectspread": _CONTACT,
    "airbornespread": columns(
        "name spread_1km_probability transport_delay_id", "exposure_direction_start",
        exposure_direction_end=360, max_distance=1.1,
    ),
    "diseasespreadassignment": columns(
        "source_production_type_id destination_production_type_id direct_contact_spread_id "
        "indirect_contact_spread_id airborne_spread_id"
    ),
    "controlprotocol": columns(
        "name detection_probability_for_observed_time_in_clinical_id "
        "detection_probability_report_vs_first_detection_id direct_trace_success_rate indirect_trace_success "
        "direct_trace_period indirect_trace_period trace_result_delay_id exam_direct_forward_success_multiplier "
        "exam_direct_back_success_multiplier exam_indirect_forward_success_multiplier "
        "examine_indirect_back_success_multiplier test_sensitivity test_specificity test_delay_id "
        "destruction_ring_radius vaccine_immune_period_id days_to_immunity vaccination_demand_threshold",
        "detection_is_a_zone_trigger direct_trace_is_a_zone_trigger indirect_trace_is_a_zone_trigger use_tracing "
        "use_exams use_testing use_destruction destruction_is_a_ring_trigger destruction_is_a_ring_target "
        f"use_vaccination vaccinate_detected_units use_cost_accounting {PRICES} "
        + for_each_route("trace_{}", "examine_{}_traces", "test_{}_traces", "destroy_{}_traces"),
        use_detection=1, destruction_priority=5, minimum_time_between_vaccinations=99999,
    ),
    "protocolassignment": columns("production_type_id control_protocol_id"),
    "destructionglobal": columns(
        "destruction_program_delay destruction_capacity_id",
        destruction_priority_order="reason, time waiting, production type", destruction_reason_order=REASONS,
    ),
    "controlmasterplan": columns("name"),
    "vaccinationglobal": columns(
        "vaccination_capacity_id restart_vaccination_capacity_id", "disable_all_controls vaccinate_retrospective_days",
        vaccination_priority_order='{"Days Holding": ["Oldest"], "Size": ["Largest"], "Direction": ["Outside-in"]}',
    ),
    "vaccinationringrule": columns("outer_radius inner_radius"),
    "vaccinationringrule_trigger_group": columns("vaccinationringrule_id productiontype_id"),
    "vaccinationringrule_target_group": columns("vaccinationringrule_id productiontype_id"),
    **{table: columns(names, "restart_only") for table, names in TRIGGERS.items()},
    **{f"{table}_trigger_group": columns(f"{table}_id productiontype_id") for table in TRIGGERS},
    "spreadbetweengroups": columns("number_of_groups", "restart_only"),
    "spreadbetweengroups_relevant_groups": columns("spreadbetweengroups_id productiongroup_id"),
    "zone": columns("name radius"),
    "zoneeffect": columns(
        "name zone_direct_movement_id zone_indirect_movement_id", "cost_of_surveillance_per_animal_day",
        zone_detection_multiplier=1,
    ),
    "zoneeffectassignment": columns("zone_id production_type_id effect_id"),
}  # fmt: skip
SINGLE = ("scenario", "outputsettings", "disease", "destructionglobal", "vaccinationglobal")


class AdsmScenario:
    """The rows of a database. ``rows[table]`` has them by id, and each table of one row starts with row 1.

    It starts with these production types, which are in ``types`` by name. A helper that takes a type takes its name.
    """

    def __init__(self, *types):
        self.rows = {table: {} for table in TABLES}
        self.columns = {table: list(names) for table, names in TABLES.items()}
        for table in SINGLE:
            self.add(table)
        self.types = {name: self.add("productiontype", name=name) for name in types}

    def add(self, table, **values):
        """Add a row, and give its id."""
        number = values.pop("id", max(self.rows[table], default=0) + 1)
        self.rows[table][number] = dict(TABLES[table])
        self.set(table, number, **values)
        return number

    def set(self, table, number=1, **values):
        """Change a row, and give the scenario back."""
        assert set(values) <= set(self.columns[table]), f"{table} has no {set(values) - set(self.columns[table])}"
        self.rows[table][number].update(values)
        return self

    def chart(self, *points):
        """Add a chart through these (x, y) points. A bare number is a constant."""
        function = self.add("relationalfunction")
        for point in points:
            x, y = point if isinstance(point, tuple) else (0, point)
            self.add("relationalpoint", relational_function_id=function, x=x, y=y)
        return function

    def distribution(self, equation_type, **values):
        return self.add("probabilitydensityfunction", equation_type=equation_type, **values)

    def fixed(self, value):
        return self.distribution("Fixed Value", mode=value)

    def unit(self, kind, east_km=0.0, north_km=0.0, state="S", **values):
        """Add a unit near the equator. Its label is "u" and its row's id, unless ``unit_id`` is given."""
        place = {"latitude": north_km * KM, "longitude": 10 + east_km * KM}
        number = self.add("unit", **{"production_type_id": self.types[kind], "initial_state": state} | place | values)
        self.set("unit", number, unit_id=values.get("unit_id", f"u{number}"))
        return number

    def progression(self, *kinds, days=(1, 1, 5, 100), **values):
        """Give these types a disease with fixed periods: latent, subclinical, clinical and immune."""
        names = (f"disease_{period}_period_id" for period in ("latent", "subclinical", "clinical", "immune"))
        number = self.add("diseaseprogression", **dict(zip(names, map(self.fixed, days), strict=True)) | values)
        for kind in kinds:
            self.add("diseaseprogressionassignment", production_type_id=self.types[kind], progression_id=number)
        return number

    def _assign_spread(self, column, number, pairs):
        for source, recipient in pairs:
            ends = {"source_production_type_id": self.types[source]}
            ends["destination_production_type_id"] = self.types[recipient]
            rows = self.rows["diseasespreadassignment"]
            found = [key for key, row in rows.items() if ends.items() <= row.items()]
            row = found[0] if found else self.add("diseasespreadassignment", **ends)
            self.set("diseasespreadassignment", row, **{column: number})
        return number

    def contact(self, kind, *pairs, **values):
        """Add "direct" or "indirect" spread for these (source, recipient) pairs."""
        usual = {"contact_rate": 1, "infection_probability": 1, "movement_control_id": self.chart(1)}
        usual["distance_distribution_id"] = self.distribution("Uniform", min=0, max=10)
        return self._assign_spread(f"{kind}_contact_spread_id", self.add(f"{kind}spread", **usual | values), pairs)

    def airborne(self, *pairs, **values):
        number = self.add("airbornespread", **{"spread_1km_probability": 0.1, "max_distance": 4} | values)
        return self._assign_spread("airborne_spread_id", number, pairs)

    def protocol(self, *kinds, **values):
        """Give these types a protocol, which detects every unit on its first clinical day unless told otherwise."""
        usual = {
            "detection_probability_for_observed_time_in_clinical_id": self.chart(1),
            "detection_probability_report_vs_first_detection_id": self.chart(1),
        }
        number = self.add("controlprotocol", **usual | values)
        for kind in kinds:
            self.add("protocolassignment", production_type_id=self.types[kind], control_protocol_id=number)
        return number

    def _group(self, table, owner, number, kinds):
        for kind in self.types if kinds is None else kinds:
            self.add(table, **{f"{owner}_id": number, "productiontype_id": self.types[kind]})

    def ring(self, outer, inner=None, triggers=None, targets=None):
        """Add a vaccination ring rule. Without lists of types, it is for all."""
        number = self.add("vaccinationringrule", outer_radius=outer, inner_radius=inner)
        self._group("vaccinationringrule_trigger_group", "vaccinationringrule", number, triggers)
        self._group("vaccinationringrule_target_group", "vaccinationringrule", number, targets)
        return number

    def trigger(self, table, kinds=None, **values):
        """Add a row to one of ``TRIGGERS``. Without a list of types, it counts all."""
        number = self.add(table, **values)
        self._group(f"{table}_trigger_group", table, number, kinds)
        return number

    def groups_trigger(self, *groups, **values):
        """Add a trigger on the spread between these lists of types."""
        number = self.add("spreadbetweengroups", **values)
        for kinds in groups:
            group = self.add("productiongroup")
            self._group("productiongroup_group", "productiongroup", group, kinds)
            self.add("spreadbetweengroups_relevant_groups", spreadbetweengroups_id=number, productiongroup_id=group)
        return number

    def zone(self, name, radius, *kinds, **effect):
        """Add a zone, with one effect for these types."""
        number = self.add("zone", name=name, radius=radius)
        effect_id = self.add("zoneeffect", **effect) if kinds else None
        for kind in kinds:
            self.add("zoneeffectassignment", zone_id=number, production_type_id=self.types[kind], effect_id=effect_id)
        return number

    def drop(self, table, *names):
        """Remove some columns, or with none the whole table."""
        if names:
            self.columns[table] = [name for name in self.columns[table] if name not in names]
        else:
            del self.rows[table], self.columns[table]
        return self

    def _move(self, table, to):
        """Move a table's columns and rows into another, which need not exist."""
        self.columns[to] = self.columns.get(to, []) + self.columns[table]
        for number, row in self.rows[table].items():
            self.rows.setdefault(to, {}).setdefault(number, {}).update(row)
        self.rows.setdefault(to, {})
        self.drop(table)

    def _copy_column(self, table, name, to, convert=lambda value: value):
        self.columns[table] = list(dict.fromkeys([*self.columns[table], to]))
        for row in self.rows[table].values():
            row[to] = convert(row[name])

    def _without_ring_rules(self):
        """Put the circles and the order of types into the protocols, as ADSM 3.3 has them."""
        protocols = {
            row["production_type_id"]: row["control_protocol_id"] for row in self.rows["protocolassignment"].values()
        }
        self.columns["controlprotocol"] += [
            "trigger_vaccination_ring",
            "vaccination_ring_radius",
            "vaccination_priority",
        ]
        for row in self.rows["controlprotocol"].values():
            row.update(trigger_vaccination_ring=0, use_vaccination=0)
        for link in self.rows["vaccinationringrule_trigger_group"].values():
            radius = self.rows["vaccinationringrule"][link["vaccinationringrule_id"]]["outer_radius"]
            protocol = protocols[link["productiontype_id"]]
            self.set("controlprotocol", protocol, trigger_vaccination_ring=1, vaccination_ring_radius=radius)
        for link in self.rows["vaccinationringrule_target_group"].values():
            self.set("controlprotocol", protocols[link["productiontype_id"]], use_vaccination=1)
        for table in ("vaccinationringrule", "vaccinationringrule_trigger_group", "vaccinationringrule_target_group"):
            self.drop(table)
        plan = self.rows["controlmasterplan"][1]
        order = json.loads(plan["vaccination_priority_order"])
        for place, name in enumerate(order.get("Production Type", ())):
            if protocols.get(self.types[name]):
                self.set("controlprotocol", protocols[self.types[name]], vaccination_priority=place)
        words = {"Days Holding": "time waiting", "Production Type": "production type", "Reason": "reason"}
        plan["vaccination_priority_order"] = ", ".join(words[key] for key in {**order, **words} if key in words)

    def in_layout(self, layout):
        """Give a copy with the tables and columns of one of ``LAYOUTS``."""
        older, age = deepcopy(self), LAYOUTS.index(layout)
        if age >= 1:
            older._move("vaccinationglobal", "controlmasterplan")
        if age >= 2:
            for kind, state in (("direct", "latent"), ("direct", "subclinical"), ("indirect", "subclinical")):
                name = f"{state}_units_can_infect_others"
                older._copy_column(f"{kind}spread", name, name.replace("_units_", "_animals_"))
                older.drop(f"{kind}spread", name)
        if age >= 3:
            older._copy_column("unit", "unit_id", "user_notes", lambda label: label and f"Herd ID={label}")
            older.drop("unit", "unit_id")
            older._move("destructionglobal", "controlmasterplan")
            older._move("probabilitydensityfunction", "probabilityfunction")
        if age >= 4:
            older._without_ring_rules()
        return older

    def save(self, path, layout=LAYOUTS[0]):
        """Write the database, and give its path. Its columns have no types, so they keep whatever they are given."""
        written = self if layout == LAYOUTS[0] else self.in_layout(layout)
        path.unlink(missing_ok=True)
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript("PRAGMA page_size = 1024; PRAGMA synchronous = OFF; BEGIN")
            for table, names in written.columns.items():
                listed = ", ".join(f'"{name}"' for name in names)
                connection.execute(f"CREATE TABLE {PREFIX}{table} ({listed}, id integer PRIMARY KEY)")
                rows = [[*map(row.get, names), number] for number, row in written.rows[table].items()]
                connection.executemany(f"INSERT INTO {PREFIX}{table} VALUES ({'?, ' * len(names)}?)", rows)
            connection.commit()
        return path


def plain_scenario():
    """Two types with a disease and one unit each, of which the first is latent. There is no spread and no control."""
    scenario = AdsmScenario("Goats", "Pigs")
    scenario.unit("Goats", state="L")
    scenario.unit("Pigs", 2)
    scenario.progression("Goats", "Pigs")
    return scenario


def busy_scenario():
    """Three types on a grid of 60 units, with every kind of spread, control and cost. Every layout can hold it."""
    scenario = AdsmScenario("Goats", "Pigs", "Água Búfalo")
    kinds = list(scenario.types)
    for number in range(60):
        state = {14: "L", 31: "B", 59: "V"}.get(number, "S")
        values = {"id": 5 + 2 * number, "unit_id": str(900 + number), "initial_size": 20 + 7 * number}
        scenario.unit(kinds[(number + 1) % 3], 1.3 * (number % 10), 1.7 * (number // 10), state, **values)
    latent = scenario.distribution("Triangular", min=1, mode=2, max=5)
    scenario.progression("Goats", "Água Búfalo", days=(0, 2, 9, 200), disease_latent_period_id=latent)
    scenario.progression("Pigs", days=(1, 2, 6, 200), disease_prevalence_id=scenario.chart((0, 0), (3, 0.8), (9, 0)))
    scenario.set("disease", use_within_unit_prevalence=1)
    same, every = [(kind, kind) for kind in kinds], list(product(kinds, kinds))
    infects = {"subclinical_units_can_infect_others": 1, "movement_control_id": scenario.chart((0, 1), (6, 0.4))}
    scenario.contact(
        "direct", *same, contact_rate=0.4, infection_probability=0.7, latent_units_can_infect_others=1, **infects
    )
    scenario.contact("indirect", *every, contact_rate=0.3, infection_probability=0.2, **infects)
    scenario.airborne(("Pigs", "Goats"), ("Pigs", "Pigs"), exposure_direction_start=20, exposure_direction_end=200)
    shared = {
        "detection_probability_for_observed_time_in_clinical_id": scenario.chart((0, 0.2), (4, 0.9)),
        "direct_trace_period": 9, "indirect_trace_period": 9, "direct_trace_success_rate": 0.8,
        "indirect_trace_success": 0.5, "trace_result_delay_id": scenario.fixed(1),
        "exam_direct_forward_success_multiplier": 2, "test_sensitivity": 0.9, "test_specificity": 0.97,
        "vaccine_immune_period_id": scenario.fixed(60), "days_to_immunity": 2, "vaccination_demand_threshold": 500,
        **dict(zip(PRICES.split(), range(1, 9), strict=True)),
    }  # fmt: skip
    ticked = (
        "detection_is_a_zone_trigger use_tracing trace_direct_forward trace_indirect_back use_exams use_testing "
        "examine_direct_forward_traces test_direct_forward_traces use_destruction use_vaccination use_cost_accounting"
    )
    shared |= dict.fromkeys(ticked.split(), 1)
    scenario.protocol("Goats", destroy_direct_forward_traces=1, destruction_priority=2, **shared)
    ring = {"destruction_is_a_ring_trigger": 1, "destruction_is_a_ring_target": 1, "destruction_ring_radius": 2.2}
    scenario.protocol("Pigs", destruction_priority=1, minimum_time_between_vaccinations=20, **ring, **shared)
    scenario.set("destructionglobal", destruction_program_delay=2, destruction_capacity_id=scenario.chart(2))
    scenario.set("destructionglobal", destruction_priority_order="production type, reason, time waiting")
    order = {"Production Type": ["Pigs", "Goats", "Água Búfalo"], "Reason": ["Ring"], "Days Holding": ["Oldest"]}
    order |= {"Size": ["Largest", "Smallest"], "Direction": ["Outside-in", "Inside-out"]}
    capacity = scenario.chart((0, 1), (5, 3))
    scenario.set("vaccinationglobal", vaccination_capacity_id=capacity, vaccination_priority_order=json.dumps(order))
    scenario.ring(4, triggers=["Goats", "Pigs"], targets=["Goats", "Pigs"])
    scenario.trigger("diseasedetection", number_of_units=2)
    scenario.trigger("stopvaccination", number_of_units=0, days=4)
    scenario.trigger("timefromfirstdetection", ["Pigs"], days=2, restart_only=1)
    scenario.zone("Outer", 6, "Pigs", zone_detection_multiplier=1.2, cost_of_surveillance_per_animal_day=0.01)
    scenario.zone("Inner", 3, *kinds, zone_detection_multiplier=1.5, zone_direct_movement_id=scenario.chart(0.1))
    scenario.set("outputsettings", iterations=7, days=80, stop_criteria="outbreak-end")
    return scenario.set("scenario", description="A made-up outbreak.")

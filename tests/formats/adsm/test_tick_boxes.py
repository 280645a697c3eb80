"""A tick box means what ADSM's engine makes of it, and one note says so where that is not what it seems to say."""

import pytest

import naadsm_dist as nd

from support.adsm_builders import AdsmScenario, busy_scenario, plain_scenario

BOTH = ("goats", "pigs")
SIGNS = "detection_probability_for_observed_time_in_clinical_id"
REPORTING = "detection_probability_report_vs_first_detection_id"


def places(notes):
    return [note.partition(":")[0] for note in notes]


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("disease", "use_within_unit_prevalence"),
        ("disease", "include_direct_contact_spread"),
        ("disease", "include_indirect_contact_spread"),
        ("outputsettings", "cost_track_destruction"),
        ("outputsettings", "cost_track_zone_surveillance"),
        *(("controlprotocol", f"use_{part}") for part in ("tracing", "exams", "testing", "vaccination")),
    ],
)
def test_a_box_that_changes_nothing_alone_gets_one_note(table, column, read, notes):
    ticked = read(busy_scenario())
    assert read(busy_scenario().set(table, **{column: 0})) == ticked
    assert places(notes) == [f"{table}, row 1, column {column}"] and "is not ticked, but as in ADSM" in notes[0]


def untick_everywhere(built, table, *columns):
    for number in built.rows[table]:
        built.set(table, number, **dict.fromkeys(columns, 0))
    return built


@pytest.mark.parametrize(
    ("table", "columns", "sections"),
    [
        (
            "disease",
            ["include_direct_contact_spread", "include_indirect_contact_spread"],
            "direct_contact indirect_contact",
        ),
        ("disease", ["include_airborne_spread"], "airborne_linear"),
        ("controlprotocol", ["use_tracing"], "tracing"),
        ("controlprotocol", ["use_testing"], "testing"),
        (
            "outputsettings",
            ["cost_track_destruction", "cost_track_vaccination", "cost_track_zone_surveillance"],
            "costs",
        ),
    ],
)
def test_a_part_goes_only_when_all_its_boxes_are_unticked(table, columns, sections, read, notes):
    whole, without = read(busy_scenario()), read(untick_everywhere(busy_scenario(), table, *columns))
    assert whole.model_fields_set - without.model_fields_set == set(sections.split()) and not notes
    assert without.exams[0].of("pigs", "direct_out").test == (sections != "testing")
    assert bool(without.zones["outer"].of("pigs").cost_per_animal_day) == (sections != "costs")


def test_the_rows_with_the_same_note_share_it(read, notes):
    read(untick_everywhere(busy_scenario(), "controlprotocol", "use_exams"))
    assert places(notes) == ["controlprotocol, rows 1, 2, column use_exams"]


def test_disabling_all_controls_leaves_empty_zones_and_the_costs(read, notes):
    scenario = read(busy_scenario().set("vaccinationglobal", disable_all_controls=1))
    gone = {"detection", "tracing", "exams", "testing", "destruction", "vaccination", "vaccine"}
    assert not scenario.model_fields_set & gone and len(notes) == 1
    assert (
        scenario.zone_labels() == ["Inner", "Outer", "Background"] and scenario.costs.of("pigs").cleaning_per_unit == 2
    )


def test_the_trace_window_is_the_longest_period_of_any_protocol(read, notes):
    built = busy_scenario()
    built.protocol(indirect_trace_period=30)
    scenario = read(built.set("controlprotocol", 2, direct_trace_period=None))
    assert [scenario.tracing.of(kind, "direct_out").trace for kind in BOTH] == [True, False]
    assert {scenario.tracing.of(kind, "indirect_in").window_days for kind in BOTH} == {30}
    assert "row 2, column direct_trace_period: is empty" in notes[0]
    assert "row 3" in notes[1] and "every trace looks back 30 days" in notes[1]


def test_a_focus_follows_the_kind_of_contact_and_the_type_that_is_sought(read):
    built = busy_scenario().set("controlprotocol", 2, indirect_trace_is_a_zone_trigger=1, detection_is_a_zone_trigger=0)
    scenario = read(built)
    foci = {place for place, rule in scenario.tracing.by_route((*BOTH, "agua_bufalo")).items() if rule.zone_focus}
    assert foci == {("pigs", "indirect_out"), ("pigs", "indirect_in")}
    assert [scenario.detection.of(kind).zone_focus for kind in BOTH] == [True, False]


@pytest.mark.parametrize(
    ("spelled", "multiplier", "route"),
    [
        ("direct_back", "exam_direct_back_success_multiplier", "direct_in"),
        ("indirect_forward", "exam_indirect_forward_success_multiplier", "indirect_out"),
        ("indirect_back", "examine_indirect_back_success_multiplier", "indirect_in"),
    ],
)
def test_each_route_has_its_own_columns(spelled, multiplier, route, read):
    built = plain_scenario()
    built.protocol("Pigs", **{f"examine_{spelled}_traces": 1, multiplier: 3, f"destroy_{spelled}_traces": 1})
    scenario = read(built)
    exams, culls = scenario.exams[0].by_route(BOTH), scenario.destruction.traced.by_route(BOTH)
    assert {place: rule.detection_multiplier for place, rule in exams.items() if rule.examine} == {("pigs", route): 3}
    assert [place for place, rule in culls.items() if rule.destroy] == [("pigs", route)]


def test_a_type_without_detection_is_examined_but_never_tested(read, notes):
    scenario = read(busy_scenario().set("controlprotocol", use_detection=0, test_sensitivity=None))
    exam = scenario.exams[0].of("goats", "direct_out")
    assert (exam.examine, exam.test, scenario.detection.of("goats").signs_probability.highest) == (True, False, 0)
    assert places(notes) == ["controlprotocol, row 1, column use_testing"]


def test_use_destruction_is_only_for_detected_units(read, notes):
    programme = read(untick_everywhere(busy_scenario(), "controlprotocol", "use_destruction")).destruction
    assert not any(programme.detected.of(kind).destroy for kind in BOTH)
    assert programme.traced.of("goats", "direct_out").destroy and programme.ring[0].of("pigs", "pigs").radius_km == 2.2
    assert places(notes) == ["controlprotocol, rows 1, 2, column use_destruction"]


def test_a_ring_has_the_radius_of_the_detected_type_and_takes_every_target(read):
    built = plain_scenario()
    built.protocol("Goats", destruction_is_a_ring_trigger=1, destruction_ring_radius=3)
    built.protocol("Pigs", destruction_is_a_ring_target=1, destruction_is_a_ring_trigger=1)
    rings = read(built).destruction.ring[0].by_pair(BOTH)
    assert [ring.radius_km for ring in rings.values()] == [None, 3, None, 0]


def three_types(order, *priorities):
    """Protocols are assigned to C, B and A in that order, as far as there are priorities for them."""
    built = AdsmScenario("A", "B", "C")
    for kind in built.types:
        built.unit(kind)
    for kind, priority in zip("CBA", priorities, strict=False):
        built.protocol(kind, use_destruction=1, destroy_direct_forward_traces=1, destruction_priority=priority)
    built.set("destructionglobal", destruction_capacity_id=built.chart(1), destruction_priority_order=order)
    return built


def test_types_go_by_priority_with_null_first_and_equals_by_assignment(read, notes):
    built = three_types("time waiting,production type , reason", 5, 5, None)
    programme = read(
        built.set("destructionglobal", destruction_reason_order="Ring,Trace back direct, basic")
    ).destruction
    assert programme.type_order == ("A", "C", "B")
    assert programme.priority_order == ("time_waiting", "production_type", "reason")
    assert programme.reason_order == ("ring", "direct_in", "detected", "direct_out", "indirect_out", "indirect_in")
    assert places(notes) == [
        "destructionglobal, row 1, column destruction_reason_order",
        "controlprotocol, rows 1, 2, column destruction_priority",
    ]


def test_blocks_straddle_the_reasons_if_a_type_has_no_protocol(read, notes):
    built = three_types("reason, time waiting, production type", 2, 1)
    programme = read(built).destruction
    assert [programme.detected.of(kind).priority for kind in "bc"] == [1, 2]
    assert [programme.traced.of(kind, "direct_out").priority for kind in "bc"] == [3, 4]
    assert places(notes) == ["destructionglobal, row 1, column destruction_priority_order"]
    ring = read(built, overrides={"destruction.ring.radius_km": 1}).destruction.ring[0]
    assert [ring.of("b", kind).priority for kind in "bca"] == [11, 12, 13]
    programme = read(three_types("reason, time waiting, production type", 2, 1, 3)).destruction
    assert programme.type_order == ("B", "C", "A") and programme.detected.priority is None and not notes


@pytest.mark.parametrize(
    ("exponential", "values", "chance", "is_noted"),
    [
        (0, {"max_distance": None}, 0.1, False),
        (0, {"max_distance": 1}, 0, True),
        (0, {"exposure_direction_start": 360, "exposure_direction_end": 0}, 0, True),
        (1, {"max_distance": 0.5}, 0.1, False),
        (1, {"spread_1km_probability": 1}, 0, True),
        (1, {"spread_1km_probability": 1e-7}, 0, True),
    ],
)
def test_airborne_spread_that_reaches_nowhere(exponential, values, chance, is_noted, read, notes):
    built = plain_scenario().set("disease", use_airborne_exponential_decay=exponential)
    built.airborne(("Goats", "Pigs"), **values)
    scenario = read(built)
    rules = [table.of(*BOTH) for table in (scenario.airborne_linear, scenario.airborne_exponential)]
    assert rules[exponential].probability_at_1km == chance and rules[1 - exponential].probability_at_1km is None
    assert rules[1].max_distance_km is None and len(notes) == is_noted


def test_an_empty_probability_of_infection_is_0(read, notes):
    built = plain_scenario()
    built.contact("direct", ("Goats", "Pigs"), infection_probability=None)
    contact = read(built).direct_contact.of(*BOTH)
    assert (contact.infection_probability, contact.latent_can_infect, contact.subclinical_can_infect) == (
        0,
        False,
        False,
    )
    assert places(notes) == ["directspread, row 1, column infection_probability"]


def test_vaccination_is_free_without_a_threshold_and_all_is_without_accounting(read, notes):
    built = busy_scenario().set("controlprotocol", vaccination_demand_threshold=None)
    scenario = read(built.set("controlprotocol", 2, use_cost_accounting=0))
    goats, pigs = map(scenario.costs.of, BOTH)
    assert (goats.disposal_per_animal, goats.vaccination_setup_per_unit, goats.vaccination_per_animal) == (5, 0, 0)
    assert pigs.disposal_per_animal == 0 and scenario.zones["outer"].of("pigs").cost_per_animal_day == 0.01
    assert places(notes) == ["controlprotocol, row 1, column vaccination_demand_threshold"]


def test_detection_charts_in_percent_make_detection_certain(read, notes, path):
    built = plain_scenario()
    built.protocol("Goats", **{SIGNS: built.chart((0, 20), (5, 90)), REPORTING: built.chart((0, 0.05), (3, 80))})
    built.zone("Near", 1, "Goats", "Pigs", zone_detection_multiplier=0.25)
    scenario = read(built)
    assert len(notes) == 1 and "a unit is detected on its first clinical day" in notes[0]
    results = nd.simulate(scenario, nd.load_population(path), iterations=20, seed=1)
    assert set(results.first_detection_day.values.tolist()) == {3}  # after a latent day and a subclinical one
    near = scenario.zones["near"].of("goats").detection_multiplier
    assert scenario.detection.of("goats").signs_probability.points[0][1] * near >= 1


def test_charts_above_1_that_leave_detection_to_chance_are_refused(refusal):
    built = plain_scenario()
    built.protocol("Goats", **{SIGNS: built.chart(20)})
    built.zone("Near", 1, "Goats", zone_detection_multiplier=0.01)
    assert "row 1, column zone_detection_multiplier: found 0.01; expected 0 or at least 0.05" in refusal(built)[0]
    built.set("controlprotocol", **{REPORTING: built.chart(0.01)})
    assert refusal(built) == ["relationalpoint, row 1, column y: found 20; expected a probability from 0 to 1"]

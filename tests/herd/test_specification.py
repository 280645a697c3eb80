"""The worked examples of specification 1.2.0, and the timing of each rule."""

import numpy as np
import pytest

from support.builders import DETECT_INDEX, DISEASE, columns, contact, histories, run, unit

LONG = DISEASE | {"clinical_days": 40}


def test_a_period_of_n_days_fills_n_rows_and_one_of_none_is_skipped():
    assert histories(run([unit(state="L")])) == ["LBCCCN"]
    assert histories(run([unit(state="L")], disease=DISEASE | {"latent_days": 0, "subclinical_days": 0})) == ["CCCN"]
    assert histories(run([unit()])) == ["SS"]


@pytest.mark.parametrize(
    ("days_in", "days_left", "expected"), [(1, 0, "CCN"), (3, 0, "NN"), (0, 1, "CN"), (0, 5, "CCCCCN"), (9, 2, "CCN")]
)
def test_initial_states_can_start_part_way(days_in, days_left, expected):
    assert histories(run([unit(state="C", days_in=days_in, days_left=days_left)])) == [expected]


def test_prevalence_is_read_at_midday_from_a_stretched_chart():  # figure A3-2
    disease = DISEASE | {"latent_days": 2, "prevalence": [[10, 0], [11, 0.9], [12, 0]]}
    assert columns(run([unit(state="L")], disease=disease), "average-prevalence") == pytest.approx(
        [0.15, 0.45, 0.75, 0.75, 0.45, 0.15, 0]
    )


def test_a_fixed_rate_of_a_half_ships_every_second_day_and_arrives_after_the_delay():
    results = run(
        [unit(state="C"), unit(x=1)], disease=LONG, max_days=7, direct_contact={**contact(1, 0), "rate_per_day": 0.5}
    )
    assert columns(results, "expnUDir") == [1, 0, 1, 0, 1, 0, 1]
    assert (
        histories(run([unit(state="C"), unit(x=1)], direct_contact=contact(1, delay_days=2), max_days=5))[1] == "SSSLB"
    )


def shipment_goes_to(dairies, quarantined=None, zone_km=0):
    """Examples 1 to 7 of A4.1: the dairy, told by its size, that a beef unit's 30 km shipment reaches on day 2."""
    units = [unit("beef", state="C"), unit("swine", 25), unit("index", y=12, state="C")]
    units += [unit("dairy", x, y, state, size) for size, (x, y, state) in dairies.items()]
    units += [unit("marker", *dairies[quarantined][:2], "C")] if quarantined else []
    results = run(
        units,
        max_days=2,
        direct_contact={"from": {"beef": {"to": {"dairy": contact(30, 0)}}}},
        detection={"signs_probability": 1, "for": {"beef": {"signs_probability": 0}, "dairy": {"signs_probability": 0}}}
        | ({"for": {"beef": {"signs_probability": 0}, "marker": {"zone_focus": False}}} if quarantined else {}),
        destruction={"quarantine_only": True, "ring": {"radius_km": 0}},
        zones={"zone": {"radius_km": zone_km}},
    )
    return columns(results, "expnADir")[1]


@pytest.mark.parametrize(
    ("dairies", "options", "expected"),
    [
        ({2: (40, 0, "S"), 3: (300, 0, "S")}, {}, 2),
        ({2: (40, 0, "C"), 3: (300, 0, "S")}, {}, 2),
        ({2: (40, 0, "D"), 3: (300, 0, "S")}, {}, 3),
        ({2: (40, 0, "D"), 3: (300, 0, "S")}, {"quarantined": 3}, 0),
        ({1: (0, 30, "S"), 2: (0, 31, "S"), 3: (0, -25, "S")}, {"quarantined": 1, "zone_km": 25}, 2),
        ({1: (0, 30, "S"), 2: (0, 25, "S"), 3: (0, -31, "S")}, {"quarantined": 1, "zone_km": 25}, 0),
        ({3000: (0, -30, "S"), 1: (0, 30, "S"), 2: (18, 24, "S")}, {"quarantined": 1, "zone_km": 25}, 2),
    ],
)
def test_the_seven_examples_of_direct_contact(dairies, options, expected):
    assert shipment_goes_to(dairies, **options) == expected


@pytest.mark.parametrize(("days_since", "clinical_day", "expected"), [(0, 2, 0.04), (5, 6, 0.1), (15, 3, 0.3)])
def test_detection_multiplies_its_two_charts(days_since, clinical_day, expected):  # figure A5-1
    """Signs are seen only on the day in question, so that no unit is detected before it."""
    signs = {2: 0.4, 3: 0.6, 6: 1}[clinical_day]
    day = max(days_since + 1, clinical_day)
    start = {"state": "B", "days_left": day - clinical_day} if day > clinical_day else {"state": "C"}
    charts = {"signs_probability": [[clinical_day - 2, 0], [clinical_day - 1, signs]]}
    charts["reporting_probability"] = [[0, 0.1], [10, 0.1], [15, 0.5]]
    index = {"signs_probability": int(days_since > 0)}
    results = run(
        [unit("index", state="C"), *[unit(**start)] * 200], 100, disease=LONG, max_days=day,
        detection={"for": {"cattle": charts, "index": index}},
    )  # fmt: skip
    assert results.unit_risk.sel(fate="detected")[1:].mean() == pytest.approx(expected, abs=0.012)


@pytest.mark.parametrize(
    ("order", "types", "reasons", "expected"),
    [
        (
            "time_waiting production_type reason",
            "swine cattle",
            "detected direct_out indirect_out ring direct_in",
            "DBAC",
        ),
        (
            "production_type reason time_waiting",
            "cattle swine",
            "detected direct_out indirect_out ring direct_in",
            "ABDC",
        ),
        (
            "production_type time_waiting reason",
            "cattle swine",
            "detected direct_out indirect_out ring direct_in",
            "BADC",
        ),
        (
            "reason production_type time_waiting",
            "cattle swine",
            "detected ring direct_out indirect_out direct_in",
            "ADBC",
        ),
    ],
)
def test_the_four_examples_of_destruction_priorities(order, types, reasons, expected):  # A7.2.2
    """B and D are listed on day 1, A on day 3 and C on day 5; destruction starts on day 6."""
    listed = [
        unit("cattle", 50, state="B", days_left=2),
        unit("cattle", 10),
        unit("swine", 100, state="C"),
        unit("swine", 1),
    ]
    results = run(
        [*listed, unit("index", state="C"), unit("buyer", 110, state="B", days_left=4)],
        disease=LONG,
        max_days=10,
        indirect_contact={"from": {"index": {"to": {"cattle": contact(10, 0)}}}},
        direct_contact={"from": {"swine": {"to": {"buyer": contact(10, 0)}}}},
        detection={"signs_probability": 1, "for": {"swine": {"signs_probability": 0}}},
        tracing={"trace": True, "success_probability": 1, "window_days": 0},
        destruction={
            "delay_days": 4,
            "capacity_per_day": 1,
            **{"priority_order": order.split(), "type_order": types.split(), "reason_order": reasons.split()},
            "detected": {"for": {"cattle": {"destroy": True}}},
            "traced": {"indirect_out": {"destroy": True}, "direct_in": {"destroy": True}},
            "ring": {"from": {"index": {"radius_km": 2}}},
        },
    )
    days = [history.index("D") for history in histories(results)[:4]]
    assert "".join("ABCD"[position] for position in np.argsort(days)) == expected


def traced(state, days_left=0, trace_delay=0, test_delay=0, signs=1, **sections):
    """Detections of a unit that the index unit, detected on day 1, has just had a harmless contact with."""
    results = run(
        [unit("index", state="C"), unit(x=1, state=state, days_left=days_left)],
        max_days=6,
        indirect_contact={"from": {"index": {"to": {"cattle": contact(1, 0)}}}},
        detection={"reporting_probability": 0, "signs_probability": signs}
        | {"for": {"index": {"reporting_probability": 1, "signs_probability": 1}}},
        tracing={
            "for": {"index": {"trace": True, "success_probability": 1, "window_days": 5, "delay_days": trace_delay}}
        },
        exams={"examine": True, "test": True},
        testing={"sensitivity": 1, "specificity": 1, "delay_days": test_delay},
        **sections,
    )
    return columns(results, "lastDetectionClinCattle")[-1], columns(results, "lastDetectionTestCattle")[-1]


def test_the_examples_of_delayed_traces_and_tests():  # A6.1, as (day detected by signs, day detected by test)
    assert traced("C", trace_delay=1) == (2, None)
    assert traced("C", trace_delay=1, test_delay=3, signs=0) == (None, 5)  # though it has recovered by then
    assert traced("C", days_left=1, trace_delay=2, test_delay=1) == (None, 4)
    assert traced("B", trace_delay=1) == (2, None)
    assert traced("B", days_left=4, trace_delay=1, test_delay=2) == (None, 4)
    infected_meanwhile = {"direct_contact": {"from": {"index": {"to": {"cattle": contact(1, delay_days=1)}}}}}
    assert traced("S", test_delay=3, **infected_meanwhile) == (None, None)
    ring = {"destruction": {"capacity_per_day": 9, "ring": {"from": {"index": {"radius_km": 2}}}}}
    assert traced("B", days_left=4, test_delay=3, **ring) == (None, 4)  # though it has been destroyed by then
    assert traced("C", trace_delay=2, **ring) == (None, None)


def vaccinated(second_detection, capacity=9, **ring):
    """A unit in the rings of two others, detected on day 1 and later (figure A7-1)."""
    units = [unit("index", -1, state="C"), unit("index", 1, state="B", days_left=second_detection - 1), unit()]
    programme = {"capacity_per_day": capacity, "ring": {"to": {"cattle": {"radius_km": 1, **ring}}}}
    results = run(
        units, detection=DETECT_INDEX, vaccination=programme, vaccine={"delay_days": 1, "immune_days": 6}, disease=LONG
    )
    return histories(results)[2][:16], columns(results, "vaccUAll")[-1]


def test_the_least_time_between_vaccinations():
    assert vaccinated(6, min_interval_days=6) == ("SSSVVVVVVSSSSSSS", 1)
    assert vaccinated(6, min_interval_days=5) == ("SSSVVVVVVVVVVSSS", 2)
    held_up = [[0, 1], [1, 0], [6, 0], [7, 1]]  # the second request waits until the least time has passed
    assert vaccinated(6, held_up, min_interval_days=6) == ("SSSVVVVVVVVVVVVS", 2)


@pytest.mark.parametrize(("rule", "expected"), [("skip", 0), ("skip_centre", 2), ("vaccinate", 3)])
def test_detected_units_are_vaccinated_as_the_rule_says(rule, expected):
    units = [unit(state="C"), unit(x=1, state="C"), unit(x=50, state="C")]
    programme = {"capacity_per_day": 9, "ring": {"radius_km": 2, "detected_units": rule}}
    results = run(units, detection={"signs_probability": 1}, vaccination=programme, vaccine={"immune_days": 9})
    assert results.total_units_vaccinated.sum() == expected


def exposed_on(day, units, iterations=1, **sections):
    sending = {"from": {"index": {"to": {"cattle": contact(1, delay_days=day - 1)}}}}
    index = unit("index", state="C", days_left=1)
    return run([index, *units], iterations, indirect_contact=sending, detection=DETECT_INDEX, max_days=6, **sections)


def test_the_examples_of_conflicts():  # A9
    ring = {"capacity_per_day": 1, "ring": {"radius_km": 2}}
    protection = {"vaccination": ring, "vaccine": {"delay_days": 1, "immune_days": 9}}
    assert histories(exposed_on(3, [unit(x=1)], **protection))[1] == "SSSLBC"
    assert histories(exposed_on(4, [unit(x=1)], **protection))[1] == "SSSVV"
    assert histories(exposed_on(2, [unit(x=1, state="V", days_left=2)], **{"vaccine": {"immune_days": 9}}))[1] == "VVS"
    results = exposed_on(2, [unit(x=1)], 4000, destruction=ring, **protection)
    assert results.unit_risk[1].values == pytest.approx([0.5, 0, 1, 0], abs=0.03)


def test_costs_follow_the_formulas():  # A10
    prices = {
        "appraisal_per_unit": 1,
        "cleaning_per_unit": 2,
        "euthanasia_per_animal": 3,
        "indemnification_per_animal": 4,
    }
    prices |= {"disposal_per_animal": 5, "vaccination_setup_per_unit": 6, "vaccination_per_animal": 7}
    prices |= {"vaccination_threshold_animals": 25, "vaccination_surcharge_per_animal": 8}
    results = run(
        [unit("index", state="C", size=100), unit(x=1, size=20), unit(x=2, size=20), unit(x=9, size=1000)],
        detection=DETECT_INDEX,
        destruction={"capacity_per_day": 1, "detected": {"destroy": True}},
        vaccination={"capacity_per_day": 9, "ring": {"radius_km": 3}},
        vaccine={"immune_days": 9},
        zones={"zone": {"radius_km": 1, "cost_per_animal_day": 0.5}},
        costs=prices,
    )
    destruction, vaccination, surveillance, total = columns(
        results, "destrSubtotal", "vaccSubtotal", "costSurveillance", "costsTotal"
    )
    assert destruction == [0, 1203, 1203]
    assert vaccination == [0, *[2 * 6 + 25 * 7 + 15 * (7 + 8)] * 2]
    assert surveillance == [0, 60, 70]
    assert total[-1] == 1203 + 412 + 70


def test_exit_conditions():
    late = {
        "detection": {"signs_probability": 1},
        "destruction": {"delay_days": 6, "capacity_per_day": 1, "detected": {"destroy": True}},
    }
    assert histories(run([unit(state="L")], **late)) == ["LBCCCNNNNND"]
    assert histories(run([unit(state="L")], **late, stop_at_disease_end=True)) == ["LBCCCN"]
    assert histories(run([unit(state="L")], **late, stop_at_first_detection=True)) == ["LBC"]
    assert [int(run([unit(state="L")], **late, max_days=days).cut_off[0]) for days in (10, 11)] == [1, 0]
    disease, outbreak = columns(run([unit(state="L")], **late), "diseaseDuration", "outbreakDuration")
    assert (disease, outbreak) == ([None] * 5 + [5] * 6, [None] * 10 + [10])

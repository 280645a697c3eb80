"""Each layout, distribution, chart and general setting becomes the native value that means the same."""

import pytest

import naadsm_dist as nd
from naadsm_dist.results.population import population_hashes

from support.adsm_builders import LAYOUTS, AdsmScenario, busy_scenario, plain_scenario


@pytest.mark.parametrize("layout", LAYOUTS[1:])
def test_every_layout_gives_the_same_study(layout, read, notes):
    newest, units = read(busy_scenario()), read(busy_scenario(), load=nd.load_population)
    assert read(busy_scenario(), layout) == newest
    assert len(notes) == (layout == "3.3") and all("is from ADSM 3.3" in note for note in notes)
    assert population_hashes(read(busy_scenario(), layout, nd.load_population)) == population_hashes(units)


def test_a_whole_scenario_is_read_value_by_value(read, notes):
    scenario = read(busy_scenario())
    assert (scenario.rules, scenario.iterations, scenario.max_days, notes) == ("adsm-3.5", 7, 80, [])
    assert scenario.production_types == ("Goats", "Pigs", "Água Búfalo")
    pigs = scenario.disease.of("pigs")
    days = pigs.latent_days, pigs.subclinical_days, pigs.clinical_days, pigs.immune_days
    assert [each.value for each in days] == [1, 2, 6, 200] and scenario.disease.of("goats").prevalence is None
    direct, indirect = scenario.direct_contact.of("pigs", "pigs"), scenario.indirect_contact.of("pigs", "agua_bufalo")
    assert (direct.rate_per_day, direct.infection_probability, direct.latent_can_infect) == (0.4, 0.7, True)
    assert (indirect.rate_per_day, indirect.movement_multiplier.scaled) == (0.3, [(0, 1), (6, 0.4)])
    wind = scenario.airborne_linear.of("pigs", "goats")
    assert (wind.probability_at_1km, wind.max_distance_km, wind.wind_start_deg, wind.wind_end_deg) == (0.1, 4, 20, 200)
    assert scenario.airborne_linear.of("goats", "pigs").probability_at_1km is None
    traces = scenario.tracing.by_route(("goats", "agua_bufalo"))
    assert {place: rule.success_probability for place, rule in traces.items() if rule.trace} == {
        ("goats", "direct_out"): 0.8,
        ("goats", "indirect_in"): 0.5,
    }
    test = scenario.testing[0].of("pigs")
    assert (test.sensitivity, test.specificity) == (0.9, 0.97)
    assert scenario.zone_labels() == ["Inner", "Outer", "Background"]
    assert [scenario.zones["outer"].of(kind).detection_multiplier for kind in ("goats", "pigs")] == [1, 1.2]
    assert scenario.zones["inner"].of("goats").direct_movement_multiplier.highest == 0.1
    assert scenario.zones["inner"].of("goats").indirect_movement_multiplier is None
    costs = scenario.costs.of("pigs").model_dump(exclude={"for_"}, exclude_defaults=True)
    assert list(costs.values()) == [1, 2, 3, 4, 5, 6, 7, 500, 8]
    assert not scenario.costs.of("agua_bufalo").cleaning_per_unit


def test_an_override_reaches_what_is_in_use_and_turns_nothing_on(read):
    changes = {"vaccination.ring.radius_km": 9, "direct_contact.rate_per_day": 2, "destruction.ring.radius_km": 5}
    scenario = read(busy_scenario(), overrides=changes | {"destruction.detected.destroy": False})
    pairs = [("goats", "goats"), ("pigs", "pigs"), ("pigs", "agua_bufalo")]
    assert [scenario.vaccination.ring.of(*pair).radius_km for pair in pairs] == [9, 9, None]
    assert [scenario.direct_contact.of(*pair).rate_per_day for pair in pairs] == [2, 2, 0]
    assert [scenario.destruction.ring[0].of(*pair).radius_km for pair in pairs] == [None, 5, None]
    assert not scenario.destruction.detected.of("pigs").destroy


def latent(built, equation_type, **values):
    return built.set("diseaseprogression", disease_latent_period_id=built.distribution(equation_type, **values))


# Every column holds something, as stale values do, and each a different number.
STALE = {"mean": 3, "std_dev": 0.7, "min": 1.5, "mode": 2, "max": 9.5, "alpha": 2.5, "alpha2": 4, "beta": 1.1}
STALE |= {
    "location": 0.5,
    "scale": 1.3,
    "shape": 5,
    "n": 6,
    "p": 0.25,
    "m": 20,
    "d": 8,
    "theta": 3.5,
    "a": 1.75,
    "s": 12,
}


@pytest.mark.parametrize(
    ("equation_type", "family", "parameters"),
    [
        ("Fixed Value", "point", (2,)),
        ("Uniform", "uniform", (1.5, 9.5)),
        ("Triangular", "triangular", (1.5, 2, 9.5)),
        ("BetaPERT", "pert", (1.5, 2, 9.5)),
        ("Beta", "beta", (2.5, 4, 1.5, 9.5)),
        ("Gaussian", "normal", (3, 0.7)),
        ("Inverse Gaussian", "inverse_gaussian", (3, 5)),
        ("Gamma", "gamma", (2.5, 1.1)),
        ("Weibull", "weibull", (2.5, 1.1)),
        ("Pearson 5", "pearson5", (2.5, 1.1)),
        ("Exponential", "exponential", (3,)),
        ("Poisson", "poisson", (3,)),
        ("Logistic", "logistic", (0.5, 1.3)),
        ("LogLogistic", "loglogistic", (0.5, 1.3, 5)),
        ("Pareto", "pareto", (3.5, 1.75)),
        ("Bernoulli", "bernoulli", (0.25,)),
        ("Binomial", "binomial", (12, 0.25)),
        ("Negative Binomial", "negative_binomial", (12, 0.25)),
        ("Discrete Uniform", "discrete_uniform", (1, 9)),
        ("Hypergeometric", "hypergeometric", (6, 8, 20)),
    ],
)
def test_a_distribution_takes_its_own_columns(equation_type, family, parameters, read):
    found = read(latent(plain_scenario(), equation_type, **STALE)).disease.latent_days
    assert (found.dist, found.parameters) == (family, parameters)


def test_a_lognormal_is_given_by_the_mean_and_deviation_of_the_variable(read):
    found = read(latent(plain_scenario(), "Lognormal", **STALE)).disease.latent_days.scipy()
    assert (found.mean(), found.std()) == pytest.approx((3, 0.7))


def test_a_triangle_is_sorted(read, notes):
    assert read(latent(plain_scenario(), "Triangular", min=5, mode=1, max=3)).disease.latent_days.parameters == (
        1,
        3,
        5,
    )
    assert len(notes) == 1 and "row 5, column mode: as in ADSM, min, mode and max are sorted" in notes[0]


def test_points_are_sorted_and_duplicates_count_once(read):
    built = plain_scenario()
    graph = built.chart((4, 0), (1, 0), (2, 3), (2, 3), (3, 1))
    assert read(latent(built, "Piecewise", graph_id=graph)).disease.latent_days.points == (
        (1, 0),
        (2, 3),
        (3, 1),
        (4, 0),
    )
    histogram = read(latent(built, "Histogram", graph_id=built.chart((5, 99), (0, 2), (1, 6)))).disease.latent_days
    assert (histogram.edges, histogram.weights) == ((0, 1, 5), (2, 6))


@pytest.mark.parametrize(
    ("criterion", "stops"),
    [
        ("Disease-End", (True, False)),
        ("first-detection", (False, True)),
        *((other, (False, False)) for other in ("outbreak-end", "stop-days", "", None, "whenever")),
    ],
)
def test_the_exit_condition(criterion, stops, read, notes):
    scenario = read(plain_scenario().set("outputsettings", stop_criteria=criterion, days=33))
    assert (scenario.stop_at_disease_end, scenario.stop_at_first_detection) == stops and scenario.max_days == 33
    assert len(notes) == (criterion == "whenever")


def test_a_table_of_one_row_that_has_none_takes_adsms_defaults(read):
    built = plain_scenario()
    built.contact("indirect", ("Goats", "Pigs"))
    built.protocol("Goats", use_destruction=1, vaccine_immune_period_id=built.fixed(9), days_to_immunity=1)
    for table in ("scenario", "outputsettings", "disease", "destructionglobal", "vaccinationglobal"):
        built.rows[table].clear()
    scenario = read(built)
    assert (scenario.iterations, scenario.max_days, scenario.stop_at_disease_end) == (1, 1825, True)
    assert scenario.indirect_contact.of("goats", "pigs").rate_per_day == 1
    assert scenario.destruction.priority_order == ("reason", "time_waiting", "production_type")
    assert scenario.destruction.capacity_per_day.highest == scenario.vaccination.capacity_per_day.highest == 0


def test_a_type_with_no_units_is_left_out_with_all_that_names_it(read, notes):
    built = busy_scenario()
    before = read(built)
    built.types["Emus"] = built.add("productiontype", name="Emus")
    built.protocol("Emus", use_tracing=1, test_sensitivity="unknown")
    built.contact("direct", ("Emus", "Pigs"), ("Pigs", "Emus"), contact_rate=None)
    built.ring(50, triggers=["Emus"])
    built.add("diseasedetection_trigger_group", diseasedetection_id=1, productiontype_id=4)
    assert read(built) == before
    assert notes == [
        "productiontype, row 4, column name: 'Emus' has no units, so it is left out, with all that is assigned to it"
    ]


def test_names_that_would_share_a_key_are_kept_apart(read, notes):
    built = AdsmScenario("Beef cattle", "Beef-Cattle")
    for days, kind in enumerate(built.types, 1):
        built.unit(kind, days)
        built.progression(kind, days=(days, 1, 1, 1))
    built.zone("background", 2)
    scenario = read(built)
    assert [scenario.disease.of(key).latent_days.value for key in ("beef_cattle", "beef_cattle_2")] == [1, 2]
    assert scenario.zone_labels() == ["background (1)", "Background"] and len(notes) == 1
    assert read(built, load=nd.load_population).production_types == ("Beef cattle", "Beef-Cattle (2)")
    assert len(notes) == 1 and "so it is called 'Beef-Cattle (2)'" in notes[0]


def test_a_scenario_with_no_units_can_run_on_others(read, refusal):
    built = plain_scenario()
    built.rows["unit"].clear()
    assert read(built).production_types == ("Goats", "Pigs")
    assert refusal(built, load=nd.load_population) == ["unit: holds no units; expected at least one"]

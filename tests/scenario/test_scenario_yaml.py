"""The native scenario file, its checks, and overrides."""

import contextlib
import pickle
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

import naadsm_dist as nd
from naadsm_dist.formats.scenario_yaml import write_scenario_yaml
from naadsm_dist.names import key_of

from support.builders import EXAMPLE, population, run, unit

DISEASE = "disease: {latent_days: 1, subclinical_days: 1, clinical_days: 3, immune_days: 9}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, overrides=None):
        (tmp_path / "s.yaml").write_text(text, "utf-8")
        return nd.load_scenario(tmp_path / "s.yaml", overrides)

    return load


def test_the_example_survives_writing_and_pickling(load):
    example = nd.load_scenario(EXAMPLE)
    assert load(write_scenario_yaml(example)) == example == pickle.loads(pickle.dumps(example))


def test_a_scenario_is_frozen():
    example = nd.load_scenario(EXAMPLE)
    with pytest.raises(ValidationError):
        example.destruction.delay_days = 1
    with pytest.raises(TypeError):
        example.disease.for_["beef"] = example.disease


def test_the_most_specific_exception_wins_key_by_key(load):
    found = load(
        DISEASE
        + """
direct_contact:
  rate_per_day: 1
  distance_km: 5
  infection_probability: 0.5
  to: {b: {rate_per_day: 2, distance_km: 6}}
  from:
    Beef Cattle: {rate_per_day: 3, to: {c: {rate_per_day: 4}}}
tracing:
  window_days: 1
  direct_in: {window_days: 2, for: {b: {window_days: 4}}}
  for: {b: {window_days: 3}, c: {window_days: 3}}
"""
    )
    pairs = [("c", "c"), ("c", "b"), ("beef_cattle", "b"), ("beef_cattle", "c")]
    cells = [found.direct_contact.of(*pair) for pair in pairs]
    assert [(cell.rate_per_day, cell.distance_km.value) for cell in cells] == [(1, 5), (2, 6), (3, 6), (4, 5)]
    routes = [("a", "direct_out"), ("a", "direct_in"), ("c", "direct_in"), ("b", "direct_in")]
    assert [found.tracing.of(*place).window_days for place in routes] == [1, 2, 3, 4]


def test_values_mean_what_they_look_like(load):
    found = load(
        DISEASE + "max_days: 010\nratio_period_days: 1e1\ndescription: ${oc.env:HOME}\nproduction_types: [no, 12]"
    )
    assert (found.max_days, found.ratio_period_days) == (10, 10)
    assert (found.description, found.production_types) == ("${oc.env:HOME}", ("no", "12"))


def test_labels_become_ascii_keys():
    labels = ["Beef Cattle", "Vaches laitières", "Swine <50 kg", "Swine >50 kg", "Овцы"]
    assert list(map(key_of, labels)) == [
        "beef_cattle",
        "vaches_laitieres",
        "swine_lt_50_kg",
        "swine_gt_50_kg",
        "u43eu432u446u44b",
    ]


def test_every_problem_is_reported_with_its_line(load):
    with pytest.raises(nd.InputError) as caught:
        load("""max_day: 5
disease:
  latent_days: {dist: gama, shape: 1, scale: 1}
  subclinical_days: {dist: triangular, min: 3, mode: 2, max: 5}
  clinical_days: {dist: gamma, shape: 1}
  for: {swine: {immune_days: .nan}}
detection: {signs_probability: [[0, 0.5], [9, 1.5]]}
testing: {sensitivity: 1.2, specificity: true}
direct_contact: {rate_per_day: 1, infection_probability: 1}
destruction: {detected: {destroy: true}}
zones: {outer: {radius_km: 9}, inner: {radius_km: 1}}
""")
    for line, words in [
        (1, "did you mean 'max_days'"),
        (3, "did you mean 'gamma'"),
        (4, "expected min <= mode <= max"),
        (5, "clinical_days.scale: missing"),
        (6, "expected a finite number"),
        (7, "the chart reaches 1.5"),
        (8, "testing.sensitivity: found 1.2; expected a probability"),
        (8, "expected a number"),
        (9, "direct_contact.distance_km: missing"),
        (10, "destruction.capacity_per_day: missing"),
        (11, "innermost zone first"),
    ]:
        assert sum(f"s.yaml, line {line}:" in problem and words in problem for problem in caught.value.problems) == 1
    assert len(caught.value.problems) == 11


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: [1", "expected valid YAML"),
        ("- 1", "expected a scenario"),
        (DISEASE + "max_days: 1\nmax_days: 2", "line 3: max_days is repeated"),
        ("disease: {for: {Pigs: {}, pigs: {}}}", "name the same thing"),
        ("description: !!python/name:os.getcwd", "expected plain values"),
        ("a: &a [*a]", "nested at most"),
        ("format: 2\n" + DISEASE, "format: found 2"),
        (DISEASE + "exams: {examine: true, test: true}", "testing: missing"),
        (DISEASE + "tracing: {trace: true, window_days: 3}", "success_probability: missing"),
        (DISEASE + "airborne_linear: {probability_at_1km: 0.1, max_distance_km: 1}", "above 1 km"),
        (DISEASE + "vaccination: {capacity_per_day: 1, ring: {radius_km: 1}}", "vaccine.immune_days: missing"),
        (
            DISEASE
            + "destruction: {capacity_per_day: 1, detected: {destroy: true, priority: 1}, ring: {radius_km: 1}}",
            "ring.priority",
        ),
        (DISEASE + "production_types: [Pigs]\ncosts: {for: {pig: {}}}", "did you mean 'Pigs'"),
    ],
)
def test_bad_files_are_refused(load, text, words):
    with pytest.raises(nd.InputError, match=words):
        load(text)


def test_a_type_that_the_population_lacks_is_refused(load):
    with pytest.raises(nd.InputError, match=r"line 2.*no production type 'catle'; did you mean 'Cattle'"):
        nd.simulate(load(DISEASE + "costs: {for: {catle: {}}}"), population(unit("Cattle", state="C")))


def test_a_type_that_the_scenario_leaves_incomplete_is_refused():
    only_pigs = {"for": {"pigs": dict.fromkeys(["latent_days", "subclinical_days", "clinical_days", "immune_days"], 1)}}
    with pytest.raises(nd.InputError, match=r"latent_days: missing.*for cattle"):
        run([unit("pigs", state="C"), unit("cattle")], disease=only_pigs)


def test_overrides_reach_values_parts_of_distributions_and_chart_scales():
    found = nd.load_scenario(
        EXAMPLE,
        {
            "destruction.delay_days": 9,
            "disease.clinical_days.min": 20,  # above the mode, until the next line
            "disease.clinical_days.mode": 25,
            "disease.for.dairy.clinical_days.max": 99,  # inherited
            "destruction.capacity_per_day.scale": 0.5,
            "zones.protection.for.swine.indirect_movement_multiplier.scale": 2,
            "testing.sensitivity": 0.5,
        },
    )
    assert (found.destruction.delay_days, found.testing[0].sensitivity) == (9, 0.5)
    assert [found.disease.of(kind).clinical_days.parameters for kind in ("beef", "dairy")] == [
        (20, 25, 30),
        (20, 25, 99),
    ]
    assert found.destruction.capacity_per_day.scaled == [(0, 1), (14, 6)]
    assert [found.zones["protection"].of(kind).indirect_movement_multiplier.scaled for kind in ("beef", "swine")] == [
        [(0, 0.4)],
        [(0, 0.8)],
    ]


def test_an_override_of_a_default_names_the_exceptions_it_does_not_reach():
    with pytest.warns(nd.InputWarning, match=r"does not reach.*from\.dairy\.to\.dairy"):
        nd.load_scenario(EXAMPLE, {"indirect_contact.rate_per_day": 0.1})


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("destruction.delay", 1, "did you mean 'delay_days'"),
        ("destruction.delay_days", -1, "at least 0"),
        ("disease.latent_days.mean", 1, "Expected one of|expected one of"),
        ("max_days.more", 1, "has no such part"),
        ("disease.for.pigs.immune_days", 1, "no production type 'pigs'"),
        ("detection.reporting_probability.scale", 2, "reaches 1.8"),
    ],
)
def test_bad_overrides_are_refused(key, value, words):
    with pytest.raises(nd.InputError, match=f"override scenario.*({words})"):
        nd.load_scenario(EXAMPLE, {key: value})


@given(st.data())
def test_a_damaged_file_gives_a_scenario_or_our_own_error(tmp_path_factory, data):
    lines = EXAMPLE.read_text().splitlines()
    junk = st.sampled_from(
        ["", " null", " []", " {}", " -1", " 1e99", " x", " [[1]]", " {dist: 3}", " {for: 1}", " *a", " {1: 2}"]
    )
    for position in data.draw(st.lists(st.integers(0, len(lines) - 1), min_size=1, max_size=3)):
        lines[position] = lines[position].partition(":")[0] + ":" + data.draw(junk)
    (path := tmp_path_factory.mktemp("yaml") / "s.yaml").write_text("\n".join(lines))
    with contextlib.suppress(nd.InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", nd.InputWarning)
        assert nd.load_scenario(path, {"max_days": 5}).max_days == 5

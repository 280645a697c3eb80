"""One key follows another by interpolation, and takes at each point that point's value."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from omegaconf import OmegaConf

import naadsm_dist as nd
from naadsm_dist.experiment.config.completing import complete
from naadsm_dist.experiment.config.defaults import settings_with
from naadsm_dist.experiment.config.references import absolute, escaped
from naadsm_dist.experiment.study.outline import Outline, Several, Source
from naadsm_dist.experiment.study.study import load_study
from naadsm_dist.formats.load import read_scenario

from support.builders import EXAMPLE
from support.studies import scenarios_of, study_of, write

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
DELAY = "${scenario.destruction.delay_days}"
DRAFT = read_scenario(EXAMPLE)


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def without_hydra(changes):
    """Load the study of these changes to the example, as a call from Python does."""
    axes = {f"scenario.{key}": value.values for key, value in changes.items() if isinstance(value, Several)}
    settings = settings_with({"population.units": 30, "seed": 7})
    return load_study(complete(Outline(settings, [Source(lambda: DRAFT, [])], axes, list(changes.items()))))


GAMMA = {"dist": "gamma", "shape": 3, "scale": 1.3}


@pytest.mark.parametrize(
    ("swept", "values", "follower", "text", "expected"),
    [
        ("destruction.delay_days", [1, 5], "vaccine.delay_days", DELAY, [1, 5]),
        ("destruction.delay_days", [1, 5], "vaccine.delay_days", "${..destruction.delay_days}", [1, 5]),
        ("destruction", [{"delay_days": 4}, {"enabled": True}], "vaccine.delay_days", DELAY, [4, 2]),
        ("destruction", [None, {"enabled": True}], "vaccine.delay_days", DELAY, [0, 2]),
        (
            "destruction.delay_days",
            [1, 5],
            "description",
            f"{DELAY} days, seed ${{seed}} \\${{x}}",
            ["1 days, seed 7 ${x}", "5 days, seed 7 ${x}"],
        ),
        ("destruction.delay_days", [1, 5], "max_days", f"${{oc.decode:'{DELAY}0'}}", [10, 50]),
        (
            "destruction.delay_days",
            [1, 5],
            "vaccination.capacity_per_day",
            [[0, 0], [DELAY, 9]],
            [[[0, 0], [1, 9]], [[0, 0], [5, 9]]],
        ),
        (
            "max_days",
            [20, 30],
            "vaccine.immune_days",
            {"dist": "uniform", "min": "${scenario.max_days}", "max": "${.min}"},
            [{"dist": "uniform", "min": days, "max": days} for days in (20, 30)],
        ),
        # A value that is inherited, part of a whole, the whole of a part, or a default:
        (
            "disease.clinical_days.mode",
            [6, 9],
            "vaccine.delay_days",
            "${scenario.disease.for.beef.clinical_days.mode}",
            [6, 9],
        ),
        (
            "disease.latent_days.scale",
            [1, 2],
            "exams.detection_multiplier",
            "${scenario.disease.for.swine.latent_days.scale}",
            [0.9, 0.9],
        ),
        (
            "disease.latent_days",
            [GAMMA, GAMMA | {"shape": 5}],
            "max_days",
            "${scenario.disease.latent_days.shape}",
            [3, 5],
        ),
        (
            "disease.latent_days.shape",
            [3, 5],
            "disease.for.swine.latent_days",
            "${scenario.disease.latent_days}",
            [GAMMA, GAMMA | {"shape": 5}],
        ),
        ("destruction.delay_days", [1, 5], "max_days", "${scenario.destruction.capacity_per_day.scale}", [1, 1]),
        ("max_days", [20, 30], "vaccine.delay_days", "${scenario.direct_contact.delay_days}", [0, 0]),
        ("destruction.delay_days", [1, 5], "max_days", "${scenario.destruction.capacity_per_day[1][0]}", [14, 14]),
        (
            "destruction.ring.radius_km",
            [1, 2],
            "vaccination.ring.radius_km",
            "${scenario.destruction.ring.0.radius_km}",
            [1, 2],
        ),
        ("max_days", [20, 30], "vaccine.delay_days", "${oc.select:scenario.no.such,${scenario.max_days}}", [20, 30]),
    ],
)
def test_a_follower_has_each_points_own_value(swept, values, follower, text, expected):
    study = without_hydra({follower: text, swept: Several(values)})
    alone = [
        nd.load_scenario(EXAMPLE, {follower: own, swept: value}) for value, own in zip(values, expected, strict=True)
    ]
    assert [each.model_dump() for each in scenarios_of(study)] == [each.model_dump() for each in alone]
    assert "${scenario" not in "".join(study.points)


def test_a_chain_follows_a_policy_a_table_and_a_design():
    write("c/policy/slow.yaml", "destruction: {delay_days: 9}\nvaccine: {delay_days: '${..destruction.delay_days}'}")
    write("c/policy/tied.yaml", f"vaccine: {{delay_days: '{DELAY}'}}")
    write("p.csv", "destruction.delay_days\n3\n4\n")
    chain = "scenario.tracing.window_days=${scenario.vaccine.delay_days}"

    def windows(*arguments):
        return [each.tracing.window_days for each in scenarios_of(study_of(chain, *arguments, folder=Path("c")))]

    assert windows("policy=baseline,slow,tied") == [6, 9, 2]
    assert windows("policy=slow", "design=table", "design.file=p.csv") == [3, 4]
    sampled = "design=lhs", "design.samples=3", "scenario.destruction.delay_days=int(interval(11,13))"
    assert sorted(windows("policy=tied", *sampled)) == [11, 12, 13]


def test_a_scenario_config_is_resolved_after_the_overrides():
    own = f"vaccine: {{delay_days: '{DELAY}'}}\ndisease: {{clinical_days: {{mode: '${{.min}}'}}}}\ntracing: null"
    write("c/scenario/own.yaml", f"defaults: [fmd, _self_]\n{own}")
    arguments = "scenario=own", "scenario.destruction.delay_days=1,8", "scenario.disease.clinical_days.min=7"
    found = scenarios_of(study_of(*arguments, folder=Path("c")))
    assert [(each.vaccine.delay_days, each.disease.clinical_days.mode) for each in found] == [(1, 7), (8, 7)]
    assert not found[0].tracing.trace
    [stated] = scenarios_of(study_of("scenario=own", "scenario.vaccine.delay_days=30", folder=Path("c")))
    assert (stated.vaccine.delay_days, stated.disease.clinical_days.mode) == (30, 5)


def test_a_setting_may_refer_to_a_value_that_does_not_vary():
    path = "output.path=out_${scenario.max_days}_${scenario.vaccine.delay_days}.zarr"
    assert study_of(path, "scenario.max_days=40", "policy=baseline,ring_cull").settings.output.path == "out_40_6.zarr"
    write("p.csv", "max_days\n30\n40\n")
    for varied in (["scenario.max_days=30,40"], ["design=table", "design.file=p.csv"]):
        with pytest.raises(nd.InputError, match=r"output.path: refers to scenario.max_days, which differs"):
            study_of(path, *varied)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"max_days": "${scenario.max_days}"}, "in a circle: max_days -> max_days"),
        (
            {"vaccine.delay_days": DELAY, "destruction.delay_days": Several([1, "${..vaccine.delay_days}"])},
            "in a circle",
        ),
        ({"max_days": "${scenario.destruction.delay}"}, "did you mean 'destruction.delay_days'"),
        ({"max_days": "${scenario.disease.for.swnie.immune_days.mean}"}, "did you mean 'swine'"),
        ({"max_days": "${scenario.disease.latent_days.mode}"}, "its distribution is gamma"),
        ({"max_days": "${sed}"}, "'sed' not found"),
    ],
)
def test_a_circle_or_an_unknown_key_is_refused(changes, words):
    with pytest.raises(nd.InputError, match=words):
        without_hydra(changes)


@given(st.text("\\${}a.", max_size=9))
def test_escaped_text_resolves_to_itself(text):
    assert OmegaConf.create({"key": escaped(text)}).key == text


@given(st.integers(1, 3))
def test_a_relative_reference_means_what_it_does_to_omegaconf(dots):
    text = f"${{{'.' * dots}x}}"
    scenario = {"x": 3, "a": {"x": 2, "b": {"x": 1, "one": text, "two": absolute(text, ("a", "b", "two"))}}}
    found = OmegaConf.create({"scenario": scenario}).scenario.a.b
    assert found.one == found.two == dots

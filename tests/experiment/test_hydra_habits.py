"""``--cfg``, ``--config-name``, ``~key`` and ``section=null`` work as a Hydra user expects."""

from pathlib import Path

import pytest
import yaml

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.config.defaults import settings_with
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.formats.null_sections import switched_off
from naadsm_dist.scenario.origin import Origin
from naadsm_dist.scenario.overrides import with_overrides
from naadsm_dist.scenario.validation import Draft, validate

from support.builders import EXAMPLE
from support.studies import scenarios_of, study_of, write

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
FOLLOWER = "scenario.vaccine.delay_days=${scenario.destruction.delay_days}"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(capsys, *arguments):
    assert main(["run", "--cfg", "job", *arguments]) == 0
    return capsys.readouterr().out


def test_the_config_is_printed_with_its_overrides_and_nothing_is_written(capsys):
    arguments = (
        "policy=ring_cull",
        "scenario.destruction.delay_days=4",
        FOLLOWER,
        "seed=3",
        "output.path=o_${seed}.zarr",
    )
    plain, resolved = (yaml.safe_load(printed(capsys, *arguments, *flag)) for flag in ([], ["--resolve"]))
    assert plain["scenario"]["destruction"]["ring"]["radius_km"] == 2 and plain["scenario"]["max_days"] == 730
    assert (plain["scenario"]["vaccine"]["delay_days"], plain["output"]["path"]) == (FOLLOWER[28:], "o_${seed}.zarr")
    assert (resolved["scenario"]["vaccine"]["delay_days"], resolved["output"]["path"]) == (4, "o_3.zarr")
    assert printed(capsys, "-p", "population") == "# @package population\nunits: 5000\nseed: 1\n"
    assert main(["run", "-c", "job", "scenario.max_dys=3"]) == 2 and not [*Path().iterdir()]


def test_the_config_that_is_kept_has_no_secret(monkeypatch):
    monkeypatch.setenv("TOKEN", "hunter2")
    request = read_request(["cluster=slurm", "cluster.setup=login ${oc.env:TOKEN} ${SLURM_JOB_ID}"])
    assert request.settings.cluster.setup == ("login hunter2 ${SLURM_JOB_ID}",)
    assert "hunter2" not in request.config and "${oc.env:TOKEN}" in request.config


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "scenario=mhaspread scenario.vaccination=null scenario.index_case.animals=3,4 cluster=slurm",
        f"policy=baseline,ring_cull scenario.destruction.ring.radius_km=3 {FOLLOWER}"
        " scenario.destruction.delay_days=1,2 ~scenario.zones.protection scenario.description=1e3",
        "experiment=sensitivity design.samples=2 scenario.max_days=int(interval(50,60))",
        "scenario.max_days=50,60 scenario=fmd,prevalence scenario.detection=null scenario.destruction.delay_days=3",
    ],
)
def test_what_is_printed_can_be_run_by_its_name(arguments, capsys):
    write("again.yaml", printed(capsys, "-m", *arguments.split()))
    first, again = study_of(*arguments.split()), study_of(name="again", multirun=False)
    assert [each.model_dump() for each in scenarios_of(again)] == [each.model_dump() for each in scenarios_of(first)]
    assert again.settings == first.settings and list(again.varied) == list(first.varied)


@pytest.mark.slow
@pytest.mark.parametrize(
    "defaults",
    [
        "policy: ring_cull",
        "defaults: [config, {override policy: ring_cull}, _self_]",
        "defaults: [{override /policy: ring_cull}]",
        "defaults: [{scenario: fmd}, {policy: ring_cull}, {cluster: local}, _self_]",
    ],
)
def test_a_primary_config_needs_only_what_it_changes(defaults):
    write("c/own.yaml", f"{defaults}\niterations: 7\nscenario: {{max_days: 50}}\ncluster: {{workers: 3}}")
    study = study_of("seed=2", folder=Path("c"), name="own.yaml")
    assert study.settings == settings_with({"iterations": 7, "seed": 2, "cluster.workers": 3, "population.units": 30})
    changes = {"max_days": 50, "destruction.ring.radius_km": 2, "destruction.ring.from": {}}
    assert study.scenario(0).to_data() == nd.load_scenario(EXAMPLE, changes).to_data()


def test_a_whole_scenario_in_a_primary_config_takes_nothing_from_the_example(capsys):
    disease = {"latent_days": 1, "subclinical_days": 2, "clinical_days": 3, "immune_days": 4}
    write("c/config.yaml", yaml.safe_dump({"scenario": {"disease": disease}, "cluster": {"kind": "local"}}))
    found = yaml.safe_load(printed(capsys, "-cp", "c", "cluster=slurm"))
    assert found["scenario"] == {"format": 1, "disease": disease} and found["cluster"]["kind"] == "slurm"
    assert main(["validate", "-cd", "c", "-cn", "confg"]) == 2 and "did you mean 'config'" in capsys.readouterr().err


def test_what_is_removed_is_inherited_or_takes_its_default():
    keys = (
        "disease.for.swine.latent_days",
        "destruction.delay_days=2",
        "zones.protection",
        "vaccination",
        "destruction.ring.radius_km",
    )
    settings = (
        "experiment=sensitivity",
        "design=null",
        "policy=ring_cull",
        "~iterations=20",
        "~output.daily",
        "seed=1",
        "~seed",
    )
    study = study_of(*settings, *(f"~scenario.{key}" for key in keys), "++scenario.max_days=9", "+chunk_size=4")
    [found] = scenarios_of(study)
    assert found.disease.of("swine").latent_days == found.disease.latent_days and found.destruction.delay_days == 0
    assert list(found.zones) == ["surveillance"] and found.vaccination == type(found.vaccination)()
    assert found.destruction.ring[0].radius_km is None and found.max_days == 9
    assert study.settings == settings_with({"population.units": 30, "chunk_size": 4})
    assert len(study_of("experiment=policies", "~policy").points) == 1


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("~scenario.destruction.delay_days=3", "its value is 2"),
        ("~scenario.destruction.delay", "did you mean 'destruction.delay_days'"),
        ("~scenario.local_area", "does not state it"),
        ("~output.daly", "did you mean 'daily'"),
        ("~scenario", "no scenario is left"),
    ],
)
def test_a_removal_that_does_not_fit_is_refused(argument, words, capsys):
    assert main(["validate", argument]) == 2 and words in capsys.readouterr().err


def without(section, draft):
    return validate(with_overrides(draft, switched_off(draft, {section: None})))


def test_null_turns_off_the_sections_that_are_on_by_default():
    farms = Draft({"model": "mhaspread"}, Origin())
    for section in ("detection", "standstill", "depopulation", "vaccination"):
        assert not getattr(without(section, farms), section).enabled
    assert without("kernel", farms).kernel.probability == without("tracing", farms).tracing.steps == 0
    assert without("zones", farms).zones.surveillance_km == 0
    herds = Draft(nd.load_scenario(EXAMPLE).to_data(), Origin())
    assert not without("quarantine", herds).quarantine.enabled and not without("vaccine", herds).vaccine.effective
    assert [(exam.examine, exam.test) for exam in without("testing", herds).exams] == [(True, False)]


def test_null_turns_a_section_off_at_its_own_points_only():
    found = scenarios_of(study_of("scenario=mhaspread", "scenario.vaccination=null,{delay_days:3}"))
    assert [each.vaccination.enabled for each in found] == [False, True]
    found = scenarios_of(study_of("scenario.testing=null,{sensitivity:0.5}"))
    assert [each.exams[0].test for each in found] == [False, True]

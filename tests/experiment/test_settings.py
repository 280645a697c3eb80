"""Nothing that a user types is dropped, taken literally or overridden in silence."""

import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.config.arguments import read_value
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.experiment.study.study import load_study

from support.builders import EXAMPLE, contact, population, scenario, unit

SMALL = "population.units=50", "iterations=6", "seed=1", "output.daily=false"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def points(*arguments):
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        study = load_study(read_request(["population.units=50", *arguments], multirun=True))
    return [study.scenario(number).to_data() for number in range(len(study.points))]


def loaded(changes):
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        return nd.load_scenario(EXAMPLE, changes).to_data()


def notes(capsys, *arguments):
    assert main(["validate", "-m", *arguments]) == 0
    return [line for line in capsys.readouterr().err.splitlines() if line.startswith("note: ")]


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.mark.parametrize(
    ("key", "text", "dotted"),
    [
        ("vaccination", "{start_after_detections:3}", {"vaccination.start_after_detections": 3}),
        ("zones", "{protection:{radius_km:2}}", {"zones.protection.radius_km": 2}),
        ("costs.for", "{Swine:{disposal_per_animal:1}}", {"costs.for.swine.disposal_per_animal": 1}),
        ("testing", "{sensitivity:0.5}", {"testing.sensitivity": 0.5}),
        ("destruction", "{capacity_per_day:{scale:2}}", {"destruction.capacity_per_day.scale": 2}),
        ("vaccine", "{immune_days:{dist:poisson,mean:9}}", {"vaccine.immune_days": {"dist": "poisson", "mean": 9}}),
        ("destruction", "{ring:{from:{}}}", {"destruction.ring.from": {}}),
    ],
)
def test_a_section_is_merged_wherever_it_is_given(key, text, dotted):
    expected, as_dict = loaded(dotted), read_value(key, text)
    assert expected != loaded({})
    assert points(f"scenario.{key}={text}") == [expected] == [loaded({key: as_dict})]
    assert points(f"scenario.{key}={text},{text}") == [expected] * 2


def test_sections_given_twice_or_beside_a_sweep_all_count():
    found = points(
        "scenario.destruction.delay_days=1,9",
        "scenario.destruction={capacity_per_day:4}",
        "scenario.destruction={quarantine_only:true}",
    )
    changes = {"destruction.capacity_per_day": 4, "destruction.quarantine_only": True}
    assert found == [loaded(changes | {"destruction.delay_days": days}) for days in (1, 9)]


def test_a_name_with_a_dot_stays_one_name():
    write("s.yaml", "disease: {susceptible: false}")
    found = nd.load_scenario("s.yaml", {"costs": {"for": {"Pigs 2.5 kg": {"cleaning_per_unit": 7}}}})
    assert found.costs.of("pigs_2_5_kg").cleaning_per_unit == 7


def test_null_removes_a_section_a_zone_or_an_exception():
    keys = ("vaccination", "zones.protection", "costs.for.swine", "destruction.ring")
    [found] = points(*(f"scenario.{key}=null" for key in keys))
    assert "vaccination" not in found and "ring" not in found["destruction"]
    assert (list(found["zones"]), list(found["costs"]["for"])) == (["surveillance"], ["sheep"])
    assert points("scenario.vaccination=null,{enabled:true}")[0].get("vaccination", {}) == {}
    with pytest.raises(nd.InputError, match="did you mean 'protection'"):
        loaded({"zones.protecton": None})


def test_one_way_of_choosing_index_cases_takes_the_place_of_the_scenarios():
    write("s.yaml", f"{EXAMPLE.read_text()}\nindex_case: {{count: 2, state: clinical}}\n")
    with pytest.warns(nd.InputWarning, match="takes the place of the scenario's own index_case.count"):
        rule = nd.load_scenario("s.yaml", {"index_case": {"units": [4]}}).index_case
    assert (rule.units, rule.drawn, rule.state) == (("4",), 0, "clinical")
    found = points("scenario_file=s.yaml", "scenario.index_case.units=4,5")
    assert [each["index_case"] for each in found] == [{"units": [name], "state": "clinical"} for name in "45"]


@given(st.integers(-30, 30), st.integers(-30, 30), st.integers(1, 7), st.booleans())
def test_a_sorted_range_has_the_ranges_own_values(start, stop, size, reverse):
    step = size if stop > start else -size
    if values := sorted(range(start, stop, step), reverse=reverse):
        assert read_value("key", f"sort(range({start},{stop},{step}),reverse={reverse})").values == values


def test_a_cast_changes_the_values_of_a_range_and_not_its_step():
    assert read_value("key", "int(range(1,7,1.5))").values == [1, 2, 4, 5]


def test_interpolations_are_resolved_as_in_a_config_file(monkeypatch):
    for name, value in {"PLACE": "/data/my runs", "DAYS": "40", "SEED": "7"}.items():
        monkeypatch.setenv(name, value)
    typed = [
        "output.path=${oc.env:PLACE}/${hydra:runtime.choices.scenario}_${seed}.zarr",
        "seed=${oc.env:SEED}",
        "scenario.max_days=${oc.env:DAYS}",
        r"scenario.description=seed ${seed}, \${kept}",
        "cluster=slurm",
        "cluster.setup=cd ${oc.env:PLACE}/${SLURM_JOB_ID:-0}",
    ]
    study = load_study(read_request([*typed, "population.units=50"]))
    assert study.settings.output.path == "/data/my runs/fmd_7.zarr" and study.settings.seed == 7
    assert (study.scenario(0).max_days, study.scenario(0).description) == (40, "seed 7, ${kept}")
    assert study.settings.cluster.setup == ("cd /data/my runs/${SLURM_JOB_ID:-0}",)


def test_a_config_sees_typed_values_and_one_moment_for_all_policies():
    write("s.yaml", EXAMPLE.read_text())
    write("c/experiment/e.yaml", "# @package _global_\noutput: {path: '${scenario_file}_${now:%f}'}\n")
    arguments = ["experiment=e", "scenario_file=s.yaml", "policy=baseline,ring_cull"]
    assert read_request(arguments, multirun=True, config_dir=Path("c")).settings.output.path.startswith("s.yaml_")


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("output.path=s3://bucket/o.zarr", "not an address"),
        ("output.path=simplecache::gs://bucket/o.zarr", "not an address"),
        ("output.path=me@cluster:runs/o.zarr", "not an address"),
        ("output.path=$WORK/o.zarr", "${oc.env:WORK}"),
        ("output.path=${WORK}/o.zarr", "${oc.env:NAME}"),
        ("population_file=${oc.env:NOT_SET_ANYWHERE}/h.csv", "NOT_SET_ANYWHERE' not found"),
        ("scenario.max_days=tag(log,range(1,9))", "a tag has no effect"),
    ],
)
def test_what_would_be_taken_literally_is_refused(argument, words, capsys):
    assert main(["run", "-m", argument]) == 2
    assert words in capsys.readouterr().err and not [*Path().iterdir()]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("seed=1 seed=2", "seed is given more than once"),
        ("scenario.vaccine.immune_days.max=300 scenario.vaccine.immune_days=90", "immune_days.max has no effect"),
        ("policy=baseline,ring_cull scenario.destruction.ring.radius_km=5", "replaces the value that a policy"),
        ("scenario.iterations=5 iterations=9", "scenario.iterations has no effect"),
        ("design=lhs design.samples=2 design.levels=6", "design.levels has no effect"),
        ("scenario.max_days=shuffle(5,6,7)", "shuffle has no effect"),
        ("scenario.destruction={}", "removes everything that the scenario states under destruction"),
        ("scenario.destruction={delay_days:1},{}", "removes everything"),
        ("scenario.index_case.count=1,2,3", "takes the place of the 2 infected units"),
        ("scenario.direct_contact.movement_multiplier=[[0,100],[9,40]],80", "is it in percent"),
        ("scenario.zones.protection.indirect_movement_multiplier=30,40", "is it in percent"),
        ("scenario.exams.detection_multiplier=120,150", "is it in percent"),
        ("scenario.indirect_contact.movement_multiplier=[[0,1],[1,0]],0.1", "loosens the restriction"),
        ("scenario=mhaspread scenario.max_days=50,60", None),
        ("policy=baseline,ring_cull,early_vaccination scenario.destruction={delay_days:2}", None),
        ("scenario.indirect_contact.movement_multiplier=[[0,1],[1,0.4]]", None),
    ],
)
def test_what_has_no_effect_or_an_unlikely_one_gets_one_note(arguments, words, capsys):
    found = notes(capsys, "population.units=50", *arguments.split())
    assert sum(words in line for line in found) == 1 if words else found == []


def test_a_zone_that_loosens_a_standstill_still_does_so():
    sections = {
        "indirect_contact": contact(0.5, 0, movement_multiplier=[[0, 1], [1, 0]]),
        "detection": {"signs_probability": 1},
        "zones": {"zone": {"radius_km": 3, "indirect_movement_multiplier": 1}},
    }
    with pytest.warns(nd.InputWarning, match="zones.zone.indirect_movement_multiplier loosens"):
        results = nd.simulate(scenario(**sections), population(unit(state="C"), unit(x=0.5)), seed=1)
    assert results.total_units_exposed.sum() == 3


@pytest.mark.parametrize("stated", ["run: {dir: x}", "sweep: {dir: x}", "job: {chdir: true}"])
def test_hydras_own_settings_in_a_config_get_a_note(stated, capsys):
    sweep = "sweeper: {params: {policy: 'baseline,ring_cull'}}"
    write("c/experiment/own.yaml", f"# @package _global_\nhydra: {{{stated}, {sweep}}}\n")
    write("c/experiment/plain.yaml", f"# @package _global_\nhydra: {{mode: MULTIRUN, {sweep}}}\n")
    [found] = notes(capsys, "-cd", "c", "experiment=own")
    assert f"hydra.{stated.partition(':')[0]}." in found and notes(capsys, "-cd", "c", "experiment=plain") == []


def test_a_chunk_size_is_honoured_or_gets_a_note(run, capsys):
    def said(*more):
        assert run(*SMALL, "output.path=out.zarr", *more) == 0
        return "has no effect" in capsys.readouterr().err, nd.open_results("out.zarr").sizes["iteration"]

    assert [said("chunk_size=3"), said("chunk_size=3"), said("chunk_size=2")] == [(False, 6), (False, 6), (True, 6)]
    assert said("chunk_size=2", "output.overwrite=true") == (False, 6)
    assert len(list(Path("out.zarr").glob("last_day/c.*"))) == 3
    assert said("chunk_size=5", "iterations=10", "output.overwrite=true") == (False, 10)
    assert len(list(Path("out.zarr").glob("last_day/c.*"))) == 2

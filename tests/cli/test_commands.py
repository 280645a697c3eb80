"""The command line without a cluster: help, validate, import, and bad input."""

import re
import shlex
import subprocess
import sys

import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import COMMANDS, _options, main

from support.xml_builders import contact, disease, herds_xml, scenario_xml, tag


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("naadsm_dist.experiment.run.driver.Workers", lambda *_: pytest.fail("workers were started"))
    (tmp_path / "good.xml").write_text(scenario_xml(disease(type="Cattle")))
    (tmp_path / "bad.xml").write_text(
        scenario_xml(disease(type="Catle"), contact(tag("prob-infect", 2), contact="direct"))
    )
    (tmp_path / "herds.xml").write_text(herds_xml([(1, "Cattle", 5, 1, 1, "L")]))
    (tmp_path / "bad.csv").write_text("type,size,lat,lon\nCattle,many,1,1\n")


def test_help_imports_nothing_heavy():
    script = "import sys; from naadsm_dist.cli.main import _parser; _parser().format_help(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "argparse" in loaded and not {"numpy", "pydantic", "hydra", "rich"} & set(loaded)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_has_an_example(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    examples = re.findall(rf"^  naadsm-dist ({name}\b.*)", capsys.readouterr().out, re.MULTILINE)
    assert {_options(shlex.split(example)).command for example in examples} == {name}


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "good.xml",
        "herds.xml",
        "herds.xml good.xml",
        "scenario_file=good.xml population_file=herds.xml scenario.max_days=9",
    ],
)
def test_validate_accepts_good_files(arguments, capsys):
    assert main(["validate", *arguments.split()]) == 0
    assert "valid" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["validate", "run"])
def test_the_problems_of_both_files_are_reported_together(name, capsys, tmp_path):
    assert main([name, "scenario_file=bad.xml", "population_file=bad.csv", "scenario.max_day=1"]) == 2
    starts = [
        "error: bad.xml, line 4: <prob-infect>: found 2; expected a probability",
        "error: override scenario.max_day: unknown key; did you mean 'max_days'",
        "error: bad.xml, line 3: the population has no production type 'Catle'; did you mean 'Cattle'",
        "error: bad.csv, line 2: size: found 'many'",
    ]
    assert all(line.startswith(start) for line, start in zip(capsys.readouterr().err.splitlines(), starts, strict=True))
    assert not (tmp_path / "outputs").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("rum", "did you mean 'run'"),
        ("run iteration=5", "did you mean 'iterations'"),
        ("run output.pth=x", "did you mean 'path'"),
        ("run hydra.run.dir=x", "have no effect"),
        ("run iterations=0", "at least 1"),
        ("run seed=-1", "at least 0"),
        ("run cluster.workers=many", "expected a whole number"),
        ("run cluster=cloud", "one of: existing, local, slurm"),
        ("run scenario=good.xml", "use scenario_file="),
        ("run good.xml", "expected key=value"),
        ("run scenario.max_days=1,2", "has several values"),
        ("run -m seed=1,2", "a store has one seed"),
        ("run -m population_file=a.csv,b.csv", "a store has one population_file"),
        ("run -m scenario.iterations=1,2", "a store has one"),
        ("run -m cluster=local,slurm", "expected only scenarios to vary"),
        ("run -m scenario.max_days=range(5,1)", "has 0 values"),
        ("run -m scenario.max_days=range(1,10000000000)", "expected from 1 to 1,000,000"),
        ("run -m scenario.max_days=range(1,2000) scenario.ratio_period_days=range(1,2000)", "at most 1,000,000"),
        ("run -m scenario.max_days=5,0,9", "at least 1 (in scenario 1: max_days=0)"),
        ("run -m scenario.max_days=range(0,-99,-1)", "after scenario 9 were not checked"),
        ("run -m scenario.destruction.delay_day=1,2", "did you mean 'delay_days'"),
        ("run -m scenario.detection.signs_probability.scale=1,2", "the chart reaches 1.6"),
        ("run -m scenario.destruction.delay_days=1,2 scenario.destruction={}", "would not vary"),
        ("run -m scenario.max_days=glob(*)", "not a config group"),
        ("run -m policy=baseline,ring_cul", "did you mean 'ring_cull'"),
        ("run -m policy=glob(x*)", "matches no config"),
        ("run -m scenario.index_case.units=1,nobody", "no unit with the id 'nobody'"),
        ("run scenario.index_case.count=9999", "expected at most the"),
        ("run scenario.max_days=interval(1,9)", "expected design="),
        ("run design=lhs scenario.max_days=interval(1,9)", "int(interval(1,7))"),
        ("run design=lhs scenario.max_days=int(interval(9,1))", "expected min below max"),
        ("run design=lhs design.ranges.max_days=5", "expected [min, max]"),
        ("run design=lhs design.ranges.max_days={min:0,max:9,scale:log}", "above 0 on a log scale"),
        ("run design=sobol design.samples=100", "a power of 2, such as 128"),
        ("run design=morris design.levels=3", "an even number"),
        ("run design.samples=8", "no design is chosen"),
        ("run cluster.partition=short", "unknown key"),
        ("run cluster=existing", "cluster.address"),
        ("run cluster=slurm cluster.walltime=1h", "such as 04:00:00"),
        ("run cluster=slurm cluster.memory=2000", "such as 2GB"),
        ("run cluster=slurm cluster.partition=a;b", "expected a name"),
        ("run cluster=slurm cluster.directives=qos=low", "an sbatch option"),
        ("run output.daily=false output.unit_states=true", "expected daily=true"),
        ("run --config-dir nowhere", "is not a folder"),
        ("status nothing.zarr", "does not exist"),
        ("run scenario.max_days=[", "cannot be read"),
        ("run seed=${nothing}", "nothing"),
        ("run scenario_file=god.xml", "did you mean 'good.xml'"),
        ("run scenario_file=good.xml", "no population_file was given"),
        ("run scenario_file=herds.xml", "expected a NAADSM scenario"),
        ("run population_file=.", "cannot be read"),
        ("run population_file=herds.xml population.units=50", "one or the other"),
        ("run output.path=good.xml/out.zarr", "output.path"),
        ("validate good.xml bad.xml", "expected one scenario and one population"),
        ("import bad.xml", "line 4"),
        ("import good.xml -o good.xml", "--overwrite"),
        ("import good.xml -o nowhere/s.yaml", "cannot be written"),
        ("export nothing.zarr", "does not exist"),
    ],
)
def test_bad_input_gets_a_message(arguments, words, capsys):
    assert main(arguments.split()) == 2
    assert words in capsys.readouterr().err


def test_import_writes_the_same_scenario(tmp_path, capsys):
    assert main(["import", "good.xml"]) == main(["import", "good.xml", "-o", "s.yaml"]) == 0
    assert capsys.readouterr().out == (tmp_path / "s.yaml").read_text()
    assert nd.load_scenario("s.yaml") == nd.load_scenario("good.xml")


def test_a_population_with_no_infected_unit_is_pointed_out(tmp_path, capsys):
    (tmp_path / "healthy.csv").write_text("type,size,lat,lon\nCattle,5,1,1\n")
    assert main(["validate", "good.xml", "healthy.csv"]) == 0
    assert "note: healthy.csv: no unit starts infected" in capsys.readouterr().err

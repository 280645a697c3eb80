"""The commands take a database as both the scenario and the population."""

import hashlib
from pathlib import Path

import pytest
import yaml

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support.adsm_builders import busy_scenario, plain_scenario

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
DATABASE = "My Study.db"


@pytest.fixture(autouse=True)
def database(tmp_path, monkeypatch):
    """One whose scenario and whose population each bring a note."""
    monkeypatch.chdir(tmp_path)
    built = busy_scenario().set("controlprotocol", use_exams=0).set("unit", 5, unit_id=None)
    return built.save(Path(DATABASE))


def simulated(scenario, population, overrides=None):
    return nd.simulate(nd.load_scenario(scenario, overrides), nd.load_population(population), iterations=7, seed=3)


def test_a_sweep_runs_on_its_units_and_records_the_file(run, database, capsys):
    sweep = "scenario.vaccination.ring.radius_km=1,6", "scenario.index_case.units=930"
    assert run("-m", f"scenario_file={DATABASE}", *sweep, "seed=3", "output.path=out.zarr") == 0
    said = capsys.readouterr().err
    assert said.count("column use_exams") == said.count("column unit_id") == 1
    results = nd.open_results("out.zarr")
    assert results.attrs["scenario_file"] == results.attrs["population_file"] == DATABASE
    checksum = hashlib.sha256(database.read_bytes()).hexdigest()
    assert results.attrs["scenario_sha256"] == results.attrs["population_sha256"] == checksum
    small, large = results.total_units_vaccinated.values
    alone = simulated(DATABASE, DATABASE, {"vaccination.ring.radius_km": 6, "index_case.units": "930"})
    assert (large == alone.total_units_vaccinated.values).all() and large.sum() > small.sum()


def test_import_writes_two_files_that_give_identical_results(database, capsys):
    assert main(["import", DATABASE]) == 0 and "population_file=My Study.herds.csv" in capsys.readouterr().err
    imported, original = simulated("My Study.yaml", "My Study.herds.csv"), simulated(DATABASE, DATABASE)
    assert imported.equals(original) and original.total_units_destroyed.sum() > 20
    before = database.read_bytes()
    assert main(["import", DATABASE, "-o", DATABASE, "--overwrite"]) == 2 and database.read_bytes() == before
    Path("other.herds.csv").touch()
    assert main(["import", DATABASE, "-o", "other.yaml"]) == 2 and not Path("other.yaml").exists()


def test_import_writes_nothing_if_the_units_are_at_fault(capsys):
    plain_scenario().set("unit", 2, initial_size=None).save(Path("bad.db"))
    assert main(["import", "bad.db"]) == 2 and sorted(map(str, Path().iterdir())) == [DATABASE, "bad.db"]
    assert "bad.db, table ScenarioCreator_unit, row 2: column initial_size" in capsys.readouterr().err


def test_validate_checks_both_parts_or_the_one_that_no_other_file_gives(capsys):
    Path("herds.csv").write_text("id,type,size,lat,lon,status\n1,Goats,5,1,1,L\n2,Pigs,5,1,1,S\n")
    Path("own.yaml").write_text("disease: {latent_days: 1, subclinical_days: 1, clinical_days: 1, immune_days: 1}")
    assert main(["validate", DATABASE]) == main(["validate", DATABASE, "own.yaml"]) == 0
    assert capsys.readouterr().out.splitlines() == [
        f"{DATABASE} (60 units) is valid.",
        f"own.yaml and {DATABASE} (60 units) are valid.",
    ]
    assert main(["validate", DATABASE, "herds.csv"]) == 2
    said = (
        "table ScenarioCreator_productiontype, row 3, column name: the population has no production type 'Água Búfalo'"
    )
    assert said in capsys.readouterr().err


def test_the_printed_config_keeps_the_population(capsys):
    assert main(["run", "--cfg", "job", f"scenario_file={DATABASE}"]) == 0
    config = capsys.readouterr().out
    assert yaml.safe_load(config)["population_file"] == DATABASE
    Path("saved.yaml").write_text(config, "utf-8")
    assert main(["validate", "--config-name", "saved"]) == 0 and f"{DATABASE} (60 units)" in capsys.readouterr().out


def test_swept_databases_must_have_the_same_units(capsys):
    busy_scenario().set("unit", 5, unit_id=None).set("outputsettings", days=9).save(Path("same.db"))
    busy_scenario().set("unit", 5, unit_id=None, initial_state="C").save(Path("other.db"))
    assert main(["validate", "-m", f"scenario_file={DATABASE},same.db"]) == 0
    assert capsys.readouterr().err.count("column unit_id") == 1
    assert main(["validate", "-m", f"scenario_file={DATABASE},other.db"]) == 2
    assert f"other.db: its units or their initial states differ from those of {DATABASE}" in capsys.readouterr().err
    assert main(["validate", "-m", f"scenario_file={DATABASE},other.db", "population_file=other.db"]) == 0

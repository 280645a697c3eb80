"""People's names for production types, zones, units and files stay as they wrote them."""

import html
import json
from pathlib import Path

import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.experiment.study.study import load_study

from support.farm_builders import save
from support.xml_builders import disease, scenario_xml, tag, value

TYPE, ZONE = "Bœuf, laitier (élevage) [A/B]", "Zone à risque, nº 1 (3 km) [Nord/Sud]"
SCENARIO = f"""
max_days: 12
disease: {{latent_days: 1, subclinical_days: 1, clinical_days: 3, immune_days: 9}}
detection:
  for:
    "{TYPE}": {{signs_probability: 1}}
zones:
  "{ZONE}": {{radius_km: 3}}
index_case: {{units: [007]}}
"""
pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    (folder := tmp_path / "Mes études v1.2 (é)").mkdir()
    monkeypatch.chdir(folder)
    Path("scénario v1.2.yaml").write_bytes(SCENARIO.replace("\n", "\r\n").encode("cp1252"))
    rows = [["id", "type", "size", "lat", "lon"], ["7", "Équidés", 5, 1, 1], ["007", TYPE, 5, 1, 1.01]]
    rows += [[name, "Équidés", 5, 2, 2] for name in ("1.10", "1.1", "1_2", "12")]
    save(Path("~troupeaux, [2024].csv"), rows)
    return "scenario_file=scénario v1.2.yaml", "population_file=~troupeaux, [2024].csv"


def test_names_and_paths_pass_through_config_store_export_and_report(files, run):
    Path("mes configs/policy").mkdir(parents=True)
    Path("mes configs/policy/réponse.yaml").write_text("zones: {Côte (10 km): {radius_km: 10}}", "utf-8")
    store = "sortie à ${x} v1.2/ré sultats.zarr"
    path = "output.path=" + store.replace("${", "\\${")
    assert run("--config-dir", "mes configs", *files, "policy=réponse", "iterations=2", path) == 0
    results = nd.open_results(store)
    assert results.production_type.values.tolist() == ["Équidés", TYPE] and (results.index_unit == 1).all()
    assert results.zone.values.tolist() == [ZONE, "Côte (10 km)", "Background"]
    assert main(["export", store, "--table", "totals", "--by", "production_type,zone", "-o", "é 1.2.csv"]) == 0
    assert (
        pd.read_csv("é 1.2.csv")
        .set_index(["production_type", "zone"])
        .sort_index()
        .final_units_in_zone[TYPE, ZONE]
        .sum()
        == 2
    )
    assert main(["export", store, "-o", "é.geojson"]) == main(["report", store]) == 0
    assert json.loads(Path("é.geojson").read_bytes())["features"][1]["properties"]["production_type"] == TYPE
    page = html.unescape(Path(store).with_suffix(".html").read_text("utf-8"))
    assert TYPE in page and ZONE in page


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("scenario.index_case={production_types:[Équidés]}", {"production_types": ["Équidés"]}),
        (f"scenario.index_case={{production_types:['{TYPE}']}}", {"production_types": [TYPE]}),
        ("scenario.index_case.units=[007,7]", {"units": ["007", "7"]}),
        ("scenario.index_case.units=[1.10, 1_2]", {"units": ["1.10", "1_2"]}),
        ("scenario.index_case.units=1.10", {"units": ["1.10"]}),
    ],
)
def test_names_on_the_command_line(files, override, expected):
    assert load_study(read_request([*files, override])).scenario(0).to_data()["index_case"] == expected


@pytest.mark.parametrize("names", [("बकरी", "बकरा"), ("หมู", "หมี"), ("ぶた", "ふた")])
def test_the_marks_of_other_scripts_tell_names_apart(names):
    path = save(Path("herds.csv"), [["type", "size", "lat", "lon"], *([name, 1, 1, 1] for name in names)])
    assert nd.load_population(path).production_types == names


def test_a_zone_is_renamed_on_the_command_line():
    [key, *_] = load_study(read_request([])).scenario(0).zones
    assert load_study(read_request([f"scenario.zones.{key}.name={ZONE}"])).outputs.labels["zone"][0] == ZONE


def test_names_in_xml_survive_import():
    zone = tag("zone-model", tag("name", ZONE), tag("level", 1), value("radius", 3))
    rule = tag("detection-model", tag("zone-prob-multiplier", 2), zone=ZONE, type=TYPE)
    resources = tag("resources-and-implementation-of-controls-model")
    Path("é.xml").write_text(scenario_xml(disease(type=f"{TYPE},Équidés"), zone, rule, resources), "utf-16")
    assert main(["import", "é.xml", "-o", "é.yaml"]) == 0
    scenario = nd.load_scenario("é.yaml")
    assert scenario.production_types == (TYPE, "Équidés") and scenario.zone_labels()[0] == ZONE

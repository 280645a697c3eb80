"""The column that gives each unit's region, as people save it."""

import io
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.cli.main import main
from naadsm_dist.formats.population.herd_csv import write_herd_csv
from naadsm_dist.population.regions import Regions
from naadsm_dist.population.soundness import is_sound
from naadsm_dist.results.population import is_unchanged, population_hashes

from support.farm_builders import save
from support.xml_builders import herds_xml

pytestmark = pytest.mark.filterwarnings("error::naadsm_dist.InputWarning")
KINDS = {"herds": {"type": "Dairy", "size": 10}, "farms": {"S_bov_pop": 10}}


def table(names, heading="region", kind="herds"):
    count = len(names)
    places = {"lat": 35 + np.arange(count) / 1e4, "lon": -99.5}
    return pd.DataFrame({"id": np.arange(count) + 100, **KINDS[kind], **places, heading: names})


def named(population):
    return [population.regions[number] for number in population.region_number]


@pytest.fixture
def load(tmp_path):
    def load(frame, **options):
        frame.to_csv(tmp_path / "units.csv", index=False)
        return nd.load_population(tmp_path / "units.csv", **options)

    return load


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("heading", "columns"), [("region", None), ("Región ", None), ("County", {"region": "county"})]
)
def test_regions_come_from_their_column_in_natural_order(load, kind, heading, columns):
    names = ["Zone 10", "Évora", "zone 9", "NA", "北海道", "Faro", "Évora", "01001", "950"]
    frame = table(names, heading, kind)
    for population in (load(frame, columns=columns), nd.load_population(frame, columns=columns)):
        assert population.regions == ("950", "01001", "Évora", "Faro", "NA", "zone 9", "Zone 10", "北海道")
        assert named(population) == names and is_sound(population)


@pytest.mark.parametrize(("heading", "columns"), [("county", None), ("region", {"region": None})])
def test_no_other_column_is_taken_unasked_and_region_can_be_left_out(load, heading, columns):
    with pytest.warns(nd.InputWarning, match=f"ignored the columns {heading}"):
        population = load(table(["a", "b"], heading), columns=columns)
    assert population.regions == () and not len(population.region_number)
    assert "regions" not in population_hashes(population)


def test_case_and_spacing_make_no_new_region_and_the_commonest_spelling_is_kept(load):
    population = load(table(["DE  KALB", " De Kalb", "De\xa0Kalb ", "de\nkalb"]))
    assert population.regions == ("De Kalb",)


@pytest.mark.parametrize(
    "names", [["Habo", "Håbo"], ["01001", "1001"], ["St Louis", "St. Louis"], ["De Witt", "DeWitt"]]
)
def test_names_that_only_look_alike_stay_apart_with_a_note(load, names):
    with pytest.warns(nd.InputWarning, match=f"kept as different regions.*'{names[0]}' and '{names[1]}'"):
        assert named(load(table(names))) == names


def test_whole_numbers_lose_their_decimals_unless_other_codes_have_some(load, tmp_path):
    frame = table([12.0, 7.0, 12.0])
    book = save(tmp_path / "units.xlsx", [list(frame), *frame.to_numpy().tolist()])
    for population in (load(frame), nd.load_population(frame), nd.load_population(book)):
        assert named(population) == ["12", "7", "12"]
    assert named(load(table(["1.0", "1.1", "1.10", "11"]))) == ["1.0", "1.1", "1.10", "11"]


@pytest.mark.parametrize("kind", KINDS)
def test_blanks_are_one_region_which_comes_last(load, kind):
    with pytest.warns(nd.InputWarning, match=r"line 2, 4, 5: region is empty, so these count as one region"):
        population = load(table([None, "West", "#N/A", "NULL"], kind=kind))
    assert population.regions == ("West", "(no region)") and population.region_number.tolist() == [1, 0, 1, 1]
    with pytest.warns(nd.InputWarning, match="region is empty throughout"):
        assert load(table([None, " "], kind=kind)).regions == ()


def test_a_region_is_never_taken_for_a_total_or_a_disease_state(load):
    assert named(load(table(["Total", "Summe"]))) == ["Total", "Summe"]  # each row is the sum of the other
    population = load(table(["S", "N", "C"], "State"), columns={"region": "State"})
    assert named(population) == ["S", "N", "C"] and not population.state.any()


def test_a_column_can_give_both_the_regions_and_another_field(load):
    population = load(table(["a", "b"]).drop(columns="region"), columns={"region": "id"})
    assert named(population) == population.id.tolist() == ["100", "101"]


def test_two_columns_of_regions_must_be_told_apart(load):
    frame = table(["a", "b"], "Region").assign(REGION=["c", "d"])
    with pytest.warns(nd.InputWarning) as notes:
        assert load(frame).regions == ()
    assert "Region and REGION mean the same" in str(notes[0].message)
    with pytest.warns(nd.InputWarning, match="ignored the columns Region"):
        assert load(frame, columns={"region": "REGION"}).regions == ("c", "d")
    with pytest.raises(nd.InputError, match="Region and REGION mean the same"):
        load(frame, columns={"region": "region"})


def test_a_column_that_is_not_there_is_refused(load, tmp_path):
    with pytest.raises(nd.InputError, match=r"line 1: no column 'conty' for region; did you mean 'county'"):
        load(table(["a"], "county"), columns={"region": "conty"})
    (tmp_path / "herds.xml").write_text(herds_xml([("1", "Dairy", 10, 48.1, -1.5, "Latent")]))
    with pytest.raises(nd.InputError, match="is XML, which has no sheets or columns"):
        nd.load_population(tmp_path / "herds.xml", columns={"region": "county"})


NAMES = st.lists(st.text("aAéÉ 01.-=", max_size=3), min_size=1, max_size=8)


@given(NAMES, st.randoms())
def test_neither_the_order_of_the_rows_nor_saving_them_changes_the_regions(tmp_path_factory, names, random):
    frame, order = table(names), random.sample(range(len(names)), len(names))
    file, text = tmp_path_factory.getbasetemp() / "written.csv", io.StringIO()
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        one, other = nd.load_population(frame), nd.load_population(frame.iloc[order])
        write_herd_csv(one, text)
        file.write_text(text.getvalue(), encoding="utf-8")
        again = nd.load_population(file)
    assert one.regions == other.regions and is_sound(one)
    assert not one.regions or one.region_number[order].tolist() == other.region_number.tolist()
    assert population_hashes(again) == population_hashes(one)


def test_the_hashes_and_the_soundness_of_a_population_cover_its_regions():
    usual, renamed, moved = (nd.load_population(table(list(names))) for names in ("aab", "aac", "abb"))
    hashes = population_hashes(usual)
    without = nd.load_population(table(list("aab")).drop(columns="region"))
    assert hashes == population_hashes(without) | {"regions": hashes["regions"]}
    assert is_unchanged(usual, hashes) and not any(is_unchanged(each, hashes) for each in (renamed, moved, without))
    for regions in [(), ("a",), ("a", "a")]:
        assert not is_sound(replace(usual, regions=regions))
    one_empty = replace(usual, regions=("a", "b", "c"))  # as in a synthetic population of a few units
    assert is_sound(one_empty) and not is_unchanged(one_empty, hashes)


@pytest.mark.parametrize("where", ["command line", "scenario file", "table of points"])
def test_a_code_in_a_scenario_is_text(where, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table(["01001", "1.10"], kind="farms").to_csv("farms.csv", index=False)
    in_file = "index_case: {regions: [01001, 1.10]}" if where == "scenario file" else ""
    (tmp_path / "scenario.yaml").write_text(f"model: mhaspread\n{in_file}")
    (tmp_path / "points.csv").write_text("index_case.regions\n01001\n1.10\n")
    given = {
        "command line": ["-m", "scenario.index_case.regions=01001,1.10,[1.10,01001]"],
        "table of points": ["design=table", "design.file=points.csv"],
    }
    with warnings.catch_warnings(action="ignore", category=nd.InputWarning):
        assert main(["validate", "scenario.yaml", "farms.csv", *given.get(where, [])]) == 0
    assert "2 regions: '1.10', '01001'." in capsys.readouterr().out


def test_a_region_is_found_by_its_key_unless_another_shares_that():
    with pytest.warns(nd.InputWarning):
        regions = Regions(nd.load_population(table(["01001", "Håbo", "Häbo", "São Paulo"])))
    names = ["sao_paulo", "HÅBO", "häbo", "habo", "1001"]
    assert list(map(regions.position, names)) == [3, 2, 1, None, None]
    assert "could be any of 'Häbo', 'Håbo'" in regions.unknown("habo")
    assert "did you mean '01001'" in regions.unknown("1001")
    assert "did you mean 'São Paulo'" in regions.unknown("Sao Paolo")

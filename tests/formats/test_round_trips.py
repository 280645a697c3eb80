"""Generated scenarios, farms and events come back from their files, however those were saved."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.formats.scenario_yaml import write_scenario_yaml
from naadsm_dist.population.synthetic_farms import synthetic_farms

from support.farm_builders import EVENT_FIELDS, as_tables
from support.random_scenarios import case
from support.xml_builders import disease, scenario_xml, tag, value

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
seeds = st.integers(0, 10**6)
savings = st.tuples(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), st.sampled_from(["\n", "\r\n", "\r"]))


def saved(path, text, saving):
    path.write_text(text, saving[0], newline=saving[1])
    return path


@given(seeds, st.text("aüé :#'\"[,0", max_size=8), savings)
@settings(max_examples=20)
def test_yaml(tmp_path, seed, description, saving):
    scenario = case(seed, description=description)[0]
    assert nd.load_scenario(saved(tmp_path / "s.yaml", write_scenario_yaml(scenario), saving)) == scenario


@given(st.text("aüé(/", min_size=1, max_size=5), st.floats(0, 1000), st.floats(0, 1), savings)
def test_xml(tmp_path, name, rate, probability, saving):
    values = value("movement-rate", rate), tag("distance", tag("point", 5)), tag("prob-infect", probability)
    text = scenario_xml(
        disease(type=name), tag("contact-spread-model", *values, contact="indirect", source=name, to=name)
    )
    read = nd.load_scenario(saved(tmp_path / "s.xml", '<?xml version="1.0" encoding="UTF-16"?>' + text, saving))
    assert read.production_types == (name,) and read.indirect_contact.rate_per_day == rate
    assert not rate or read.indirect_contact.infection_probability == probability


@given(seeds, st.sampled_from(",;\t"), savings)
@settings(max_examples=20)
def test_farms_and_events(tmp_path, seed, delimiter, saving):
    made, paths = synthetic_farms(12, seed), [tmp_path / "farms.csv", tmp_path / "events.csv"]
    for path, rows in zip(paths, as_tables(made), strict=True):
        csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator="\n").writerows([["Année"], *rows])
        saved(path, text.getvalue(), saving)
    read = nd.load_population(*paths)
    fields = "id", "animals", "latitude", "longitude", *(f"event_{name}" for name in EVENT_FIELDS)
    assert all((getattr(read, field) == getattr(made, field)).all() for field in fields)

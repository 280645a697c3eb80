"""The elements that NAADSM 4 added."""

import warnings

import pytest

import naadsm_dist as nd
from naadsm_dist.formats.scenario_yaml import write_scenario_yaml

from support.builders import population, simulate, unit
from support.xml_builders import chart, contact, detection, disease, point, scenario_xml, tag, value

SIZES = tag("herd-size-infectious", 20) + tag("herd-size-susceptible", 30)
CASE = value("herd-distance", 2) + tag("prob", 0.25)
WIND = value("wind-direction-start", 350) + value("wind-direction-end", 40)
INFECTED, SHEDDING = chart("prevalence", 0, 0.5, 9, 0.9), chart("prevalence-infectious", 0, 0, 9, 0.4)
SHIPMENT = point("movement-proportion", 0.1)


def disease_with(*charts):
    return disease().replace("</disease-model>", "".join(charts) + "</disease-model>")


def local_area(*children, **attributes):
    return tag("local-area-spread-model", *children, **attributes)


@pytest.fixture
def load(tmp_path):
    def load(*modules):
        """Give the scenario and the notes."""
        (tmp_path / "s.xml").write_text(scenario_xml(*modules), "utf-8")
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            return nd.load_scenario(tmp_path / "s.xml"), [str(note.message) for note in notes]

    return load


def test_every_element_becomes_an_ordinary_parameter(load, tmp_path):
    found, _ = load(
        disease_with(INFECTED, SHEDDING),
        contact(SHIPMENT, contact="direct"),
        local_area(SIZES, CASE, source="a", to=""),
        local_area(CASE, source="a", to="b"),
        tag("airborne-spread-model", SIZES, CASE, WIND, point("delay", 2), source="b", to="a"),
        tag("airborne-spread-model", tag("prob-spread-1km", 0.1), value("max-spread", 3), WIND, source="a", to="a"),
        "<state-table-writer/>",
    )
    assert found.disease.of("a").shedding_prevalence.points == ((0, 0), (9, 0.4))
    assert found.direct_contact.of("a", "b").shipment_proportion.value == 0.1
    ks = [found.local_area.of(*pair).k for pair in ("aa", "ac", "ab", "ba")]
    assert ks == pytest.approx([0.575364 / 600, 0.575364 / 600, 0.575364, 0], rel=1e-6)
    wind = found.airborne_inverse.of("b", "a")
    assert (wind.k, wind.wind_start_deg, wind.wind_end_deg, wind.delay_days.value) == (ks[0], 350, 40, 2)
    assert [found.airborne_linear.of(*pair).probability_at_1km for pair in ("aa", "ba")] == [0.1, None]
    assert found.airborne_inverse.of("a", "a").k == 0
    (tmp_path / "s.yaml").write_text(write_scenario_yaml(found), "utf-8")
    assert nd.load_scenario(tmp_path / "s.yaml") == found


def test_a_shedding_chart_alone_leaves_direct_contact_its_own_probability(load, tmp_path):
    found, notes = load(disease_with(SHEDDING), contact(tag("prob-infect", 1), contact="direct"))
    assert len(notes) == 1 and "line 3" in notes[0] and "is given alone" in notes[0]
    (tmp_path / "s.yaml").write_text(write_scenario_yaml(found), "utf-8")
    results = simulate(nd.load_scenario(tmp_path / "s.yaml"), population(unit(state="C", size=100), unit(x=5)), 20)
    assert results.total_adequate_exposures.sum() == results.total_units_exposed.sum() > 0
    assert results.animals_in_stage[0, 0].values.tolist() == [[0, 0, 28]]


@pytest.mark.parametrize(
    ("modules", "words"),
    [
        ((disease_with(INFECTED, SHEDDING), local_area(SIZES, CASE), local_area(SIZES, CASE)), "does not round"),
        ((disease_with(INFECTED), local_area(SIZES, CASE)), "in NAADSM 4 the whole herd does"),
        ((disease_with(INFECTED), contact(SHIPMENT, contact="direct")), "in NAADSM 4 it can have none"),
        ((disease_with(INFECTED), contact(contact="direct"), local_area(CASE)), "NAADSM 4 uses <prob-infect>"),
        ((disease(), contact(SHIPMENT, contact="indirect")), "no effect on indirect contact"),
    ],
)
def test_a_note_says_where_the_rule_here_differs(load, modules, words):
    [note] = load(*modules)[1]
    assert "s.xml, line 4" in note and words in note


def test_no_note_where_it_does_not(load):
    assert load(disease(), local_area(SIZES, CASE))[1] == []
    assert load(disease_with(INFECTED), contact(contact="direct"))[1] == []


def test_the_detection_charts_have_other_names(load):
    renamed = detection().replace("prob-report-vs", "prob-detect-vs")
    assert load(disease(), renamed)[0] == load(disease(), detection())[0]


@pytest.mark.parametrize(
    ("module", "words"),
    [
        (tag("dead-unit-model"), "line 4: <dead-unit-model>: is not a NAADSM 3.2 module, or NAADSM 4's local-area"),
        (local_area(SIZES, tag("prob", 0.1)), "line 4: .*expected <herd-distance>"),
        (local_area(CASE, tag("herd-size-infectious", 5)), "line 4: .*both above 0, or neither"),
        (local_area(value("herd-distance", 0), tag("prob", 0.1)), "line 4: <herd-distance>"),
        (local_area(value("herd-distance", 1), tag("prob", 1.5)), "line 4: <prob>"),
        (tag("airborne-spread-model", CASE, value("wind-direction-end", 9)), "expected <wind-direction-start>"),
        (tag("airborne-spread-model", CASE, WIND, value("max-spread", 9)), "<max-spread>: unknown element"),
        (contact(point("movement-proportion", 4), contact="direct"), "line 4: <movement-proportion>: .*from 0 to 1"),
        (disease_with(INFECTED, chart("prevalence-infectious", 0, 0.6)), "0.6 where prevalence is 0.5"),
        (
            tag("detection-model", *(chart(f"prob-{verb}-vs-time-clinical", 0, 1) for verb in ("report", "detect"))),
            "expected one of the two",
        ),
    ],
)
def test_what_is_refused(load, module, words):
    with pytest.raises(nd.InputError, match=words):
        load(disease(), module)

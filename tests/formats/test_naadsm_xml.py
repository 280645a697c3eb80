"""Reading NAADSM's scenario files, and writing them as YAML."""

import contextlib
import warnings
from itertools import product

import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.formats.factoring import OTHERS, by_pair, by_route
from naadsm_dist.formats.scenario_yaml import write_scenario_yaml
from naadsm_dist.scenario.controls.destruction import Cull, RingTable, TracedCullTable
from naadsm_dist.scenario.controls.programme import Ring
from naadsm_dist.scenario.tables import ROUTES

from support.builders import columns, population, simulate, unit
from support.xml_builders import RESOURCES, chart, contact, detection, disease, point, scenario_xml, tag, value

QUARANTINE = "<quarantine-model/>"
EVERYTHING = (
    tag("zone-model", tag("name", "Hïgh risk"), tag("level", 1), value("radius", 2)),
    tag("zone-model", tag("name", "Elsewhere"), value("radius", 0)),
    disease(),
    contact(tag("prob-infect", 0.6), point("delay", 1), contact="direct"),
    contact(tag("prob-infect", 0.2), contact="indirect", source="Beef Cattle", to="Pigs,beef cattle"),
    tag(
        "contact-spread-model", chart("movement-control", 0, 1, 5, 0), contact="direct", source="Pigs", zone="Hïgh risk"
    ),
    tag(
        "airborne-spread-exponential-model",
        tag("prob-spread-1km", 0.1),
        value("wind-direction-start", -45),
        value("wind-direction-end", 45),
    ),
    detection(),
    tag("detection-model", tag("zone-prob-multiplier", 1.5), zone=""),
    QUARANTINE,
    RESOURCES,
    tag("contact-recorder-model", tag("trace-success", 0.8), value("trace-period", 7), contact="direct"),
    tag("trace-model", value("trace-period", 7), contact="direct", direction="in", type="Pigs"),
    tag("trace-back-destruction-model", tag("priority", 3), contact="indirect", type="Pigs"),
    tag("trace-exam-model", tag("test-if-no-signs", "Y"), contact="direct", direction="in"),
    tag("test-model", tag("sensitivity", 0.9), point("delay", 2)),
    tag("test-model", tag("specificity", 0.9), type="Pigs"),
    tag("basic-destruction-model", tag("priority", 1), type="Pigs"),
    tag("ring-destruction-model", value("radius", 1), tag("priority", 2), type="Pigs"),
    tag("ring-destruction-model", value("radius", 2), tag("priority", 5)),
    tag("ring-vaccination-model", value("radius", 4), to="Beef Cattle"),
    tag("vaccine-model", value("delay", 2), point("immunity-period", 9)),
    tag("basic-zone-focus-model"),
    tag("economic-model", value("appraisal", 10), value("surveillance", 0.5), zone="Hïgh risk"),
    tag("exposure-monitor", tag("output", tag("variable-name", "expnU"), tag("frequency", "daily"))),
)
HERDS = population(
    *(unit(("Beef Cattle", "Pigs", "Goats")[i % 3], i % 9, i // 9, "C" if i < 2 else "S") for i in range(81))
)


@pytest.fixture
def load(tmp_path):
    def load(*modules, top=""):
        (tmp_path / "s.xml").write_text(scenario_xml(*modules, top=top), "utf-8")
        return nd.load_scenario(tmp_path / "s.xml")

    return load


def same_results(one, other, herds):
    results = [simulate(parameters, herds, 20).drop_attrs() for parameters in (one, other)]
    xr.testing.assert_identical(*results)
    return results[0]


def test_yaml_from_xml_gives_identical_results(load, tmp_path):
    original = load(*EVERYTHING)
    (tmp_path / "s.yaml").write_text(write_scenario_yaml(original), "utf-8")
    assert nd.load_scenario(tmp_path / "s.yaml") == original
    results = same_results(original, nd.load_scenario(tmp_path / "s.yaml"), HERDS)
    idle = [name for name in results.data_vars if name.startswith("total_") and not results[name].any()]
    assert idle == [] and results.zone.values.tolist() == ["Hïgh risk", "Elsewhere"]


def test_naadsms_sample_gives_identical_results_as_yaml(shared, tmp_path):
    original = nd.load_scenario(shared / "naadsm/sample/scenario-with-costs.xml")
    (tmp_path / "s.yaml").write_text(write_scenario_yaml(original), "utf-8")
    herds = nd.load_population(shared / "naadsm/sample/population.xml")
    assert same_results(original, nd.load_scenario(tmp_path / "s.yaml"), herds).total_cost.sum() > 0


@pytest.mark.parametrize(
    ("xml", "expected"),
    [
        ("<uniform><b>4</b><a>1</a></uniform>", "uniform 1 4"),
        ("<triangular><a>1</a><c>2</c><b>6</b></triangular>", "triangular 1 2 6"),
        ("<gaussian><mean>5</mean><stddev>2</stddev></gaussian>", "normal 5 2"),
        ("<inverse-gaussian><mu>3</mu><lambda>2</lambda></inverse-gaussian>", "inverse_gaussian 3 2"),
        ("<beta><alpha>2</alpha><beta>3</beta><location>4</location><scale>9</scale></beta>", "beta 2 3 4 9"),
        ("<beta-pert><min>0</min><mode>1</mode><max>3</max></beta-pert>", "pert 0 1 3"),
        ("<gamma><alpha>4</alpha><beta>2</beta></gamma>", "gamma 4 2"),
        ("<weibull><alpha>4</alpha><beta>2</beta></weibull>", "weibull 4 2"),
        ("<exponential><mean>4</mean></exponential>", "exponential 4"),
        ("<pearson5><alpha>4</alpha><beta>2</beta></pearson5>", "pearson5 4 2"),
        ("<logistic><location>4</location><scale>2</scale></logistic>", "logistic 4 2"),
        ("<loglogistic><location>1</location><scale>2</scale><shape>3</shape></loglogistic>", "loglogistic 1 2 3"),
        ("<lognormal><zeta>1</zeta><sigma>2</sigma></lognormal>", "lognormal 1 2"),
        ("<pareto><theta>3</theta><a>2</a></pareto>", "pareto 3 2"),
        ("<poisson><mean>4</mean></poisson>", "poisson 4"),
        ("<binomial><n>010</n><p>0.5</p></binomial>", "binomial 10 0.5"),
        ("<negative-binomial><s>3</s><p>0.5</p></negative-binomial>", "negative_binomial 3 0.5"),
        ("<discrete-uniform><min>1</min><max>3</max></discrete-uniform>", "discrete_uniform 1 3"),
        ("<hypergeometric><n>2</n><d>3</d><m>9</m></hypergeometric>", "hypergeometric 2 3 9"),
        ("<bernoulli><p>0.5</p></bernoulli>", "bernoulli 0.5"),
    ],
)
def test_distributions_in_both_spellings(load, xml, expected):
    for spelling in (
        xml,
        tag("probability-density-function", xml, "<units><xdf:unit>day</xdf:unit></units>", name="x"),
    ):
        found = load(disease(spelling)).disease.latent_days
        assert " ".join([found.dist, *(f"{number:g}" for number in found.parameters)]) == expected


def test_tables_of_points_in_both_spellings(load):
    def rows(names, *table):
        return "".join(tag("value", *map(tag, names.split(), row)) for row in table)

    def latent(name, content):
        return load(disease(tag(name, content))).disease.latent_days

    old = "<value>0</value><p>0</p><value>1</value><p>2</p><value>3</value><p>0</p>"
    assert latent("piecewise", old) == latent("piecewise", rows("x p", (0, 0), (1, 2), (3, 0)))
    assert latent("piecewise", old).points == ((0, 0), (1, 2), (3, 0))
    old = "<x0>0</x0><x1>1</x1><p>3</p><x0>1</x0><x1>5</x1><p>1</p>"
    assert latent("histogram", old) == latent("histogram", rows("x0 x1 p", (0, 1, 3), (1, 5, 1)))
    assert latent("histogram", old).parameters == ((0, 1, 5), (3, 1))
    charts = (
        chart("movement-control", 0, 1, 0, 1, 4, 0),
        tag("movement-control", tag("relational-function", rows("x y", (0, 1), (4, 0)))),
    )
    for spelling in charts:
        moves = load(disease(), RESOURCES, contact(spelling, contact="direct")).direct_contact
        assert moves.movement_multiplier.points == ((0, 1), (4, 0))


def test_a_module_without_a_type_reaches_types_that_the_file_never_names(load):
    found = load(disease(), contact(contact="direct"), contact(tag("prob-infect", 1), contact="direct", source="Pigs"))
    assert found.production_types is None
    assert [found.direct_contact.of(kind, "goats").infection_probability for kind in ("goats", "pigs")] == [0, 1]


def test_a_type_that_no_module_names_takes_no_part(load):
    named = load(disease(type="Pigs"), contact(tag("prob-infect", 1), contact="direct", source="Pigs", to="Pigs"))
    with pytest.warns(nd.InputWarning, match="take no part"):
        results = nd.simulate(named, HERDS, 5, seed=1)
    assert (results.total_units_exposed.sum(["iteration", "cause"]) > 0).values.tolist() == [False, True, False]


def test_naadsms_meaning_is_kept_and_said(load):
    recorders = (
        tag("contact-recorder-model", value("trace-period", days), contact=kind)
        for days, kind in ((3, "direct"), (8, "indirect"))
    )
    rings = (
        tag("ring-vaccination-model", value("radius", km), source="Pigs", to=kind)
        for km, kind in ((1, "Pigs"), (5, "Goats"))
    )
    with pytest.warns(nd.InputWarning) as notes:
        found = load(
            *(
                disease(),
                detection(),
                RESOURCES,
                *recorders,
                *rings,
                tag("trace-model", contact="direct", direction="out"),
            ),
            top="<exit-condition><first-detection/><disease-end/></exit-condition>",
        )
    said = [str(note.message) for note in notes]
    for words in ("looks back 8 days", "largest radius", "without <quarantine-model>", "without <detection-monitor>"):
        assert sum(words in text for text in said) == 1
    assert found.tracing.of("pigs", "direct_out").window_days == 8
    assert found.vaccination.ring.of("pigs", "pigs").radius_km == 5
    assert (found.quarantine.enabled, found.stop_at_first_detection, found.stop_at_disease_end) == (False, False, True)
    assert (found.rules, found.iterations, found.max_days) == ("naadsm-3.2", 7, 40)


def test_without_the_resources_module_nothing_is_carried_out(load):
    with pytest.warns(nd.InputWarning, match="no zones, destruction or vaccination"):
        found = load(*(module for module in EVERYTHING if module != RESOURCES))
    results = simulate(found, HERDS, 5)
    assert results.total_units_quarantined.sum() > results.total_units_first_detected.sum() > 0
    assert not any(map(any, columns(results, "descUAll", "deswUAll", "vaccUAll", "vacwUAll", "unitsInZoneHïghRisk")))


def test_overriding_a_radius_changes_the_rings_there_are_and_adds_none(tmp_path):
    ring = tag("ring-vaccination-model", value("radius", 3), source="Pigs,Goats", to="Pigs")
    (tmp_path / "s.xml").write_text(scenario_xml(disease(type="Pigs,Goats"), RESOURCES, ring))
    with pytest.warns(nd.InputWarning, match=r"does not reach.*to\.goats"):
        rings = nd.load_scenario(tmp_path / "s.xml", {"vaccination.ring.radius_km": 5}).vaccination.ring
    assert [rings.of("goats", kind).radius_km for kind in ("pigs", "goats")] == [5, None]


def test_a_later_cost_module_replaces_only_the_group_it_mentions(load):
    first = tag("economic-model", value("appraisal", 1), value("euthanasia", 2), value("vaccination", 3))
    costs = load(disease(), first, tag("economic-model", value("euthanasia", 9), type="Pigs")).costs.of("pigs")
    assert (costs.appraisal_per_unit, costs.euthanasia_per_animal, costs.vaccination_per_animal) == (0, 9, 3)


@pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
def test_every_problem_is_reported_with_its_line(load):
    with pytest.raises(nd.InputError) as caught:
        load(
            disease("<gama/>"),
            contact(tag("prob-infect", 1.5), contact="direct"),
            contact(tag("prob-infec", 1), contact="Direct"),
            "<quarantine-modle/>",
            tag("basic-destruction-model", **{"production-typ": "Pigs"}),
            tag("detection-model", chart("prob-report-vs-time-clinical", 3, 0, 1, 1)),
            tag("ring-destruction-model", value("radius", "1,500")),
            tag("detection-model", zone="Nowhere"),
            tag("basic-zone-focus-model", type="Pigs ,Goats"),
        )
    for line, words in [
        (3, "did you mean 'gamma'"),
        (4, "found 1.5; expected a probability"),
        (5, "did you mean 'prob-infect'"),
        (5, "expected direct or indirect"),
        (6, "did you mean 'quarantine-model'"),
        (7, "did you mean 'production-type'"),
        (8, "expected x to increase"),
        (9, "found '1,500'"),
        (10, "no zone is called 'Nowhere'"),
        (11, "without spaces"),
    ]:
        assert sum(f"s.xml, line {line}:" in problem and words in problem for problem in caught.value.problems) == 1
    assert len(caught.value.problems) == 10


def test_a_decimal_comma_is_read_with_a_note(load):
    with pytest.warns(nd.InputWarning, match="decimal comma"):
        assert load(disease(tag("point", "2,5"))) == load(disease(tag("point", 2.5)))


@pytest.mark.parametrize("read", [nd.load_scenario, nd.load_population])
def test_entities_and_external_references_are_refused(read, tmp_path):
    (tmp_path / "private.txt").write_text("private")
    for doctype in ('[<!ENTITY e "text">]', f'[<!ENTITY e SYSTEM "{tmp_path}/private.txt">]', 'SYSTEM "private.txt"'):
        (tmp_path / "s.xml").write_text(f"<!DOCTYPE a {doctype}><a>&e;</a>")
        with pytest.raises(nd.InputError, match="line 1: entities and external references are not expanded"):
            read(tmp_path / "s.xml")


@given(st.data())
def test_a_damaged_file_gives_a_scenario_or_our_own_error(tmp_path_factory, data):
    pieces = scenario_xml(*EVERYTHING).replace(">", ">\0").replace("<", "\0<").replace('"', '\0"\0').split("\0")
    texts = [position for position, piece in enumerate(pieces) if piece.strip() and not set(piece) & set('<>"=')]
    for position in data.draw(st.lists(st.sampled_from(texts), min_size=1, max_size=3)):
        pieces[position] = data.draw(
            st.sampled_from(["", "-1", "0", "1e999", "nan", "2.5", "9" * 30, "x", ",", "<a/>"])
        )
    (path := tmp_path_factory.mktemp("xml") / "s.xml").write_text("".join(pieces), "utf-8")
    with contextlib.suppress(nd.InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", nd.InputWarning)
        assert simulate(nd.load_scenario(path), HERDS).last_day > 0


@given(st.data(), st.sampled_from([["a", "b", "c"], [OTHERS, "a", "b"], [OTHERS]]))
def test_defaults_and_exceptions_give_back_every_cell(data, types):
    priorities = st.integers(1, 3)
    ring = st.just({"radius_km": None}) | st.fixed_dictionaries(
        {"radius_km": st.sampled_from([0, 2]), "priority": priorities}
    )
    cull = st.just({"destroy": False}) | st.fixed_dictionaries({"destroy": st.just(True), "priority": priorities})
    for factor, model, table, others, cell in (
        (by_pair, Ring, RingTable, types, ring),
        (by_route, Cull, TracedCullTable, ROUTES, cull),
    ):
        cells = {place: data.draw(cell) for place in product(types, others)}
        written = table.model_validate(factor(model, cells))
        for place, values in cells.items():
            found = written.of(*(name or "unnamed" for name in place))
            assert {key: getattr(found, key) for key in values} == values

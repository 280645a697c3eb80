"""The plain words for numbers, parameters, outcomes and policies."""

import re
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import naadsm_dist as nd
from naadsm_dist.analysis.outcomes import NEVER_SUMMED, totals_in
from naadsm_dist.analysis.report.invented import invented_parts
from naadsm_dist.analysis.report.study import Study
from naadsm_dist.analysis.words.changes import changes_between, measures_changed, measures_in
from naadsm_dist.analysis.words.numbers import number, shortened
from naadsm_dist.analysis.words.outcomes import Quantity, plain_name
from naadsm_dist.analysis.words.parameters import Parameters
from naadsm_dist.analysis.words.vocabulary import PARAMETERS
from naadsm_dist.experiment.config.request import read_request
from naadsm_dist.paths import CONF
from naadsm_dist.scenario.charts import Chart
from naadsm_dist.scenario.distributions import Family
from naadsm_dist.scenario.kinds import KINDS
from naadsm_dist.scenario.messages import fields_by_key, models_in

from support.reports.reading import JARGON
from support.stated_results import on, swept

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
FMD, HPAI, MHASPREAD = (nd.load_scenario(CONF / f"scenario/{name}.yaml") for name in ("fmd", "hpai", "mhaspread"))


@pytest.mark.parametrize(
    ("value", "whole", "text"),
    [
        *[(1_724_999, True, "1,720,000"), (173_180, True, "173,000"), (999.6, True, "1,000"), (17.5, True, "18")],
        *[(1234.5, True, "1,230"), (0.96, True, "<1"), (0, True, "0"), (0.000012345, False, "0.0000123")],
    ],
)
def test_numbers_have_one_rounding(value, whole, text):
    assert number(value, whole=whole) == text


@given(st.floats(1e-9, 1e15))
def test_a_number_reads_back_to_three_figures(value):
    digits = number(value).replace(",", "")
    assert float(digits) == pytest.approx(value, rel=0.00501) and len(digits.replace(".", "").strip("0")) <= 3


def test_a_description_is_cut_after_a_clause_and_not_within_a_figure():
    assert shortened("Radius: 3 km; farms a day: 4 on day 0 and 48 on day 14.", 32) == "Radius: 3 km; …"


def choices_in(annotation):
    for each in get_args(annotation):
        yield from [each] if isinstance(each, str) else choices_in(each)


def every_key(model, path=()):
    """Each key that a scenario can have, with its field, down to the parts of charts and distributions."""
    for key, name in fields_by_key(model).items():
        field = model.model_fields[name]
        here = (*path, key, "beef") if isinstance(field.default, dict) else (*path, key)
        inner = list(dict.fromkeys(models_in(field.annotation)))
        is_one_value = all(issubclass(each, Chart | Family) for each in inner)
        yield ".".join(here), field, is_one_value and not issubclass(model, Chart | Family)
        for each in inner:
            yield from every_key(each, here)


@pytest.mark.parametrize("model", KINDS)
def test_every_key_of_each_model_has_a_plain_name_of_its_own(model):
    words, keys = Parameters(model, ["Beef"]), {key: rest for key, *rest in every_key(KINDS[model])}
    found = {key: words.of(key) for key in keys}
    assert len(keys) > 300 and {each.key for each in found.values()} == set(PARAMETERS[model])
    assert [key for key, each in found.items() if not each.name or JARGON.search(each.name)] == []
    values = {key: field for key, (field, is_a_value) in keys.items() if is_a_value}
    named = [key for key in values if not key.endswith("regions.beef")]
    assert [key for key in named if found[key].key.rpartition(".")[2] != key.rpartition(".")[2]] == []
    general = [found[key].name for key in values if found[key].key == key]
    assert len(set(general)) == len(general)
    for key, field in values.items():
        for value in (
            *choices_in(field.annotation),
            None,
            True,
            0.25,
            *([] if field.is_required() else [field.default]),
        ):
            assert value == {} or not JARGON.search(found[key].value(value)), key


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("destruction.capacity_per_day.scale", 2, "farms that can be culled a day: 2 times the usual"),
        ("disease.latent_days.scale", 2, "time from infection to being infectious (scale of its distribution): 2"),
        (
            "disease.for.beef_cattle.clinical_days.mode",
            1,
            "time infectious with signs for Beef Cattle farms (most likely value): 1 day",
        ),
        ("local_area.reference_probability", 0.0007, "daily chance of local spread: 0.07%"),
        ("tracing.direct_in.success_probability", 0.8, "chance that a contact is traced for animals brought in: 80%"),
        ("zones.outer.radius_km", 12.5, "radius of the outer zone: 12.5 km"),
        ("costs.trade_loss_per_day", 1234567, "daily loss of trade: NZD 1,234,567"),
        ("tracing.capacity_per_day", "null", "contacts that can be traced a day: no limit"),
        (
            "vaccine.immune_days",
            '{"dist": "uniform", "min": 0, "max": 100}',
            "length of the vaccine's protection: about 50 days (mostly 5 to 95 days)",
        ),
        (
            "vaccination.doses",
            "[[0, 5], [7, 9000]]",
            "vaccine doses delivered in all: 5 on day 0 and 9,000 on day 7 of the response",
        ),
    ],
)
def test_a_value_has_its_unit(key, value, text):
    parameter = Parameters("naadsm", ["Beef Cattle"], "NZD").of(key)
    assert f"{parameter.name}: {parameter.label(value)}" == text


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("direct_contact.from.beef.rate_per_day", "daily animal movements from a farm (from Beef farms)"),
        (
            "indirect_contact.from.beef.to.pigs.distance_km.mean",
            "distance of indirect contacts (from Beef farms to Pigs farms; average), in km",
        ),
        ("local_area.to.beef.susceptibility", "susceptibility to local spread (for Beef farms), times the usual"),
        (
            "destruction.ring.1.from.beef.to.pigs.radius_km",
            "radius of culling around a detected farm (rule 2; around Beef farms, for Pigs farms), in km",
        ),
        (
            "tracing.direct_out.for.beef.success_probability",
            "chance that a contact is traced for animals sent out (for Beef farms)",
        ),
    ],
)
def test_the_types_of_a_pair_stand_apart_from_the_name(key, label):
    assert Parameters("naadsm", ["Beef", "Pigs"]).of(key).name_with_unit == label


@pytest.mark.parametrize(
    ("base", "changes", "clauses"),
    [
        (FMD, {"description": "Another", "iterations": 5, "vaccination.enabled": True}, []),
        (FMD, {"vaccination.enabled": False}, ["without vaccination"]),
        (FMD, {"destruction.capacity_per_day.scale": 3}, ["farms that can be culled a day: 3 times the baseline's"]),
        (
            FMD,
            {"vaccination.ring.to.beef": None},
            ["radius of vaccination around a detected farm (for beef farms): none, instead of 4 km"],
        ),
        (
            FMD,
            {"vaccination.ring.radius_km": 9},
            ["radius of vaccination around a detected farm: 9 km (except where it is set separately)"],
        ),
        (
            FMD,
            {"destruction.ring.radius_km": 2, "destruction.ring.from": {}},
            ["radius of culling around a detected farm: 2 km, now alike for every farm"],
        ),
        (
            HPAI,
            {"costs.for.duck.visit_per_unit": 1},
            ["price of a surveillance visit for duck farms: 1, instead of 300"],
        ),
        (MHASPREAD, {"zones.buffer_km": 9}, ["radius of the buffer zone: 9 km, instead of 7 km"]),
        (
            MHASPREAD,
            {"vaccination.species": ["swine", "small_ruminants"]},
            ["species vaccinated: swine and small ruminants, instead of cattle"],
        ),
    ],
)
def test_changes_are_of_the_values_in_force(base, changes, clauses):
    assert changes_between(base, nd.load_scenario(base, changes), Parameters(base.model)) == clauses


def test_a_measure_that_is_switched_off_is_not_said_to_be_used():
    words = Parameters("naadsm")
    assert measures_in(HPAI, words) == ["culling of detected farms", "tracing", "control zones"]
    changed = nd.load_scenario(HPAI, {"vaccination.enabled": True, "destruction.quarantine_only": True})
    assert measures_in(changed, words) == ["tracing", "control zones", "ring vaccination"]
    assert measures_changed(HPAI, changed, words) == ["Adds ring vaccination", "Drops culling of detected farms"]


@pytest.mark.parametrize("name", ["hpai", "mhaspread"])
def test_every_outcome_and_label_has_a_plain_name(name):
    results = nd.simulate(*nd.load_example(name), iterations=1, seed=1, daily=False)
    keys = [key for key, source in totals_in(results).items() if NEVER_SUMMED.isdisjoint(results[source].dims)]
    names = [plain_name(key) for key in (*keys, *results.cause.values, *results.cost_item.values)]
    assert len(names) > 30 and list(filter(JARGON.search, names)) == []
    assert all(Quantity.of(key).is_count for key in keys if re.match("(final_)?units_", key))


def naming(*arguments, baseline=None):
    sweep = swept(*arguments)
    return Study(on(sweep, np.zeros((sweep.sizes["scenario"], 2))), baseline, "y").naming


@pytest.mark.parametrize("policies", ["ours,baseline,no_vaccination", "no_vaccination,baseline,ours"])
def test_a_policy_goes_by_its_own_description_and_the_others_by_their_changes(policies, tmp_path, monkeypatch):
    (tmp_path / "policy").mkdir()
    (tmp_path / "policy/ours.yaml").write_text("description: Wait a week\ndestruction: {delay_days: 7}")
    monkeypatch.setattr("support.stated_results.read_request", with_configs_in(tmp_path))
    found = naming(f"policy={policies}")
    said = {name: found.described(option) for option, name in enumerate(found.names)}
    assert said["Ours"] == "Wait a week." and said["No vaccination"] == "Without vaccination."
    assert said["Baseline"].startswith("Uses culling") and found.about_scenario == FMD.description
    assert "delay before culling starts: 7 days" in found.described(found.names.index("Ours"), in_full=True).lower()


def with_configs_in(folder):
    return lambda arguments, multirun: read_request(arguments, multirun=multirun, config_dir=folder)


def test_swept_values_name_the_options_and_sampled_ones_are_no_change():
    found = naming(
        "scenario.destruction.delay_days=1,3",
        "design=lhs",
        "design.samples=2",
        "scenario.vaccine.delay_days=int(interval(1,9))",
    )
    assert found.names == ["Delay before culling starts: 1 day", "Delay before culling starts: 3 days"]
    assert found.described(1) == "Delay before culling starts: 3 days, instead of 1 day."
    grid = naming("scenario.destruction.delay_days=1,3", "scenario.vaccine.efficacy=0.5,0.9", baseline=1)
    assert grid.names[3] == "Option 4" and grid.described(3) == "Delay before culling starts: 3 days."


@pytest.mark.parametrize(
    ("scenario", "changes", "parts"),
    [
        (FMD, {}, ["the parameters"]),
        (HPAI, {"disease.immune_days": 5, "description": "Ours"}, ["most of the parameters"]),
        (MHASPREAD, {"zones.buffer_km": 9}, ["the prices"]),
        (MHASPREAD, {"costs": None}, []),
        ({"disease": {"latent_days": 3, "subclinical_days": 2, "clinical_days": 9, "immune_days": 1000}}, {}, []),
    ],
)
def test_invented_parameters_are_known_in_any_file(scenario, changes, parts):
    scenario = nd.load_scenario(scenario, changes)
    results = on(swept(), [[0]]).assign_attrs(scenario_file="a.yaml", population_file="a.csv", model=scenario.model)
    assert invented_parts(results, scenario) == parts


def test_the_examples_ranges_are_invented_too():
    assert invented_parts(swept("design=lhs", "design.samples=2"), FMD)[1:] == ["the ranges of conditions", "the farms"]

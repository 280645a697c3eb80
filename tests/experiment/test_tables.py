"""A table of points is a design, and a sweep of one value has its coordinate."""

import json

import pytest

import naadsm_dist as nd
from naadsm_dist.population.synthetic import synthetic_population

from support.builders import EXAMPLE
from support.running import assert_point
from support.studies import study_of, write

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
TABLE = "design=table", "design.file=p.csv"
ROWS = "destruction.delay_days,indirect_contact.infection_probability\n3.0,0.3\n1,0.2\n"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_rows_are_crossed_with_policies_and_each_has_its_own_random_numbers(run):
    write("p.csv", ROWS)
    small = "population.units=300", "iterations=3", "seed=2", "output.path=out.zarr"
    assert run("-m", *TABLE, "policy=baseline,no_vaccination", "scenario.max_days=40", *small) == 0
    results = nd.open_results("out.zarr").load()
    assert results["design_point"].values.tolist() == [0, 1, 0, 1]
    assert results["destruction.delay_days"].values.tolist() == [3, 1, 3, 1]
    seeds = results["scenario_seed"].values.tolist()
    assert seeds[:2] == seeds[2:] and seeds[0] != seeds[1]
    row = dict(zip(results["parameter"].values, (1, 0.2), strict=True))
    scenario = nd.load_scenario(EXAMPLE, row | {"vaccination.enabled": False, "max_days": 40})
    assert_point(results, 3, nd.simulate(scenario, synthetic_population(300, 1), 3, seeds[3]))
    assert "max_days" not in json.loads(results.attrs["varied_json"])
    assert nd.select(results, max_days=40, delay_days=1)["scenario"].values.tolist() == [1, 3]
    shuffled = nd.unstack(results.isel(scenario=[2, 0, 1, 3]))
    assert shuffled["scenario"].sel(policy="baseline").values.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("rows", "arguments", "words"),
    [
        (
            "destruction.delay_dys\n1\n2\n",
            [],
            "column destruction.delay_dys: unknown key; did you mean 'destruction.delay_days'",
        ),
        (
            "max_days,destruction.delay_days\n9,1\n9,2.5\n",
            [],
            "line 3, column destruction.delay_days: found 2.5; expected a whole",
        ),
        (
            "disease.clinical_days.mode\n99\n",
            [],
            "line 2, column disease.clinical_days.mode: disease.clinical_days: expected min <=",
        ),
        ("iterations\n1\n2\n", [], "column iterations: a store has one number"),
        (ROWS, ["scenario.destruction.delay_days=1,2"], "is also a column of p.csv"),
        (ROWS, ["scenario.max_days=interval(1,2)"], "expected design=lhs"),
    ],
)
def test_a_fault_in_a_table_is_named_once(rows, arguments, words):
    write("p.csv", rows)
    with pytest.raises(nd.InputError) as raised:
        study_of(*TABLE, *arguments)
    [problem] = raised.value.problems
    assert words in problem


@pytest.mark.parametrize(
    ("arguments", "multirun", "varied", "unvaried"),
    [
        ("policy=baseline scenario.max_days=9", True, ["policy", "max_days"], []),
        ("policy=baseline scenario.max_days=9", False, [], []),
        ("policy=baseline scenario.max_days=8,9", True, ["max_days"], ["policy"]),
        ("policy=baseline,ring_cull scenario.max_days=range(9,10)", True, ["policy", "max_days"], []),
    ],
)
def test_a_sweep_of_one_value_has_its_coordinate(arguments, multirun, varied, unvaried):
    study = study_of(*arguments.split(), multirun=multirun)
    assert (list(study.varied), list(study.unvaried)) == (varied, unvaried)
    assert study.scenario(len(study.points) - 1).max_days == 9

"""NAADSM 3.3's random index cases, and NAADSM 4's mortality."""

import numpy as np
import pytest
from scipy import stats

import naadsm_dist as nd
from naadsm_dist.cli.main import main

from support.xml_builders import disease, herds_xml, point, scenario_xml, tag, value

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
VACCINE = tag("vaccine-model", value("delay", 1), point("immunity-period", 50))
DRAWN = {"latent": 2, "subclinical": 0, "clinical": 1, "naturally-immune": 1, "vaccine-immune": 1}


def top(is_random):
    numbers = (tag(f"num-initially-{state}-units", count) for state, count in DRAWN.items())
    return tag("randomize-initially-infected-herds", is_random) + "".join(numbers)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """Herds 0 to 7 are marked, and have no status. Herd 8 is susceptible and herd 9 destroyed."""
    monkeypatch.chdir(tmp_path)
    rows = [(n, "Cattle", 5, 1, 1 + n / 50, "?" if n < 8 else "SD"[n - 8]) for n in range(10)]
    (tmp_path / "herds.xml").write_text(
        herds_xml(rows).replace(tag("status", "?"), tag("may-be-initially-infected", "true"))
    )
    for name in ("true", "false"):
        (tmp_path / f"{name}.xml").write_text(scenario_xml(disease(), VACCINE, top=top(name)))


def test_each_iteration_draws_its_numbers_from_the_marked_herds():
    scenario = nd.load_scenario("true.xml", {"max_days": 1})
    results = nd.simulate(scenario, nd.load_population("herds.xml"), 2000, 1, unit_states=True)
    states = results.unit_state.isel(day=0).values
    assert (np.sort(states[:, :8]) == [0, 0, 0, 1, 1, 3, 4, 5]).all() and (states[:, 8:] == [0, 6]).all()
    assert all(stats.chisquare((states[:, :8] == state).sum(axis=0)).pvalue > 0.001 for state in (1, 3, 4, 5))
    assert (results.initial_units.sum("production_type") == [4, 2, 0, 1, 1, 1, 1]).all()
    assert (states[np.arange(2000), results.index_unit] == 1).all()


def test_with_the_switch_off_nothing_is_drawn():
    with pytest.warns(nd.InputWarning, match="the scenario does not draw from them"):
        results = nd.simulate(nd.load_scenario("false.xml"), nd.load_population("herds.xml"), seed=1)
    assert results.initial_units.sum("production_type")[0].values.tolist() == [9, 0, 0, 0, 0, 0, 1]


def test_the_draw_survives_import_a_store_and_replay(run):
    assert main(["import", "true.xml", "-o", "s.yaml"]) == 0
    assert run("scenario_file=s.yaml", "population_file=herds.xml", "seed=1", "output.path=out.zarr") == 0
    stored = nd.open_results("out.zarr")
    expected = nd.simulate(nd.load_scenario("true.xml"), nd.load_population("herds.xml"), 7, 1)
    np.testing.assert_array_equal(stored.unit_risk[0], expected.unit_risk)
    assert (nd.replay(stored, iteration=3).event == "initially_infected").sum() == 3


def test_more_than_are_marked_are_refused():
    with pytest.raises(nd.InputError, match=r"draws 12 units; expected at most the 8 .* may-be-initially-infected"):
        nd.simulate(nd.load_scenario("true.xml", {"index_case.marked.latent": 9}), nd.load_population("herds.xml"))


@pytest.mark.parametrize("write", [tag, value, point])
def test_a_mortality_of_zero_loads_and_any_other_is_refused(tmp_path, write):
    def load(number):
        module = disease().replace("</disease-model>", write("mortality", number) + "</disease-model>")
        (tmp_path / "s.xml").write_text(scenario_xml(module, VACCINE))
        return nd.load_scenario("s.xml")

    assert load("0.0") == nd.load_scenario("false.xml")
    with pytest.raises(nd.InputError, match=r"line 3: <mortality>: NAADSM 4's deaths .* are not modelled"):
        load(0.2)

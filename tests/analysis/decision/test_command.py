"""What ``decide`` says, draws and refuses."""

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd
from naadsm_dist.cli.ending import print_ending
from naadsm_dist.cli.main import main

from support.stated_results import PARAMETERS, designed, on, printed_table, stated

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
X = PARAMETERS[0]
TWO = "policy=baseline,no_vaccination"
PRICE = "costs.appraisal_per_unit"


@pytest.fixture(scope="module")
def priced(tmp_path_factory, scheduler):
    """A real study in which only a price is uncertain, so that each difference in cost is a known line in it."""
    from dask.distributed import Client

    scenario, population = nd.load_example("fmd")
    scenario = nd.load_scenario(scenario, {"costs.currency": "$US$"})
    path = tmp_path_factory.mktemp("priced") / "out.zarr"
    policies = {"baseline": {}, "=no $vaccine$": {"vaccination.enabled": False}}
    points = pd.DataFrame({PRICE: np.linspace(0, 100_000, 21)})
    with Client(scheduler) as client:
        nd.run(scenario, population, path, iterations=30, seed=1, policies=policies, points=points, client=client)
    return path


def test_the_command_gives_the_numbers_of_its_function(priced, capsys):
    expected = nd.decide(nd.open_results(priced), {"cost": 1, "animals_destroyed": 20})
    found = printed_table(capsys, "decide", priced, "--outcome", "cost+20*animals_destroyed", kind="json")
    assert list(found) == list(expected) and set(found["outcome"]) == {"cost + 20*animals_destroyed"}
    np.testing.assert_allclose(found[["value", "low", "high"]], expected[["value", "low", "high"]], rtol=1e-12)
    means = nd.compare(nd.open_results(priced), "cost + 20*animals_destroyed")["mean"]
    regrets = expected.loc[expected["measure"] == "regret"]
    np.testing.assert_allclose(np.diff(regrets["value"]), np.diff(means))
    assert set(regrets["currency"]) == {"$US$"}


def test_the_text_has_every_part_and_the_figure_is_drawn(priced, capsys, tmp_path):
    assert main(["decide", str(priced), "--figure", str(tmp_path / "decision.svg")]) == 0
    text = " ".join(capsys.readouterr().out.split())
    for words in ("Cost ($US$), over 21 points", "has the lowest mean", "(EVPI)", PRICE, "What moves the difference"):
        assert words in text
    assert "=no $vaccine$" in (tmp_path / "decision.svg").read_text().replace("\\$", "$")


def test_the_end_of_a_run_suggests_it_only_for_policies_in_a_design(priced, policies, capsys):
    for store, is_suggested in ((priced, True), (policies, False)):
        print_ending(store)
        assert ("naadsm-dist decide" in capsys.readouterr().out) == is_suggested


def test_sensitivity_takes_a_difference(priced, capsys):
    table = printed_table(capsys, "sensitivity", priced, "--difference", "baseline,policy==no $vaccine$")
    assert set(table["difference"]) == {"baseline - =no $vaccine$"} and set(table["method"]) == {"regression"}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("decide --outcome cots", "did you mean 'cost'"),
        ("decide --outcome cost,units_infected", "expected one, or a sum"),
        ("decide --outcome over_by_day_30", "its opposite, ongoing_after_day_30"),
        ("decide --select policy=baseline", "only one policy"),
        ("decide --select design_point=3", "no parameter is uncertain"),
        ("decide --figure a.jpg", "a.jpg: expected a name that ends in"),
        ("sensitivity --difference baseline", "expected two policies"),
        ("sensitivity --difference baseline,baseline", "two different policies"),
        ("sensitivity --difference baseline,cull", "no scenario has the value 'cull'"),
    ],
)
def test_bad_arguments_are_refused(priced, capsys, arguments, words):
    command, *flags = arguments.split()
    assert main([command, str(priced), *flags]) == 2
    assert words in capsys.readouterr().err


def line(samples, *arguments, iterations=5, **variables):
    sweep = designed("lhs", samples, TWO, *arguments)
    means = (sweep[X].values - 0.3) * (sweep["policy"].values == "no_vaccination")
    noise = np.random.default_rng(1).normal(0, 0.05, (len(means), iterations))
    return on(sweep, means[:, None] + noise, **variables)


def test_results_that_cannot_support_a_decision_are_refused():
    gap = line(20)
    gap["y"][3, 2] = np.nan
    mixed = line(20, "scenario.costs.currency=EUR,GBP").rename(y="total_cost")
    for results, outcome, words in (
        (stated(np.ones((2, 9))), "y", "expected policies crossed with a design"),
        (gap, "y", "1 iterations have no value"),
        (mixed, "2*cost", r"different currencies \(EUR, GBP\)"),
        (line(20), ["y", "y"], "one name, or weights"),
        (line(20), {"y": float("nan")}, "one name, or weights"),
    ):
        with pytest.raises(nd.InputError, match=words):
            nd.decide(results, outcome)


def test_a_small_design_has_no_intervals_and_says_what_it_needs():
    with pytest.warns(nd.InputWarning, match="design.samples=20"):
        table = nd.decide(line(12), "y")
    assert table["low"].isna().all() and table["value"].notna().all()
    with pytest.warns(nd.InputWarning, match="no parameter has a value or a switch"):
        table = nd.decide(line(4), "y")
    assert table["value"].isna().tolist() == (table["measure"] == "evppi").tolist()


def test_outbreaks_that_were_cut_off_are_told():
    results = line(20, cut_off=np.arange(200).reshape(40, 5) < 10)
    with pytest.warns(nd.InputWarning, match=r"10 of 200 iterations were stopped .*10% with baseline"):
        assert set(nd.decide(results, "y")["censored"]) == {10}


def test_other_listed_values_make_options_of_their_own():
    table = nd.decide(line(20, "scenario.destruction.delay_days=1,3"), "y")
    names = set(table["policy"].dropna())
    assert names == {f"{policy}, destruction.delay_days={days}" for policy in TWO[7:].split(",") for days in (1, 3)}


def test_the_figure_marks_the_switch_that_the_table_has():
    results = line(40)
    [switch] = nd.decide(results, "y").query("measure == 'switch'")["value"]
    curves, gains = nd.plot_decision(results, "y").axes
    assert curves.get_xlabel() == X
    assert [switch, switch] in [list(each.get_xdata()) for each in curves.lines]
    assert [bar.get_width() for bar in gains.patches][1:] == pytest.approx([0.045, 0, 0, 0], abs=0.01)

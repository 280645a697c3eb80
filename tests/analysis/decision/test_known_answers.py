"""``decide`` on studies whose right answer is known, with noise as large as the effects."""

import numpy as np
import pandas as pd
import pytest

import naadsm_dist as nd

from support.decisions import CASES, simulated, truth
from support.stated_results import PARAMETERS, designed, on, swept

pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")
POLICIES = ["baseline", "no_vaccination", "ring_cull"]
X, Y, Z, DUMMY = PARAMETERS


def study(case, samples=200, iterations=10, method="lhs", seed=1):
    count = len(CASES[case](0, 0, 0))
    sweep = designed(method, samples, f"policy={','.join(POLICIES[:count])}")
    points = np.column_stack([sweep[name].values[sweep["policy"].values == "baseline"] for name in PARAMETERS])
    values = simulated(case, points, iterations, np.random.default_rng(seed))
    option = [POLICIES.index(name) for name in sweep["policy"].values]
    return on(sweep, values[option, sweep["design_point"].values])


def figures(table, measure):
    rows = table[table["measure"] == measure]
    return rows.set_index(rows["policy"].fillna(rows["parameter"]))


def holds(rows, right):
    return bool(np.all((rows["low"] <= np.add(right, 1e-9)) & (np.subtract(right, 1e-9) <= rows["high"])))


@pytest.mark.parametrize("case", [name for name in CASES if name != "no difference"])
def test_the_figures_are_the_right_ones(case):
    table, right = nd.decide(study(case), "y"), truth(case)
    evpi, evppi, regrets, shares = (figures(table, name) for name in ("evpi", "evppi", "regret", "share_best"))
    partial = [right["x"], right["y"], 0, 0]
    assert evpi["value"].item() == pytest.approx(right["evpi"], abs=0.03)
    np.testing.assert_allclose(evppi["value"], partial, atol=0.03)
    np.testing.assert_allclose(shares["value"], right["shares"], atol=0.1)
    assert holds(evpi, right["evpi"]) and holds(evppi, partial) and holds(regrets, right["regrets"])
    assert holds(shares, right["shares"])
    assert evppi["value"][DUMMY] == evppi["low"][DUMMY] == 0
    assert shares["value"].sum() == pytest.approx(1)
    assert regrets["value"].min() == evpi["value"].item() >= evppi["value"].max()
    switches = table[(table["measure"] == "switch") & (table["parameter"] == X)]
    np.testing.assert_allclose(switches["value"], right["switches"], atol=0.08)
    assert holds(switches, right["switches"])
    assert {Z, DUMMY}.isdisjoint(figures(table, "switch").index)


def test_a_regret_is_no_surer_than_its_difference_in_compare():
    results = study("rare large outbreaks", 40)
    results["y"][39, 0] = 2000
    regrets = figures(nd.decide(results, "y"), "regret")
    gap = nd.compare(results, "y", baseline={"policy": "no_vaccination"}).iloc[0]
    assert regrets["high"]["baseline"] == pytest.approx(gap["high"] + regrets["value"]["no_vaccination"])


def test_chance_is_not_read_as_value():
    """The minimum of these noisy means would give 0.12, and each policy half of the points."""
    tables = [nd.decide(study("no difference", seed=seed), "y") for seed in range(5)]
    evpi = pd.concat(figures(table, "evpi") for table in tables)
    assert evpi["value"].mean() < 0.006
    assert (evpi["low"] == 0).sum() >= 4
    assert not any((table["measure"] == "switch").any() for table in tables)


def test_a_policy_that_always_wins_leaves_nothing_to_find_out():
    results = study("one always wins")
    results["y"] += 0.3 * (results["policy"] == "no_vaccination")
    table = nd.decide(results, "y")
    assert figures(table, "share_best")["value"].tolist() == [1, 0]
    assert not table.loc[table["measure"].isin(["evpi", "evppi"]), "value"].any()
    assert figures(table, "regret")["value"].tolist() == pytest.approx([0, 0.35 + 1 / 3], abs=0.05)
    assert "switch" not in set(table["measure"]) and not any(table["remark"])


def without_noise(excess, samples=100):
    sweep = designed("lhs", samples, "policy=baseline,no_vaccination")
    means = excess(*(sweep[name].values for name in PARAMETERS)) * (sweep["policy"].values == "no_vaccination")
    return on(sweep, 5 + np.repeat(means[:, None], 3, axis=1)), means[sweep["policy"].values == "no_vaccination"]


def test_with_no_noise_the_figures_are_those_of_the_means_themselves():
    results, means = without_noise(lambda x, y, z, w: np.sin(40 * x * y + 9 * z) + w - 0.4)
    table = nd.decide(results, "y")
    assert figures(table, "evpi")["value"].item() == pytest.approx(min(0, means.mean()) - np.minimum(means, 0).mean())
    assert figures(table, "share_best")["value"]["no_vaccination"] == pytest.approx((means < 0).mean())
    assert figures(table, "regret")["value"].tolist() == pytest.approx(
        [np.maximum(-means, 0).mean(), np.maximum(means, 0).mean()]
    )


def test_policies_that_are_the_same_share_the_points():
    table = nd.decide(without_noise(lambda x, *_: 0 * x)[0], "y")
    assert figures(table, "share_best")["value"].tolist() == [0.5, 0.5]
    assert not table.loc[table["measure"] != "share_best", ["value", "high"]].to_numpy().any()


def test_a_switch_says_which_policy_is_on_which_side():
    table = nd.decide(without_noise(lambda x, *_: x - 0.3)[0], "y")
    [switch] = table[table["measure"] == "switch"].to_dict("records")
    assert (switch["parameter"], switch["policy_below"], switch["policy_above"]) == (X, "no_vaccination", "baseline")
    assert switch["value"] == pytest.approx(0.3, abs=0.005)
    at = f"{switch['value']:.3g}"
    assert figures(table, "share_best")["remark"].tolist() == [f"if {X} is above {at}", f"if {X} is below {at}"]


def test_a_switch_in_a_narrow_range_is_written_with_enough_figures():
    results, _ = without_noise(lambda x, *_: x - 0.3)
    table = nd.decide(results.assign_coords({X: 0.999 + results[X] / 1000}), "y")
    assert figures(table, "share_best")["remark"]["baseline"] == f"if {X} is above 0.9993"


def test_a_rule_can_need_two_parameters():
    results, _ = without_noise(lambda x, y, *_: np.where((x > 0.6) & (y < 0.5), -1, 1), 300)
    words = figures(nd.decide(results, "y"), "share_best")["remark"]["no_vaccination"].removeprefix("if ")
    found = {tuple(each.split()[:3]): float(each.split()[3]) for each in words.split(" and ")}
    assert found == pytest.approx({(X, "is", "above"): 0.6, (Y, "is", "below"): 0.5}, abs=0.02)


@pytest.mark.parametrize(("method", "samples", "iterations"), [("sobol", 128, 10), ("lhs", 1000, 1)])
def test_other_designs_give_the_same_answer(method, samples, iterations):
    table, right = nd.decide(study("a line", samples, iterations, method), "y"), truth("a line")
    assert figures(table, "evpi")["value"].item() == pytest.approx(right["evpi"], abs=0.01)
    assert holds(figures(table, "evppi"), [right["x"], 0, 0, 0])
    assert holds(figures(table, "switch").loc[[X]], 0.3)


def test_luck_that_all_the_points_share_is_not_taken_as_sure():
    """As in the first version's stores. Each iteration tilts the difference, so only the iterations show chance."""
    sweep = designed("lhs", 100, "policy=baseline,no_vaccination")
    slopes = ((sweep[X].values - 0.5) * (sweep["policy"].values == "no_vaccination"))[:, None]
    tilts = np.random.default_rng(0).normal(size=50)
    tilts = (tilts - tilts.mean()) / tilts.std(ddof=1)
    for errors, is_sure in ((1.5, False), (3, True)):
        table = nd.decide(on(sweep, slopes * (tilts + errors / np.sqrt(50)), paired=True), "y")
        assert (figures(table, "evpi")["low"].item() > 0) == ("switch" in set(table["measure"])) == is_sure
    with pytest.warns(nd.InputWarning, match="only 10 distinct outbreaks"):
        few = nd.decide(on(sweep, slopes * tilts[:10], paired=True), "y")
    assert few["low"].isna().all()


def test_a_table_can_have_columns_that_go_together_and_columns_that_are_no_numbers(tmp_path):
    """Knowing a column that only follows the one that matters is worth nearly as much."""
    random = np.random.default_rng(2)
    x, is_on = random.random(300), random.random(300) < 0.5
    columns = {X: x, Y: (x + random.normal(0, 0.02, 300)).clip(0, 1), Z: 0.5, "destruction.enabled": is_on}
    pd.DataFrame(columns).to_csv(tmp_path / "points.csv", index=False)
    sweep = swept("design=table", f"design.file={tmp_path / 'points.csv'}", "policy=baseline,no_vaccination")
    noise, other = random.normal(0, 0.5, (600, 10)), sweep["policy"].values == "no_vaccination"
    evppi = figures(nd.decide(on(sweep, ((sweep[X].values - 0.5) * other)[:, None] + noise), "y"), "evppi")
    assert evppi["value"][[X, Y, "destruction.enabled"]].tolist() == pytest.approx([0.125, 0.125, 0], abs=0.025)
    assert np.isnan(evppi["value"][Z]) and evppi["remark"][Z] == "is the same at every point"
    table = nd.decide(on(sweep, ((sweep["destruction.enabled"].values - 0.5) * other)[:, None] + noise), "y")
    assert figures(table, "evppi")["value"]["destruction.enabled"] == pytest.approx(0.25, abs=0.04)
    assert figures(table, "share_best")["remark"]["baseline"].lower() == "if destruction.enabled is true"


def test_the_sensitivity_of_a_difference_leaves_out_what_both_policies_share():
    results = study("a line")
    results["y"] += 20 * results[Y]
    assert nd.sensitivity(results, "y").groupby("parameter")["value"].min().idxmax() == Y
    table = nd.sensitivity(results, "y", difference=("no_vaccination", "baseline")).set_index("parameter")
    assert set(table["difference"]) == {"no_vaccination - baseline"}
    assert table["value"].tolist() == pytest.approx([1, 0, 0, 0], abs=0.15)
    assert holds(table, [1, 0, 0, 0])
    assert table["direction"].tolist() == ["rises", "", "", ""]
    reverse = nd.sensitivity(results, "y", difference=("baseline", {"policy": "no_vaccination"}))
    assert reverse["direction"][0] == "falls"


def test_a_difference_that_falls_and_rises_is_not_missed():
    results, _ = without_noise(lambda x, y, *_: 12 * (x - 0.5) ** 2 + y, 200)
    table = nd.sensitivity(results, "y", difference=("no_vaccination", "baseline"))
    shares = np.array([0.8, 1 / 12, 0, 0]) / (0.8 + 1 / 12)
    np.testing.assert_allclose(table["value"], shares, atol=0.03)
    assert table["direction"][:2].tolist() == ["both ways", "rises"]


def test_a_difference_in_a_sobol_design_or_a_grid_is_analysed_as_any_outcome():
    grid = swept("policy=baseline,no_vaccination", f"scenario.{X}=0.1,0.5,0.9", f"scenario.{Y}=0.2,0.4")
    for sweep in (designed("sobol", 32, "policy=baseline,no_vaccination"), grid):
        values = np.random.default_rng(3).normal(size=(sweep.sizes["scenario"], 60)) + sweep[X].values[:, None] ** 2
        results = on(sweep, values * (1 + (sweep["policy"].values == "baseline"))[:, None])
        first, second = (nd.select(results, policy=name) for name in ("baseline", "no_vaccination"))
        by_hand = nd.sensitivity(first.assign(y=first["y"] - second["y"].values), "y")
        found = nd.sensitivity(results, "y", difference=("baseline", "no_vaccination"))
        columns = ["parameter", "measure", "value", "low", "high"]
        pd.testing.assert_frame_equal(found[columns], by_hand[columns])
